//! What a consumer camera does to its mosaic: white balance, interpolation, a tone curve, filters and JPEG.

use image::codecs::jpeg::JpegEncoder;
use rayon::prelude::*;

use super::plane::Plane;
use super::response::Response;
use super::rig::Processing;
use crate::capture::Image;

/// Steps of linear light. The curve's steepest part still has five of them to a count.
const CURVE_STEPS: usize = 1 << 14;
/// Of the unsharp mask, in pixels.
const SHARPENING_SIGMA: f64 = 1.0;

pub(super) fn develop(
    mosaic: &Plane,
    response: &Response,
    processing: Processing,
    jpeg_quality: Option<u8>,
) -> Image {
    let encode = |step: usize| tone_curve(step as f64 / CURVE_STEPS as f64, processing.contrast);
    let curve: Vec<u8> = (0..=CURVE_STEPS).map(encode).collect();
    let steps_a_signal = [0, 1, 2].map(|channel| (CURVE_STEPS as f64 / response.gain(channel)) as f32);
    let mut samples = vec![0; 3 * mosaic.values().len()];
    samples.par_chunks_mut(3 * mosaic.width()).enumerate().for_each(|(y, row)| {
        let rows = neighbors(y, mosaic.height()).map(|y| mosaic.row(y));
        for (x, pixel) in row.as_chunks_mut::<3>().0.iter_mut().enumerate() {
            let signals = interpolate(rows, x, |right, down| response.channel(x + right, y + down));
            let steps = [0, 1, 2].map(|channel| signals[channel] * steps_a_signal[channel]);
            let gray = steps.iter().sum::<f32>() / 3.0;
            let saturated = steps.map(|step| step + processing.saturation as f32 * (step - gray));
            *pixel = saturated.map(|step| curve[CURVE_STEPS.min((step + 0.5) as usize)]);
        }
    });
    if processing.denoising > 0.0 || processing.sharpening > 0.0 {
        (0..3).for_each(|channel| {
            filter(&mut samples[channel..], [mosaic.width(), mosaic.height()], processing)
        });
    }
    let image = Image::from_bytes(mosaic.width(), mosaic.height(), samples);
    // A frame that JPEG cannot hold, of over 65,535 pixels a side, stays as it is.
    jpeg_quality.and_then(|quality| compressed(&image, quality).ok()).unwrap_or(image)
}

/// Denoises and sharpens every third sample. Cameras do both after the tone curve.
fn filter(samples: &mut [u8], [width, height]: [usize; 2], processing: Processing) {
    let mut codes = Plane::new(width, height);
    codes.values_mut().iter_mut().zip(samples.iter().step_by(3)).for_each(|(code, &red)| *code = red.into());
    let denoised = sigma_filtered(&codes, 255.0 * processing.denoising as f32);
    let soft = denoised.blurred(SHARPENING_SIGMA);
    for ((sample, own), soft) in samples.iter_mut().step_by(3).zip(denoised.values()).zip(soft.values()) {
        *sample = (own + processing.sharpening as f32 * (own - soft) + 0.5) as u8;
    }
}

/// Lee's sigma filter: the mean of a pixel and those of its neighbors that are like it.
fn sigma_filtered(codes: &Plane, tolerance: f32) -> Plane {
    let mut means = codes.clone();
    means.par_rows().for_each(|(y, row)| {
        let rows = neighbors(y, codes.height()).map(|y| codes.row(y));
        for (x, own) in row.iter_mut().enumerate().take(codes.width() - 1).skip(1) {
            let (mut sum, mut count) = (0.0, 0.0);
            for code in rows.iter().flat_map(|row| &row[x - 1..=x + 1]) {
                let weight = f32::from((code - *own).abs() <= tolerance);
                (sum, count) = (sum + weight * code, count + weight);
            }
            *own = sum / count;
        }
    });
    means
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

/// The curve of IEC 61966-2-1, bent toward a smoothstep by `contrast`.
fn tone_curve(light: f64, contrast: f64) -> u8 {
    let srgb = if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
    (255.0 * (srgb + contrast * (srgb * srgb * (3.0 - 2.0 * srgb) - srgb))).round() as u8
}

fn compressed(image: &Image, quality: u8) -> image::ImageResult<Image> {
    let mut file = Vec::new();
    image.to_dynamic().write_with_encoder(JpegEncoder::new_with_quality(&mut file, quality))?;
    let samples = image::load_from_memory(&file)?.into_rgb8().into_raw();
    let mut decoded = Image::from_bytes(image.width, image.height, samples);
    decoded.lossy = true;
    Ok(decoded)
}
