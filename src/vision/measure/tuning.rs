//! Tuning values: the priors, penalties and error floors of the fits. Lengths are in millimetres unless a name says
//! otherwise.
//!
//! They were set on simulated captures. `tests/kinds.rs` and `tests/optics.rs` hold the kinds and sizes, and `cargo
//! bench --bench accuracy` shows what a change does to the verdicts and to the intervals' coverage.

/// What a hypothesis pays for its freedom.
#[derive(Clone, Copy)]
pub struct Penalty {
    /// In squared sigmas.
    pub fixed: f32,
    /// Of what it explains.
    pub fraction: f32,
}

// A window and its noise

/// How well an edge of the panel is placed, as the fraction of white that a pixel on it may be off.
pub const EDGE_ERROR: f32 = 0.1;
/// A panel's contrast, which an unstated exposure is guessed from, is off its typical value by about this fraction.
pub const GUESSED_EXPOSURE_ERROR: f32 = 0.25;
/// A window resolves a color's lone stripes, whose light and errors are this many times the frame's mean.
pub const STRIPE_PEAK: f32 = 2.0;
/// A weak candidate must pass this many thresholds in its window. A dot or a speck does, and a patch of sparkle not.
pub const WEAK_FACTOR: f32 = 2.0;
/// Glare and room light put this much in every frame that no model of the dots explains, as a fraction of white.
pub const STRAY_LIGHT: f32 = 0.003;
/// How far the model of a mark may be off, as a fraction of the strongest change near a pixel.
pub const MODEL_ERROR: f32 = 0.04;
/// The same beside clipped pixels, where the change is stronger than it shows.
pub const MODEL_ERROR_BY_CLIPPING: f32 = 0.1;
/// Neighboring pixels share much of their error, such as a dot's own spread, so a fit is less sure than it reckons.
pub const SHARED_ERROR: f32 = 1.6;
/// Sparkle changes the lit dots under a leak by up to this, alike in every frame. Fitting that earns a shape nothing.
pub const MAX_GRAIN: f32 = 0.2;

// Faulty camera pixels

/// A spike stands out by this many sigmas of the noise.
pub const MIN_SPIKE_SIGMAS: f32 = 3.0;
/// The strongest of a pixel's neighbors reaches this many by chance.
pub const NEIGHBORS_BY_CHANCE: f32 = 2.5;
/// The least fraction of its peak that a dot puts in a neighbor.
pub const MIN_SPREAD: f32 = 0.2;
/// The same for a neighbor under another color's filter.
pub const MIN_SPREAD_IN_A_MOSAIC: f32 = 0.06;

// Peaks

/// A peak stands out by this many sigmas of the smoothed noise.
pub const PEAK_SIGMAS: f32 = 5.0;
/// Beside a mark, what is left must reach this fraction of the mark to be another one and not its model's error.
pub const LEFTOVER_FRACTION: f32 = 0.3;
/// The same in `black` beside a dark mark, which leaks and reflects only a little.
pub const LEFTOVER_FRACTION_IN_BLACK: f32 = 0.08;
/// A peak in gray counts this much against one in white. Gray shows nearly everything, so it should lead only for what
/// white and black hardly show.
pub const GRAY_PEAK_WEIGHT: f32 = 0.4;
/// A peak in black counts this much, since a leak has only a fraction of white's light.
pub const BLACK_PEAK_WEIGHT: f32 = 3.0;
/// A mark's skirt reaches this many sigmas of the blur.
pub const SKIRT_BLURS: f32 = 1.5;
/// An outline is followed down to this fraction of the threshold that its peak had to pass, and not into the noise.
pub const FOLLOWED_FRACTION: f32 = 0.6;
/// A weak candidate that changes the light by less than this fraction is a clump of grain.
pub const MAX_CLUMP_CHANGE: f32 = 0.25;
/// The blur hides how strong a thinner stroke is.
pub const MIN_CLUMP_WIDTH_MM: f32 = 0.12;

// Which hypotheses are tried

