//! Predicts what a flawless panel would look like to this camera, in each lit frame.

mod calibrate;
mod lattice;
mod optics;
mod shading;
mod stripes;
mod strips;
mod waves;

use rayon::prelude::*;

pub(super) use lattice::{Design, Grid, Lattice};
pub(super) use optics::{Comb, Halo, Optics, Profiles, Psf, whole_part};
pub(super) use shading::smooth_light;
pub(super) use waves::{TABLE_STEPS, Waves};

use super::frames::Frames;
use super::math::{Binned, quantile};
use super::observation::Notes;
use super::refusal::wrong_pattern;
use super::register::{Registration, Slip};
use crate::capture::Light;
use crate::error::Result;
use crate::panel::{CameraPoint, Pattern};

pub(super) struct Model {
    pub optics: Optics,
    /// The smooth light of the white frame, which every lattice is a share of.
    pub shading: Binned,
    /// White comes first.
    pub frames: Vec<LitFrame>,
}

pub(super) struct LitFrame {
    pub pattern: Pattern,
    pub slip: Slip,
    /// As a multiple of the white frame's.
    pub exposure: f32,
    /// Whether that is only a guess.
    pub exposure_in_doubt: bool,
    /// The light of a sound dot of each color, as a share of the dot fully lit.
    pub drive: [f32; 3],
    /// One for each kind of camera pixel.
    pub lattices: Vec<Lattice>,
}

/// What the model is built from, beside the frames.
pub(super) struct Start<'a> {
    pub white: &'a Binned,
    /// In panel pixels.
    pub rough_blur: f64,
    pub typical_contrast: f32,
}

const LIT: [Pattern; 6] =
    [Pattern::White, Pattern::Black, Pattern::Gray, Pattern::Red, Pattern::Green, Pattern::Blue];
/// The light of gray 128 on a panel with the usual curve.
pub(super) const USUAL_GRAY: f32 = 0.22;
/// The highest squared frequency that is modelled. What a still sharper lens shows counts as noise.
const MOST_WAVES: i32 = 26;
/// What interpolating red and blue from every second pixel adds to their blur, in squared camera pixels.
const DEMOSAIC_VARIANCE: f32 = 0.5;
/// A turn or a zoom that moves the corners less than this, in panel pixels, is within what a lattice can follow by itself.
const NEGLIGIBLE_WARPING: f64 = 0.05;

impl Model {
    pub fn fit(frames: &Frames, map: &mut Registration, start: &Start, notes: &mut Notes) -> Result<Self> {
        let response = stripes::sampled_response(frames, map);
        let mut edges = calibrate::from_edges(frames, map, start.rough_blur, response);
        let map = &*map;
        let shading = smooth_light(start.white, map);
        let waves = Waves::passing(edges.optics.blur_at(map.projection.middle()), MOST_WAVES);
        let designs_for = |slip: Slip| -> Vec<Design> {
            let design =
                |channel| Design::new(map, &shading, channel_grid(frames, channel), waves.clone(), slip);
            (0..frames.channels()).into_par_iter().map(design).collect()
        };
        let unmoved = designs_for(Slip::default());
        let fit_frame = |pattern: Pattern, light: Light| {
            let drive = drive_of(pattern, start.typical_contrast);
            let slip = match pattern {
                Pattern::White => Slip::default(),
                _ => edges.slip_of(frames, pattern, &light, drive, map)?,
            };
            let zoom = pattern.color().map_or(0.0, |color| edges.optics.lateral_color[color.index()].zoom);
            let seen = slip.zoomed(zoom, &map.projection);
            let warped = (seen.warping() > NEGLIGIBLE_WARPING).then(|| designs_for(seen));
            let lattices = fit_lattices(frames, &light, warped.as_ref().unwrap_or(&unmoved));
            Ok(LitFrame { pattern, slip, exposure: 1.0, exposure_in_doubt: false, drive, lattices })
        };
        let lit: Vec<Result<LitFrame>> =
            LIT.par_iter().filter_map(|&pattern| Some(fit_frame(pattern, frames.light(pattern)?))).collect();
        let lit: Vec<LitFrame> = lit.into_iter().collect::<Result<_>>()?;
        // Lateral color weakens white's waves as a blur would, and one color's not.
        let green = lit.iter().find(|frame| frame.pattern == Pattern::Green);
        edges.spread_blur(&green.unwrap_or(&lit[0]).lattices, map);
        let mut model = Self { optics: edges.optics, shading, frames: lit };
        stripes::refine_response(&mut model, frames);
        let interpolation = if frames.white().is_developed() { DEMOSAIC_VARIANCE } else { 0.0 };
        stripes::check(&model, map.projection.middle(), interpolation / (map.scale * map.scale) as f32)?;
        model.find_exposures(frames, notes);
        model.check_glow(frames, notes)?;
        Ok(model)
    }

