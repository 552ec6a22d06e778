//! Takes the frames: from the scene through the lens to the sensor.

use rayon::prelude::*;

use super::blur::{self, Blur};
use super::develop::develop;
use super::lattice::{Emission, Lattice, Run};
use super::marks::add_marks;
use super::plane::Plane;
use super::response::Response;
use super::scene::Scene;
use super::shading::shade;
use super::view::View;
use super::{Readout, Rig, Shot, Specimen, dots, sensor};
use crate::capture::{Camera, CaptureSet, Frame, Image, Transfer};
use crate::panel::{CameraPoint, Color, Pattern, PointMm};

/// From this width in pixels, distortion bends a row slowly enough for longer runs.
const LARGE_FRAME: usize = 2000;

/// How one frame's pixels see the panel.
#[derive(Clone, Copy)]
pub(super) struct Optics<'a> {
    pub size: [usize; 2],
    pub view: View,
    pub rings: &'a [Blur],
    pub response: Response,
    lattice: &'a Lattice,
}

impl Rig {
    /// One frame for each of the rig's shots, in a set that is marked as simulated. As a station would,
    /// it states the transfer, the mosaic, the scale and the exposures, but not the bits or the black level.
    pub fn photograph(&self, specimen: &Specimen) -> CaptureSet {
        let view = self.view(&specimen.geometry);
        let rings = blur::rings(self, view.mm_per_pixel);
        let lattice = Lattice::new(specimen, &rings);
        let response = Response::of(self.sensor.readout);
        let optics =
            Optics { size: [self.width, self.height], view, rings: &rings, response, lattice: &lattice };
        let white = self.sensor.white_level / optics.brightest_white(specimen, self.sensor.readout);
        let full_light = dots::full_light(specimen);
        let mut plane = Plane::new(self.width, self.height);
        let take = |shot: &Shot| {
            let scene = Scene::new(self, specimen, &full_light, shot.shows);
            let optics = Optics { view: view.slipped(shot.slip_mm), ..optics };
            self.project(&mut plane, &scene, &optics);
            shade(&mut plane, self, &view, shot, scene.levels.is_some());
            sensor::expose(&mut plane, self, shot, white);
            Frame { pattern: shot.pattern, image: self.read_out(&plane), exposure_ms: Some(shot.exposure_ms) }
        };
        let mut set = CaptureSet::from_frames(self.camera(&view), self.shots.iter().map(take).collect());
        set.simulated = true;
        set
    }

    /// The light that the lens sends to each pixel, in units of the mean of white.
    fn project(&self, frame: &mut Plane, scene: &Scene, optics: &Optics) {
        if scene.pattern == Pattern::Flat {
            return frame.values.fill(1.0);
        }
        optics.draw_flawless(frame, scene);
        add_marks(frame, scene, optics);
        if let Some(spread) = self.lens.spread {
            frame.spread(spread);
        }
        if self.lens.glare > 0.0 {
            frame.add_glare(self.lens.glare as f32);
        }
    }

    fn read_out(&self, signal: &Plane) -> Image {
        match self.sensor.readout {
            Readout::Developed { jpeg_quality } => {
                develop(signal, &Response::of(self.sensor.readout), jpeg_quality)
            }
            Readout::Mono | Readout::Raw(_) => sensor::digitize(signal, &self.sensor),
        }
    }

    fn camera(&self, view: &View) -> Camera {
        let (transfer, bayer) = match self.sensor.readout {
            Readout::Mono => (Transfer::Linear, None),
            Readout::Raw(bayer) => (Transfer::Linear, Some(bayer)),
            Readout::Developed { .. } => (Transfer::Srgb, None),
        };
        Camera { transfer, bayer, bits: None, black_level: None, mm_per_pixel: Some(view.mm_per_pixel) }
    }
}

