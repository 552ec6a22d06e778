//! What a file's counts mean: where black lies, where they clip, and the curve between.

use multiversion::multiversion;
use rayon::prelude::*;

use super::{Camera, Image, Pixels, ToneCurve, Transfer};

/// Turns counts into linear light, as a fraction of full scale.
#[derive(Debug, Clone)]
pub(crate) struct Levels {
    /// The count at the top of the camera's range.
    pub full_scale: f32,
    /// The count of no light.
    pub black: f32,
    /// Counts from here up may stand for more light than they say.
    pub clipped_from: u16,
    /// The step from one count that occurs to the next.
    step: f32,
    pub transfer: Transfer,
    tone: ToneCurve,
    /// How many counts the file's samples can hold.
    counts: usize,
    /// The light of each count, where that is not a straight line.
    curve: Option<Vec<f32>>,
}

/// Sensors saturate a little unevenly, so counts this near the highest one are taken as clipped.
const CLIPPED_FRACTION: f32 = 0.995;
/// Lossy compression scatters a clipped area over the top few counts.
const CLIPPED_FRACTION_LOSSY: f32 = 0.975;
/// A highest count from this fraction of full scale is where the sensor saturates. A lower one must show that it is.
const NEAR_FULL_SCALE: f32 = 0.98;
/// The depths that cameras have. Choosing among all would make every frame look well exposed.
const USUAL_DEPTHS: [u32; 5] = [8, 10, 12, 14, 16];
/// Samples handed to a thread at once.
const CHUNK: usize = 1 << 18;

impl Levels {
    /// Finds the range that `images` use. Black is the camera's stated level, or 0 until it is set.
    pub fn survey(images: &[&Image], camera: &Camera) -> Self {
        let chunks: Vec<Vec<CountsUsed>> = images.par_iter().map(|image| counts_used(image)).collect();
        let used = chunks.iter().flatten().copied().fold(CountsUsed::default(), CountsUsed::merge);
        let wide = images.iter().any(|image| matches!(image.pixels(), Pixels::Gray16(_) | Pixels::Rgb16(_)));
        let lossy = images.iter().any(|image| image.lossy);
        let full_scale = if wide { full_scale_of(used.highest, camera.bits) } else { f32::from(u8::MAX) };
        let clipped_fraction = if lossy { CLIPPED_FRACTION_LOSSY } else { CLIPPED_FRACTION };
        let clipped_from = |top: f32| (top * clipped_fraction).ceil().max(1.0) as u16;
        let highest = f32::from(used.highest);
        let saturates =
            highest >= NEAR_FULL_SCALE * full_scale || piles_up(images, &chunks, clipped_from(highest), used);
        let levels = Self {
            full_scale,
            black: 0.0,
            clipped_from: clipped_from(if saturates { highest } else { full_scale }),
            step: used.step().into(),
            transfer: camera.transfer,
            tone: ToneCurve::AS_STATED,
            counts: if wide { 1 << 16 } else { 1 << 8 },
            curve: None,
        };
        levels.with_black(camera.black_level.unwrap_or(0.0) as f32)
    }

    pub fn with_black(mut self, black: f32) -> Self {
        self.black = black.min(self.full_scale - 1.0);
        self.tabulated()
    }

    pub fn with_tone_curve(self, tone: ToneCurve) -> Self {
        Self { tone, ..self }.tabulated()
    }

    fn tabulated(self) -> Self {
        let is_curved = self.transfer != Transfer::Linear || self.tone != ToneCurve::AS_STATED;
        let light = |count: usize| self.tone.light(self.transfer, self.code(count as u16));
        Self { curve: is_curved.then(|| (0..self.counts).map(light).collect()), ..self }
    }

    /// A count's place between black and full scale.
    pub fn code(&self, count: u16) -> f32 {
        (f32::from(count) - self.black) / (self.full_scale - self.black)
    }

    pub fn is_linear(&self) -> bool {
        self.curve.is_none()
    }

    /// The light of each count, unless the camera is linear.
    pub fn curve(&self) -> Option<&[f32]> {
        self.curve.as_deref()
    }

    #[inline]
    pub fn light(&self, count: u16) -> f32 {
        match &self.curve {
            Some(curve) => curve[usize::from(count)],
            None => self.linear_light(f32::from(count)),
        }
    }

    /// The light of a count or a mean of counts, where the camera is linear.
    #[inline]
    pub fn linear_light(&self, count: f32) -> f32 {
        (count - self.black) / self.full_scale
    }

