//! The pixels around one candidate, in every frame that tells about it.

use ndarray::{Array2, ArrayView1, ArrayViewMut1};

use super::Footprint;
use super::tuning::{MODEL_ERROR, MODEL_ERROR_BY_CLIPPING};
use crate::panel::Pattern;
use crate::vision::math::{Cell, Mask, Plane, Vec2, bilinear, robust_sigma};
use crate::vision::model::{Halo, LensModel};

pub struct Window<'a> {
    pub area: Area,
    pub pixels: Vec<Pixel>,
    /// White, or the only one, comes first.
    pub views: Vec<View>,
    /// What gives the light: dots with these optics and this pixel pitch, or else an even surface.
    pub lattice: Option<(&'a LensModel, Vec2)>,
    /// The blur's standard deviation, and that of its estimate as a fraction of it.
    pub blur: f32,
    pub blur_relative_sigma: f32,
    pub halo: Halo,
    /// For each color, what is added to a pixel's place to find where the lens takes that light from.
    pub color_shifts: [Vec2; 3],
    pub pixel_size: f32,
    /// Pieces of a stroke that are nearer than this are one mark.
    pub bridged_gap: f32,
    /// Whether the camera interpolated its colors, which spreads a faulty pixel over its neighbors.
    pub demosaiced: bool,
}

/// A rectangle of a grid, and where its corners lie.
#[derive(Debug, Clone, Copy)]
pub struct Area {
    pub left: usize,
    pub top: usize,
    pub width: usize,
    pub height: usize,
    /// The centers of the top left, top right, bottom left and bottom right cells.
    pub corners: [Vec2; 4],
}

#[derive(Debug, Clone, Copy)]
pub struct Pixel {
    /// Within the area.
    pub cell: Cell,
    pub place: Vec2,
    pub channel: usize,
    /// Whether it lies clear of the candidate, and so shows the background.
    pub in_margin: bool,
}

/// One frame. Its light is in fractions of white's at the same exposure, and gray's in fractions of its own.
pub struct View {
    pub pattern: Pattern,
    /// Added to a pixel's place where the panel had moved.
    pub shift: Vec2,
    /// Seen less flawless, less the marks explained so far.
    pub residual: Vec<f32>,
    /// One over the standard deviation.
    pub weight: Vec<f32>,
    /// The least that a residual counts as: zero where the pixel is clipped, as brighter light would look the same.
    pub floor: Vec<f32>,
    /// What the pixel would see of a fully lit panel without edges.
    pub white: Vec<f32>,
    /// That, over what the optics predict for it.
    pub gain: Vec<f32>,
    /// The pixel's response to each color, with what the real dots differ by from the optics' rectangles.
    pub response: Vec<[f32; 3]>,
    /// The least contrast that counts as a mark, in the frames that are searched for marks.
    pub threshold: Option<f32>,
    /// The standard deviation of the exposure, as a fraction of it.
    pub exposure_error: f32,
}

/// What a mark does to every pixel of a window.
pub struct Effect {
    /// By view and pixel.
    pub changes: Array2<f32>,
    /// The fraction of each pixel's light that comes from under the mark.
    pub cover: Vec<f32>,
}

impl Area {
    pub fn new(left: usize, top: usize, width: usize, height: usize, place: impl Fn(Cell) -> Vec2) -> Self {
        let (right, bottom) = (left + width - 1, top + height - 1);
        Self {
            left,
            top,
            width,
            height,
            corners: [(left, top), (right, top), (left, bottom), (right, bottom)].map(place),
        }
    }

    /// The smallest that holds `cells` with a margin, within a grid of the given size.
    pub fn around(cells: &[Cell], margin: usize, size: Cell, place: impl Fn(Cell) -> Vec2) -> Self {
        let span = |coordinate: fn(&Cell) -> usize, length: usize| {
            let first = cells.iter().map(coordinate).min().unwrap_or(0).saturating_sub(margin);
            (first, (cells.iter().map(coordinate).max().unwrap_or(0) + margin + 1).min(length) - first)
        };
        let ((left, width), (top, height)) = (span(|cell| cell.0, size.0), span(|cell| cell.1, size.1));
        Self::new(left, top, width, height, place)
    }

