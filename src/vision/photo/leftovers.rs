//! Real marks taper and fray, and what a shape leaves unexplained of one is not another mark.

use crate::finding::Finding;
use crate::vision::nearness::{distance, middle};

/// Keeps each mark whose middle lies more than `reach` millimetres from all that change more light.
pub fn without_leftovers(mut marks: Vec<Finding>, reach: f32) -> Vec<Finding> {
    marks.sort_by(|a, b| light_changed(b).total_cmp(&light_changed(a)));
    let mut kept: Vec<Finding> = Vec::new();
    for mark in marks {
        if kept.iter().all(|stronger| distance(stronger, middle(&mark)) > reach) {
            kept.push(mark);
        }
    }
    kept
}

fn light_changed(mark: &Finding) -> f64 {
    let sides = mark.a_mm.zip(mark.b_mm).or(mark.length_mm.zip(mark.width_mm));
    sides.map_or(0.0, |(long, short)| long * short) * mark.contrast.unwrap_or(0.0).abs()
}
