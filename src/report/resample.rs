//! An upright, magnified square of the panel, taken from a frame.

use std::ops::Range;

use image::{Rgb, RgbImage};

use crate::capture::{Bayer, CaptureSet, Frame, Image, Pixels};
use crate::numeric::quantile;
use crate::panel::{CameraPoint, Pattern, PointMm, SizeMm};

/// Where a place on the panel lies in a frame.
pub(super) type Locate<'a> = &'a (dyn Fn(Pattern, PointMm) -> CameraPoint + Sync);

/// With fewer picture pixels than this to a panel pixel, the lattice is smoothed away before it makes moire.
pub(super) const MIN_PIXELS_FOR_LATTICE: f64 = 5.0;
/// In camera pixels: enough of the white frame to even out its dots and its mosaic.
const BALANCE_RADIUS: f64 = 48.0;

#[derive(Clone, Copy)]
pub(super) struct Window {
    pub center: PointMm,
    pub side_mm: f64,
    pub side_pixels: u32,
    /// Detail finer than this is smoothed away.
    pub smoothing_mm: f64,
    /// Without color, a faint mark shows in a frame of one color too.
    pub is_gray: bool,
    /// With this, the contrast is stretched over what lies in the active area, so that a few percent show beside its edge.
    pub active_area: Option<SizeMm>,
}

/// How the camera pixels around a point are weighted.
#[derive(Clone, Copy)]
enum Kernel {
    /// Of this radius. It takes away a lattice whose pitch is the radius.
    Tent(f64),
    /// Catmull-Rom, for samples this far apart. It magnifies without creases.
    Cubic(f64),
}

/// The window as `frame` shows it, with its darkest point black and its brightest white. No gamma is added,
/// so a mark's edge, where it has half its depth, shows as middle gray.
pub(super) fn resample(set: &CaptureSet, frame: &Frame, window: Window, locate: Locate) -> RgbImage {
    let (image, in_frame) = (&frame.image, |point| locate(frame.pattern, point));
    let Window { center, side_pixels, smoothing_mm, .. } = window;
    let bayer = set.camera_of(frame).bayer;
    // Each color of a mosaic repeats every two pixels, so that is the least that can be interpolated over.
    let spacing = if bayer.is_some() { 2.0 } else { 1.0 };
    let smoothing = in_frame(center).distance(in_frame(PointMm { x: center.x + smoothing_mm, ..center }));
    let kernel = if smoothing > spacing { Kernel::Tent(smoothing) } else { Kernel::Cubic(spacing) };
    let white = set.frame(Pattern::White).filter(|_| bayer.is_some());
    let balance = white.map_or([1.0; 3], |white| {
        Interpolator::new(&white.image, bayer, Kernel::Tent(BALANCE_RADIUS))
            .at(locate(Pattern::White, center))
    });

    let mesh = Mesh::new(window, in_frame);
    let mut interpolator = Interpolator::new(image, bayer, kernel);
    let light_at = |place: u32| {
        let light = interpolator.at(mesh.at(place % side_pixels, place / side_pixels));
        let colors = [0, 1, 2].map(|color| light[color] / balance[color].max(1.0));
        let shown = if window.is_gray { [colors.iter().sum(); 3] } else { colors };
        shown.map(|light| light as f32)
    };
    let light: Vec<[f32; 3]> = (0..side_pixels * side_pixels).map(light_at).collect();

    let (darkest, brightest) = range_to_show(&light, window);
    let range = (brightest - darkest).max(f32::EPSILON);
    let shown = |value: f32| ((value - darkest) * (255.0 / range) + 0.5) as u8;
    RgbImage::from_fn(side_pixels, side_pixels, |x, y| Rgb(light[(y * side_pixels + x) as usize].map(shown)))
}

