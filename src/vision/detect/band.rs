//! Turns one band of a binned frame into its residual against the model.

use multiversion::multiversion;

use super::rim::RimBlock;
use crate::panel::{CameraPoint, PanelPoint, Pattern};
use crate::vision::math::Plane;
use crate::vision::model::{Lattice, LitFrame, Model, Psf, TABLE_STEPS};
use crate::vision::register::Registration;

/// One row of tiles.
pub struct TileRow<'a> {
    pub map: &'a Registration,
    pub model: &'a Model,
    pub frame: &'a LitFrame,
    pub lattice: &'a Lattice,
    /// Pixels along a block.
    pub side: usize,
    /// In blocks.
    pub top: usize,
    pub width: usize,
}

/// Blocks along a tile, over which the lattice is taken not to change.
pub const TILE: usize = 64;
/// Blocks over which the map and the shading are taken as straight.
const RUN: usize = 16;
/// A block with less of the panel in it than this is not looked at.
const MIN_FRACTION: f32 = 0.03;

/// The prediction within one tile.
struct Tile {
    table: Plane,
    /// The light that a contrast of 1 stands for.
    unit: f32,
    /// The table's mean light.
    mean: f32,
    /// Of the lens and the block together.
    psf: Psf,
    /// A block this far from the edge, in panel pixels, is all inside or all outside.
    rim: f64,
    /// How much each color gives to this frame.
    color_fractions: [f32; 3],
}

/// Where a run of blocks starts or ends.
#[derive(Clone, Copy)]
struct End {
    place: PanelPoint,
    /// One over the smooth light.
    dimming: f32,
    /// The lattice's mean light, which changes within a tile too.
    mean: f32,
}

impl TileRow<'_> {
    /// Also notes how much of each block is panel, and returns the blocks along its edge.
    pub fn compare(&self, values: &mut [f32], coverage: &mut [f32]) -> Vec<RimBlock> {
        let mut rim = Vec::new();
        for left in (0..self.width).step_by(TILE) {
            let tile = self.tile(self.end(left + TILE / 2, TILE / 2).place);
            let columns = left..(left + TILE).min(self.width);
            for (y, (values, coverage)) in
                values.chunks_mut(self.width).zip(coverage.chunks_mut(self.width)).enumerate()
            {
                let mut from = self.end(left, y);
                let runs =
                    values[columns.clone()].chunks_mut(RUN).zip(coverage[columns.clone()].chunks_mut(RUN));
                for (x, (values, coverage)) in (left..).step_by(RUN).zip(runs) {
                    let ends = [from, self.end(x + RUN, y)];
                    self.compare_run(&tile, ends, values, coverage, |step, place| {
                        rim.push(RimBlock { index: (self.top + y) * self.width + x + step, place });
                    });
                    from = ends[1];
                }
            }
        }
        rim
    }

    fn tile(&self, center: PanelPoint) -> Tile {
        let (map, model) = (self.map, self.model);
        let center = PanelPoint {
            u: center.u.clamp(0.0, map.projection.columns),
            v: center.v.clamp(0.0, map.projection.rows),
        };
        let (psf, block) = (model.optics.psf_at(center), self.side as f64 / map.scale);
        let of_white = model.color_fractions();
        Tile {
            table: self.lattice.harmonics.table(&self.lattice.near(center)),
            unit: if self.frame.pattern == Pattern::Black {
                self.frame.exposure
            } else {
                self.lattice.mean()
            },
            // An even band's variance is its width squared over 12.
            psf: psf.widened((block * block) as f32 / 12.0),
            mean: self.lattice.mean_near(center),
            rim: f64::from(psf.reach()) + block / 2.0 + self.frame.motion.distance(),
            color_fractions: std::array::from_fn(|color| of_white[color] * self.frame.drive[color]),
        }
    }

    fn compare_run(
        &self,
        tile: &Tile,
        ends: [End; 2],
        values: &mut [f32],
        coverage: &mut [f32],
        mut on_the_rim: impl FnMut(usize, PanelPoint),
    ) {
        let (map, [from, to]) = (self.map, ends);
        let depths = (map.depth(from.place), map.depth(to.place));
        if depths.0.max(depths.1) < -tile.rim - (RUN * self.side) as f64 / map.scale / 2.0 {
            return values.fill(0.0);
        }
        let motion = &self.lattice.motion;
        let mut expected = look_up_run(tile.table.values(), motion.apply(from.place), motion.apply(to.place));
        for (expected, step) in expected.iter_mut().zip(0_u16..) {
            *expected += from.mean - tile.mean + (to.mean - from.mean) / RUN as f32 * f32::from(step);
        }
        coverage.fill(1.0);
        let all_inside = depths.0.min(depths.1) > tile.rim;
        for (step, fraction) in coverage.iter_mut().enumerate().filter(|_| !all_inside) {
            let between = |from: f64, to: f64| from + (to - from) * step as f64 / RUN as f64;
            let place =
                PanelPoint { u: between(from.place.u, to.place.u), v: between(from.place.v, to.place.v) };
            *fraction = self.panel_coverage(tile, place);
            if *fraction == 0.0 {
                (values[step], expected[step]) = (0.0, 0.0);
            } else if *fraction < 1.0 {
                on_the_rim(step, place);
                expected[step] *= *fraction;
            }
        }
        let (slope, per_unit) = ((to.dimming - from.dimming) / RUN as f32, tile.unit.recip());
        for ((value, expected), step) in values.iter_mut().zip(expected).zip(0_u16..) {
            *value = (*value * (from.dimming + slope * f32::from(step)) - expected) * per_unit;
        }
    }

    /// A block's light as a fraction of what it would be on a panel without edges.
    fn panel_coverage(&self, tile: &Tile, place: PanelPoint) -> f32 {
        match self.map.depth(place) {
            depth if depth > tile.rim => 1.0,
            depth if depth < -tile.rim => 0.0,
            _ => {
                let optics = &self.model.optics;
                let fraction =
                    optics.panel_coverage(self.frame.motion.apply(place), tile.color_fractions, &tile.psf);
                // Under 1, so that the whole rim is known as such.
                Some(fraction.min(1.0 - f32::EPSILON))
                    .filter(|fraction| *fraction > MIN_FRACTION)
                    .unwrap_or(0.0)
            }
        }
    }

    #[inline]
    fn end(&self, x: usize, y: usize) -> End {
        let center = |block: usize| (block * self.side) as f64 + (self.side - 1) as f64 / 2.0;
        let center = CameraPoint { x: center(x), y: center(self.top + y) };
        let place = self.map.to_panel(center);
        End { place, mean: self.lattice.mean_near(place), dimming: self.model.shading.sample(center).recip() }
    }
}

