//! Tells a faulty camera pixel from a mark. A lens spreads every mark over several pixels, so a pixel that stands out
//! alone is the sensor's.

use super::math::Cell;

/// Whether no neighbor has as much of a pixel's change as the lens would give it.
///
/// The lens gives a neighbor at least the fraction `min_spread`, and noise may give it up to `by_chance`.
#[inline]
pub fn is_spike(
    change: f32,
    mut neighbors: impl Iterator<Item = f32>,
    min_spread: f32,
    by_chance: f32,
) -> bool {
    neighbors.all(|neighbor| neighbor.abs() < by_chance + min_spread * change.abs())
}

/// The eight cells that lie `step` away, as far as a grid of `(width, height)` has them.
pub fn ring((x, y): Cell, step: usize, (width, height): Cell) -> impl Iterator<Item = Cell> {
    let steps = move |middle: usize| [middle.wrapping_sub(step), middle, middle + step];
    let square = steps(y).into_iter().flat_map(move |row| steps(x).map(|column| (column, row)));
    square.filter(move |&cell| cell != (x, y) && cell.0 < width && cell.1 < height)
}