fn range_to_show(light: &[[f32; 3]], window: Window) -> (f32, f32) {
    /// The edge's blur reaches this far in, in millimetres.
    const INSET: f64 = 1.0;
    /// Dots and specks in the window take less than this fraction of it.
    const OUTLIERS: f64 = 0.003;
    let Window { center, side_mm, side_pixels, active_area, .. } = window;
    let Some(area) = active_area else {
        let values = light.as_flattened().iter();
        return values.fold((f32::INFINITY, 0.0), |(low, high), value| (value.min(low), value.max(high)));
    };
    let is_inside = |place: u32| {
        let offset = |pixel: u32| (f64::from(pixel) / f64::from(side_pixels) - 0.5) * side_mm;
        (INSET..area.width - INSET).contains(&(center.x + offset(place % side_pixels)))
            && (INSET..area.height - INSET).contains(&(center.y + offset(place / side_pixels)))
    };
    let inside = (0..).zip(light).filter(|(place, _)| is_inside(*place));
    let values: Vec<f32> = inside.flat_map(|(_, colors)| *colors).collect();
    (quantile(values.iter().copied(), OUTLIERS), quantile(values, 1.0 - OUTLIERS))
}

/// Where the picture's pixels lie in the frame. Locating each by itself would take most of a crop's time.
struct Mesh {
    nodes: Vec<CameraPoint>,
    across: u32,
}

impl Mesh {
    /// Picture pixels between nodes, over which no lens bends a line visibly.
    const SPACING: u32 = 8;

    fn new(window: Window, locate: impl Fn(PointMm) -> CameraPoint) -> Self {
        let Window { center, side_mm, side_pixels, .. } = window;
        let across = side_pixels / Self::SPACING + 2;
        let offset =
            |node: u32| ((f64::from(node * Self::SPACING) + 0.5) / f64::from(side_pixels) - 0.5) * side_mm;
        let place =
            |node: u32| PointMm { x: center.x + offset(node % across), y: center.y + offset(node / across) };
        Self { nodes: (0..across * across).map(place).map(locate).collect(), across }
    }

    fn at(&self, x: u32, y: u32) -> CameraPoint {
        let between = |from: CameraPoint, to: CameraPoint, pixel: u32| {
            let share = f64::from(pixel % Self::SPACING) / f64::from(Self::SPACING);
            CameraPoint { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share }
        };
        let along = |row: u32| {
            let node = (row * self.across + x / Self::SPACING) as usize;
            between(self.nodes[node], self.nodes[node + 1], x)
        };
        between(along(y / Self::SPACING), along(y / Self::SPACING + 1), y)
    }
}

impl Kernel {
    fn radius(self) -> f64 {
        match self {
            Self::Tent(radius) => radius,
            Self::Cubic(spacing) => 2.0 * spacing,
        }
    }

    /// The pixels that it reaches along an axis of this length.
    fn span(self, center: f64, length: usize) -> Range<usize> {
        // Rounds up without a call of `ceil`, which most processors' baseline lacks.
        let first_from =
            |position: f64| position as u32 as usize + usize::from(f64::from(position as u32) < position);
        first_from(center - self.radius())..first_from(center + self.radius()).min(length)
    }

    fn weight(self, offset: f64) -> f64 {
        match self {
            Self::Tent(radius) => (1.0 - offset.abs() / radius).max(0.0),
            Self::Cubic(spacing) => match offset.abs() / spacing {
                near if near < 1.0 => (1.5 * near - 2.5) * near * near + 1.0,
                far => ((2.5 - 0.5 * far) * far - 4.0) * far + 2.0,
            },
        }
    }
}

/// Reads a frame between its pixels.
struct Interpolator<'a> {
    image: &'a Image,
    bayer: Option<Bayer>,
    kernel: Kernel,
    /// Those of the columns around the last point. They are kept only to save allocating them.
    column_weights: Vec<f64>,
}

impl<'a> Interpolator<'a> {
    fn new(image: &'a Image, bayer: Option<Bayer>, kernel: Kernel) -> Self {
        Self { image, bayer, kernel, column_weights: Vec::new() }
    }

    /// Red, green and blue around a point.
    fn at(&mut self, point: CameraPoint) -> [f64; 3] {
        match self.image.pixels() {
            Pixels::Gray8(samples) => self.average::<_, 1>(samples, point),
            Pixels::Gray16(samples) => self.average::<_, 1>(samples, point),
            Pixels::Rgb8(samples) => self.average::<_, 3>(samples, point),
            Pixels::Rgb16(samples) => self.average::<_, 3>(samples, point),
        }
    }

