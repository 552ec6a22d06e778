//! What dims parts of a frame: vignetting, dust in the camera, flicker bands and the surface's grain.

use std::f64::consts::{PI, TAU};

use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::brush::pixels_near;
use super::chance::{Purpose, stream};
use super::plane::Plane;
use super::rig::{Speck, WHITE_EXPOSURE_MS};
use super::view::View;
use super::{Rig, Shot, Specimen};
use crate::panel::CameraPoint;

/// The lens is never quite centered: it is brightest this fraction of the frame away from the middle.
const DECENTERING: [f64; 2] = [0.02, -0.015];

/// Only the backlight flickers, so a frame with the panel off has no bands.
pub(super) fn shade(frame: &mut Plane, rig: &Rig, view: &View, shot: &Shot, is_lit: bool) {
    let phase = stream(rig.seed_of_take(), Purpose::Flicker, shot.pattern as usize).random_range(0.0..TAU);
    let has_bands = is_lit && rig.room.flicker_period > 0.0;
    // A longer exposure averages over more pulses.
    let depth = rig.room.flicker * (WHITE_EXPOSURE_MS / shot.exposure_ms).min(1.0);
    let (right, down) = (DECENTERING[0] * rig.width as f64, DECENTERING[1] * rig.height as f64);
    // The cosine-fourth law, with the field angle that loses the stated fraction in the corners.
    let field = ((1.0 - rig.lens.vignetting).powf(-0.5) - 1.0) as f32;
    let across: Vec<f32> =
        (0..rig.width).map(|x| view.off_axis(pixel(x as f64 - right, 0.0)).0.powi(2) as f32).collect();
    frame.par_rows().filter(|(y, _)| rig.reads_row(*y)).for_each(|(y, row)| {
        let wave = if has_bands { (TAU * y as f64 / rig.room.flicker_period + phase).sin() } else { 0.0 };
        let (band, down) =
            ((1.0 + depth * wave) as f32, view.off_axis(pixel(0.0, y as f64 - down)).1.powi(2) as f32);
        for (light, across) in row.iter_mut().zip(&across) {
            *light *= band / (1.0 + field * (across + down)).powi(2);
        }
        rig.lens.dust.iter().for_each(|speck| shadow(row, y as f64, speck));
    });
}

/// The factors that an anti-glare surface puts on the dots' light. Its grain is as fine as the lens can draw.
pub(super) fn grain(rig: &Rig, specimen: &Specimen) -> Option<Plane> {
    (specimen.grain > 0.0).then(|| {
        // Blurring white noise divides its standard deviation by this.
        let gain = (specimen.grain * 2.0 * PI.sqrt() * rig.lens.blur) as f32;
        let mut noise = Plane::new(rig.width, rig.height);
        noise.par_rows().for_each(|(y, row)| {
            let mut random = stream(specimen.seed, Purpose::Grain, y);
            row.fill_with(|| 1.0 + gain * random.sample::<f32, _>(StandardNormal));
        });
        noise.blurred(rig.lens.blur)
    })
}

/// A disc with a soft edge, gone at twice its radius.
fn shadow(row: &mut [f32], y: f64, speck: &Speck) {
    if (y - speck.center.y).abs() > 2.0 * speck.radius {
        return;
    }
    for x in pixels_near(speck.center.x, 2.0 * speck.radius, 0..row.len()) {
        let outward = speck.center.distance(pixel(x as f64, y)) / speck.radius;
        row[x] *= (1.0 - speck.depth * 0.5_f64.powf(outward.powi(4))) as f32;
    }
}

fn pixel(x: f64, y: f64) -> CameraPoint {
    CameraPoint { x, y }
}
