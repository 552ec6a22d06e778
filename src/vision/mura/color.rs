//! Patches in which one color is off against the other two.

use super::LightMaps;
use super::clouds::{less_trend, standing_out, zones};
use crate::finding::{Finding, Kind, MuraForm, rounded};
use crate::panel::{Color, Pattern};
use crate::vision::floors;
use crate::vision::math::{Cell, Plane, median};

/// From one side to the other, a color may shift by this much with the angle of view and the lens.
const ORDINARY_SHIFT: f32 = 0.1;

/// It takes the red, green and blue frames.
pub fn findings(maps: &LightMaps, marks: &[Finding]) -> Vec<Finding> {
    let [Some(red), Some(green), Some(blue)] =
        Color::ALL.map(|color| maps.relative(Pattern::of_color(color)))
    else {
        return Vec::new();
    };
    let colors = [red, green, blue].map(|light| {
        let usual = median(light.values.iter().copied());
        light.map(|_, _, light| light - usual)
    });
    let in_color = |color: Color| {
        let excess = colors[color.index()]
            .map(|x, y, light| light - middle_of(colors.each_ref().map(|each| each.at(x, y))));
        let excess = maps.without(&excess, marks);
        let regions = standing_out(&less_trend(&excess), |_| floors::COLOR_MURA as f32);
        let patches = regions.into_iter().map(|region| (region.cells, region.depth));
        patches.chain(shift(&excess)).map(move |(cells, level)| Finding {
            form: Some(MuraForm::Color),
            light_ratio: Some(rounded(level.exp().into())),
            contrast: Some(rounded(level.exp_m1().into())),
            seen_in: Some(Pattern::of_color(color)),
            ..maps.grid.finding(Kind::Mura, &cells)
        })
    };
    Color::ALL.into_iter().flat_map(in_color).collect()
}

/// What the trend takes for its own: the zone of the panel that has least of a color, against the one that has most.
fn shift(excess: &Plane) -> Option<(Vec<Cell>, f32)> {
    let zones = zones(excess);
    let most = zones.iter().map(|(_, level)| *level).fold(f32::MIN, f32::max);
    let (cells, least) = zones.into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
    (most - least > ORDINARY_SHIFT).then_some((cells, least - most))
}

fn middle_of([a, b, c]: [f32; 3]) -> f32 {
    a.min(b).max(a.max(b).min(c))
}
