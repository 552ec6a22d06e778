//! Estimates the optics from the white frame, and each other frame's slip.

use std::f32::consts::PI;

use rayon::prelude::*;

use super::lattice::Lattice;
use super::optics::Optics;
use super::strips::{Strip, StripFit};
use crate::capture::Light;
use crate::error::Result;
use crate::panel::{PanelPoint, Pattern};
use crate::vision::frames::Frames;
use crate::vision::math::{Plane, median};
use crate::vision::refusal::{panel_moved, wrong_pattern};
use crate::vision::register::{Edge, NEAR, Registration, Side, Slip, find_edges};

/// The optics as the edges show them, with one blur for the whole panel so far.
pub struct EdgeOptics {
    pub optics: Optics,
    blurs: Vec<(PanelPoint, f32)>,
    /// Where each strip's edge is in the white frame, which the other frames are held against.
    offsets: Vec<f64>,
}

const STRIPS_A_SIDE: usize = 3;
/// Opposite edges that disagree by more than this, in panel pixels, have a dead stripe along one of them.
const MOST_DISAGREEMENT: f64 = 0.2;
/// No lens is sharper than a camera pixel's own square.
const SHARPEST_PIXELS: f32 = 0.25;
/// Nodes of the blur's grid, each way.
const BLUR_NODES: usize = 9;
/// In panel pixels: less is the estimate's noise, and more is not corrected.
const LEAST_SLIP: f64 = 0.025;
const MOST_SLIP: f64 = 1.0;

/// Also moves the map the last fraction of a pixel, onto the openings.
pub fn from_edges(
    frames: &Frames,
    map: &mut Registration,
    rough_blur: f64,
    response: Option<Vec<[f32; 3]>>,
) -> EdgeOptics {
    let sharpest = SHARPEST_PIXELS / map.scale as f32;
    let places: Vec<_> = Side::spaced(STRIPS_A_SIDE).collect();
    let (strips, first_fits): (Vec<Strip>, Vec<StripFit>) = places
        .par_iter()
        .map(|&(side, along)| {
            let offset = Edge::find(&frames.white(), &map.projection, side, along, NEAR)
                .map_or(0.0, |edge| edge.offset);
            let strip =
                Strip::fold(&frames.white(), frames.mosaic_period(), map, (side, along), offset, rough_blur);
            let fit =
                strip.fit_white(offset, (rough_blur as f32).max(2.0 * sharpest), None, response.as_deref());
            (strip, fit)
        })
        .unzip();
    let on_axis =
        |axis: usize| (0..strips.len()).filter(|&index| places[index].0.axis() == axis).collect::<Vec<_>>();
    let opening = [0, 1].map(|axis| median(on_axis(axis).into_iter().map(|index| first_fits[index].opening)));
    let refit = |(strip, fit): (&Strip, &StripFit)| {
        strip.fit_white(fit.offset, fit.blur, Some(opening[strip.side.axis()]), response.as_deref())
    };
    let fits: Vec<StripFit> = strips.par_iter().zip(&first_fits).map(refit).collect();

    let offset = |side| {
        median(strips.iter().zip(&fits).filter(|(strip, _)| strip.side == side).map(|(_, fit)| fit.offset))
    };
    let shift = [(Side::Left, Side::Right), (Side::Top, Side::Bottom)].map(|(first, last)| {
        let (first, last) = (offset(first), offset(last));
        let nearer = if first.abs() < last.abs() { first } else { last };
        if (first - last).abs() < MOST_DISAGREEMENT { -(first + last) / 2.0 } else { -nearer }
    });
    map.shift(shift);

    let blurs: Vec<_> =
        strips.iter().zip(&fits).map(|(strip, fit)| (strip.place, fit.blur.max(sharpest))).collect();
    let stripes = |channel: usize, color: usize| {
        median(on_axis(0).into_iter().map(|index| fits[index].stripes[channel][color]))
    };
    let from_stripes = |channel: usize| shares([0, 1, 2].map(|color| stripes(channel, color)));
    let optics = Optics {
        opening,
        response: response.unwrap_or_else(|| (0..frames.channels()).map(from_stripes).collect()),
        blur_doubt: blur_doubt(on_axis(1).into_iter().map(|index| &fits[index])),
        blur: Plane { width: 1, height: 1, values: vec![median(blurs.iter().map(|(_, blur)| *blur))] },
        size: [map.geometry.columns as i32, map.geometry.rows as i32],
    };
    let offsets =
        strips.iter().zip(&fits).map(|(strip, fit)| fit.offset + shift[strip.side.axis()]).collect();
    EdgeOptics { optics, blurs, offsets }
}

/// A blur that is not a normal curve fits the edges badly, and its width then depends on what it is measured with.
///
/// `fits` are those of the top and the bottom, which no error in the colors disturbs.
fn blur_doubt<'a>(fits: impl Iterator<Item = &'a StripFit>) -> f32 {
    const LEAST: f32 = 0.04;
    const BY_MISFIT: f32 = 4.0;
    LEAST.hypot(BY_MISFIT * median(fits.map(|fit| fit.misfit)))
}

/// Each color's share of their sum.
pub fn shares(lights: [f32; 3]) -> [f32; 3] {
    const LEAST: f32 = 0.005;
    let total: f32 = lights.iter().map(|light| light.max(0.0)).sum();
    lights.map(|light| (light / total).max(LEAST))
}

