//! A measured optical value, or why there is none.

/// Why a value cannot be had, as the end of a sentence.
pub(crate) type Obstacle = &'static str;

pub(super) const NO_EXPOSURES: Obstacle = "the exposures are not stated";

#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimate {
    pub value: f64,
    /// The half-width of its 95% interval.
    pub uncertainty: f64,
}
