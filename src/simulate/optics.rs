//! How one frame's pixels see the panel's dots, in light of each color.

use rayon::prelude::*;

use super::blur::{self, Blur};
use super::lattice::{Emission, Lattice, Run};
use super::plane::Plane;
use super::response::Response;
use super::scene::Scene;
use super::view::View;
use super::{Readout, Rig, Specimen};
use crate::panel::{CameraPoint, Color, PointMm};

/// From this width in pixels, distortion bends a row slowly enough for longer runs.
const LARGE_FRAME: usize = 2000;

/// Light that the lens draws alike.
pub(super) struct Band {
    /// `None` for all three.
    color: Option<Color>,
    /// In camera pixels, at the frame's corners.
    lateral_color: f64,
    rings: Vec<Blur>,
    lattice: Lattice,
}

#[derive(Clone, Copy)]
pub(super) struct ImageFormation<'a> {
    pub size: [usize; 2],
    pub response: Response,
    view: View,
    rig: &'a Rig,
    bands: &'a [Band],
}

impl Band {
    /// One for a lens without color faults, which is three times as fast to draw, and else one for each color.
    pub fn of(rig: &Rig, specimen: &Specimen, mm_per_pixel: f64) -> Vec<Self> {
        let lens = &rig.lens;
        let band = |color: Option<Color>| {
            let index = color.unwrap_or(Color::Green).index();
            let rings = blur::rings(rig, lens.blur * lens.color_blur[index], mm_per_pixel);
            Self {
                color,
                lateral_color: lens.lateral_color[index],
                lattice: Lattice::new(specimen, &rings),
                rings,
            }
        };
        if lens.lateral_color == [0.0; 3] && lens.color_blur == [1.0; 3] {
            return vec![band(None)];
        }
        Color::ALL.into_iter().map(Some).map(band).collect()
    }

    fn ring(&self, outwardness: f64) -> usize {
        ((outwardness * self.rings.len() as f64) as usize).min(self.rings.len() - 1)
    }
}

impl<'a> ImageFormation<'a> {
    pub fn new(rig: &'a Rig, view: View, bands: &'a [Band]) -> Self {
        let (size, response) = ([rig.width, rig.height], Response::of(rig.sensor.readout));
        Self { size, response, view, rig, bands }
    }

    pub fn band_count(&self) -> usize {
        self.bands.len()
    }

    /// The band that light of a color lies in. Light without one goes as green does.
    pub fn band_of(&self, color: Option<Color>) -> usize {
        color.unwrap_or(Color::Green).index().min(self.bands.len() - 1)
    }

    pub fn view_in(&self, band: usize) -> View {
        self.view.magnified(self.bands[band].lateral_color)
    }

    pub fn blur_at(&self, band: usize, pixel: CameraPoint) -> &'a Blur {
        let band = &self.bands[band];
        &band.rings[band.ring(self.view.outwardness(pixel, self.rig.lens.sharpest_at))]
    }

    /// The scene without its marks. Stuck dots and mura are in it, since they are levels of whole dots.
    pub fn draw_flawless(&self, frame: &mut Plane, scene: &Scene) {
        let green = self.band_of(None);
        self.each_run(frame, green, |run, _, pixels| {
            scene.draw_surroundings(run, &self.bands[green].rings[run.ring], pixels);
        });
        let Some(levels) = &scene.levels else { return };
        let light = |column: usize, row: usize| levels.row(row)[column] * scene.full_light.row(row)[column];
        for (index, band) in self.bands.iter().enumerate() {
            let emissions = self.emissions(band, scene.specimen, [levels.width(), levels.height()], light);
            self.each_run(frame, index, |run, y, pixels| {
                band.lattice.add_run(run, [0, 1].map(|x| &emissions[self.response.channel(x, y)]), pixels);
            });
        }
    }

    /// `draw` is given each run of the frame, with its row and its pixels.
    fn each_run(&self, frame: &mut Plane, band: usize, draw: impl Fn(Run, usize, &mut [f32]) + Sync) {
        // Over a run the view must be linear to a few thousandths of a pixel.
        // An even length keeps the mosaic's order.
        let (length, view) = (if frame.width() < LARGE_FRAME { 8 } else { 16 }, self.view_in(band));
        frame.par_rows().filter(|(y, _)| self.rig.reads_row(*y)).for_each(|(y, row)| {
            let pixel = |x: usize| CameraPoint { x: x as f64, y: y as f64 };
            let mut start = view.on_panel(pixel(0));
            for (x, pixels) in (0..).step_by(length).zip(row.chunks_mut(length)) {
                let end = view.on_panel(pixel(x + length));
                let step =
                    PointMm { x: (end.x - start.x) / length as f64, y: (end.y - start.y) / length as f64 };
                let ring =
                    self.bands[band].ring(view.outwardness(pixel(x + length / 2), self.rig.lens.sharpest_at));
                draw(Run { start, step, ring }, y, pixels);
                start = end;
            }
        });
    }

    /// The light of a band's dots for each of the sensor's channels.
    fn emissions(
        &self,
        band: &Band,
        specimen: &Specimen,
        [columns, rows]: [usize; 2],
        light: impl Fn(usize, usize) -> f32 + Sync,
    ) -> Vec<Emission> {
        let emission = |channel| {
            let gain = |filter: Option<Color>| {
                let is_in_band = band.color.is_none_or(|own| own == filter.unwrap_or(Color::Green));
                let gain = self.response.to(channel, filter) / specimen.opening.fraction();
                (f64::from(is_in_band) * gain) as f32
            };
            let (filtered, unfiltered) = (Color::ALL.map(Some).map(gain), gain(None));
            band.lattice.emission(columns, rows, |column, row| {
                light(column, row)
                    * specimen.filter(column, row).map_or(unfiltered, |color| filtered[color.index()])
            })
        };
        (0..self.response.channels()).map(emission).collect()
    }

    /// The most that a pixel at the sharpest place sees of an even white, which is what exposure is set by.
    pub fn brightest_white(&self, specimen: &Specimen, readout: Readout) -> f64 {
        const SAMPLES: usize = 24;
        let pitch = specimen.geometry.pixel_pitch();
        let reach = self.bands.iter().map(|band| band.rings[0].reach).fold(0.0, f64::max);
        let margin = (reach / pitch.width.min(pitch.height)).ceil();
        let pixels = 2 * margin as usize + 1;
        let (across, down) = specimen.geometry.layout.dots_per_pixel();
        let size = [across, down].map(|dots| dots as usize * pixels);
        let mut seen = vec![[[0.0; SAMPLES]; SAMPLES]; self.response.channels()];
        for band in self.bands {
            for (dots, seen) in self.emissions(band, specimen, size, |_, _| 1.0).iter().zip(&mut seen) {
                for (row, pixels) in seen.iter_mut().enumerate() {
                    let down = margin + row as f64 / SAMPLES as f64;
                    let start = PointMm { x: margin * pitch.width, y: down * pitch.height };
                    let step = PointMm { x: pitch.width / SAMPLES as f64, y: 0.0 };
                    band.lattice.add_run(Run { start, step, ring: 0 }, [dots; 2], pixels);
                }
            }
        }
        let peak = |(channel, seen): (usize, &[[f32; SAMPLES]; SAMPLES])| {
            // White balance brings every channel of a developed picture up to the strongest.
            let gain =
                if matches!(readout, Readout::Developed { .. }) { 1.0 } else { self.response.gain(channel) };
            gain * f64::from(seen.as_flattened().iter().copied().fold(0.0, f32::max))
        };
        seen.iter().enumerate().map(peak).fold(0.0, f64::max)
    }
}