/// Reads a table of one pixel at even steps. A whole turn of an integer is one pixel, so that it wraps by itself.
#[multiversion(targets = "simd")]
fn look_up_run(table: &[f32], from: PanelPoint, to: PanelPoint) -> [f32; RUN] {
    const TURN: f64 = (1_u64 << u32::BITS) as f64;
    const TO_ENTRY: u32 = u32::BITS - TABLE_STEPS.ilog2();
    let turns = |pixels: f64| (pixels * TURN) as i64 as u32;
    let (u, u_step) = (turns(from.u), turns((to.u - from.u) / RUN as f64));
    let (v, v_step) = (turns(from.v), turns((to.v - from.v) / RUN as f64));
    let (table, mut run) = (&table[..TABLE_STEPS * TABLE_STEPS], [0.0; RUN]);
    for (value, step) in run.iter_mut().zip(0_u32..) {
        let column = u.wrapping_add(u_step.wrapping_mul(step)) >> TO_ENTRY;
        let row = v.wrapping_add(v_step.wrapping_mul(step)) >> TO_ENTRY;
        *value = table[row as usize * TABLE_STEPS + column as usize];
    }
    run
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::vision::tests::seeded())]

        #[test]
        fn a_run_matches_its_slow_twin(
            (u, v) in (-9.0..900.0_f64, -9.0..700.0_f64),
            (across, down) in (-12.0..12.0_f64, -12.0..12.0_f64),
        ) {
            let table: Vec<f32> = (0..TABLE_STEPS * TABLE_STEPS).map(|entry| entry as f32).collect();
            let run = look_up_run(&table, PanelPoint { u, v }, PanelPoint { u: u + across, v: v + down });
            for (step, fast) in run.into_iter().enumerate() {
                let entry = |start: f64, length: f64| {
                    ((start + length * step as f64 / RUN as f64).rem_euclid(1.0) * TABLE_STEPS as f64) as usize
                };
                prop_assert_eq!(fast, table[entry(v, down) * TABLE_STEPS + entry(u, across)]);
            }
        }
    }
}
