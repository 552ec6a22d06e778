//! Sets of cells on a grid, and their connected regions.

use super::Plane;

/// A column and a row.
pub type Cell = (usize, usize);

#[derive(Debug, Clone)]
pub struct Mask {
    pub width: usize,
    pub height: usize,
    set: Vec<bool>,
}

impl Mask {
    pub fn empty(width: usize, height: usize) -> Self {
        Self { width, height, set: vec![false; width * height] }
    }

    pub fn of(plane: &Plane, holds: impl Fn(f32) -> bool) -> Self {
        Self {
            width: plane.width,
            height: plane.height,
            set: plane.values.iter().map(|&value| holds(value)).collect(),
        }
    }

    #[inline]
    pub fn has(&self, (x, y): Cell) -> bool {
        self.set[y * self.width + x]
    }

    #[inline]
    pub fn set(&mut self, (x, y): Cell, value: bool) {
        self.set[y * self.width + x] = value;
    }

    /// In reading order.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        let indices = self.set.iter().enumerate().filter(|(_, set)| **set);
        indices.map(|(index, _)| (index % self.width, index / self.width))
    }

    /// The cells of the grid within `reach` of `cell`, across and down, whether set or not.
    pub fn around(&self, (x, y): Cell, reach: usize) -> impl Iterator<Item = Cell> + use<> {
        let columns = x.saturating_sub(reach)..(x + reach + 1).min(self.width);
        let rows = y.saturating_sub(reach)..(y + reach + 1).min(self.height);
        rows.flat_map(move |y| columns.clone().map(move |x| (x, y)))
    }

    /// Sets `cells` and all within `reach` of them.
    pub fn cover(&mut self, cells: impl IntoIterator<Item = Cell>, reach: usize) {
        for (x, y) in cells {
            let (left, right) = (x.saturating_sub(reach), (x + reach + 1).min(self.width));
            for row in y.saturating_sub(reach)..(y + reach + 1).min(self.height) {
                self.set[row * self.width..][left..right].fill(true);
            }
        }
    }

    /// Removes and returns the cells that `start` leads to by steps of at most `reach`.
    pub fn take_region(&mut self, start: Cell, reach: usize) -> Vec<Cell> {
        let mut region = vec![start];
        self.set(start, false);
        let mut next = 0;
        while let Some(&cell) = region.get(next) {
            for neighbor in self.around(cell, reach) {
                if self.has(neighbor) {
                    self.set(neighbor, false);
                    region.push(neighbor);
                }
            }
            next += 1;
        }
        region
    }

    /// Splits the cells into regions that are more than `reach` apart, in reading order.
    pub fn into_regions(mut self, reach: usize) -> Vec<Vec<Cell>> {
        let mut regions = Vec::new();
        let mut from = 0;
        while let Some(skipped) = self.set[from..].iter().position(|&set| set) {
            from += skipped;
            regions.push(self.take_region((from % self.width, from / self.width), reach));
        }
        regions
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn regions_join_across_gaps_within_reach() {
        let mut mask = Mask::empty(9, 3);
        mask.cover([(0, 0), (1, 1), (3, 1), (8, 2)], 0);
        let sizes = |reach| mask.clone().into_regions(reach).iter().map(Vec::len).collect::<Vec<_>>();
        assert_eq!(sizes(1), [2, 1, 1]);
        assert_eq!(sizes(2), [3, 1]);
    }
}