impl EdgeOptics {
    /// Carries the blur from the edges over the panel, by how the lattice's waves fade from place to place.
    pub fn spread_blur(&mut self, white: &[Lattice], map: &Registration) {
        let middle = map.projection.middle();
        let added = |point: PanelPoint| added_variance(white, middle, point);
        let at_middle = median(self.blurs.iter().map(|&(place, blur)| blur * blur - added(place)));
        let least = (SHARPEST_PIXELS / map.scale as f32).powi(2);
        self.optics.blur = Plane::from_fn(BLUR_NODES, BLUR_NODES, |x, y| {
            let share = |node: usize| 2.0 * node as f64 / (BLUR_NODES - 1) as f64;
            (at_middle + added(PanelPoint { u: middle.u * share(x), v: middle.v * share(y) }))
                .max(least)
                .sqrt()
        });
    }

    /// A frame whose edges cannot be made out, as a black one's may not, is taken not to have moved.
    pub fn slip_of(
        &self,
        frames: &Frames,
        pattern: Pattern,
        light: &Light,
        drive: [f32; 3],
        map: &Registration,
    ) -> Result<Slip> {
        // The lone stripe of a color lies off the pixel's middle, and the rough edge with it.
        let lean = f64::from((drive[2] - drive[0]) / drive.iter().sum::<f32>()) / 3.0;
        let lean_of = |side: Side| if side.axis() == 0 { lean } else { 0.0 };
        let Some(rough) = rough_slip(light, map, lean_of) else {
            return if pattern == Pattern::Black { Ok(Slip::default()) } else { Err(edges_lost(pattern)) };
        };
        const ROUGH_ERROR: f64 = 1.0;
        if rough.distance() > MOST_SLIP + ROUGH_ERROR {
            return Err(panel_moved(pattern, rough.distance()));
        }
        const MOST_MISFIT: f32 = 0.1;
        let moves =
            Side::spaced(STRIPS_A_SIDE).zip(&self.offsets).filter_map(|((side, along), white_offset)| {
                let place = side.point(&map.projection, along, 0.0);
                let (offset, blur) =
                    (white_offset + rough.motion_at(place)[side.axis()], self.optics.blur_at(place));
                let strip =
                    Strip::fold(light, frames.mosaic_period(), map, (side, along), offset, blur.into());
                let fit = strip.fit_place(offset, &self.optics, drive);
                (fit.misfit < MOST_MISFIT).then_some((side, place, fit.offset - white_offset))
            });
        const AGREEMENT: f64 = 0.08;
        let fallback = if pattern == Pattern::Black { Slip::default() } else { rough };
        let slip = Slip::fit(&moves.collect::<Vec<_>>(), &map.projection, AGREEMENT).unwrap_or(fallback);
        check_color(pattern, slip)?;
        match slip.distance() {
            distance if distance > MOST_SLIP => Err(panel_moved(pattern, distance)),
            distance if distance < LEAST_SLIP => Ok(Slip::default()),
            _ => Ok(slip),
        }
    }
}

/// Looks near the edges first, and far from them only if they are not there.
fn rough_slip(light: &Light, map: &Registration, lean_of: impl Fn(Side) -> f64) -> Option<Slip> {
    const AGREEMENT: f64 = 0.5;
    [NEAR, NEAR + map.projection.rows / 8.0].into_iter().find_map(|reach| {
        let edges = find_edges(light, &map.projection, STRIPS_A_SIDE, reach);
        let moves: Vec<_> =
            edges.iter().map(|edge| (edge.side, edge.expected, edge.offset - lean_of(edge.side))).collect();
        Slip::fit(&moves, &map.projection, AGREEMENT)
    })
}

fn edges_lost(pattern: Pattern) -> crate::Error {
    wrong_pattern(pattern, "the lit area's edges are not where the white frame has them")
}

/// To a camera without color, another color's frame looks like a slip of whole dots straight across.
fn check_color(pattern: Pattern, slip: Slip) -> Result<()> {
    const EXACTLY: f64 = 0.04;
    let Some(own) = [Pattern::Red, Pattern::Green, Pattern::Blue].iter().position(|color| *color == pattern)
    else {
        return Ok(());
    };
    let is_shown = |other: usize| {
        other != own && (slip.shift[0] - (other as f64 - own as f64) / 3.0).hypot(slip.shift[1]) < EXACTLY
    };
    match crate::panel::Color::ALL.into_iter().find(|color| is_shown(color.index())) {
        Some(color) => Err(wrong_pattern(pattern, format!("the {} stripes are lit", color.name()))),
        None => Ok(()),
    }
}

/// How much more variance the blur has at `point` than at `middle`. It is zero where the lattice is too faint to tell.
fn added_variance(white: &[Lattice], middle: PanelPoint, point: PanelPoint) -> f32 {
    const HIGHEST_SQUARED_FREQUENCY: i32 = 4;
    const FAINTEST_USEFUL: f32 = 0.002;
    let (mut sum, mut weights) = (0.0, FAINTEST_USEFUL * FAINTEST_USEFUL);
    for lattice in white {
        let (here, there) = (lattice.near(middle), lattice.near(point));
        for (((m, n), at_middle), (_, at_point)) in
            lattice.waves.amplitudes(&here).zip(lattice.waves.amplitudes(&there))
        {
            let squared_frequency = m * m + n * n;
            let (at_middle, at_point) = (at_middle.norm() / here[0], at_point.norm() / there[0]);
            if squared_frequency <= HIGHEST_SQUARED_FREQUENCY && at_middle * at_point > 0.0 {
                let weight = at_middle * at_point * (squared_frequency * squared_frequency) as f32;
                sum += weight * (at_middle / at_point).ln() / (2.0 * PI * PI * squared_frequency as f32);
                weights += weight;
            }
        }
    }
    sum / weights
}
