//! How far each cell of a grid is from a set of cells.

use std::f32::consts::SQRT_2;

use super::{Mask, Plane};

/// In cells, by straight and diagonal steps, which is at most 8% too far. Without a set cell it is infinite.
pub fn distances(mask: &Mask) -> Plane {
    let mut plane =
        Plane::from_fn(mask.width, mask.height, |x, y| if mask.has((x, y)) { 0.0 } else { f32::INFINITY });
    for _ in 0..2 {
        sweep(&mut plane);
        // Turned by half a circle, the same sweep comes from the opposite corner.
        plane.values.reverse();
    }
    plane
}

fn sweep(plane: &mut Plane) {
    const EARLIER: [(isize, isize, f32); 4] = [(-1, 0, 1.0), (-1, -1, SQRT_2), (0, -1, 1.0), (1, -1, SQRT_2)];
    for y in 0..plane.height {
        for x in 0..plane.width {
            let mut nearest = plane.at(x, y);
            for (across, down, step) in EARLIER {
                let (column, row) = (x.wrapping_add_signed(across), y.wrapping_add_signed(down));
                if column < plane.width && row < plane.height {
                    nearest = nearest.min(plane.at(column, row) + step);
                }
            }
            plane.set(x, y, nearest);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::vision::tests::seeded())]

        #[test]
        fn distances_are_near_the_true_ones(cells in prop::collection::vec((0..14_usize, 0..9_usize), 1..5)) {
            let mut mask = Mask::empty(14, 9);
            mask.cover(cells.iter().copied(), 0);
            let found = distances(&mask);
            for (x, y) in mask.around((0, 0), 14) {
                let to = |cell: &(usize, usize)| (x.abs_diff(cell.0) as f32).hypot(y.abs_diff(cell.1) as f32);
                let truth = cells.iter().map(to).fold(f32::MAX, f32::min);
                prop_assert!((truth - 1e-4..=1.083 * truth).contains(&found.at(x, y)));
            }
        }
    }
}