    fn average<T: Copy + Into<f64>, const COLORS: usize>(
        &mut self,
        samples: &[T],
        point: CameraPoint,
    ) -> [f64; 3] {
        /// Past the frame's edge, the cubic's weights nearly cancel.
        const MIN_WEIGHT: f64 = 0.25;
        let (kernel, width) = (self.kernel, self.image.width);
        let (columns, rows) = (kernel.span(point.x, width), kernel.span(point.y, self.image.height));
        self.column_weights.clear();
        self.column_weights.extend(columns.clone().map(|x| kernel.weight(x as f64 - point.x)));

        if columns.is_empty() {
            return [0.0; 3];
        }

        let (mut sums, mut weights) = ([0.0; 3], [0.0; 3]);
        for y in rows {
            let row_weight = kernel.weight(y as f64 - point.y);
            let row = &samples[COLORS * y * width..].as_chunks::<COLORS>().0[columns.clone()];
            let pixels = row.iter().zip(&self.column_weights);
            let mut add = |color: usize, sum: f64, weight: f64| {
                sums[color] += row_weight * sum;
                weights[color] += row_weight * weight;
            };
            if let Some(bayer) = self.bayer {
                for first in 0..2 {
                    let (sum, weight) = weighted_sum(pixels.clone().skip(first).step_by(2));
                    add(bayer.color_at(columns.start + first, y), sum[0], weight);
                }
            } else {
                let (sum, weight) = weighted_sum(pixels);
                (0..COLORS).for_each(|color| add(color, sum[color], weight));
            }
        }
        let mean =
            |color: usize| if weights[color] > MIN_WEIGHT { sums[color] / weights[color] } else { 0.0 };
        if COLORS == 1 && self.bayer.is_none() { [mean(0); 3] } else { [0, 1, 2].map(mean) }
    }
}

/// The sum for each color, and that of the weights.
fn weighted_sum<'a, T: Copy + Into<f64> + 'a, const COLORS: usize>(
    pixels: impl Iterator<Item = (&'a [T; COLORS], &'a f64)>,
) -> ([f64; COLORS], f64) {
    let (mut sums, mut total) = ([0.0; COLORS], 0.0);
    for (pixel, weight) in pixels {
        for (sum, &sample) in sums.iter_mut().zip(pixel) {
            *sum += weight * sample.into();
        }
        total += weight;
    }
    (sums, total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mosaic_of_one_color_comes_out_even() {
        let cells = [[200, 100], [100, 30]];
        let mosaic = Image::from_bytes(8, 8, (0..64).map(|place| cells[place / 8 % 2][place % 2]).collect());
        for (x, y) in [(3.0, 3.0), (4.0, 3.0), (3.3, 4.6)] {
            let light =
                Interpolator::new(&mosaic, Some(Bayer::Rggb), Kernel::Cubic(2.0)).at(CameraPoint { x, y });
            assert_eq!(light.map(f64::round), [200.0, 100.0, 30.0]);
        }
    }

    #[test]
    fn the_mesh_places_each_pixel_where_the_map_does() {
        let turned =
            |point: PointMm| CameraPoint { x: 20.0 * point.x + point.y, y: 20.0 * point.y - point.x };
        let center = PointMm { x: 15.0, y: 25.0 };
        let mesh = Mesh::new(
            Window {
                center,
                side_mm: 10.0,
                side_pixels: 100,
                smoothing_mm: 0.0,
                is_gray: false,
                active_area: None,
            },
            turned,
        );
        for (x, y) in [(0, 0), (13, 70), (99, 99)] {
            let place = PointMm { x: 10.05 + 0.1 * f64::from(x), y: 20.05 + 0.1 * f64::from(y) };
            assert!(mesh.at(x, y).distance(turned(place)) < 1e-9, "{x}, {y}");
        }
    }

    #[test]
    fn beyond_the_frame_is_black() {
        let image = Image::from_bytes(2, 2, vec![9; 4]);
        for x in [-50.0, 50.0, f64::NAN] {
            assert_eq!(
                Interpolator::new(&image, None, Kernel::Cubic(1.0)).at(CameraPoint { x, y: 0.0 }),
                [0.0; 3]
            );
        }
    }
}