    /// `cells` of the grid and all within `reach` of them, counted from the area's corner.
    pub fn mask(&self, cells: &[Cell], reach: usize) -> Mask {
        let mut mask = Mask::empty(self.width, self.height);
        mask.cover(cells.iter().map(|(x, y)| (x - self.left, y - self.top)), reach);
        mask
    }

    /// Interpolates between the corners.
    pub fn place(&self, point: Vec2) -> Vec2 {
        let fraction = |position: f32, cells: usize| position / (cells - 1).max(1) as f32;
        let (across, down) = (fraction(point.x, self.width), fraction(point.y, self.height));
        bilinear(across, down, |column, row| self.corners[2 * row + column])
    }
}

impl View {
    /// Whether this frame drives a color's dots fully on.
    pub fn drives(&self, color: usize) -> bool {
        match self.pattern {
            Pattern::Black | Pattern::Gray => false,
            Pattern::Red => color == 0,
            Pattern::Green => color == 1,
            Pattern::Blue => color == 2,
            _ => true,
        }
    }

    pub fn fraction_of_white(&self, pixel: usize, light: f32) -> f32 {
        const DARKEST: f32 = 0.05;
        (light / self.white[pixel].max(DARKEST)).min(1.0)
    }

    /// The residual, as far as it is known.
    #[inline]
    pub fn known(&self, pixel: usize) -> f32 {
        self.residual[pixel].max(self.floor[pixel])
    }
}

