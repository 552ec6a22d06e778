//! Tells a raw Bayer mosaic and its order from the frames, whatever is stated.
//!
//! The two greens of a 2 x 2 cell lie on a diagonal, and get more of a white panel's light than red and blue do.
//! Moire can do the same to a mono camera in one place, but not with one sign all over the panel.

use super::frames::{Frames, channel_at};
use super::register::Projection;
use crate::capture::{Bayer, Light};
use crate::panel::{CameraPoint, Color, Pattern};

/// Patches across and down, and the side of each in camera pixels.
const PATCHES: (usize, usize) = (4, 3);
const PATCH_SIDE: usize = 48;
/// The greens outshine the other two by this factor in every patch. Unbalanced sensors have 1.3 to 2.
const MIN_GREEN_RATIO: f32 = 1.1;

/// The order that the frames show, if they show one and it is not the stated one.
///
/// A mosaic that was balanced to white shows none. Reading a mono camera as a mosaic changes no finding.
pub fn correction(frames: &Frames, projection: &Projection) -> Option<Bayer> {
    if frames.white().is_demosaiced() {
        return None;
    }
    let corners = projection.patch_corners(PATCHES);
    let cells = |light: Light| -> Vec<[f32; 4]> {
        corners.iter().map(|&corner| summed_cell(&light, corner)).collect()
    };
    let white = cells(frames.white());
    let has_its_greens = |order: &Bayer| {
        white.iter().all(|cell| {
            let [red, green, blue] = Color::ALL.map(|color| light_at(cell, *order, color));
            green > MIN_GREEN_RATIO * (red + blue)
        })
    };
    let possible = [Bayer::Rggb, Bayer::Grbg, Bayer::Gbrg, Bayer::Bggr].into_iter().filter(has_its_greens);
    // Only the red frame tells red from blue. Without it the stated order stands if it can.
    let red = frames.light(Pattern::Red).map(cells);
    let evidence = |order: Bayer| match &red {
        Some(cells) => cells.iter().map(|cell| light_at(cell, order, Color::Red)).sum(),
        None => f32::from(frames.bayer() == Some(order)),
    };
    possible
        .max_by(|a, b| evidence(*a).total_cmp(&evidence(*b)))
        .filter(|&order| frames.bayer() != Some(order))
}

/// The light of a cell's pixels of one color, summed.
fn light_at(cell: &[f32; 4], order: Bayer, color: Color) -> f32 {
    let own = (0..cell.len()).filter(|pixel| order.color_at(pixel % 2, pixel / 2) == color.index());
    own.map(|pixel| cell[pixel]).sum()
}

/// The light at each pixel of the 2 x 2 cell, summed over a patch.
fn summed_cell(light: &Light, corner: CameraPoint) -> [f32; 4] {
    let span = |start: f64, length: usize| {
        let end = (start as usize + PATCH_SIDE).min(length);
        end.saturating_sub(PATCH_SIDE)..end
    };
    let mut sums = [0.0; 4];
    for y in span(corner.y, light.height) {
        for x in span(corner.x, light.width) {
            sums[channel_at(x, y, 2)] += light.at(x, y);
        }
    }
    sums
}
