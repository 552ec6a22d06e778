//! Hot and weak camera pixels, which are sharper than anything that the lens can draw.

use super::tuning::{MIN_SPIKE_SIGMAS, MIN_SPREAD, MIN_SPREAD_IN_A_MOSAIC, NEIGHBORS_BY_CHANCE};
use super::window::{Area, Effect, Window};
use crate::capture::CameraSurvey;
use crate::vision::math::{Cell, Plane};
use crate::vision::spike::is_spike;

/// Takes the pixels that stand out alone in any frame out of every frame.
pub fn mask_spikes(window: &mut Window, mosaic_period: usize) {
    let min_spread = if mosaic_period == 1 { MIN_SPREAD } else { MIN_SPREAD_IN_A_MOSAIC };
    let mut spikes = Vec::new();
    for view in window.views.iter().filter(|view| view.threshold.is_some()) {
        let sizes = window.plane(|pixel| view.residual[pixel].abs());
        let by_chance = NEIGHBORS_BY_CHANCE * window.margin_noise(&sizes);
        spikes.extend((0..window.pixels.len()).filter(|&pixel| {
            let (change, cell) = (view.residual[pixel], window.pixels[pixel].cell);
            change.abs() * view.weight[pixel] > MIN_SPIKE_SIGMAS
                && is_spike(change, neighbors(&sizes, cell, mosaic_period), min_spread, by_chance)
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

fn neighbors(sizes: &Plane, (x, y): Cell, reach: usize) -> impl Iterator<Item = f32> {
    let rows = y.saturating_sub(reach)..(y + reach + 1).min(sizes.height());
    let cells = rows.flat_map(move |row| {
        (x.saturating_sub(reach)..(x + reach + 1).min(sizes.width())).map(move |column| (column, row))
    });
    cells.filter(move |&cell| cell != (x, y)).map(|(x, y)| sizes.at(x, y))
}

/// The best that one faulty pixel near `cell` explains, once the camera has interpolated its colors.
pub fn interpolated_fault(window: &Window, (x, y): Cell) -> Effect {
    // What a green pixel, and a red or blue one, give their neighbors at the sides and at the corners.
    const KERNELS: [[f32; 3]; 2] = [[1.0, 0.25, 0.0], [1.0, 0.5, 0.25]];
    let distance = |pixel: usize, (x, y): Cell| {
        (window.pixels[pixel].cell.0.abs_diff(x), window.pixels[pixel].cell.1.abs_diff(y))
    };
    let within = |pixel: usize, cell: Cell, reach: usize| {
        distance(pixel, cell).0.max(distance(pixel, cell).1) <= reach
    };
    let near: Vec<usize> = (0..window.pixels.len()).filter(|&pixel| within(pixel, (x, y), 2)).collect();
    let fault = |center: Cell, kernel: [f32; 3]| {
        let touched = near.iter().filter(|&&pixel| within(pixel, center, 1));
        let shape: Vec<(usize, f32)> = touched
            .map(|&pixel| (pixel, kernel[distance(pixel, center).0 + distance(pixel, center).1]))
            .collect();
        let mut effect = window.no_effect();
        for (view, mut changes) in window.views.iter().zip(effect.changes.rows_mut()) {
            let product = |value: &dyn Fn(usize, f32) -> f32| -> f32 {
                shape
                    .iter()
                    .map(|&(pixel, fraction)| fraction * value(pixel, fraction) * view.weight[pixel].powi(2))
                    .sum()
            };
            let amount = product(&|pixel, _| view.residual[pixel])
                / product(&|_, fraction| fraction).max(f32::MIN_POSITIVE);
            shape.iter().for_each(|&(pixel, fraction)| changes[pixel] = amount * fraction);
        }
        (window.gain_from(&effect), effect)
    };
    let centers =
        near.iter().filter(|&&pixel| within(pixel, (x, y), 1)).map(|&pixel| window.pixels[pixel].cell);
    let faults = centers.flat_map(|center| KERNELS.map(|kernel| fault(center, kernel)));
    faults.max_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(|| window.no_effect(), |(_, effect)| effect)
}
