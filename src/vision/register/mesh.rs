//! The finished map as a lookup table with bilinear interpolation, so that a pixel's place costs little.

use rayon::prelude::*;

use super::{Motion, Projection};
use crate::panel::{CameraPoint, Geometry, PanelPoint, PointMm};
use crate::vision::math::{Vec2, bilinear};

/// Where the panel lies in the white frame.
#[derive(Debug, Clone)]
pub(crate) struct Registration {
    pub(in crate::vision) projection: Projection,
    pub(in crate::vision) geometry: Geometry,
    /// Camera pixels across a panel pixel, at the center.
    pub(in crate::vision) scale: f64,
    /// The lattice's scatter about the map in panel pixels, if the lattice shows.
    pub(in crate::vision) error: Option<f64>,
    /// u and v.
    nodes: Vec<Vec2>,
    nodes_across: usize,
    nodes_down: usize,
}

/// Camera pixels between nodes. The worst lens bends a line by a hundredth of a pixel over this.
const SPACING: usize = 32;

impl Registration {
    pub(in crate::vision) fn new(
        projection: Projection,
        geometry: Geometry,
        error: Option<f64>,
        width: usize,
        height: usize,
    ) -> Self {
        let (nodes_across, nodes_down) = (width / SPACING + 2, height / SPACING + 2);
        let nodes = (0..nodes_across * nodes_down).into_par_iter().map(|node| {
            let (x, y) = (node % nodes_across * SPACING, node / nodes_across * SPACING);
            let point = projection.to_panel(CameraPoint { x: x as f64, y: y as f64 });
            Vec2::new(point.u as f32, point.v as f32)
        });
        let (nodes, scale) = (nodes.collect(), projection.pixels_per_panel_pixel());
        Self { projection, geometry, scale, error, nodes, nodes_across, nodes_down }
    }

    /// Where a point of the panel is in the white frame.
    pub fn locate(&self, point: PointMm) -> CameraPoint {
        self.projection.to_camera(self.geometry.in_pixels(point))
    }

    #[inline]
    pub(in crate::vision) fn to_panel(&self, point: CameraPoint) -> PanelPoint {
        let (x, y) = (point.x as f32 / SPACING as f32, point.y as f32 / SPACING as f32);
        let (left, top) =
            ((x as u32 as usize).min(self.nodes_across - 2), (y as u32 as usize).min(self.nodes_down - 2));
        let node = |right: usize, down: usize| self.nodes[(top + down) * self.nodes_across + left + right];
        let point = bilinear(x - left as f32, y - top as f32, node);
        PanelPoint { u: point.x.into(), v: point.y.into() }
    }

    #[inline]
    pub(in crate::vision) fn pixel_to_panel(&self, x: usize, y: usize) -> PanelPoint {
        self.to_panel(CameraPoint { x: x as f64, y: y as f64 })
    }

    /// How far inside the active area a point is, in panel pixels. Outside it is negative.
    #[inline]
    pub(in crate::vision) fn depth(&self, point: PanelPoint) -> f64 {
        point.u.min(point.v).min(self.projection.columns - point.u).min(self.projection.rows - point.v)
    }

    pub(in crate::vision) fn mm_per_pixel(&self) -> f64 {
        let pitch = self.geometry.pixel_pitch();
        (pitch.width * pitch.height).sqrt() / self.scale
    }

    /// Follows the panel to where it has moved.
    pub(in crate::vision) fn follow(&mut self, motion: Motion) {
        self.projection.turn(-motion.turn);
        self.projection.shift(motion.shift.map(|shift| -shift));
        for node in &mut self.nodes {
            let moved = motion.apply(PanelPoint { u: node[0].into(), v: node[1].into() });
            *node = Vec2::new(moved.u as f32, moved.v as f32);
        }
    }
}
