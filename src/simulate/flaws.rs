//! The ordinary flaws of real stations and panels, drawn by chance. None of them is a defect.

use std::ops::Range;

use rand::RngExt;

use super::chance::{Purpose, Random, stream};
use super::rig::{Lamp, Processing};
use super::{Readout, Rig, Specimen};
use crate::panel::{Geometry, Pattern, PointMm};

/// A flaw is there on half of the stations or panels, and then has a strength within its range.
fn maybe(random: &mut Random, strengths: Range<f64>) -> f64 {
    let strength = random.random_range(strengths);
    if random.random() { strength } else { 0.0 }
}

impl Rig {
    /// Adds flaws of the lens, the sensor and the room, by the rig's seed.
    #[must_use]
    pub fn with_flaws(mut self, geometry: &Geometry) -> Self {
        let random = &mut stream(self.seed, Purpose::Flaws, 0);
        self.add_lens_flaws(random);
        self.add_sensor_flaws(random);
        self.add_room_flaws(geometry, random);
        self
    }

    fn add_lens_flaws(&mut self, random: &mut Random) {
        // In camera pixels. Red and blue stray to opposite sides in a simple lens, and to one side in an achromat.
        const LATERAL_COLOR: Range<f64> = -0.7..0.7;
        const COLOR_BLUR: Range<f64> = 0.9..1.25;
        const FOCUS_TILT: Range<f64> = -0.6..0.6;
        if random.random() {
            for color in [0, 2] {
                self.lens.lateral_color[color] = random.random_range(LATERAL_COLOR);
                self.lens.color_blur[color] = random.random_range(COLOR_BLUR);
            }
        }
        self.lens.sharpest_at = [(); 2].map(|()| maybe(random, FOCUS_TILT));
        self.pose.mirrored = random.random_ratio(1, 10);
    }

    fn add_sensor_flaws(&mut self, random: &mut Random) {
        const BLACK_EXPOSURES_MS: Range<f64> = 40.0..300.0;
        self.sensor.column_spread = maybe(random, 0.001..0.006);
        self.sensor.blooming = maybe(random, 0.05..0.4);
        let black_ms = random.random_range(BLACK_EXPOSURES_MS).round();
        self.shot(Pattern::Black).exposure_ms = black_ms;
        if matches!(self.sensor.readout, Readout::Developed { .. }) {
            self.sensor.processing = Processing {
                saturation: maybe(random, 0.05..0.3),
                contrast: maybe(random, 0.1..0.7),
                denoising: maybe(random, 0.01..0.04),
                sharpening: maybe(random, 0.2..0.8),
            };
            // The exposure is set by the finished picture, whose highlights all of that raises.
            let Processing { saturation, contrast, sharpening, .. } = self.sensor.processing;
            self.sensor.white_level /= 1.0 + saturation + (contrast + sharpening) / 2.0;
        }
    }

    fn add_room_flaws(&mut self, geometry: &Geometry, random: &mut Random) {
        const SHAKE_PIXELS: Range<f64> = 0.1..0.6;
        let area = geometry.active_area();
        self.room.drift = maybe(random, 0.001..0.006);
        self.room.fixture = random.random();
        (self.room.flicker, self.room.flicker_period) =
            (maybe(random, 0.002..0.015), self.height as f64 / random.random_range(3.0..9.0));
        self.room.light = maybe(random, 0.0002..0.002);
        if self.room.light > 0.0 && random.random() {
            let [x, y] = [area.width, area.height].map(|side| random.random_range(0.0..side));
            let radius_mm = area.height * random.random_range(0.15..0.4);
            self.room.lamp = Some(Lamp { center: PointMm { x, y }, radius_mm, brightness: self.room.light });
        }
        let shake_mm = maybe(random, SHAKE_PIXELS) * geometry.pixel_pitch().width / self.pose.scale;
        for shot in self.shots.iter_mut().filter(|shot| shot.pattern != Pattern::White) {
            let [x, y] = [(); 2].map(|()| shake_mm * random.random_range(-1.0..1.0));
            shot.slip_mm = PointMm { x, y };
        }
    }
}

impl Specimen {
    /// Adds what good panels differ in, by the specimen's seed.
    #[must_use]
    pub fn with_flaws(mut self) -> Self {
        let random = &mut stream(self.seed, Purpose::Flaws, 1);
        // A passive panel has plain rectangles for dots.
        if self.opening.corner_width > 0.0 {
            self.opening.width = random.random_range(0.7..0.85);
            self.opening.height = random.random_range(0.78..0.92);
            (self.opening.bar, self.opening.chevron) = (maybe(random, 0.04..0.14), maybe(random, 0.05..0.2));
            (self.corner_glow, self.bleed) = (maybe(random, 0.2..1.2), maybe(random, 0.2..0.8));
        }
        self.contrast *= random.random_range(0.85..1.25);
        self.dot_spread += maybe(random, 0.0..0.035);
        self.grain = maybe(random, 0.005..0.03);
        self.gray_slope = maybe(random, -0.15..0.15);
        self.led_ripple = maybe(random, 0.005..0.025);
        self
    }
}