/// An outline that is this many times as long as wide is traced as a stroke.
pub const MIN_STROKE_STRETCH: f32 = 1.9;
/// So is one that fills less than this fraction of its ellipse.
pub const MAX_STROKE_FILL: f32 = 0.55;
/// An ellipse that comes out this many times as long as wide is tried as a stroke as well.
pub const STROKE_STRETCH: f32 = 2.2;
/// An outline that is this many times as long as wide is not tried as an ellipse.
pub const MAX_ELLIPSE_STRETCH: f32 = 4.0;
/// A mark that spans more panel pixels, blur and all, is no part of one dot.
pub const MAX_PART_PIXELS: f32 = 2.0;
/// An ellipse that explains less than this fraction of what dots do is not worth a ragged outline.
pub const DETAILS_FROM: f32 = 0.97;
/// A mark of up to this many panel pixels is tried as a straight stroke.
pub const MAX_SHORT_PIXELS: f32 = 6.0;
/// Its outline must be this many times as long as wide.
pub const MIN_SHORT_STRETCH: f32 = 1.5;
/// A ridge that fills less than this fraction of its ellipse is tried as a curl.
pub const MAX_CURL_FILL: f32 = 0.75;
/// It must be this many sigmas of the blur across.
pub const MIN_CURL_BLURS: f32 = 6.0;

// What they pay

/// An ellipse has five unknowns.
pub const ROUND_PENALTY: Penalty = Penalty { fixed: 25.0, fraction: 0.0 };
/// A stroke has more, and can also follow the model's error.
pub const STROKE_PENALTY: Penalty = Penalty { fixed: 35.0, fraction: 0.004 };
/// Many dots at levels of their own can mimic any shape, so each that is clearly fainter than another pays.
pub const FAINTER_DOT_PENALTY: Penalty = Penalty { fixed: 30.0, fraction: 0.015 };
/// Dead dots are more alike than bright ones, and a curled fiber dims a cluster of them unevenly.
pub const FAINTER_BLACK_DOT_PENALTY: Penalty = Penalty { fixed: 30.0, fraction: 0.035 };
/// A leak with this fraction of a lit dot's light is likelier lit dots, whose clipped picture no model fits well.
pub const MIN_FULL_LEAK: f32 = 0.45;
/// As a shape, such a leak pays this fraction of what it explains.
pub const FULL_LEAK_PENALTY: f32 = 0.12;
/// Dots that are wrong in one frame only are rare, so the other frames must speak against stuck ones by this much.
pub const ONE_FRAME_PENALTY: f32 = 25.0;
/// A shape mimics one, two or more dots, and with its freedom also makes up for this fraction of their model's error.
pub const MIMICRY: [f32; 3] = [0.03, 0.014, 0.005];
/// What one more dot must explain, in squared sigmas.
pub const DOT_PENALTY: f64 = 30.0;
/// A dot that is weaker than this fraction of the strongest is taken for the error in its model.
pub const MIN_DOT_FRACTION: f64 = 0.22;
/// The dots of a join are mostly stuck alike, so that reading may explain this fraction less and still be chosen.
pub const EVEN_ALLOWANCE: f64 = 0.005;

// Which is chosen

/// A hypothesis must explain this much, in squared sigmas, to be a mark.
pub const MIN_SCORE: f32 = 40.0;
/// A mark is beyond doubt from this contrast.
pub const CLEAR_CONTRAST: f32 = 0.25;
/// The same in `black`, as a fraction of white.
pub const CLEAR_LEAK: f32 = 0.04;
/// A hypothesis that accounts for less than this fraction of a clear mark has missed it.
pub const UNEXPLAINED_FRACTION: f32 = 0.3;
/// A peak of this many thresholds is no noise, even if nothing explains it.
pub const UNEXPLAINED_THRESHOLDS: f32 = 2.0;
/// A rival cannot be ruled out if it is behind by less than this many squared sigmas, plus the next fraction.
pub const CLOSE_CALL_SCORE: f32 = 12.0;
/// The fraction of the best score that is added to `CLOSE_CALL_SCORE`.
pub const CLOSE_CALL_FRACTION: f32 = 0.004;
/// The same where the best is a patch of uneven dots, which can mimic a shape.
pub const CLOSE_CALL_FRACTION_OF_UNEVEN_DOTS: f32 = 0.1;

