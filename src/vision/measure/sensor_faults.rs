//! Hot and weak camera pixels, which are sharper than anything that the lens can draw.

use super::window::{Area, Effect, Window};
use crate::capture::CameraSurvey;
use crate::vision::math::{Cell, Plane};

/// A spike stands out by this many deviations of the noise.
const LEAST_DEVIATIONS: f32 = 3.0;
/// The strongest of a pixel's neighbors reaches this many by chance.
const NEIGHBORS_BY_CHANCE: f32 = 2.5;
/// The least share of its peak that a dot puts in a neighbor: without a mosaic, and through another color's filter.
const LEAST_SPREAD: [f32; 2] = [0.2, 0.06];

/// Takes the pixels that stand out alone in any frame out of every frame.
pub fn mask_spikes(window: &mut Window, mosaic_period: usize) {
    let mut spikes = Vec::new();
    for view in window.views.iter().filter(|view| view.threshold.is_some()) {
        let sizes = window.plane(|pixel| view.residual[pixel].abs());
        let noise = window.margin_noise(&sizes);
        spikes.extend((0..window.pixels.len()).filter(|&pixel| {
            let size = view.residual[pixel].abs();
            size * view.weight[pixel] > LEAST_DEVIATIONS
                && strongest_neighbor(&sizes, window.pixels[pixel].cell, mosaic_period)
                    < NEIGHBORS_BY_CHANCE * noise + LEAST_SPREAD[mosaic_period - 1] * size
        }));
    }
    mask(window, &spikes);
}

/// Takes out the pixels that a calibration lists, which need not stand out in these frames to bend a measurement.
pub fn mask_known(window: &mut Window, camera: &CameraSurvey) {
    let Area { left, top, width, height, .. } = window.area;
    let cells = camera.bad_pixels().map(|(x, y)| (x.wrapping_sub(left), y.wrapping_sub(top)));
    let inside = cells.filter(|&(x, y)| x < width && y < height);
    let known: Vec<usize> =
        inside.filter_map(|cell| window.pixels.iter().position(|pixel| pixel.cell == cell)).collect();
    mask(window, &known);
}

fn mask(window: &mut Window, pixels: &[usize]) {
    for view in &mut window.views {
        for &pixel in pixels {
            (view.residual[pixel], view.weight[pixel]) = (0.0, 0.0);
        }
    }
}

fn strongest_neighbor(sizes: &Plane, (x, y): Cell, reach: usize) -> f32 {
    let rows = y.saturating_sub(reach)..(y + reach + 1).min(sizes.height);
    let cells = rows.flat_map(|row| {
        (x.saturating_sub(reach)..(x + reach + 1).min(sizes.width)).map(move |column| (column, row))
    });
    cells.filter(|&cell| cell != (x, y)).map(|(x, y)| sizes.at(x, y)).fold(0.0, f32::max)
}

/// The best that one faulty pixel near `cell` explains, once the camera has interpolated its colors.
pub fn interpolated_fault(window: &Window, (x, y): Cell) -> Effect {
    // What a green pixel, and a red or blue one, give their neighbors at the sides and at the corners.
    const SPREADS: [[f32; 3]; 2] = [[1.0, 0.25, 0.0], [1.0, 0.5, 0.25]];
    let distance = |pixel: usize, (x, y): Cell| {
        (window.pixels[pixel].cell.0.abs_diff(x), window.pixels[pixel].cell.1.abs_diff(y))
    };
    let within = |pixel: usize, cell: Cell, reach: usize| {
        distance(pixel, cell).0.max(distance(pixel, cell).1) <= reach
    };
    let near: Vec<usize> = (0..window.pixels.len()).filter(|&pixel| within(pixel, (x, y), 2)).collect();
    let fault = |center: Cell, spread: [f32; 3]| {
        let touched = near.iter().filter(|&&pixel| within(pixel, center, 1));
        let shape: Vec<(usize, f32)> = touched
            .map(|&pixel| (pixel, spread[distance(pixel, center).0 + distance(pixel, center).1]))
            .collect();
        let mut effect = window.no_effect();
        for (view, changes) in window.views.iter().zip(&mut effect.changes) {
            let product = |value: &dyn Fn(usize, f32) -> f32| -> f32 {
                shape
                    .iter()
                    .map(|&(pixel, share)| share * value(pixel, share) * view.weight[pixel].powi(2))
                    .sum()
            };
            let amount =
                product(&|pixel, _| view.residual[pixel]) / product(&|_, share| share).max(f32::MIN_POSITIVE);
            shape.iter().for_each(|&(pixel, share)| changes[pixel] = amount * share);
        }
        (window.gain_from(&effect), effect)
    };
    let centers =
        near.iter().filter(|&&pixel| within(pixel, (x, y), 1)).map(|&pixel| window.pixels[pixel].cell);
    let faults = centers.flat_map(|center| SPREADS.map(|spread| fault(center, spread)));
    faults.max_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(|| window.no_effect(), |(_, effect)| effect)
}
