//! Cuts a candidate's window from the lit frames, and takes the flawless panel out of it.

use super::coarse::coarse_mark;
use super::flawless::{Flawless, WhiteLight};
use super::margin::{less_background, take_out_light_from_beyond, weights};
use super::sensor_faults::{mask_known, mask_spikes};
use super::tuning::{EDGE_ERROR, GUESSED_EXPOSURE_ERROR, STRIPE_PEAK, WEAK_FACTOR};
use super::window::{Area, Pixel, View, Window};
use super::{Change, Footprint, Form, Mark};
use crate::panel::{CameraPoint, PanelPoint, Pattern};
use crate::vision::detect::{Candidate, Detection};
use crate::vision::frames::{Frames, channel_at};
use crate::vision::math::{Cell, Plane, Vec2, median};
use crate::vision::model::{Halo, LitFrame, Model, Psf};
use crate::vision::register::Registration;

pub struct LitScene<'a> {
    pub frames: &'a Frames<'a>,
    pub map: &'a Registration,
    pub model: &'a Model,
    pub detection: &'a Detection,
    pub bridged_gap: f32,
}

/// Blocks of background around a candidate.
const MARGIN_BLOCKS: usize = 2;
/// A candidate of more blocks, or a longer one, is far past every limit and is measured from the scan.
const MAX_BLOCKS: usize = 1200;
const MAX_BLOCKS_ALONG: usize = 160;

