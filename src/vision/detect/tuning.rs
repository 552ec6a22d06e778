//! Tuning values: what makes a block a candidate, or a run of blocks a line.
//!
//! The sigmas follow from the number of blocks. The contrasts were set on simulated captures, and `tests/limits.rs`
//! holds the detection limits that follow from them against planted defects. A plant can scale them by
//! `lit_threshold_factor`.

// Thresholds

/// A block must stand out by this many sigmas of the noise; a million blocks reach five by chance.
pub const THRESHOLD_SIGMAS: f32 = 5.5;
/// A scan smooths a dot or a speck into the sparkle around it, and a window resolves it. So a few hundred blocks that
/// reach this many get a window too.
pub const CANDIDATE_SIGMAS: f32 = 3.6;
/// A block must also stand out by this contrast in white, or less where the capture needs it. Less is mostly the
/// backlight's grain.
pub const MIN_CONTRAST: f32 = 0.03;
/// In `black`, as a fraction of white: a dot at a fiftieth of its light gives twice this.
pub const MIN_LEAK: f32 = 0.0015;
/// Gray shows the dots' own spread more than white does.
pub const MIN_CONTRAST_IN_GRAY: f32 = 0.06;
/// The same in a color's own frame, where every dot has full contrast.
pub const MIN_CONTRAST_IN_COLOR: f32 = 0.07;
/// White must show a mark of this d that takes half the light, and a half-lit dot that has no frame of its own.
pub const SMALL_MARK_MM: f32 = 0.2;
/// The threshold is this fraction of the peak that they give.
pub const THRESHOLD_PER_PEAK: f32 = 0.6;
/// Sparkle is up to this much stronger where the lens is sharpest, and noise where it is darkest.
pub const MAX_LOCAL_RISE: f32 = 1.3;

// Panels that are crowded with marks

/// Marks that lie so close as to raise white's threshold above this shatter the panel.
pub const MAX_THRESHOLD: f32 = 0.075;
/// The same in `black`, as a fraction of white.
pub const MAX_LEAK_THRESHOLD: f32 = 0.012;
/// The same in the other frames. A white frame with this much noise shows no dot at all, and is refused.
pub const MAX_USEFUL_THRESHOLD: f32 = 0.25;
/// On a shattered panel the deviation is the marks' own, and this many pick out the strongest.
pub const SIGMAS_WHEN_SHATTERED: f32 = 3.0;
/// A histogram with one tail this many times as long as the other is made by marks and not by noise.
pub const MAX_NOISE_ASYMMETRY: f32 = 1.3;

// The background

/// A tile that differs more from them lies in a large mark, which must stay in the picture.
pub const MAX_UNEVENNESS: f32 = 0.13;
/// The same in `black`, as a fraction of white.
pub const MAX_UNEVENNESS_IN_BLACK: f32 = 0.02;

// The model's error along the edge

/// A stretch of the edge that strays by more than this fraction of white has a stuck line in it.
pub const MAX_RIM_ERROR: f32 = 0.11;
/// The same in `black`, as a fraction of white.
pub const MAX_RIM_ERROR_IN_BLACK: f32 = 0.008;
/// The edge is fitted to white, and a lens's lateral color moves it in the other frames.
pub const MAX_RIM_ERROR_ELSEWHERE: f32 = 0.5;
/// Standard deviations of a lane that are taken off each of its blocks.
pub const RIM_SIGMAS: f32 = 1.5;

// Lines

/// The pixels that a line runs along. A shorter run is measured as dots or as a mark.
pub const MIN_LINE_PIXELS: f64 = 70.0;
/// A line is flagged along this fraction of its run.
pub const MIN_UNBROKEN: f64 = 0.8;
/// The background of a scan cannot follow the light within this many panel pixels of the edge.
pub const FALL_OFF_DEPTH: f64 = 6.0;
/// A ridge that is fainter than this fraction of white may be uneven light, and goes to a person.
pub const MIN_LINE_CONTRAST: f32 = 0.03;
/// The same in `black`, as a fraction of white.
pub const MIN_LINE_LEAK: f32 = 0.004;
/// No rim of a cloud has this contrast, so a line that has it need not be narrow.
pub const STRONG_LINE_CONTRAST: f32 = 0.1;
/// The same in `black`, against the rim of a leak.
pub const STRONG_LINE_LEAK: f32 = 0.025;