// Dots

/// The least that a listed black dot has lost, as a fraction of a dot fully lit.
pub const MIN_DIMMING: f64 = crate::vision::floors::BLACK_DOT_DIMMING;
/// The least that a listed bright dot gives.
pub const MIN_DOT_LEAK: f64 = 0.01;
/// A little over all of a dot's light, since dots differ and the model errs.
pub const MAX_DOT_CHANGE: f64 = 1.2;
/// A dot that is wrong in one frame only is listed from this change, which no dot's own spread reaches.
pub const MIN_CHANGE_IN_ONE_FRAME: f64 = 0.4;
/// A dot that is stuck on in gray gives this many times a sound one's light, at the most.
pub const MAX_CHANGE_IN_GRAY: f64 = 5.0;
/// A part of a dot that is stuck is lit nearly fully. What gives less is a leak that happens to lie on a dot.
pub const MIN_LEAK_OF_A_PART: f64 = 0.6;
/// The standard deviation of a level by the model's error, as a fraction of the change.
pub const LEVEL_ERROR: f32 = 0.035;
/// The same when the dot is clipped in every frame that shows it, and only its blurred skirt tells the level.
pub const LEVEL_ERROR_FROM_THE_SKIRT: f32 = 0.15;
/// Black dots with a higher mean level may be a shape that covers a part of each.
pub const MAX_LEVEL_OF_DEAD_DOTS: f32 = 0.4;
/// A dot is clearly fainter than another under this fraction of its change.
pub const FAINTER_DOT_FRACTION: f32 = 0.65;

// Round marks

/// The prior's sigma for (a - b) / (a + b). Priors matter where the blur hides the shape.
pub const STRETCH_SIGMA: f64 = 0.3;
/// The same for a harmonic of the outline, as a fraction of the radius.
pub const HARMONIC_SIGMA: f64 = 0.04;
/// The same for the width of a soft edge.
pub const SOFTNESS_SIGMA_MM: f64 = 0.04;
/// The prior for the fraction of its rim's strength that a bubble's middle lacks. It matters while the blur hides the
/// rim.
pub const HOLLOW_MEAN: f64 = 0.6;
/// The sigma of that prior.
pub const HOLLOW_SIGMA: f64 = 0.3;
/// The prior for the fraction of a bubble's radius that its middle spans.
pub const MIDDLE_MEAN: f64 = 0.7;
/// The sigma of that prior.
pub const MIDDLE_SIGMA: f64 = 0.15;
/// A rim must explain this much more than a solid mark to count as seen.
pub const RIM_GAIN: f32 = 30.0;
/// A mark that takes more of the light has no room for a stronger rim.
pub const OPAQUE: f32 = 0.8;
/// A mark that reads as opaque takes at least this fraction of the light.
pub const MIN_OPACITY: f32 = 0.4;
/// A rim counts as seen if the middle lacks this fraction of its strength.
pub const RIM_FROM_HOLLOW: f64 = 0.15;
/// A mark that lacks more has no outline left to fit.
pub const MAX_HOLLOW: f64 = 0.95;
/// From a d of this many sigmas of the blur, the frames tell more of the outline than its ellipse.
pub const RESOLVED_BLURS: f32 = 4.0;
/// From this many they would show a rim.
pub const RIM_RESOLVED_BLURS: f32 = 7.0;
/// Of (a - b) / (a + b): past four times as long as wide, a mark is a stroke.
pub const MAX_ELLIPTICITY: f64 = 0.62;
/// The same for a mark with a rim. Surface tension keeps a bubble compact, and a longer ring is a curled fiber.
pub const MAX_BUBBLE_ELLIPTICITY: f64 = 0.4;
/// Of the radius. Deeper harmonics would let one outline swallow two marks.
pub const MAX_HARMONIC: f64 = 0.2;
/// Noise and misfit give each harmonic of a smooth outline about this amplitude, as a fraction of the radius.
pub const HARMONIC_NOISE: f32 = 0.016;
/// The blur rounds a ragged outline's corners off. On simulated polygons they add this fraction of its raggedness to d.
pub const HIDDEN_CORNERS_MEAN: f32 = 0.5;
/// The sigma of that fraction.
pub const HIDDEN_CORNERS_SIGMA: f32 = 0.7;
/// More raggedness than this fraction of the radius adds no more.
pub const MAX_RAGGEDNESS: f32 = 0.035;
/// What no capture tells of an outline, as a sigma of d.
pub const MIN_D_SIGMA_MM: f32 = 0.004;
/// The same as a fraction of d.
pub const MIN_D_RELATIVE_SIGMA: f32 = 0.008;

