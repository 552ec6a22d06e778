//! How near findings come to each other.

use super::math::Vec2;
use crate::finding::Finding;

/// From a point to a stroke's edge or to the box around a round mark, in millimetres. Inside it is negative.
pub fn distance(mark: &Finding, point: Vec2) -> f32 {
    let half = |size: Option<f64>| size.unwrap_or(0.0) as f32 / 2.0;
    if let Some(nearest) = mark.path_mm.iter().map(|own| (place(own) - point).norm()).reduce(f32::min) {
        return nearest - half(mark.width_mm);
    }
    let (sin, cos) = (mark.angle_deg.unwrap_or(0.0) as f32).to_radians().sin_cos();
    let (offset, axis) = (point - middle(mark), Vec2::new(cos, sin));
    (offset.dot(&axis).abs() - half(mark.a_mm)).max(offset.perp(&axis).abs() - half(mark.b_mm))
}

/// The least distance from the middle of either to the other.
pub fn gap(one: &Finding, other: &Finding) -> f32 {
    distance(one, middle(other)).min(distance(other, middle(one)))
}

/// A point on the mark, which the center of a curved one is not.
pub fn middle(mark: &Finding) -> Vec2 {
    place(mark.path_mm.get(mark.path_mm.len() / 2).unwrap_or(&[mark.x_mm, mark.y_mm]))
}

fn place(&[x, y]: &[f64; 2]) -> Vec2 {
    Vec2::new(x as f32, y as f32)
}
