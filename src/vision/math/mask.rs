//! Binary images: connected components, morphology and the distance transform.

use image::{GrayImage, Luma};
use imageproc::distance_transform::{Norm, euclidean_squared_distance_transform};
use imageproc::drawing::draw_polygon_mut;
use imageproc::geometry::convex_hull;
use imageproc::morphology::erode;
use imageproc::point::Point;
use ndarray::Array2;

use super::Plane;

/// A column and a row.
pub type Cell = (usize, usize);

/// A set of cells on a grid.
#[derive(Debug, Clone)]
pub struct Mask(Array2<bool>);

const ROW_BY_ROW: &str = "every constructor lays a mask out row by row";

impl Mask {
    pub fn empty(width: usize, height: usize) -> Self {
        Self(Array2::from_elem((height, width), false))
    }

    pub fn of(plane: &Plane, holds: impl Fn(f32) -> bool) -> Self {
        Self(plane.array().mapv(holds))
    }

    /// The filled convex hull of `cells`.
    pub fn convex_hull(width: usize, height: usize, cells: impl Iterator<Item = Cell>) -> Self {
        let hull = convex_hull(cells.map(|(x, y)| Point::new(x as i32, y as i32)).collect::<Vec<_>>());
        let mut picture = GrayImage::new(width as u32, height as u32);
        // Fewer corners enclose no area.
        if hull.len() >= 3 {
            draw_polygon_mut(&mut picture, &hull, Luma([1]));
        }
        Self::from_picture(&picture)
    }

    pub fn width(&self) -> usize {
        self.0.ncols()
    }

    pub fn height(&self) -> usize {
        self.0.nrows()
    }

    #[inline]
    pub fn has(&self, (x, y): Cell) -> bool {
        self.0[[y, x]]
    }

    #[inline]
    pub fn set(&mut self, (x, y): Cell, value: bool) {
        self.0[[y, x]] = value;
    }

    /// In reading order.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        let indices = self.flags().iter().enumerate().filter(|(_, set)| **set);
        indices.map(|(index, _)| (index % self.width(), index / self.width()))
    }

    /// The cells of the grid within `reach` of `cell`, across and down, whether set or not.
    pub fn around(&self, (x, y): Cell, reach: usize) -> impl Iterator<Item = Cell> + use<> {
        let columns = x.saturating_sub(reach)..(x + reach + 1).min(self.width());
        let rows = y.saturating_sub(reach)..(y + reach + 1).min(self.height());
        rows.flat_map(move |y| columns.clone().map(move |x| (x, y)))
    }

    /// Sets `cells` and all within `reach` of them.
    pub fn cover(&mut self, cells: impl IntoIterator<Item = Cell>, reach: usize) {
        let width = self.width();
        let height = self.height();
        let flags = self.0.as_slice_mut().expect(ROW_BY_ROW);
        for (x, y) in cells {
            let (left, right) = (x.saturating_sub(reach), (x + reach + 1).min(width));
            for row in y.saturating_sub(reach)..(y + reach + 1).min(height) {
                flags[row * width..][left..right].fill(true);
            }
        }
    }

    /// Without the cells that have an unset one within `reach`, across and down.
    pub fn eroded(&self, reach: u8) -> Self {
        Self::from_picture(&erode(&self.picture(), Norm::LInf, reach))
    }

    /// The Euclidean distance from each cell to the nearest set one. Without a set cell it is infinite.
    pub fn distances(&self) -> Plane {
        let squares = euclidean_squared_distance_transform(&self.picture());
        Plane::from_values(self.width(), squares.iter().map(|square| square.sqrt() as f32).collect())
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
        while let Some(skipped) = first_set(&self.flags()[from..]) {
            from += skipped;
            regions.push(self.take_region((from % self.width(), from / self.width()), reach));
        }
        regions
    }

    #[inline]
    fn flags(&self) -> &[bool] {
        self.0.as_slice().expect(ROW_BY_ROW)
    }

    fn picture(&self) -> GrayImage {
        let flag = |x: u32, y: u32| Luma([self.has((x as usize, y as usize)).into()]);
        GrayImage::from_fn(self.width() as u32, self.height() as u32, flag)
    }

    fn from_picture(picture: &GrayImage) -> Self {
        let shape = (picture.height() as usize, picture.width() as usize);
        Self(Array2::from_shape_fn(shape, |(y, x)| picture.get_pixel(x as u32, y as u32)[0] > 0))
    }
}

/// Masks are nearly empty, and a whole chunk is tested at once.
fn first_set(flags: &[bool]) -> Option<usize> {
    const CHUNK: usize = 64;
    let start =
        CHUNK * flags.chunks(CHUNK).position(|chunk| chunk.iter().fold(false, |any, set| any | set))?;
    Some(start + flags[start..].iter().position(|&set| set)?)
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

    #[test]
    fn distances_are_euclidean_and_infinite_without_a_cell() {
        let mut mask = Mask::empty(6, 5);
        assert_eq!(mask.distances().at(2, 2), f32::INFINITY);
        mask.set((1, 0), true);
        assert_eq!([mask.distances().at(1, 0), mask.distances().at(4, 4)], [0.0, 5.0]);
    }

    #[test]
    fn a_hull_fills_its_corners_and_erosion_spares_the_grids_border() {
        let hull = |cells: &[Cell]| Mask::convex_hull(8, 6, cells.iter().copied());
        let square = hull(&[(0, 0), (4, 0), (2, 1), (4, 4), (0, 4)]);
        assert_eq!((square.cells().count(), square.eroded(1).cells().count()), (25, 16));
        for no_area in [&[][..], &[(1, 1)], &[(1, 1), (2, 2), (3, 3)]] {
            assert_eq!(hull(no_area).cells().count(), 0);
        }
    }
}
