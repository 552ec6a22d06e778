//! A whole frame, small enough for a page.

use image::{Rgb, RgbImage};
use rayon::prelude::*;

use super::canvas::{self, Canvas, Point, TEXT, Type};
use super::resample::Locate;
use super::wording::Weight;
use crate::capture::{Camera, CaptureSet, Frame, Image, Levels, Light};
use crate::error::Result;
use crate::inspection::Record;
use crate::panel::PointMm;

/// Pixels along the longer side, at the most.
const MAX_SIDE: usize = 720;
/// A screen shows linear light raised to this power.
const DISPLAY_GAMMA: f32 = 2.2;
/// Points along each side of the panel's outline, so that it follows the lens's bow.
const OUTLINE_STEPS: u32 = 16;
const OUTLINE_INK: canvas::Ink = [255, 214, 10];
const MARKER_RADIUS: f64 = 11.0;

/// The frame as it was exposed, with no stretch, so that a dark frame looks dark.
pub(crate) fn thumbnail(image: &Image, camera: &Camera) -> RgbImage {
    let levels = Levels::survey(&[image], camera);
    let (light, block) = (Light::new(image, &levels), block_of(image));
    let (width, height) = (image.width.div_ceil(block), image.height.div_ceil(block));
    let span = |cell: usize, pixels: usize| cell * block..((cell + 1) * block).min(pixels);
    let mean = |index: usize| {
        let (columns, rows) = (span(index % width, image.width), span(index / width, image.height));
        let count = (columns.len() * rows.len()) as f32;
        let colors = rows.flat_map(|y| columns.clone().map(move |x| light.colors(x, y)));
        let sums = colors.fold([0.0; 3], |sums, colors| [0, 1, 2].map(|color| sums[color] + colors[color]));
        Rgb(sums.map(|sum| (255.0 * (sum / count).max(0.0).powf(1.0 / DISPLAY_GAMMA)).round() as u8))
    };
    let pixels: Vec<Rgb<u8>> = (0..width * height).into_par_iter().map(mean).collect();
    RgbImage::from_fn(width as u32, height as u32, |x, y| pixels[y as usize * width + x as usize])
}

/// A thumbnail with the outline that the frame was registered by, and a ring around each of some findings.
pub(super) fn overview(
    record: &Record,
    pictured: impl Iterator<Item = (usize, Weight)>,
    (set, frame): (&CaptureSet, &Frame),
    locate: Locate,
) -> Result<RgbImage> {
    let mut canvas = Canvas::new(1, 1)?;
    canvas.picture = thumbnail(&frame.image, &set.camera_of(frame));
    let block = block_of(&frame.image) as f64;
    let in_picture = |[x, y]: Point| {
        let pixel = locate(frame.pattern, PointMm { x, y });
        [(pixel.x + 0.5) / block, (pixel.y + 0.5) / block]
    };
    let area = record.standard.geometry().active_area();
    for side in canvas::rectangle([0.0, 0.0], [area.width, area.height]).windows(2) {
        let along = |step: u32| {
            let fraction = f64::from(step) / f64::from(OUTLINE_STEPS);
            in_picture([0, 1].map(|axis| side[0][axis] + (side[1][axis] - side[0][axis]) * fraction))
        };
        canvas.stroke(&(0..=OUTLINE_STEPS).map(along).collect::<Vec<_>>(), 1.2, OUTLINE_INK);
    }
    for (index, weight) in pictured {
        let finding = &record.findings[index];
        draw_marker(&mut canvas, in_picture([finding.x_mm, finding.y_mm]), index + 1, weight);
    }
    Ok(canvas.picture)
}

/// A white border keeps the ring and its number visible on any color.
fn draw_marker(canvas: &mut Canvas, center: Point, number: usize, weight: Weight) {
    const CORNERS: u32 = 24;
    let ring = canvas::polygon(center, [MARKER_RADIUS; 2], 0.0, CORNERS);
    canvas.stroke(&ring, 4.0, canvas::PAPER);
    canvas.stroke(&ring, 2.0, canvas::ink_of(weight));
    let (label, style) = (number.to_string(), Type { size: 18.0, ink: TEXT });
    let start = [center[0] + 2.0 * MARKER_RADIUS, center[1]];
    canvas.stroke(
        &[start, [start[0] + canvas.width_of(&label, style), start[1]]],
        style.size.into(),
        canvas::PAPER,
    );
    canvas.write(&label, [start[0], start[1] + f64::from(style.size) / 3.0], style);
}

/// Camera pixels along a thumbnail's pixel. An even number holds all the colors of a mosaic alike.
fn block_of(image: &Image) -> usize {
    match image.width.max(image.height).div_ceil(MAX_SIDE) {
        1 => 1,
        block => block.next_multiple_of(2),
    }
}
