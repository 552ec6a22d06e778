//! Drawing smooth lines and text on a picture. Coordinates are in its pixels, from its top left corner.

use std::f64::consts::TAU;

use ab_glyph::{Font, FontRef, ScaleFont};
use image::{Rgb, RgbImage};
use imageproc::drawing::{draw_filled_rect_mut, draw_text_mut, text_size};
use imageproc::rect::Rect;

use super::wording::Weight;
use crate::error::{Error, ErrorCode, Result};
use crate::text::printable;

pub(super) type Point = [f64; 2];
pub(super) type Ink = [u8; 3];

pub(super) const PAPER: Ink = [255, 255, 255];
pub(super) const TEXT: Ink = [24, 28, 34];
pub(super) const MUTED: Ink = [96, 104, 116];
pub(super) const RED: Ink = [190, 30, 36];
pub(super) const AMBER: Ink = [168, 98, 0];
pub(super) const GREEN: Ink = [20, 120, 64];
const BLUE: Ink = [24, 92, 170];

pub(super) struct Canvas {
    pub picture: RgbImage,
    font: FontRef<'static>,
}

/// How text is set. `size` is the height of a line, in pixels.
#[derive(Clone, Copy)]
pub(super) struct Type {
    pub size: f32,
    pub ink: Ink,
}

impl Canvas {
    pub fn new(width: u32, height: u32) -> Result<Self> {
        let font = FontRef::try_from_slice(dejavu::sans::regular()).map_err(|cause| {
            Error::new(
                ErrorCode::Io,
                format!("the built-in font is damaged: {cause}"),
                "Install the program again.",
            )
        })?;
        Ok(Self { picture: RgbImage::from_pixel(width, height, Rgb(PAPER)), font })
    }

    pub fn fill(&mut self, [left, top]: Point, [right, bottom]: Point, ink: Ink) {
        let [left, top, right, bottom] = [left, top, right, bottom].map(|edge| edge.round() as i32);
        if left < right && top < bottom {
            let area = Rect::at(left, top).of_size(right.abs_diff(left), bottom.abs_diff(top));
            draw_filled_rect_mut(&mut self.picture, area, Rgb(ink));
        }
    }

    /// Joins the points with a line. One point, given twice, makes a disc.
    pub fn stroke(&mut self, points: &[Point], width: f64, ink: Ink) {
        let reach = width / 2.0 + 1.0;
        for pair in points.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let span = |axis: usize, size: u32| {
                (from[axis].min(to[axis]) - reach) as u32
                    ..((from[axis].max(to[axis]) + reach) as u32).min(size)
            };
            for y in span(1, self.picture.height()) {
                for x in span(0, self.picture.width()) {
                    let distance = distance_to_segment([f64::from(x) + 0.5, f64::from(y) + 0.5], from, to);
                    blend(&mut self.picture, x, y, ink, width / 2.0 + 0.5 - distance);
                }
            }
        }
    }

    /// Writes one line from the left end of its baseline.
    pub fn write(&mut self, text: &str, [left, baseline]: Point, style: Type) {
        let top = baseline - f64::from(self.font.as_scaled(style.size).ascent());
        let (x, y) = (left.round() as i32, top.round() as i32);
        draw_text_mut(&mut self.picture, Rgb(style.ink), x, y, style.size, &self.font, &printable(text));
    }

    /// As [`Self::write`], in smaller type if the text would be wider than `room`.
    pub fn write_within(&mut self, text: &str, start: Point, room: f64, style: Type) {
        let shrink = (room / self.width_of(text, style)).min(1.0) as f32;
        self.write(text, start, Type { size: style.size * shrink, ..style });
    }

    pub fn width_of(&self, text: &str, style: Type) -> f64 {
        text_size(style.size, &self.font, &printable(text)).0.into()
    }
}

pub(super) fn ink_of(weight: Weight) -> Ink {
    match weight {
        Weight::Fails => RED,
        Weight::NeedsReview => AMBER,
        Weight::Counted => BLUE,
        Weight::Neglected => MUTED,
    }
}

/// A closed polygon with its corners on an ellipse, the first at the end of the first half axis.
pub(super) fn polygon(center: Point, half_axes: [f64; 2], angle: f64, corners: u32) -> Vec<Point> {
    let (sin, cos) = angle.sin_cos();
    let corner = |step: u32| {
        let turn = TAU * f64::from(step) / f64::from(corners);
        let (along, across) = (half_axes[0] * turn.cos(), half_axes[1] * turn.sin());
        [center[0] + along * cos - across * sin, center[1] + along * sin + across * cos]
    };
    (0..=corners).map(corner).collect()
}

pub(super) fn rectangle([left, top]: Point, [right, bottom]: Point) -> Vec<Point> {
    vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
}

/// The longest of 1, 2 or 5 times a power of ten that is at most `length`.
pub(super) fn round_length(length: f64) -> f64 {
    let decade = 10_f64.powf(length.log10().floor());
    [5.0, 2.0].into_iter().map(|step| step * decade).find(|round| *round <= length).unwrap_or(decade)
}

fn blend(picture: &mut RgbImage, x: u32, y: u32, ink: Ink, coverage: f64) {
    let coverage = coverage.clamp(0.0, 1.0);
    if let Some(Rgb(pixel)) = picture.get_pixel_mut_checked(x, y) {
        for (channel, ink) in pixel.iter_mut().zip(ink) {
            *channel = (f64::from(*channel) * (1.0 - coverage) + f64::from(ink) * coverage + 0.5) as u8;
        }
    }
}

fn distance_to_segment(point: Point, from: Point, to: Point) -> f64 {
    let step = [to[0] - from[0], to[1] - from[1]];
    let offset = [point[0] - from[0], point[1] - from[1]];
    let length_squared = (step[0] * step[0] + step[1] * step[1]).max(f64::MIN_POSITIVE);
    let fraction = ((offset[0] * step[0] + offset[1] * step[1]) / length_squared).clamp(0.0, 1.0);
    (offset[0] - fraction * step[0]).hypot(offset[1] - fraction * step[1])
}
