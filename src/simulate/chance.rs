//! Seeded random numbers.

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

pub(super) type Random = Pcg64Mcg;

/// What numbers are drawn for. Each purpose has its own streams, so changing one leaves the others alone.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Rig,
    Defects,
    DotSpread,
    Backlight,
    PixelGain,
    FaultyPixels,
    Flicker,
    Noise,
    Seating,
    Flaws,
    Grain,
    ColumnGain,
    Trial,
}

/// One of a purpose's streams. Each row takes its own, so the order in which threads work does not matter.
pub(super) fn stream(seed: u64, purpose: Purpose, index: usize) -> Random {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    Random::seed_from_u64(seed.wrapping_mul(GOLDEN_RATIO) ^ ((purpose as u64) << 56 | index as u64))
}
