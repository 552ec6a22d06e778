//! Bands and edges, from the median of the light along each row and each column of the map.

use std::ops::Range;

use super::rim::RIM_FRACTION;
use super::semu;
use super::tuning::{
    BACKGROUNDS_MM, BAND_DEPTH_PER_MM, BAND_SIGMAS, FLICKER_LEFT, MAX_BAND_THRESHOLD_RISE, MIN_BAND_DEPTH,
    MIN_EDGE_DIFFERENCE, MIN_KNOWN_FRACTION,
};
use crate::finding::{Finding, Kind, MuraForm, rounded};
use crate::panel::Pattern;
use crate::vision::floors;
use crate::vision::grid::PanelGrid;
use crate::vision::math::{Plane, median, robust_sigma};
use crate::vision::register::Registration;

/// The median light across one axis.
struct Profile {
    /// 0 if it runs across the columns, and 1 if down the rows.
    axis: usize,
    light: Vec<f32>,
}

/// `light` is a logarithm, and `flicker` the depth of the bands that were taken out of the camera's rows.
pub fn findings(
    light: &Plane,
    pattern: Pattern,
    grid: &PanelGrid,
    map: &Registration,
    flicker: f32,
) -> Vec<Finding> {
    let rim = (RIM_FRACTION * light.width().min(light.height()) as f32) as usize;
    let surface = light.map(|x, y, value| if light.depth(x, y) >= rim { value } else { f32::NAN }).trend(2);
    let rest = light.less(&surface);
    let profiles = [0, 1].map(|axis| Profile::of(&rest, axis));

    let flicker_axis = usize::from(map.projection.rotation_deg().to_radians().cos().abs() > 0.5);
    let known =
        light.values().iter().filter(|light| !light.is_nan()).count() as f32 / light.values().len() as f32;
    let mut findings = if known >= MIN_KNOWN_FRACTION { edges(&profiles, rim, grid) } else { Vec::new() };
    for profile in &profiles {
        let left_over = if profile.axis == flicker_axis { FLICKER_LEFT * flicker } else { 0.0 };
        findings.extend(BACKGROUNDS_MM.into_iter().flat_map(|reach| profile.bands(reach, left_over, grid)));
    }
    findings.into_iter().map(|finding| Finding { seen_in: Some(pattern), ..finding }).collect()
}

/// Each edge against the quadratic through the panel's inner part.
fn edges(profiles: &[Profile; 2], rim: usize, grid: &PanelGrid) -> Vec<Finding> {
    let sides = profiles.iter().flat_map(|profile| {
        let length = profile.light.len();
        [0..rim, length - rim..length]
            .into_iter()
            .filter_map(move |lines| Some((profile, profile.peak(lines)?)))
    });
    let sides: Vec<(&Profile, usize)> = sides.collect();
    let depths: Vec<f32> = sides.iter().map(|(profile, peak)| profile.light[*peak]).collect();
    let edge = |(side, &(profile, peak)): (usize, &(&Profile, usize))| {
        let others =
            median(depths.iter().enumerate().filter(|(other, _)| *other != side).map(|(_, depth)| *depth));
        let (depth, mut finding) =
            (depths[side], profile.finding(&profile.light, peak, MuraForm::Edge, grid));
        if depth.abs().min((depth - others).abs()) >= MIN_EDGE_DIFFERENCE {
            return Some(finding);
        }
        (finding.semu, finding.light_ratio) = (None, Some(rounded(depth.exp().into())));
        (f64::from(depth.exp_m1().abs()) >= floors::EDGE_MURA).then_some(finding)
    };
    sides.iter().enumerate().filter_map(edge).collect()
}

impl Profile {
    fn of(map: &Plane, axis: usize) -> Self {
        let known_median = |values: Vec<f32>| {
            let known = values.iter().filter(|value| !value.is_nan()).count();
            if 2 * known < values.len() { f32::NAN } else { median(values) }
        };
        let light = match axis {
            0 => (0..map.width())
                .map(|x| known_median((0..map.height()).map(|y| map.at(x, y)).collect()))
                .collect(),
            _ => (0..map.height()).map(|y| known_median(map.row(y).to_vec())).collect(),
        };
        Self { axis, light }
    }

    /// The line among `lines` that strays farthest.
    fn peak(&self, lines: Range<usize>) -> Option<usize> {
        let known = lines.filter(|&line| !self.light[line].is_nan());
        known.max_by(|&a, &b| self.light[a].abs().total_cmp(&self.light[b].abs()))
    }

    /// A running median follows a slope, a step and an edge's fall-off, and leaves only what comes back.
    fn bands(&self, reach_mm: f32, flicker: f32, grid: &PanelGrid) -> Vec<Finding> {
        let (reach, length) = ((reach_mm / grid.cell[self.axis]) as usize, self.light.len());
        let over_background = |line: usize| {
            let reach = reach.min(line).min(length - 1 - line);
            self.light[line] - median(self.light[line - reach..=line + reach].iter().copied())
        };
        let mut rest = Self { axis: self.axis, light: (0..length).map(over_background).collect() };
        let sigma = robust_sigma(rest.light.iter().copied());
        let min_depth = MIN_BAND_DEPTH + BAND_DEPTH_PER_MM * reach_mm + flicker;
        let threshold = (BAND_SIGMAS * sigma).min(MAX_BAND_THRESHOLD_RISE * min_depth).max(min_depth);
        let mut bands = Vec::new();
        while let Some(peak) = rest.peak(0..length).filter(|&peak| rest.light[peak].abs() > threshold) {
            bands.push(self.finding(&rest.light, peak, MuraForm::Band, grid));
            let lines = half_depth(&rest.light, peak);
            let skirt = lines.start.saturating_sub(lines.len())..(lines.end + lines.len()).min(length);
            rest.light[skirt].fill(f32::NAN);
        }
        bands.retain(|band| band.semu >= Some(floors::MURA_SEMU));
        bands
    }

    /// The strip around `peak` in which `light` has half its depth.
    fn finding(&self, light: &[f32], peak: usize, form: MuraForm, grid: &PanelGrid) -> Finding {
        let lines = half_depth(light, peak);
        let corners = match self.axis {
            0 => [(lines.start, 0), (lines.end - 1, grid.height - 1)],
            _ => [(0, lines.start), (grid.width - 1, lines.end - 1)],
        };
        let strip = grid.finding(Kind::Mura, &corners);
        let contrast = f64::from((light[lines.clone()].iter().sum::<f32>() / lines.len() as f32).exp_m1());
        let area = strip.a_mm.unwrap_or(0.0) * strip.b_mm.unwrap_or(0.0);
        Finding {
            form: Some(form),
            contrast: Some(rounded(contrast)),
            semu: Some(rounded(semu(contrast, area))),
            ..strip
        }
    }
}

fn half_depth(light: &[f32], peak: usize) -> Range<usize> {
    let is_deep = |line: &usize| light[*line] / light[peak] > 0.5;
    let before = (0..peak).rev().take_while(is_deep).count();
    let after = (peak + 1..light.len()).take_while(is_deep).count();
    peak - before..peak + after + 1
}
