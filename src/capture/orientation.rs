//! Tests a frame's orientation tag against its picture, by normalized cross-correlation with the white frame.

use image::metadata::Orientation;

use super::Image;

/// A picture as it is stored, with its tag.
type Tagged<'a> = (&'a Image, Option<Orientation>);

/// A tag is believed if it raises the correlation by this much. A fixed camera is the likelier explanation of a tie.
const MIN_CORRELATION_GAIN: f64 = 0.02;
/// Every this many pixels are compared. A prime keeps time with no lattice.
const STRIDE: usize = 13;

/// Whether the frame's tag differs from white's although the camera stayed as it was.
pub fn is_false((image, tag): Tagged, (white, whites_tag): Tagged) -> bool {
    let turn = |tag: Option<Orientation>| tag.unwrap_or(Orientation::NoTransforms);
    if turn(tag) == turn(whites_tag) || !have_one_size(image, white) {
        return false;
    }
    let (turned, upright_white) = (image.clone().turned(tag), white.clone().turned(whites_tag));
    !have_one_size(&turned, &upright_white)
        || correlation(&turned, &upright_white) < correlation(image, white) + MIN_CORRELATION_GAIN
}

fn have_one_size(one: &Image, other: &Image) -> bool {
    (one.width, one.height) == (other.width, other.height)
}

/// 0 if either picture is blank.
fn correlation(one: &Image, other: &Image) -> f64 {
    let [one, other] = [one, other].map(deviations);
    let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    product(&one, &other) / (product(&one, &one) * product(&other, &other)).sqrt().max(f64::MIN_POSITIVE)
}

fn deviations(image: &Image) -> Vec<f64> {
    let gray = image.to_dynamic().into_luma16();
    let samples: Vec<f64> = gray.iter().step_by(STRIDE).map(|&count| count.into()).collect();
    let mean = samples.iter().sum::<f64>() / samples.len() as f64;
    samples.iter().map(|sample| sample - mean).collect()
}