impl Window<'_> {
    /// Lays a value for each pixel out on the area. Cells without a pixel are zero.
    pub fn plane(&self, value: impl Fn(usize) -> f32) -> Plane {
        let mut plane = Plane::zeros(self.area.width, self.area.height);
        for (index, pixel) in self.pixels.iter().enumerate() {
            plane.set(pixel.cell.0, pixel.cell.1, value(index));
        }
        plane
    }

    /// `values` as a fraction of white, smoothed over the mosaic and the gaps between dots.
    pub fn contrast(&self, view: &View, value: impl Fn(usize) -> f32) -> Plane {
        // Keeps the few pixels at the window's rim from standing for more than they are.
        const MIN_LIGHT: f32 = 0.6;
        let sigma = self.smoothing() / self.pixel_size;
        let (mut contrast, white) =
            (self.plane(value).blurred(sigma), self.plane(|pixel| view.white[pixel]).blurred(sigma));
        contrast
            .values_mut()
            .iter_mut()
            .zip(white.values())
            .for_each(|(value, white)| *value /= white.max(MIN_LIGHT));
        contrast
    }

    /// The light that the halo would carry to each pixel, from a picture that has these values.
    pub fn halo_of(&self, value: impl Fn(usize) -> f32) -> Vec<f32> {
        let mut halo = vec![0.0; self.pixels.len()];
        if self.halo.fraction == 0.0 {
            return halo;
        }
        // Each color of a raw mosaic keeps to its own pixels.
        let channel_of = |pixel: usize| if self.demosaiced { 0 } else { self.pixels[pixel].channel };
        let channels = (0..self.pixels.len()).map(channel_of).max().unwrap_or(0) + 1;
        let sigma =
            (self.halo.sigma.powi(2) - self.blur.powi(2)).max(self.blur.powi(2)).sqrt() / self.pixel_size;
        for channel in 0..channels {
            let wide = self
                .plane(|pixel| if channel_of(pixel) == channel { value(pixel) } else { 0.0 })
                .blurred(sigma);
            for (index, pixel) in
                self.pixels.iter().enumerate().filter(|(index, _)| channel_of(*index) == channel)
            {
                halo[index] = self.halo.fraction * channels as f32 * wide.at(pixel.cell.0, pixel.cell.1);
            }
        }
        halo
    }

    /// Whether a frame is clipped in a cell or beside it.
    pub fn is_clipped(&self, pattern: Pattern, (x, y): Cell) -> bool {
        let is_near = |pixel: &Pixel| pixel.cell.0.abs_diff(x).max(pixel.cell.1.abs_diff(y)) <= 1;
        let mut views = self.views.iter().filter(|view| view.pattern == pattern);
        views.any(|view| {
            self.pixels.iter().zip(&view.floor).any(|(pixel, floor)| *floor == 0.0 && is_near(pixel))
        })
    }

    /// The blur that [`Self::contrast`] adds.
    pub fn smoothing(&self) -> f32 {
        const PIXELS: f32 = 0.9;
        const PANEL_PIXELS: f32 = 0.16;
        (PIXELS * self.pixel_size).max(self.lattice.map_or(0.0, |(_, pitch)| PANEL_PIXELS * pitch.y))
    }

    /// The standard deviation of a plane's values in the margin.
    pub fn margin_noise(&self, plane: &Plane) -> f32 {
        const SAMPLING: usize = 3;
        let margin = self.pixels.iter().step_by(SAMPLING).filter(|pixel| pixel.in_margin);
        robust_sigma(margin.map(|pixel| plane.at(pixel.cell.0, pixel.cell.1)))
    }

    /// Lowers the weight of pixels in and beside strong changes, where the model's own error outweighs the noise.
    pub fn allow_for_model_error(&mut self) {
        for index in 0..self.views.len() {
            let view = &self.views[index];
            let fraction =
                |pixel: usize| if view.floor[pixel] == 0.0 { MODEL_ERROR_BY_CLIPPING } else { MODEL_ERROR };
            let errors = self.plane(|pixel| fraction(pixel) * view.residual[pixel].abs()).dilated();
            for (weight, pixel) in self.views[index].weight.iter_mut().zip(&self.pixels) {
                *weight /= (1.0 + (*weight * errors.at(pixel.cell.0, pixel.cell.1)).powi(2)).sqrt();
            }
        }
    }

    /// How much the sum of squared, weighted residuals would fall were the effect taken out.
    pub fn gain_from(&self, effect: &Effect) -> f32 {
        let in_view = |(view, changes): (&View, ArrayView1<f32>)| -> f32 {
            let at = |(pixel, change): (usize, &f32)| {
                let left = (view.residual[pixel] - change).max(view.floor[pixel]);
                (view.known(pixel).powi(2) - left * left) * view.weight[pixel].powi(2)
            };
            changes.iter().enumerate().filter(|(_, change)| **change != 0.0).map(at).sum()
        };
        self.views.iter().zip(effect.changes.rows()).map(in_view).sum()
    }

    /// Takes an effect out of the residuals.
    pub fn subtract(&mut self, effect: &Effect) {
        self.add(effect, -1.0);
    }

    /// Undoes [`Self::subtract`].
    pub fn put_back(&mut self, effect: &Effect) {
        self.add(effect, 1.0);
    }

    fn add(&mut self, effect: &Effect, factor: f32) {
        for (view, changes) in self.views.iter_mut().zip(effect.changes.rows()) {
            ArrayViewMut1::from(&mut view.residual).scaled_add(factor, &changes);
        }
    }

    pub fn no_effect(&self) -> Effect {
        Effect {
            changes: Array2::zeros((self.views.len(), self.pixels.len())),
            cover: vec![0.0; self.pixels.len()],
        }
    }

    pub fn footprint(&self, effect: &Effect) -> Footprint {
        let in_frame = |pixel: &Pixel| (self.area.left + pixel.cell.0, self.area.top + pixel.cell.1);
        self.pixels.iter().map(in_frame).zip(effect.cover.iter().copied()).collect()
    }
}
