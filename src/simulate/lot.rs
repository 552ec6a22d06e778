//! Panels as they come to inspection: all with harmless specks, some with defects that count, some with a bad fault.

use std::ops::Range;

use rand::RngExt;

use super::chance::{Purpose, stream};
use super::{Defect, Population, Specimen};
use crate::finding::Kind;
use crate::standard::Standard;

/// A kind, how many of it, and their sizes as [`Population::one`] takes them.
type Group = (Kind, Range<u32>, Range<f64>);

/// What every panel may carry, and hardly any table counts.
const SPECKS: [Group; 3] = [
    (Kind::Dust, 0..3, 0.08..0.4),
    (Kind::CircularParticle, 0..2, 0.06..0.16),
    (Kind::LinearParticle, 0..2, 0.6..1.6),
];

/// Bad faults: each is past a limit of most standards.
const FAULTS: [Group; 14] = [
    (Kind::BrightDot, 5..7, 1.0..1.4),
    (Kind::BlackDot, 6..8, 1.0..1.4),
    (Kind::BrightDot, 1..2, 2.6..4.4),
    (Kind::BlackDot, 1..2, 2.6..4.4),
    (Kind::Line, 1..2, 0.0..1.0),
    (Kind::AreaDefect, 1..2, 5.0..10.0),
    (Kind::WhiteSpot, 1..2, 0.5..1.0),
    (Kind::DarkSpot, 1..2, 0.5..1.0),
    (Kind::CircularParticle, 1..2, 0.5..1.0),
    (Kind::CircularParticle, 6..8, 0.22..0.38),
    (Kind::PolarizerBubble, 1..2, 0.5..1.0),
    (Kind::LinearParticle, 1..2, 4.0..7.0),
    (Kind::LinearParticle, 4..6, 2.1..3.9),
    (Kind::PolarizerScratch, 1..2, 5.0..9.0),
];
/// The fraction of panels that get a bad fault.
const FAULTY_FRACTION: f64 = 0.4;
/// The mean number of defects of any kind and size on a panel.
const DEFECT_RATE: f64 = 2.5;

impl Specimen {
    /// One panel of a lot. Only the standard's judge can tell whether it is good.
    pub fn from_lot(standard: &Standard, seed: u64) -> Self {
        let mut random = stream(seed, Purpose::Trial, 0);
        let mut population = Population::new(&standard.geometry(), seed);
        let fault =
            random.random_bool(FAULTY_FRACTION).then(|| FAULTS[random.random_range(..FAULTS.len())].clone());
        let mut defects: Vec<Defect> = Vec::new();
        for (kind, counts, sizes) in fault.into_iter().chain(SPECKS) {
            let count = random.random_range(counts);
            defects
                .extend((0..count).map(|_| population.one(kind, Some(random.random_range(sizes.clone())))));
        }
        defects.extend(population.at_rate(DEFECT_RATE));
        let rough = defects.into_iter().map(|defect| population.roughened(defect));
        Self { seed, ..Self::typical(standard) }.with_flaws().with(rough)
    }
}
