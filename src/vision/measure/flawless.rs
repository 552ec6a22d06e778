//! What a flawless panel would give each pixel of a window, and how much of that comes from each color.
//!
//! The fitted lattices hold the real shape of a dot, each color's own blur and the camera's processing. The optics'
//! rectangles only share that light out among the dots.

use super::window::Pixel;
use crate::panel::{Color, PanelPoint, Pattern};
use crate::vision::math::Plane;
use crate::vision::model::{Lattice, LitFrame, Model, Profiles, Psf};
use crate::vision::register::Motion;

/// Keeps ratios finite in the gaps between dots, as a fraction of the mean light.
const GAP_LIGHT: f32 = 0.05;
/// Pixels over which the lattice is taken not to change.
const CHUNK: usize = 1024;

pub struct Flawless {
    /// A row for each of the model's frames, with the light at each pixel.
    pub frames: Plane,
    /// One for each motion that a frame has.
    whites: Vec<WhiteLight>,
}

/// A fully lit panel at one motion.
pub struct WhiteLight {
    motion: Motion,
    /// The point of the panel that each pixel sees.
    pub points: Vec<PanelPoint>,
    pub white: Vec<f32>,
    pub response: Vec<[f32; 3]>,
    /// The light over what the optics predict with that response: where all colors are lit, and where one is alone.
    gain: Vec<f32>,
    lone_gain: Vec<f32>,
}

struct Source<'a> {
    model: &'a Model,
    pixels: &'a [Pixel],
    profiles: Profiles,
}

impl Flawless {
    pub fn new(model: &Model, pixels: &[Pixel], points: &[PanelPoint], psf: &Psf) -> Self {
        let source = Source { model, pixels, profiles: Profiles::new(&model.optics, psf) };
        let frames = lattice_light(&model.frames.iter().collect::<Vec<_>>(), pixels, points);
        let mut whites: Vec<WhiteLight> = Vec::new();
        for motion in model.frames.iter().map(|frame| frame.motion) {
            if whites.iter().all(|white| white.motion != motion) {
                whites.push(source.white_light(motion, points, &frames));
            }
        }
        Self { frames, whites }
    }

    pub fn white_at(&self, motion: Motion) -> &WhiteLight {
        self.whites.iter().find(|white| white.motion == motion).unwrap_or(&self.whites[0])
    }
}

impl WhiteLight {
    /// A camera that sharpens or bends its tone curve does not draw white as the sum of the colors.
    pub fn gain_in(&self, pattern: Pattern) -> &[f32] {
        if matches!(pattern, Pattern::White | Pattern::Gray) { &self.gain } else { &self.lone_gain }
    }
}

impl Source<'_> {
    /// `in_place` is each frame's light at `points`.
    fn white_light(&self, motion: Motion, points: &[PanelPoint], in_place: &Plane) -> WhiteLight {
        let at_this_motion = |pattern: Pattern| {
            let index = self.model.frames.iter().position(|frame| frame.pattern == pattern)?;
            let frame = &self.model.frames[index];
            if frame.motion == motion {
                return Some((frame, in_place.row(index).to_vec()));
            }
            let moved: Vec<PanelPoint> =
                points.iter().map(|point| frame.motion.undo(motion.apply(*point))).collect();
            Some((frame, lattice_light(&[frame], self.pixels, &moved).into_values()))
        };
        let white = at_this_motion(Pattern::White).map(|(_, light)| light).unwrap_or_default();
        let colors: Option<Vec<_>> =
            Color::ALL.into_iter().map(Pattern::of_color).map(at_this_motion).collect();
        let points: Vec<PanelPoint> = points.iter().map(|point| motion.apply(*point)).collect();
        let (mut response, mut gain, mut lone_gain) = (Vec::new(), Vec::new(), Vec::new());
        let mean_light = self.model.optics.mean_light();
        for (index, &Pixel { channel, .. }) in self.pixels.iter().enumerate() {
            let (predicted, mean) =
                (self.profiles.light(points[index]), self.model.white().lattices[channel].mean());
            let own: [f32; 3] = std::array::from_fn(|color| match &colors {
                Some(colors) => {
                    self.color_gain(colors[color].0, channel, colors[color].1[index], predicted[color])
                        * mean_light
                        / mean
                }
                None => self.model.optics.response[channel][color],
            });
            let all_colors: f32 = own.iter().zip(predicted).map(|(response, light)| response * light).sum();
            let of_white = (white[index] + GAP_LIGHT * mean).max(0.0) / (all_colors + GAP_LIGHT * mean_light);
            response.push(own);
            gain.push(of_white);
            lone_gain.push(if colors.is_some() { mean / mean_light } else { of_white });
        }
        WhiteLight { motion, points, white, response, gain, lone_gain }
    }

    /// A color's own light at white's exposure, over what the optics predict for it.
    fn color_gain(&self, frame: &LitFrame, channel: usize, seen: f32, predicted: f32) -> f32 {
        // Every frame also has the room's light, and what the dots leak when they are off.
        let black = self
            .model
            .frame(Pattern::Black)
            .map_or(0.0, |black| black.lattices[channel].mean() / black.exposure);
        let [light, mean] =
            [seen, frame.lattices[channel].mean()].map(|light| light / frame.exposure - black);
        (light + GAP_LIGHT * mean).max(0.0) / (predicted + GAP_LIGHT * self.model.optics.mean_light())
    }
}

/// A row for each frame, with its lattice's light at each pixel.
fn lattice_light(frames: &[&LitFrame], pixels: &[Pixel], points: &[PanelPoint]) -> Plane {
    let mut lights = Plane::zeros(pixels.len(), frames.len());
    for (channel, first) in frames[0].lattices.iter().enumerate() {
        let members: Vec<usize> =
            (0..pixels.len()).filter(|&pixel| pixels[pixel].channel == channel).collect();
        for chunk in members.chunks(CHUNK) {
            let terms_at = |lattice: &Lattice| {
                lattice
                    .harmonics
                    .at(&chunk.iter().map(|&pixel| lattice.motion.apply(points[pixel])).collect::<Vec<_>>())
            };
            let shared = terms_at(first);
            for (row, frame) in frames.iter().enumerate() {
                let lattice = &frame.lattices[channel];
                let own = (lattice.motion != first.motion).then(|| terms_at(lattice));
                let coefficients = lattice.near(points[chunk[chunk.len() / 2]]);
                let values = own.as_ref().unwrap_or(&shared).weighted_rows(&coefficients);
                chunk.iter().zip(values).for_each(|(&pixel, value)| lights.set(pixel, row, value));
            }
        }
    }
    lights
}
