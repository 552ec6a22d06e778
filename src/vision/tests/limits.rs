//! The stated detection limits, held against defects that are planted at and well under them.

use super::*;
use crate::finding::Kind;
use crate::panel::{Color, DotAddress, Pattern};
use crate::sensitivity::{DetectionLimit, Limitation};
use crate::simulate::Lamp;

const PLANTED: u32 = 20;

/// A camera and a panel.
struct Station(Rig, Specimen);

impl Station {
    fn grainy(patterns: &[Pattern]) -> Self {
        Self(rig().with_patterns(patterns), Specimen { dot_spread: 0.05, ..Specimen::new(&panel()) })
    }

    fn noisy() -> Self {
        let mut rig = rig().with_patterns(&[Pattern::White, Pattern::Black, Pattern::Gray]);
        (rig.sensor.noise, rig.lens.vignetting, rig.shot(Pattern::Black).exposure_ms) = (8.0, 0.4, 30.0);
        Self(rig, Specimen::new(&panel()))
    }

    fn observe(&self, defects: Vec<Defect>) -> Observation {
        observe(&self.0.photograph(&self.1.clone().with(defects)), &subject(panel()), false).unwrap()
    }

    fn limit(&self, kind: Kind, color: Option<Color>) -> DetectionLimit {
        let limits = self.observe(Vec::new()).sensitivity;
        limits.into_iter().find(|limit| limit.kind == kind && limit.color == color).unwrap()
    }

    /// How many of the defects, one at each of the places all over the panel, are found.
    fn found(&self, defect: impl Fn(DotAddress) -> Defect) -> usize {
        let place = |index: u32| DotAddress {
            x: 12 + index % 5 * 33 + index / 5,
            y: 12 + index / 5 * 31 + index % 5,
            color: Color::Blue,
        };
        let defects: Vec<Defect> = (0..PLANTED).map(place).map(defect).collect();
        let findings = self.observe(defects.clone()).findings;
        let is_found = |defect: &&Defect| {
            let truth = defect.finding(&panel());
            findings.iter().any(|found| {
                found.center().distance(truth.center()) < 0.5 + truth.length_mm.unwrap_or(0.0) / 2.0
            })
        };
        defects.iter().filter(is_found).count()
    }

    /// Nearly all are found at the limit, and few at a third of its light, so it is neither rash nor useless.
    #[track_caller]
    fn assert_limit_holds(&self, defect: impl Fn(DotAddress, f64) -> Defect) {
        let [at_limit, well_under] = [1.0, 1.0 / 3.0].map(|fraction| self.found(|dot| defect(dot, fraction)));
        assert!(at_limit >= 18 && well_under <= 5, "{at_limit} and {well_under} of {PLANTED}");
    }
}

#[test]
fn the_limit_of_bright_dots_holds_in_noise() {
    let station = Station::noisy();
    let limit = station.limit(Kind::BrightDot, Some(Color::Blue));
    assert_eq!(limit.limited_by, Limitation::Noise);
    station.assert_limit_holds(|dot, fraction| Defect::bright_dots(&[dot], fraction * limit.level.unwrap()));
}

#[test]
fn the_limit_of_black_dots_holds_in_grain() {
    let station = Station::grainy(&Pattern::ALL[..6]);
    let limit = station.limit(Kind::BlackDot, Some(Color::Blue));
    assert_eq!((limit.seen_in, limit.limited_by), (Pattern::Blue, Limitation::Grain));
    station.assert_limit_holds(|dot, fraction| {
        Defect::black_dots(&[dot], 1.0 - fraction * (1.0 - limit.level.unwrap()))
    });
}

#[test]
fn the_limits_of_particles_and_fibers_hold_in_noise() {
    let station = Station::noisy();
    let off_lattice = |dot: DotAddress| {
        at(
            panel().dot_center(dot).x + 0.037 * f64::from(dot.y % 7),
            panel().dot_center(dot).y + 0.041 * f64::from(dot.x % 6),
        )
    };
    let d = station.limit(Kind::CircularParticle, None).d_mm.unwrap();
    station.assert_limit_holds(|dot, fraction| {
        Defect::round(Kind::CircularParticle, off_lattice(dot), d * fraction.sqrt(), d * fraction.sqrt(), 0.0)
    });
    let width = station.limit(Kind::LinearParticle, None).width_mm.unwrap();
    station.assert_limit_holds(|dot, fraction| {
        Defect::stroke(Kind::LinearParticle, off_lattice(dot), fraction * width, 2.5, 35.0)
    });
}

#[test]
fn grain_hides_blue_black_dots_from_white_alone_and_the_result_says_so() {
    let limit = Station::grainy(&[Pattern::White, Pattern::Black, Pattern::Gray])
        .limit(Kind::BlackDot, Some(Color::Blue));
    assert!(limit.level < Some(0.3) && limit.limited_by == Limitation::Grain, "{limit:?}");
}

#[test]
fn a_clipped_part_of_black_hides_bright_dots_and_the_result_says_so() {
    let mut rig = rig().with_patterns(&[Pattern::White, Pattern::Black]);
    rig.shot(Pattern::Black).exposure_ms = 1000.0;
    rig.room.lamp = Some(Lamp { center: at(20.0, 15.0), radius_mm: 4.0, brightness: 0.03 });
    let seen = Station(rig, Specimen::new(&panel())).observe(Vec::new());
    let is_told = seen.sensitivity.iter().any(|limit| limit.limited_by == Limitation::Clipping);
    assert!(is_told || !seen.findings.is_empty(), "{:?}", seen.sensitivity);
}
