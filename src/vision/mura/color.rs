//! Patches in which one color is off against the other two.

use super::LightMaps;
use super::clouds::{less_trend, standing_out};
use super::tuning::MAX_ORDINARY_COLOR_SHIFT;
use crate::finding::{Finding, Kind, MuraForm, rounded};
use crate::panel::{Color, Pattern};
use crate::vision::floors;
use crate::vision::math::{Cell, Mask, Plane, median};

/// A lens's lateral color moves each color's edge, which tints this many of the outermost cells.
const EDGE_CELLS: usize = 2;

/// It takes the red, green and blue frames.
pub fn findings(maps: &LightMaps, marks: &[Finding]) -> Vec<Finding> {
    let [Some(red), Some(green), Some(blue)] =
        Color::ALL.map(|color| maps.relative(Pattern::of_color(color)))
    else {
        return Vec::new();
    };
    let colors = [red, green, blue].map(|light| {
        let usual = median(light.values().iter().copied());
        light.map(|_, _, light| light - usual)
    });
    let in_color = |color: Color| {
        let excess = colors[color.index()]
            .map(|x, y, light| light - middle_of(colors.each_ref().map(|each| each.at(x, y))));
        let inner = excess.map(|x, y, value| if excess.depth(x, y) < EDGE_CELLS { f32::NAN } else { value });
        let excess = maps.without(&inner, marks);
        let rest = less_trend(&excess);
        let regions = standing_out(&rest, |_| floors::COLOR_MURA as f32);
        let patches = regions.into_iter().map(|region| (region.cells, region.depth));
        patches.chain(shift(&excess, &rest)).map(move |(cells, level)| Finding {
            form: Some(MuraForm::Color),
            light_ratio: Some(rounded(level.exp().into())),
            contrast: Some(rounded(level.exp_m1().into())),
            seen_in: Some(Pattern::of_color(color)),
            ..maps.grid.finding(Kind::Mura, &cells)
        })
    };
    Color::ALL.into_iter().flat_map(in_color).collect()
}

/// What the trend takes for its own: where it strays farthest from its median, down to half of that.
fn shift(excess: &Plane, rest: &Plane) -> Option<(Vec<Cell>, f32)> {
    let trend = excess.map(|x, y, excess| excess - rest.at(x, y));
    let usual = median(trend.values().iter().copied());
    let strays = trend
        .values()
        .iter()
        .map(|level| level - usual)
        .filter(|stray| stray.abs() > MAX_ORDINARY_COLOR_SHIFT);
    let farthest = strays.max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
    Some((Mask::of(&trend, |level| (level - usual) / farthest > 0.5).cells().collect(), farthest))
}

fn middle_of([a, b, c]: [f32; 3]) -> f32 {
    a.min(b).max(a.max(b).min(c))
}
