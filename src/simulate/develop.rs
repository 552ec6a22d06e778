//! What a consumer camera does to its mosaic: white balance, interpolation, the sRGB curve, and JPEG.

use image::codecs::jpeg::JpegEncoder;
use rayon::prelude::*;

use super::plane::Plane;
use super::response::Response;
use crate::capture::Image;

/// Steps of linear light. The curve's steepest part still has five of them to a count.
const CURVE_STEPS: usize = 1 << 14;

pub(super) fn develop(mosaic: &Plane, response: &Response, jpeg_quality: Option<u8>) -> Image {
    let curve: Vec<u8> = (0..=CURVE_STEPS).map(|step| srgb(step as f64 / CURVE_STEPS as f64)).collect();
    let steps_a_signal = [0, 1, 2].map(|channel| (CURVE_STEPS as f64 / response.gain(channel)) as f32);
    let mut samples = vec![0; 3 * mosaic.values.len()];
    samples.par_chunks_mut(3 * mosaic.width).enumerate().for_each(|(y, row)| {
        let rows = neighbors(y, mosaic.height).map(|y| mosaic.row(y));
        for (x, pixel) in row.as_chunks_mut::<3>().0.iter_mut().enumerate() {
            let signals = interpolate(rows, x, |right, down| response.channel(x + right, y + down));
            let step = |channel: usize| (signals[channel] * steps_a_signal[channel] + 0.5) as u32;
            *pixel = [0, 1, 2].map(|channel| curve[CURVE_STEPS.min(step(channel) as usize)]);
        }
    });
    let image = Image::from_bytes(mosaic.width, mosaic.height, samples);
    // A frame that JPEG cannot hold, of over 65,535 pixels a side, stays as it is.
    jpeg_quality.and_then(|quality| compressed(&image, quality).ok()).unwrap_or(image)
}

/// Bilinear: each color is the mean of the nearest pixels that have it.
#[inline]
fn interpolate(rows: [&[f32]; 3], x: usize, channel_at: impl Fn(usize, usize) -> usize) -> [f32; 3] {
    const GREEN: usize = 1;
    let [left, _, right] = neighbors(x, rows[1].len());
    let at = |row: usize, column: usize| rows[row][column].min(1.0);
    let (beside, upright) = ((at(1, left) + at(1, right)) / 2.0, (at(0, x) + at(2, x)) / 2.0);
    let mut signals = [at(1, x); 3];
    if channel_at(0, 0) == GREEN {
        signals[channel_at(1, 0)] = beside;
        signals[channel_at(0, 1)] = upright;
    } else {
        signals[GREEN] = (beside + upright) / 2.0;
        signals[channel_at(1, 1)] = (at(0, left) + at(0, right) + at(2, left) + at(2, right)) / 4.0;
    }
    signals
}

/// Mirrored at the edges, which keeps the mosaic's order.
#[inline]
fn neighbors(at: usize, count: usize) -> [usize; 3] {
    [at.abs_diff(1), at, if at + 1 < count { at + 1 } else { at.abs_diff(1) }]
}

/// By IEC 61966-2-1.
fn srgb(light: f64) -> u8 {
    let encoded = if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
    (255.0 * encoded).round() as u8
}

fn compressed(image: &Image, quality: u8) -> image::ImageResult<Image> {
    let mut file = Vec::new();
    image.to_dynamic().write_with_encoder(JpegEncoder::new_with_quality(&mut file, quality))?;
    let samples = image::load_from_memory(&file)?.into_rgb8().into_raw();
    let mut decoded = Image::from_bytes(image.width, image.height, samples);
    decoded.lossy = true;
    Ok(decoded)
}
