//! Takes the frames: from the scene through the lens to the sensor.

use super::develop::develop;
use super::marks::add_marks;
use super::optics::{Band, ImageFormation};
use super::plane::Plane;
use super::response::Response;
use super::scene::Scene;
use super::shading::{grain, shade};
use super::view::View;
use super::{Readout, Rig, Shot, Specimen, dots, sensor};
use crate::capture::{Camera, CaptureSet, Frame, Image, Transfer};
use crate::panel::Pattern;

impl Rig {
    /// One frame for each of the rig's shots, in a set that is marked as simulated. As a station would,
    /// it states the transfer, the mosaic, the scale and the exposures, but not the bits or the black level.
    pub fn photograph(&self, specimen: &Specimen) -> CaptureSet {
        let view = self.view(&specimen.geometry);
        let bands = Band::of(self, specimen, view.mm_per_pixel);
        let optics = ImageFormation::new(self, view, &bands);
        let white = self.sensor.white_level / optics.brightest_white(specimen, self.sensor.readout);
        let (full_light, grain) = (dots::full_light(specimen), grain(self, specimen));
        let mut plane = Plane::new(self.width, self.height);
        let take = |(index, shot): (usize, &Shot)| {
            let scene = Scene::new(self, specimen, &full_light, shot.shows);
            let (optics, is_lit) =
                (ImageFormation::new(self, view.slipped(shot.slip_mm), &bands), scene.levels.is_some());
            self.project(&mut plane, &scene, &optics);
            if let Some(grain) = grain.as_ref().filter(|_| is_lit) {
                plane
                    .values_mut()
                    .iter_mut()
                    .zip(grain.values())
                    .for_each(|(light, factor)| *light *= factor);
            }
            shade(&mut plane, self, &view, shot, is_lit);
            let warmth = if is_lit { 1.0 - self.room.drift * index as f64 } else { 1.0 };
            sensor::expose(&mut plane, self, shot, white * warmth);
            Frame { pattern: shot.pattern, image: self.read_out(&plane), exposure_ms: Some(shot.exposure_ms) }
        };
        let frames = self.shots.iter().enumerate().map(take).collect();
        let mut set = CaptureSet::from_frames(self.camera(&view), frames);
        set.simulated = true;
        set
    }

    /// The light that the lens sends to each pixel, in units of the mean of white.
    fn project(&self, frame: &mut Plane, scene: &Scene, optics: &ImageFormation) {
        if scene.pattern == Pattern::Flat {
            return frame.values_mut().fill(1.0);
        }
        optics.draw_flawless(frame, scene);
        add_marks(frame, scene, optics);
        if let Some(spread) = self.lens.spread {
            frame.spread(spread);
        }
        if self.lens.glare > 0.0 {
            frame.add_glare(self.lens.glare as f32);
        }
    }

    fn read_out(&self, signal: &Plane) -> Image {
        match self.sensor.readout {
            Readout::Developed { jpeg_quality } => {
                develop(signal, &Response::of(self.sensor.readout), self.sensor.processing, jpeg_quality)
            }
            Readout::Mono | Readout::Raw(_) => sensor::digitize(signal, &self.sensor),
        }
    }

    fn camera(&self, view: &View) -> Camera {
        let (transfer, bayer) = match self.sensor.readout {
            Readout::Mono => (Transfer::Linear, None),
            Readout::Raw(bayer) => (Transfer::Linear, Some(bayer)),
            Readout::Developed { .. } => (Transfer::Srgb, None),
        };
        Camera { transfer, bayer, bits: None, black_level: None, mm_per_pixel: Some(view.mm_per_pixel) }
    }
}
