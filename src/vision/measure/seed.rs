//! A first idea of a mark's outline, from its contrast on a grid.

use super::tuning::{FOLLOWED_FRACTION, MAX_STROKE_FILL, MIN_STROKE_STRETCH};
use super::window::Area;
use crate::panel::Pattern;
use crate::vision::math::{Cell, Mask, Plane, Vec2};

/// The strongest mark that is left in a window.
pub struct Seed {
    pub area: Area,
    /// The frame that shows it best, and the sign of its contrast there.
    pub lead: Pattern,
    pub sign: f32,
    /// Its contrast times that sign.
    pub strength: Plane,
    pub peak: Cell,
    /// What its peak had to pass.
    pub threshold: f32,
    pub cell_size: f32,
}

/// A region's center and its size along its main axes.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    pub center: Vec2,
    pub major: f32,
    pub minor: f32,
    pub angle: f32,
    /// The region's area as a fraction of that of the ellipse with these axes.
    pub fill: f32,
}

impl Seed {
    /// Whether a cell is strong enough to be part of it.
    pub fn holds(&self, (x, y): Cell) -> bool {
        self.strength.at(x, y) > FOLLOWED_FRACTION * self.threshold
    }

    pub fn peak_strength(&self) -> f32 {
        self.strength.at(self.peak.0, self.peak.1)
    }

    /// The cells above a fraction of the peak that hang together with it, across gaps of up to `gap`.
    pub fn region(&self, fraction: f32, gap: f32) -> Vec<Cell> {
        let level = (fraction * self.peak_strength()).max(FOLLOWED_FRACTION * self.threshold);
        Mask::of(&self.strength, |strength| strength > level)
            .take_region(self.peak, (gap / self.cell_size) as usize + 1)
    }

    pub fn place_of(&self, (x, y): Cell) -> Vec2 {
        self.area.place(Vec2::new(x as f32, y as f32))
    }

    pub fn extent(&self, cells: &[Cell]) -> Extent {
        let places: Vec<Vec2> = cells.iter().map(|&cell| self.place_of(cell)).collect();
        let mean = places.iter().sum::<Vec2>() / places.len() as f32;
        let moments: nalgebra::Matrix2<f32> =
            places.iter().map(|place| (place - mean) * (place - mean).transpose()).sum();
        let angle = (2.0 * moments.m12).atan2(moments.m11 - moments.m22) / 2.0;
        let axes = [Vec2::new(angle.cos(), angle.sin()), Vec2::new(-angle.sin(), angle.cos())];
        let [(along, major), (across, minor)] = axes.map(|axis| {
            let reaches = || places.iter().map(|place| (place - mean).dot(&axis));
            let (low, high) = (reaches().fold(0.0, f32::min), reaches().fold(0.0, f32::max));
            (axis * (low + high) / 2.0, high - low + self.cell_size)
        });
        let fill =
            cells.len() as f32 * self.cell_size.powi(2) / (std::f32::consts::FRAC_PI_4 * major * minor);
        Extent { center: mean + along + across, major, minor, angle, fill }
    }
}

impl Extent {
    /// Whether a stroke, straight or curled, might have left it.
    pub fn may_be_a_stroke(&self) -> bool {
        self.major > MIN_STROKE_STRETCH * self.minor || self.fill < MAX_STROKE_FILL
    }
}