// Strokes

/// Where the strength falls under this fraction of the usual, there may be a gap.
pub const GAP_FRACTION: f32 = 0.5;
/// A stroke that takes less light than an opaque one of this width may fade before its end.
pub const MAX_HIDDEN_WIDTH: f32 = 0.06;
/// Its end is then sought this far beyond the centerline's.
pub const END_REACH: f32 = 0.5;
/// No fiber is straight enough to keep to the black matrix for longer, in millimetres.
pub const MAX_HIDDEN_LENGTH: f32 = 1.2;
/// An end that the frames place less well than this, in millimetres, lies in the dark.
pub const MAX_SIGMA_OF_A_SEEN_END: f32 = 0.035;
/// What no capture tells of a mark whose ends are not clean, as a sigma of L.
pub const MIN_LENGTH_SIGMA_MM: f32 = 0.025;
/// The same as a fraction of L.
pub const MIN_LENGTH_RELATIVE_SIGMA: f32 = 0.005;
/// What no capture tells of a mark whose edges are not clean, as a sigma of W.
pub const MIN_WIDTH_SIGMA_MM: f32 = 0.002;
/// The same as a fraction of W.
pub const MIN_WIDTH_RELATIVE_SIGMA: f32 = 0.015;

// Joining the pieces of a stroke

/// The most that a mark turns across a gap, in radians.
pub const MAX_TURN: f32 = 0.5;
/// Within this angle of a row or a column, a thin mark may be hidden.
pub const ALONG_THE_MATRIX: f32 = 0.12;
/// A thin stroke's path is placed to about the width of the black matrix.
pub const PATH_ERROR_MM: f32 = 0.07;
/// A speck on a stroke's path is a crumb of it up to this d, which no standard counts.
pub const MAX_CRUMB_MM: f32 = 0.1;
/// The same for a faint streak's width, which is read with the blur in it.
pub const MAX_STREAK_WIDTH_MM: f32 = 0.3;
/// Pieces that come this near touch.
pub const MAX_TOUCHING_GAP_MM: f32 = 0.15;
/// A piece is curled if its ends are nearer than this fraction of its length. Straight ones merely cross.
pub const MAX_CURL_CHORD: f32 = 0.75;
/// Touching pieces are one fiber if the light that they take per length differs by less than this factor.
pub const MAX_LIGHT_RATIO: f32 = 1.6;

// Marks that are sized from their outline

/// A size's standard deviation, as a fraction of it, beside half a cell.
pub const OUTLINE_SIZE_ERROR: f32 = 0.03;
/// The standard deviation of depth times width, as a fraction of it.
pub const OUTLINE_LIGHT_ERROR: f32 = 0.1;
/// Less long than this many widths, a mark is measured as round.
pub const MIN_OUTLINE_STRETCH: f32 = 3.0;
/// A stroke is followed down to this fraction of its depth, as it fades at its ends.
pub const TRACED_DEPTH: f32 = 0.3;
/// A centerline under this fraction of the outline's length has followed only a branch.
pub const MIN_CENTERLINE_SPAN: f32 = 0.7;

// Marks in a single picture

/// A mark stands out by this many sigmas of the smoothed noise.
pub const PICTURE_SIGMAS: f32 = 6.5;
/// Other blurs are tried for a mark whose cells stand out by this many sigmas on average.
pub const CLEAR_SIGMAS: f32 = 15.0;
/// The other blurs are powers of this factor.
pub const BLUR_STEP: f32 = 1.3;
/// One is kept if it leaves under this fraction of the misfit.
pub const BETTER_FIT: f32 = 0.92;
