//! The camera, its lens, where it stands, the room, and the frames that it takes.

use std::ops::Range;

use crate::capture::Bayer;
use crate::panel::{CameraPoint, Geometry, Pattern, PointMm};

/// Lengths without a unit in their name are in camera pixels.
#[derive(Debug, Clone)]
pub(crate) struct Rig {
    pub width: usize,
    pub height: usize,
    pub pose: Pose,
    pub lens: Lens,
    pub sensor: Sensor,
    pub room: Room,
    pub shots: Vec<Shot>,
    /// Decides the noise and the faulty pixels.
    pub seed: u64,
    /// Another take has the same camera, with other noise and flicker.
    pub take: u64,
    /// With any, only these rows show the panel. A few crops are rendered much sooner than a whole frame.
    pub only_rows: Vec<Range<usize>>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Pose {
    /// Camera pixels per panel pixel, on the lens's axis.
    pub scale: f64,
    /// How far the panel appears turned clockwise. Any angle near a multiple of 90.
    pub rotation_deg: f64,
    /// How much smaller the panel appears half a diagonal to the right, and down.
    pub keystone: [f64; 2],
    /// The fraction by which the frame's corners show points further out: positive for barrel distortion.
    pub distortion: f64,
    /// From the frame's center to the panel's.
    pub offset: [f64; 2],
    /// Whether left and right are swapped, as by a folding mirror.
    pub mirrored: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Lens {
    /// The standard deviation of the blur at the center.
    pub blur: f64,
    /// The blur in the corners over that at the center.
    pub corner_blur: f64,
    /// Where the blur is least, in half diagonals from the axis. A tilt of the focal plane moves it.
    pub sharpest_at: [f64; 2],
    /// The blur of red, green and blue light, as multiples of the usual.
    pub color_blur: [f64; 3],
    /// How much further out than green the frame's corners show red, green and blue.
    pub lateral_color: [f64; 3],
    /// Blur that is not Gaussian, on top of that.
    pub spread: Option<Spread>,
    /// The fraction of light that the corners lose.
    pub vignetting: f64,
    /// The fraction of light that is scattered far.
    pub glare: f64,
    pub dust: Vec<Speck>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Spread {
    /// As from a lens out of focus.
    Disc { radius: f64 },
    /// A fraction of the light in a wider bell.
    Halo { fraction: f64, sigma: f64 },
}

/// The soft shadow of dust in the camera.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Speck {
    pub center: CameraPoint,
    /// To where it has half its depth.
    pub radius: f64,
    pub depth: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Sensor {
    pub readout: Readout,
    /// From 8 to 16. Over 8 the samples are 16-bit words.
    pub bits: u32,
    /// Whether the bits stand at the top of the word.
    pub top_aligned: bool,
    /// As a fraction of full scale. At 0, half of the noise in a dark frame is clipped.
    pub black_level: f64,
    /// The fraction of a pixel's width that gathers light.
    pub aperture: f64,
    /// The fraction of full scale that white's brightest pixels reach at its usual exposure. Near 1 it clips.
    pub white_level: f64,
    /// Electrons at full scale, which sets the shot noise.
    pub full_well: f64,
    /// In electrons.
    pub read_noise: f64,
    /// The standard deviation of the pixels' gain.
    pub gain_spread: f64,
    /// Scales the shot and read noise and the gain spread. At 0 there is none.
    pub noise: f64,
    pub hot_pixels: usize,
    pub weak_pixels: usize,
    /// The standard deviation of the columns' gain.
    pub column_spread: f64,
    /// The fraction of a full pixel's excess that spills into those above and below it.
    pub blooming: f64,
    pub processing: Processing,
}

/// What a camera that develops its pictures does to make them pleasing. Zeros do nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Processing {
    /// How far each color is pushed away from gray, as a fraction of its distance.
    pub saturation: f64,
    /// What an S-shaped tone curve adds to the slope at middle gray, times two.
    pub contrast: f64,
    /// Neighbors that differ by less than this fraction of full scale are averaged.
    pub denoising: f64,
    /// The amount of an unsharp mask.
    pub sharpening: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Readout {
    Mono,
    Raw(Bayer),
    /// 8-bit sRGB that the camera interpolated from its mosaic, and compressed if a quality is given.
    Developed {
        jpeg_quality: Option<u8>,
    },
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Room {
    /// Room light that the glass reflects while the panel is lit, as a fraction of white.
    pub light: f64,
    /// The depth of the bands that a dimmed backlight leaves across a rolling shutter's rows.
    pub flicker: f64,
    /// Rows from one band to the next.
    pub flicker_period: f64,
    /// The fraction of its light that the backlight loses from one shot to the next, as it warms up.
    pub drift: f64,
    pub lamp: Option<Lamp>,
    /// Whether clamps and a status light stand around the bezel.
    pub fixture: bool,
}

/// A lamp mirrored in the glass, in every frame but `dark` and `flat`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lamp {
    pub center: PointMm,
    /// To where it has half its brightness.
    pub radius_mm: f64,
    /// As a fraction of white.
    pub brightness: f64,
}

/// One frame to take.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shot {
    pub pattern: Pattern,
    /// What is truly in front of the camera. Another pattern makes a frame with the wrong one.
    pub shows: Pattern,
    pub exposure_ms: f64,
    /// How far the panel has moved from its place.
    pub slip_mm: PointMm,
}

/// The fraction of the frame's width and height that the judged area takes, unless another is asked for.
pub(super) const USUAL_FILL: f64 = 0.9;
/// The exposure at which white reaches [`Sensor::white_level`].
pub(super) const WHITE_EXPOSURE_MS: f64 = 10.0;

impl Rig {
    /// A good 12-bit mono camera in the dark, a little askew, whose frame just holds the panel.
    /// It takes every pattern that the panel shows but `dark` and `flat`.
    pub fn for_panel(geometry: &Geometry, pixels_per_panel_pixel: f64) -> Self {
        let (area, pitch) = (geometry.judged_area(), geometry.pixel_pitch().width);
        let side =
            |mm: f64| ((mm / pitch * pixels_per_panel_pixel / USUAL_FILL) as usize).next_multiple_of(2);
        let pose = Pose {
            scale: pixels_per_panel_pixel,
            rotation_deg: 0.6,
            keystone: [0.004, -0.006],
            distortion: 0.008,
            offset: [1.3, -2.1],
            mirrored: false,
        };
        let patterns = Pattern::ALL.into_iter().filter(|each| !matches!(each, Pattern::Dark | Pattern::Flat));
        Self {
            width: side(area.width),
            height: side(area.height),
            pose,
            lens: Lens::default(),
            sensor: Sensor::default(),
            room: Room::default(),
            shots: patterns.filter(|pattern| geometry.layout.shows(*pattern)).map(Shot::of).collect(),
            seed: 0,
            take: 0,
            only_rows: Vec::new(),
        }
    }

    /// The same camera with a frame of the given size, of which the judged area takes the share `fill`.
    pub fn filling(geometry: &Geometry, width: usize, height: usize, fill: f64) -> Self {
        let area = geometry.judged_area();
        let pixels_a_mm = fill * (width as f64 / area.width).min(height as f64 / area.height);
        Self { width, height, ..Self::for_panel(geometry, pixels_a_mm * geometry.pixel_pitch().width) }
    }

    pub(super) fn reads_row(&self, row: usize) -> bool {
        self.only_rows.is_empty() || self.only_rows.iter().any(|rows| rows.contains(&row))
    }

    /// Decides what differs from one take to the next.
    pub(super) fn seed_of_take(&self) -> u64 {
        self.seed ^ self.take.rotate_right(24)
    }

    /// Takes just these frames. A pattern that was already among them keeps its exposure and slip.
    #[must_use]
    pub fn with_patterns(mut self, patterns: &[Pattern]) -> Self {
        let wanted = Pattern::ALL.into_iter().filter(|pattern| patterns.contains(pattern));
        self.shots = wanted.map(|pattern| *self.shot(pattern)).collect();
        self
    }

    /// A pattern's shot, which is added if the rig does not take it yet.
    pub fn shot(&mut self, pattern: Pattern) -> &mut Shot {
        let place = self.shots.iter().position(|shot| shot.pattern == pattern).unwrap_or_else(|| {
            self.shots.push(Shot::of(pattern));
            self.shots.len() - 1
        });
        &mut self.shots[place]
    }

    /// Turns the camera by quarter turns, and its frame with it, so that the panel stays in view.
    #[must_use]
    pub fn turned(mut self, quarter_turns: u32) -> Self {
        self.pose.rotation_deg += 90.0 * f64::from(quarter_turns);
        if quarter_turns % 2 == 1 {
            (self.width, self.height) = (self.height, self.width);
        }
        self
    }
}

impl Shot {
    /// The pattern at its usual exposure.
    pub fn of(pattern: Pattern) -> Self {
        let exposure_ms = match pattern {
            Pattern::Black | Pattern::Dark => 100.0,
            Pattern::Unlit | Pattern::Sidelit => 50.0,
            Pattern::Gray => 30.0,
            _ => WHITE_EXPOSURE_MS,
        };
        Self { pattern, shows: pattern, exposure_ms, slip_mm: PointMm::default() }
    }
}

impl Default for Lens {
    fn default() -> Self {
        Self {
            blur: 0.65,
            corner_blur: 1.3,
            sharpest_at: [0.0; 2],
            color_blur: [1.0; 3],
            lateral_color: [0.0; 3],
            spread: None,
            vignetting: 0.2,
            glare: 0.004,
            dust: Vec::new(),
        }
    }
}

impl Default for Sensor {
    fn default() -> Self {
        Self {
            readout: Readout::Mono,
            bits: 12,
            top_aligned: false,
            black_level: 0.02,
            aperture: 0.9,
            white_level: 0.75,
            full_well: 14_000.0,
            read_noise: 4.0,
            gain_spread: 0.004,
            noise: 1.0,
            hot_pixels: 12,
            weak_pixels: 6,
            column_spread: 0.0,
            blooming: 0.0,
            processing: Processing::default(),
        }
    }
}