impl<'a> LitScene<'a> {
    /// `None` if the candidate is too large for one.
    pub fn window(&self, candidate: &Candidate) -> Option<Window<'a>> {
        let blocks = self.blocks_around(candidate);
        if candidate.blocks.len() > MAX_BLOCKS || blocks.width.max(blocks.height) > MAX_BLOCKS_ALONG {
            return None;
        }
        let side = self.detection.block_side();
        let place = |(x, y): Cell| self.in_mm(self.map.pixel_to_panel(x, y));
        let area = Area::new(
            blocks.left * side,
            blocks.top * side,
            blocks.width * side,
            blocks.height * side,
            place,
        );
        let center = self.map.pixel_to_panel(area.left + area.width / 2, area.top + area.height / 2);
        let psf = self.model.optics.psf_at(center);
        let (pixels, points) = self.pixels(candidate, &blocks, &area, psf.sigma);
        let pitch = self.in_mm(PanelPoint { u: 1.0, v: 1.0 });
        let mut window = Window {
            area,
            pixels,
            views: Vec::new(),
            lattice: Some((&self.model.optics, pitch)),
            blur: psf.sigma * pitch.y,
            halo: Halo { sigma: psf.halo.sigma * pitch.y, ..psf.halo },
            color_shifts: psf.shifts.map(|shift| -Vec2::from(shift).component_mul(&pitch)),
            blur_relative_sigma: self.model.optics.blur_relative_sigma,
            pixel_size: self.map.mm_per_pixel() as f32,
            bridged_gap: self.bridged_gap,
            demosaiced: self.frames.white().is_demosaiced(),
        };
        window.views = self.views(&window, &points, center, &psf);
        if candidate.is_weak {
            window
                .views
                .iter_mut()
                .flat_map(|view| &mut view.threshold)
                .for_each(|threshold| *threshold *= WEAK_FACTOR);
        }
        if !window.demosaiced {
            if let Some(camera) = self.frames.camera {
                mask_known(&mut window, camera);
            }
            mask_spikes(&mut window, self.frames.mosaic_period());
        }
        Some(window)
    }

    /// Measures a large candidate in the scan that shows it most.
    pub fn coarse_marks(&self, candidate: &Candidate) -> Vec<Mark> {
        if candidate.is_weak {
            return Vec::new();
        }
        let area = self.blocks_around(candidate);
        let inside = area.mask(&candidate.blocks, MARGIN_BLOCKS);
        let usual = |pattern| {
            let scan = self.detection.scan(pattern)?;
            let flagged = candidate.blocks.iter().map(|&(x, y)| scan.contrast.plane.at(x, y));
            let flagged: Vec<f32> =
                flagged.filter(|contrast| contrast.abs() > scan.threshold() / 2.0).collect();
            (3 * flagged.len() > candidate.blocks.len()).then(|| (scan, median(flagged)))
        };
        let in_black = usual(Pattern::Black).filter(|(_, contrast)| *contrast > 0.0);
        let in_others =
            || [Pattern::Gray, Pattern::Red, Pattern::Green, Pattern::Blue].into_iter().find_map(usual);
        let lead = usual(Pattern::White).or(in_black).or_else(in_others);
        let (scan, sign) =
            lead.map_or((&self.detection.scans[0], -1.0), |(scan, contrast)| (scan, contrast.signum()));
        let strength = Plane::from_fn(area.width, area.height, |x, y| {
            if inside.has((x, y)) { sign * scan.contrast.plane.at(area.left + x, area.top + y) } else { 0.0 }
        });
        let side = self.detection.block_side();
        let block_size = side as f32 * self.map.mm_per_pixel() as f32;
        let mut mark = coarse_mark(&strength, &area, block_size, self.bridged_gap, (scan.pattern, sign));
        if let (Form::Round(round), None) = (&mut mark.form, scan.pattern.color()) {
            round.change = self.change_under(&mark.footprint);
        }
        mark.footprint
            .iter_mut()
            .for_each(|((x, y), _)| (*x, *y) = (*x * side + side / 2, *y * side + side / 2));
        vec![mark]
    }

    /// The usual contrast of the blocks that a large mark covers, in each scan.
    fn change_under(&self, blocks: &Footprint) -> Change {
        const COVERED: f32 = 0.7;
        let [on, off, gray] = [Pattern::White, Pattern::Black, Pattern::Gray].map(|pattern| {
            let covered = blocks.iter().filter(|(_, cover)| *cover > COVERED);
            median(
                covered
                    .filter_map(|&((x, y), _)| Some(self.detection.scan(pattern)?.contrast.plane.at(x, y))),
            )
        });
        Change { on, off, gray }
    }

    fn blocks_around(&self, candidate: &Candidate) -> Area {
        let scan = &self.detection.scans[0].contrast;
        let place = |(x, y): Cell| self.in_mm(self.map.to_panel(scan.center_of(x, y)));
        Area::around(&candidate.blocks, MARGIN_BLOCKS, (scan.plane.width(), scan.plane.height()), place)
    }

    fn in_mm(&self, point: PanelPoint) -> Vec2 {
        let point = self.map.geometry.in_mm(point);
        Vec2::new(point.x as f32, point.y as f32)
    }

    /// Those near the candidate that see the panel, each with its point on it.
    fn pixels(
        &self,
        candidate: &Candidate,
        blocks: &Area,
        area: &Area,
        blur: f32,
    ) -> (Vec<Pixel>, Vec<PanelPoint>) {
        let (core, all) = (blocks.mask(&candidate.blocks, 0), blocks.mask(&candidate.blocks, MARGIN_BLOCKS));
        // The outermost dots shine this many panel pixels beyond the panel's edge,
        const BEYOND_PIXELS: f64 = 0.3;
        // and this many sigmas of the blur more.
        const BEYOND_BLURS: f64 = 2.0;
        let (side, outermost) =
            (self.detection.block_side(), -BEYOND_PIXELS - BEYOND_BLURS * f64::from(blur));
        let (mut pixels, mut points) = (Vec::new(), Vec::new());
        for (x, y) in (0..area.height).flat_map(|y| (0..area.width).map(move |x| (x, y))) {
            let block = (x / side, y / side);
            if !all.has(block) {
                continue;
            }
            let point = self.map.pixel_to_panel(area.left + x, area.top + y);
            if self.map.depth(point) > outermost {
                let channel = channel_at(area.left + x, area.top + y, self.frames.mosaic_period());
                pixels.push(Pixel {
                    cell: (x, y),
                    place: self.in_mm(point),
                    channel,
                    in_margin: !core.has(block),
                });
                points.push(point);
            }
        }
        (pixels, points)
    }

    fn views(&self, window: &Window, points: &[PanelPoint], center: PanelPoint, psf: &Psf) -> Vec<View> {
        let in_frame = |pixel: &Pixel| CameraPoint {
            x: (window.area.left + pixel.cell.0) as f64,
            y: (window.area.top + pixel.cell.1) as f64,
        };
        let smooth_light = |point: CameraPoint| {
            let shadow = self.detection.shadows.as_ref().map_or(1.0, |shadows| shadows.sample(point));
            self.model.shading.sample(point)
                * shadow
                * (1.0 + self.detection.scans[0].background.steady_at(point))
        };
        let smooth: Vec<f32> = window.pixels.iter().map(|pixel| smooth_light(in_frame(pixel))).collect();
        let flawless = Flawless::new(self.model, &window.pixels, points, psf);
        let view = |(index, frame): (usize, &LitFrame)| {
            let shift = self.in_mm(frame.motion.apply(center)) - self.in_mm(center);
            let (white, flawless) = (flawless.white_at(frame.motion), flawless.frames.row(index));
            self.view(window, frame, Prediction { smooth: &smooth, flawless, white, shift, psf })
        };
        self.model.frames.iter().enumerate().filter_map(view).collect()
    }

    fn view(&self, window: &Window, frame: &LitFrame, prediction: Prediction) -> Option<View> {
        let (light, scan) = (self.frames.light(frame.pattern)?, self.detection.scan(frame.pattern));
        let in_black = frame.pattern == Pattern::Black;
        let scale = frame.exposure * if frame.pattern == Pattern::Gray { frame.drive[0] } else { 1.0 };
        let (mut seen, mut expected, mut variance, mut floor) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let fraction_at = |(index, pixel)| self.panel_coverage(pixel, frame, &prediction, index);
        let coverage: Vec<f32> = window.pixels.iter().enumerate().map(fraction_at).collect();
        for (index, pixel) in window.pixels.iter().enumerate() {
            let (x, y) = (window.area.left + pixel.cell.0, window.area.top + pixel.cell.1);
            let flicker = 1.0 + scan.map_or(0.0, |scan| scan.background.flicker_at(y));
            let (flawless, fraction) = (prediction.flawless[index], coverage[index]);
            // Room light in `black` does not end at the edge.
            let lit = if in_black { 1.0 } else { fraction };
            let by_the_edge = flawless
                * if in_black { 1.0 - fraction } else { EDGE_ERROR * 4.0 * fraction * (1.0 - fraction) };
            seen.push(light.at(x, y) / (prediction.smooth[index] * flicker * scale));
            expected.push(flawless * lit / scale);
            variance.push(
                (frame.lattices[pixel.channel].noise.variance(flawless) + by_the_edge.powi(2))
                    / (scale * scale),
            );
            floor.push(if light.is_clipped(x, y) { 0.0 } else { f32::MIN });
        }
        let mut residual = less_background(&seen, &expected, &window.pixels, in_black);
        take_out_light_from_beyond(&mut residual, &coverage, &window.pixels);
        let exposure_error = if frame.exposure_is_guessed { GUESSED_EXPOSURE_ERROR } else { 0.0 };
        let weight = weights(&residual, &variance, &window.pixels, exposure_error);
        let WhiteLight { white, response, .. } = prediction.white;
        // A scan's contrast is a fraction of its own frame's light, and a window's of white's.
        let fraction = frame
            .pattern
            .color()
            .map_or(1.0, |color| STRIPE_PEAK * self.model.color_fractions()[color.index()]);
        let threshold = scan.map(|scan| fraction * scan.threshold());
        Some(View {
            pattern: frame.pattern,
            shift: prediction.shift,
            residual,
            weight,
            floor,
            white: white.clone(),
            gain: prediction.white.gain_in(frame.pattern).to_vec(),
            response: response.clone(),
            threshold,
            exposure_error,
        })
    }

    /// The pixel's light as a fraction of what it would be on a panel without edges.
    fn panel_coverage(&self, pixel: &Pixel, frame: &LitFrame, prediction: &Prediction, index: usize) -> f32 {
        let (optics, point) = (&self.model.optics, prediction.white.points[index]);
        if self.map.depth(point) > f64::from(prediction.psf.reach()) {
            return 1.0;
        }
        let weights = [0, 1, 2].map(|color| optics.response[pixel.channel][color] * frame.drive[color]);
        optics.panel_coverage(point, weights, prediction.psf)
    }
}

struct Prediction<'a> {
    smooth: &'a [f32],
    flawless: &'a [f32],
    white: &'a WhiteLight,
    shift: Vec2,
    psf: &'a Psf,
}