    pub fn white(&self) -> &LitFrame {
        &self.frames[0]
    }

    pub fn frame(&self, pattern: Pattern) -> Option<&LitFrame> {
        self.frames.iter().find(|frame| frame.pattern == pattern)
    }

    /// Each color's share of white, over all kinds of camera pixel.
    pub fn color_shares(&self) -> [f32; 3] {
        let channels = || self.white().lattices.iter().zip(&self.optics.response);
        calibrate::shares(
            [0, 1, 2].map(|color| channels().map(|(white, shares)| white.mean() * shares[color]).sum()),
        )
    }

    /// With the backlight off or the lens covered, black would show no bright dot on any panel.
    ///
    /// With a shorter exposure than stated, it shows them too faint to count.
    fn check_glow(&self, frames: &Frames, notes: &mut Notes) -> Result<()> {
        const LEAST_SHARE: f32 = 0.1;
        // No panel has three times its typical contrast.
        const MIN_CREDIBLE_SHARE: f32 = 1.0 / 3.0;
        const STEPS_TO_SHOW: f32 = 4.0;
        let (Some(black), levels) = (self.frame(Pattern::Black), frames.black().levels) else {
            return Ok(());
        };
        let expected = black.drive[0] * black.exposure * self.white().mean();
        let usual_light = quantile(self.shading.plane.values.iter().copied(), 0.5);
        // A camera that cuts its blacks off, or develops its pictures, may hide the glow.
        let would_show = levels.is_linear()
            && levels.black > 0.0
            && expected * usual_light > STEPS_TO_SHOW * levels.least_step();
        if would_show && black.mean() < LEAST_SHARE * expected {
            return Err(wrong_pattern(
                Pattern::Black,
                "it lacks the glow of a lit panel, as if the backlight were off",
            ));
        }
        if would_show && black.mean() < MIN_CREDIBLE_SHARE * expected {
            notes.reservations.push(format!(
                "The black frame has {:.0}% of the glow that its stated exposure should give, so bright dots may read \
                 too faint. Check the exposure that is stated for it.",
                100.0 * black.mean() / expected
            ));
        }
        Ok(())
    }

    fn find_exposures(&mut self, frames: &Frames, notes: &mut Notes) {
        let (white, shares) = (self.white().mean(), self.color_shares());
        for frame in &mut self.frames {
            let seen = frame.mean() / white;
            let expected: f32 = shares.iter().zip(frame.drive).map(|(share, drive)| share * drive).sum();
            match (frame.pattern, frames.exposure(frame.pattern)) {
                (Pattern::Black, Some(stated)) => frame.exposure = stated,
                (Pattern::Black, None) => {
                    (frame.exposure, frame.exposure_in_doubt) = ((seen / expected).max(1.0), true);
                    notes.assumptions.push(format!(
                        "The exposures are not stated. By the panel's typical contrast, \
                         black's is {:.1} times white's, and the levels of bright dots carry that doubt.",
                        frame.exposure
                    ));
                }
                (Pattern::Gray, Some(stated)) => (frame.exposure, frame.drive) = (stated, [seen / stated; 3]),
                _ => frame.exposure = seen / expected,
            }
        }
    }
}

impl LitFrame {
    /// The light at the panel's middle, over all kinds of camera pixel.
    pub fn mean(&self) -> f32 {
        self.lattices.iter().map(Lattice::mean).sum::<f32>() / self.lattices.len() as f32
    }
}

fn drive_of(pattern: Pattern, contrast: f32) -> [f32; 3] {
    let off = 1.0 / contrast;
    match pattern {
        Pattern::White => [1.0; 3],
        Pattern::Gray => [USUAL_GRAY; 3],
        Pattern::Red => [1.0, off, off],
        Pattern::Green => [off, 1.0, off],
        Pattern::Blue => [off, off, 1.0],
        _ => [off; 3],
    }
}

fn channel_grid(frames: &Frames, channel: usize) -> Grid {
    let (stride, white) = (frames.mosaic_period(), frames.white());
    let origin = CameraPoint { x: (channel % 2) as f64, y: (channel / 2) as f64 };
    Grid { origin, stride, width: white.width / stride, height: white.height / stride }
}

fn fit_lattices(frames: &Frames, light: &Light, designs: &[Design]) -> Vec<Lattice> {
    let stride = frames.mosaic_period();
    let fit = |(channel, design): (usize, &Design)| {
        design.fit(
            |(x, y)| light.at(x * stride + channel % 2, y * stride + channel / 2),
            light.levels.least_step(),
        )
    };
    designs.iter().enumerate().map(fit).collect()
}