    /// The least difference in light that the counts can show.
    pub fn count_step(&self) -> f32 {
        let black = self.black as u16;
        self.light(black + 1) * self.step - self.light(black) * self.step
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct CountsUsed {
    highest: u16,
    /// Every bit that is set in any count.
    bits: u16,
    /// Every bit in which a count's two bytes differ.
    unlike_bytes: u16,
}

impl CountsUsed {
    #[inline]
    fn merge(self, other: Self) -> Self {
        Self {
            highest: self.highest.max(other.highest),
            bits: self.bits | other.bits,
            unlike_bytes: self.unlike_bytes | other.unlike_bytes,
        }
    }

    /// Fewer bits are saved in a word by shifting them up, or 8 of them by repeating them.
    fn step(self) -> u16 {
        const REPEATED_BYTE: u16 = 0x0101;
        match self {
            Self { bits: 0, .. } => 1,
            Self { unlike_bytes: 0, .. } => REPEATED_BYTE,
            _ => 1 << self.bits.trailing_zeros(),
        }
    }
}

/// For each chunk.
fn counts_used(image: &Image) -> Vec<CountsUsed> {
    match image.pixels() {
        Pixels::Gray8(counts) | Pixels::Rgb8(counts) => counts.par_chunks(CHUNK).map(counts_in).collect(),
        Pixels::Gray16(counts) | Pixels::Rgb16(counts) => counts.par_chunks(CHUNK).map(counts_in).collect(),
    }
}

#[multiversion(targets = "simd")]
fn counts_in<T: Copy + Into<u16>>(counts: &[T]) -> CountsUsed {
    let (mut highest, mut bits, mut unlike_bytes) = (0, 0, 0);
    for &count in counts {
        let count: u16 = count.into();
        highest = count.max(highest);
        bits |= count;
        unlike_bytes |= count ^ count.swap_bytes();
    }
    CountsUsed { highest, bits, unlike_bytes }
}

/// Clipping heaps counts up at the top. Highlights that merely end there thin out toward it.
fn piles_up(images: &[&Image], chunks: &[Vec<CountsUsed>], clipped_from: u16, used: CountsUsed) -> bool {
    let step = used.step();
    let width = (used.highest.saturating_sub(clipped_from) / step + 1).saturating_mul(step);
    let levels = [width, width.saturating_mul(2)].map(|width| used.highest.saturating_sub(width));
    let in_image = |(image, chunks): (&&Image, &Vec<CountsUsed>)| match image.pixels() {
        Pixels::Gray8(counts) | Pixels::Rgb8(counts) => counts_above(counts, chunks, levels),
        Pixels::Gray16(counts) | Pixels::Rgb16(counts) => counts_above(counts, chunks, levels),
    };
    let [top, with_those_below] = images.iter().zip(chunks).map(in_image).fold([0; 2], added);
    top > with_those_below - top
}

/// For each level, the higher one first. Few chunks reach them, and the others are not read again.
fn counts_above<T: Copy + Into<u16> + Sync>(
    counts: &[T],
    chunks: &[CountsUsed],
    levels: [u16; 2],
) -> [usize; 2] {
    let reaching = counts.par_chunks(CHUNK).zip(chunks).filter(|(_, used)| used.highest > levels[1]);
    reaching.map(|(chunk, _)| levels.map(|level| count_above(chunk, level))).reduce(|| [0; 2], added)
}

#[multiversion(targets = "simd")]
fn count_above<T: Copy + Into<u16>>(chunk: &[T], level: u16) -> usize {
    chunk.iter().map(|&count| u32::from(count.into() > level)).sum::<u32>() as usize
}

fn added(one: [usize; 2], other: [usize; 2]) -> [usize; 2] {
    [one[0] + other[0], one[1] + other[1]]
}

/// Counts above the stated depth mean that the bits lie at the top of the word.
fn full_scale_of(highest: u16, stated_bits: Option<u32>) -> f32 {
    let holds = |bits: &u32| u32::from(highest) < 1 << bits;
    let bits = match stated_bits {
        Some(bits) => Some(bits.min(u16::BITS)).filter(holds),
        None => USUAL_DEPTHS.into_iter().find(holds),
    };
    ((1_u32 << bits.unwrap_or(u16::BITS)) - 1) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn depth_follows_the_highest_count_unless_stated() {
        assert_eq!(full_scale_of(3000, None), 4095.0);
        assert_eq!(full_scale_of(900, None), 1023.0);
        assert_eq!(full_scale_of(900, Some(12)), 4095.0);
        assert_eq!(full_scale_of(48_000, Some(12)), 65_535.0);
    }
}
