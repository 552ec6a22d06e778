//! How the sensor's pixels respond to the panel's three colors.

use super::Readout;
use crate::capture::Bayer;
use crate::panel::Color;

/// Each row is a channel's response to the red, green and blue dots, with a mean of 1.
const MONO: [[f64; 3]; 1] = [[0.84, 1.35, 0.81]];
const FILTERED: [[f64; 3]; 3] = [[2.4, 0.48, 0.12], [0.3, 2.19, 0.51], [0.09, 0.6, 2.31]];
/// What white gives in the red, green and blue channels before any white balance.
const FILTER_GAINS: [f64; 3] = [0.58, 1.0, 0.7];

/// The mosaic inside a camera that develops its pictures.
const DEVELOPED_FROM: Bayer = Bayer::Rggb;

#[derive(Clone, Copy)]
pub(super) struct Response {
    to_dots: &'static [[f64; 3]],
    gains: [f64; 3],
    /// The channel of each pixel in a 2 × 2 cell.
    cell: [[usize; 2]; 2],
}

impl Response {
    pub fn of(readout: Readout) -> Self {
        let bayer = match readout {
            Readout::Mono => return Self { to_dots: &MONO, gains: [1.0; 3], cell: [[0; 2]; 2] },
            Readout::Raw(bayer) => bayer,
            Readout::Developed { .. } => DEVELOPED_FROM,
        };
        let cell = match bayer {
            Bayer::Rggb => [[0, 1], [1, 2]],
            Bayer::Grbg => [[1, 0], [2, 1]],
            Bayer::Gbrg => [[1, 2], [0, 1]],
            Bayer::Bggr => [[2, 1], [1, 0]],
        };
        Self { to_dots: &FILTERED, gains: FILTER_GAINS, cell }
    }

    pub fn channels(&self) -> usize {
        self.to_dots.len()
    }

    #[inline]
    pub fn channel(&self, x: usize, y: usize) -> usize {
        self.cell[y % 2][x % 2]
    }

    /// A channel's response to a dot's color, over that to white, which `None` stands for.
    #[inline]
    pub fn to(&self, channel: usize, color: Option<Color>) -> f64 {
        self.to_dots.get(channel).zip(color).map_or(1.0, |(dots, color)| dots[color.index()])
    }

    /// A channel's response to white.
    pub fn gain(&self, channel: usize) -> f64 {
        self.gains[channel]
    }
}