impl Optics<'_> {
    /// Which of the rings of blur a pixel lies in.
    #[inline]
    pub fn ring(&self, pixel: CameraPoint) -> usize {
        let ring = (self.view.outwardness(pixel) * f64::from(self.rings.len() as u32)) as u32;
        (ring as usize).min(self.rings.len() - 1)
    }

    /// The scene without its marks. Stuck dots and mura are in it, since they are levels of whole dots.
    fn draw_flawless(&self, frame: &mut Plane, scene: &Scene) {
        let emissions = scene.levels.as_ref().map_or_else(Vec::new, |levels| {
            let light =
                |stripe: usize, row: usize| levels.row(row)[stripe] * scene.full_light.row(row)[stripe];
            self.emissions(scene.specimen, [levels.width, levels.height], light)
        });
        // Over a run the view must be linear to a few thousandths of a pixel.
        // An even length keeps the mosaic's order.
        let length = if frame.width < LARGE_FRAME { 8 } else { 16 };
        frame.par_rows().for_each(|(y, row)| {
            let emissions = [0, 1].map(|x| emissions.get(self.response.channel(x, y)));
            let pixel = |x: usize| CameraPoint { x: x as f64, y: y as f64 };
            let mut start = self.view.on_panel(pixel(0));
            for (x, pixels) in (0..).step_by(length).zip(row.chunks_mut(length)) {
                let end = self.view.on_panel(pixel(x + length));
                let step =
                    PointMm { x: (end.x - start.x) / length as f64, y: (end.y - start.y) / length as f64 };
                let run = Run { start, step, ring: self.ring(pixel(x + length / 2)) };
                scene.draw_surroundings(run, &self.rings[run.ring], pixels);
                if let [Some(even), Some(odd)] = emissions {
                    self.lattice.add_run(run, [even, odd], pixels);
                }
                start = end;
            }
        });
    }

    /// The dots' light for each of the sensor's channels.
    fn emissions(
        &self,
        specimen: &Specimen,
        [stripes, rows]: [usize; 2],
        light: impl Fn(usize, usize) -> f32 + Sync,
    ) -> Vec<Emission> {
        let emission = |channel| {
            let gains =
                Color::ALL.map(|color| self.response.to(channel, Some(color)) / specimen.opening.share());
            self.lattice.emission(stripes, rows, |stripe, row| light(stripe, row) * gains[stripe % 3] as f32)
        };
        (0..self.response.channels()).map(emission).collect()
    }

    /// The most that a pixel on the lens's axis sees of an even white, which is what exposure is set by.
    fn brightest_white(&self, specimen: &Specimen, readout: Readout) -> f64 {
        const SAMPLES: usize = 24;
        let pitch = specimen.geometry.pixel_pitch();
        let margin = (self.rings[0].reach / pitch.width.min(pitch.height)).ceil();
        let pixels = 2 * margin as usize + 1;
        let brightest = |dots: &Emission| {
            let mut seen = [[0.0; SAMPLES]; SAMPLES];
            for (row, pixels) in seen.iter_mut().enumerate() {
                let down = margin + row as f64 / SAMPLES as f64;
                let start = PointMm { x: margin * pitch.width, y: down * pitch.height };
                let step = PointMm { x: pitch.width / SAMPLES as f64, y: 0.0 };
                self.lattice.add_run(Run { start, step, ring: 0 }, [dots; 2], pixels);
            }
            seen.into_iter().flatten().fold(0.0, f32::max)
        };
        let peak = |(channel, dots): (usize, &Emission)| {
            // White balance brings every channel of a developed picture up to the strongest.
            let gain =
                if matches!(readout, Readout::Developed { .. }) { 1.0 } else { self.response.gain(channel) };
            gain * f64::from(brightest(dots))
        };
        self.emissions(specimen, [3 * pixels, pixels], |_, _| 1.0)
            .iter()
            .enumerate()
            .map(peak)
            .fold(0.0, f64::max)
    }
}
