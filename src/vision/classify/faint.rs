//! Shapes that change the light too little for any table's kind. They are mura, so that no gap lies between the two.

use std::f64::consts::FRAC_PI_4;

use super::layer::Layer;
use super::shapes::of_kinds;
use super::tuning::MIN_STROKE_LIGHT_MM;
use crate::finding::{Finding, Kind, MuraForm, rounded};
use crate::panel::Pattern;
use crate::vision::floors;
use crate::vision::measure::{Linear, Round};
use crate::vision::mura::semu;

/// `black_level` is the light of a sound dot that is off. `None` for what is under the floors of what is listed.
pub fn round(round: &Round, lead: Pattern, black_level: f32) -> Option<Finding> {
    let mura = of_kinds(&[Kind::Mura], round, lead, Layer::UNKNOWN);
    let change = f64::from(round.change.in_frame(lead));
    if f64::from(round.minor) < floors::MURA_MM || !is_a_level(lead) {
        return None;
    }
    if lead == Pattern::Black {
        let ratio = rounded(1.0 + change / f64::from(black_level));
        return (ratio >= floors::LIGHT_LEAK_RATIO).then_some(Finding {
            form: Some(MuraForm::LightLeak),
            light_ratio: Some(ratio),
            ..mura
        });
    }
    let strength = rounded(semu(change, FRAC_PI_4 * f64::from(round.major * round.minor)));
    (strength >= floors::MURA_SEMU).then_some(Finding {
        form: Some(MuraForm::Spot),
        semu: Some(strength),
        ..mura
    })
}

/// A faint streak may be a clear fiber, a rubbing mark or a fault of the light, which a person can tell apart.
pub fn linear(linear: &Linear, lead: Pattern) -> Option<Finding> {
    let light = linear.width * linear.change.in_frame(lead).abs();
    if !is_a_level(lead) || light < MIN_STROKE_LIGHT_MM || f64::from(linear.length) < 2.0 * floors::MURA_MM {
        return None;
    }
    Some(of_kinds(
        &[Kind::Unexplained],
        &linear.as_round(linear.width, linear.width_error),
        lead,
        Layer::UNKNOWN,
    ))
}

/// What is faint in a color is left to the search for color mura, and with the panel off it is the glass's grain.
fn is_a_level(lead: Pattern) -> bool {
    matches!(lead, Pattern::White | Pattern::Gray | Pattern::Black)
}
