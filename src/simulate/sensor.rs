//! From light to counts: gain, noise, faulty pixels and clipping.

use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::chance::{Purpose, stream};
use super::plane::Plane;
use super::response::Response;
use super::rig::{Sensor, WHITE_EXPOSURE_MS};
use super::{Rig, Shot};
use crate::capture::Image;

/// What a hot pixel gathers in the dark during white's exposure, as a fraction of full scale.
const DARK_CURRENTS: std::ops::Range<f32> = 0.004..0.08;
const WEAK_GAINS: std::ops::Range<f32> = 0.2..0.75;

/// Turns light into signal, as a fraction of full scale. `white` is the signal of one unit of light in the
/// strongest channel at white's usual exposure.
pub(super) fn expose(frame: &mut Plane, rig: &Rig, shot: &Shot, white: f64) {
    let (sensor, response) = (rig.sensor, Response::of(rig.sensor.readout));
    let time = shot.exposure_ms / WHITE_EXPOSURE_MS;
    add_faulty_pixels(frame, rig, white);
    let shot_variance = (sensor.noise.powi(2) / sensor.full_well) as f32;
    let read_variance = (sensor.noise * sensor.read_noise / sensor.full_well).powi(2) as f32;
    // An even distribution is enough for the gains, and this is the width of one with that deviation.
    let gain_range = (sensor.noise * sensor.gain_spread * 12_f64.sqrt()) as f32;
    let mut random = stream(rig.seed, Purpose::ColumnGain, 0);
    let column_gain = |_| 1.0 + sensor.column_spread as f32 * random.sample::<f32, _>(StandardNormal);
    let columns: Vec<f32> = (0..frame.width()).map(column_gain).collect();
    frame.par_rows().filter(|(y, _)| rig.reads_row(*y)).for_each(|(y, row)| {
        let mut fixed = stream(rig.seed, Purpose::PixelGain, y);
        let mut fresh = stream(rig.seed_of_take(), Purpose::Noise, shot.pattern as usize * rig.height + y);
        let gains = [0, 1].map(|x| (white * time * response.gain(response.channel(x, y))) as f32);
        for (x, value) in row.iter_mut().enumerate() {
            let gain = gains[x % 2] * columns[x] * (1.0 + gain_range * (fixed.random::<f32>() - 0.5));
            let signal = value.max(0.0) * gain;
            let deviation = (signal * shot_variance + read_variance).sqrt();
            *value = signal + deviation * fresh.sample::<f32, _>(StandardNormal);
        }
    });
    if sensor.blooming > 0.0 {
        bloom(frame, sensor.blooming as f32);
    }
}

/// Charge that a full pixel cannot hold runs along its column, and may fill the next one too.
fn bloom(frame: &mut Plane, fraction: f32) {
    const ROUNDS: usize = 4;
    let (width, signals) = (frame.width(), frame.values_mut());
    for _ in 0..ROUNDS {
        let full = (width..signals.len().saturating_sub(width)).filter(|&pixel| signals[pixel] > 1.0);
        let spills: Vec<(usize, f32)> =
            full.map(|pixel| (pixel, fraction * (signals[pixel] - 1.0) / 2.0)).collect();
        spills.iter().for_each(|&(pixel, _)| signals[pixel] = 1.0);
        for (pixel, spill) in spills {
            signals[pixel - width] += spill;
            signals[pixel + width] += spill;
        }
    }
}

/// The counts of a camera that does not develop its pictures.
pub(super) fn digitize(signal: &Plane, sensor: &Sensor) -> Image {
    let bits = sensor.bits.clamp(8, 16);
    let highest = ((1_u32 << bits) - 1) as f32;
    let black = (sensor.black_level as f32 * highest).round();
    let count = move |signal: f32| (black + signal * (highest - black) + 0.5).min(highest) as u16;
    if bits == 8 {
        return Image::from_bytes(signal.width(), signal.height(), signal.map(|value| count(value) as u8));
    }
    let shift = if sensor.top_aligned { 16 - bits } else { 0 };
    Image::from_words(signal.width(), signal.height(), signal.map(|value| count(value) << shift))
}

/// The same pixels in every frame of a rig.
fn add_faulty_pixels(frame: &mut Plane, rig: &Rig, white: f64) {
    let mut random = stream(rig.seed, Purpose::FaultyPixels, 0);
    let pixels = frame.values().len();
    for _ in 0..rig.sensor.hot_pixels {
        frame.values_mut()[random.random_range(..pixels)] +=
            random.random_range(DARK_CURRENTS) / white as f32;
    }
    for _ in 0..rig.sensor.weak_pixels {
        frame.values_mut()[random.random_range(..pixels)] *= random.random_range(WEAK_GAINS);
    }
}
