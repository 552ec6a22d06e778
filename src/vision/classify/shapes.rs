//! Round and linear marks as findings.

use super::layer::{Layer, Seen};
use super::tuning::{
    HIDDEN_RIM_SIGMA_MM, MAX_BUBBLE_OPACITY, MAX_CLEAR_MM, MAX_FRACTION_OF_GRAY, MAX_REFLECTION,
    MAX_SHORTFALL, MIN_AREA_DEFECT_CHANGE, MIN_AREA_DEFECT_MM, MIN_CHANGE, MIN_CHANGE_IN_COLOR,
    MIN_COLOR_MURA_MM, MIN_LEAK, MIN_OPACITY, MIN_REFLECTION_MM, MIN_STROKE_LIGHT_MM, MIN_VARIATION_MM,
    OPACITY_ERROR, OPAQUE,
};
use super::{allow_for, interval};
use crate::finding::{Finding, Kind, MuraForm, rounded};
use crate::panel::{Pattern, PointMm};
use crate::vision::math::Vec2;
use crate::vision::measure::{Change, Linear, Rim, Round, SIGMAS_IN_INTERVAL, sigma_by_the_square};

pub fn round(round: &Round, lead: Pattern, layer: Layer, linear_ratio: f32) -> Option<Finding> {
    if lead.color().is_some() && round.minor >= MIN_COLOR_MURA_MM && round.change.on.abs() >= MIN_CHANGE {
        let light_ratio = Some(rounded((1.0 + round.change.on).max(0.0).into()));
        return Some(Finding {
            form: Some(MuraForm::Color),
            light_ratio,
            ..of_kinds(&[Kind::Mura], round, lead, layer)
        });
    }
    let mut finding =
        of_kinds(&round_kinds(round.change, round.diameter(), round.rim, lead, layer)?, round, lead, layer);
    let may_be_a_bubble = matches!(finding.kind, Kind::CircularParticle | Kind::PolarizerBubble)
        && (0.0..MAX_BUBBLE_OPACITY).contains(&-round.change.on);
    if may_be_a_bubble && lead == Pattern::White && round.rim != Rim::Seen {
        finding.uncertainty.d_mm = interval(round.error.hypot(HIDDEN_RIM_SIGMA_MM));
    }
    let as_linear = || {
        let axis = Vec2::new(round.angle.cos(), round.angle.sin()) * round.major / 2.0;
        let (length, width) = (round.major, round.minor * std::f32::consts::FRAC_PI_4);
        let path = vec![round.center - axis, round.center + axis];
        let (length_error, width_error, change) = (2.0 * round.error, round.error, round.change);
        stroke(
            &Linear { path, length, width, length_error, width_error, light_error: width_error, change },
            lead,
            layer,
            (width, width_error),
        )
    };
    if round.major >= linear_ratio * round.minor
        && !matches!(finding.kind, Kind::ContrastVariation | Kind::AreaDefect)
    {
        allow_for(&mut finding, &as_linear());
    }
    Some(finding)
}

/// The likeliest kind comes first.
pub fn of_kinds(kinds: &[Kind], round: &Round, lead: Pattern, layer: Layer) -> Finding {
    let mut finding = named(kinds, round.center, (lead, round.change), layer)
        .with_axes(round.major.into(), round.minor.into());
    finding.uncertainty.d_mm = interval(round.error);
    finding.angle_deg = Some(degrees(round.angle));
    finding
}

pub fn linear(linear: &Linear, lead: Pattern, layer: Layer, blur: f32, linear_ratio: f32) -> Option<Finding> {
    let (width, width_error) = if layer.glints || lead == Pattern::Black {
        (linear.width, sigma_by_the_square(linear.width, linear.width_error))
    } else {
        fiber_width(linear, lead, blur)
    };
    if linear.width * linear.change.in_frame(lead).abs() < MIN_STROKE_LIGHT_MM {
        return None;
    }
    let as_stroke =
        is_strong_enough(linear.change, lead).then(|| stroke(linear, lead, layer, (width, width_error)));
    let as_round = || round(&linear.as_round(width, width_error), lead, layer, f32::MAX);
    let excess = linear.length - linear_ratio * width;
    let shortfall = linear.length_error.min(MAX_SHORTFALL * linear.length);
    let in_doubt = excess.abs() < SIGMAS_IN_INTERVAL * shortfall.hypot(linear_ratio * width_error);
    let (mut likeliest, other) = match as_stroke {
        Some(stroke) if excess >= 0.0 && !goes_with_voltage(linear.change, lead) => (stroke, as_round()),
        stroke => (as_round()?, stroke),
    };
    if let Some(other) = other.filter(|_| in_doubt) {
        allow_for(&mut likeliest, &other);
    }
    Some(likeliest)
}

fn stroke(linear: &Linear, lead: Pattern, layer: Layer, (width, width_error): (f32, f32)) -> Finding {
    let kinds = match layer.sidelit {
        Seen::Yes if layer.glints => vec![Kind::PolarizerScratch],
        Seen::Yes => vec![Kind::LinearParticle, Kind::PolarizerScratch],
        Seen::No => vec![Kind::LinearParticle],
        Seen::NoFrame if layer.unlit == Seen::No => vec![Kind::LinearParticle],
        Seen::Unsure | Seen::NoFrame => vec![Kind::LinearParticle, Kind::PolarizerScratch],
    };
    let finding = named(&kinds, linear.center(), (lead, linear.change), Layer { unlit: Seen::Yes, ..layer });
    let mut finding = finding.with_width_and_length(width.into(), linear.length.into());
    finding.uncertainty.width_mm = interval(width_error);
    finding.uncertainty.length_mm = interval(linear.length_error);
    finding.path_mm =
        linear.path.iter().map(|point| [rounded(point.x.into()), rounded(point.y.into())]).collect();
    if finding.also_possible.contains(&Kind::PolarizerScratch) && layer.sidelit == Seen::NoFrame {
        finding.settled_by.push(Pattern::Sidelit);
    }
    finding
}

/// The blur hides a thin fiber's width, but not the light that it takes. It is likeliest to take all it covers.
fn fiber_width(linear: &Linear, lead: Pattern, blur: f32) -> (f32, f32) {
    // A band's variance is its width squared over 12, and the blur's is known to a third at the worst.
    const HIDDEN_BY_BLUR: f32 = 3.6;
    // Even a well-known blur is off by 1%, which widens a profile by this much.
    const MIN_BLUR_EXCESS: f32 = 0.25;
    let if_opaque = linear.width * linear.change.in_frame(lead).abs().min(1.0);
    let allowed = HIDDEN_BY_BLUR * blur * blur + 2.0 * SIGMAS_IN_INTERVAL * linear.width * linear.width_error;
    if linear.width.powi(2) - if_opaque.powi(2) < allowed {
        // A translucent one is wider, so the interval reaches the width that its profile suggests.
        let by_profile = (linear.width.powi(2) - MIN_BLUR_EXCESS * blur * blur).max(0.0).sqrt();
        let widest = MAX_CLEAR_MM.max(if_opaque / MIN_OPACITY);
        let if_translucent = (by_profile.min(widest) - if_opaque) / SIGMAS_IN_INTERVAL;
        (if_opaque, linear.light_error.hypot(OPACITY_ERROR * if_opaque).hypot(if_translucent.max(0.0)))
    } else {
        (linear.width, linear.width_error)
    }
}

/// The likeliest comes first.
fn round_kinds(change: Change, diameter: f32, rim: Rim, lead: Pattern, layer: Layer) -> Option<Vec<Kind>> {
    if !is_strong_enough(change, lead) {
        return None;
    }
    if diameter >= MIN_AREA_DEFECT_MM
        && (-change.on).max(change.off) >= MIN_AREA_DEFECT_CHANGE
        && !layer.glints
    {
        return Some(vec![Kind::AreaDefect]);
    }
    if may_be_a_reflection(change, diameter, layer) {
        return Some(vec![Kind::Unexplained]);
    }
    if goes_with_voltage(change, lead) && layer.unlit != Seen::Yes {
        return (diameter >= MIN_VARIATION_MM).then(|| vec![Kind::ContrastVariation]);
    }
    let is_lit = !matches!(lead, Pattern::Unlit | Pattern::Sidelit);
    let opacity = if is_lit { -change.on } else { change.on.abs() };
    let is_bright = is_lit && change.in_frame(lead) > 0.0;
    let in_cell = if is_bright { Kind::WhiteSpot } else { Kind::DarkSpot };
    let in_polarizer = match rim {
        Rim::Seen => vec![Kind::PolarizerBubble],
        Rim::Unresolved if opacity < MAX_BUBBLE_OPACITY => {
            vec![Kind::PolarizerBubble, Kind::CircularParticle]
        }
        Rim::Unresolved if opacity < OPAQUE => vec![Kind::CircularParticle, Kind::PolarizerBubble],
        Rim::Unresolved | Rim::Absent => vec![Kind::CircularParticle],
    };
    let mut kinds = match layer.unlit {
        // Dust lets no light through in black, so a mark that does is the panel's whatever lies on it.
        Seen::Yes if lead == Pattern::Black => return Some([vec![in_cell], in_polarizer].concat()),
        _ if layer.glints && lead != Pattern::Black => return Some(vec![Kind::Dust]),
        Seen::No => return Some(vec![in_cell]),
        Seen::NoFrame if is_bright => return Some(vec![in_cell]),
        Seen::Yes => in_polarizer,
        Seen::Unsure | Seen::NoFrame if rim == Rim::Seen => [in_polarizer, vec![in_cell]].concat(),
        Seen::Unsure | Seen::NoFrame => [vec![in_cell], in_polarizer].concat(),
    };
    if matches!(layer.sidelit, Seen::Yes | Seen::Unsure) && lead != Pattern::Black {
        kinds.push(Kind::Dust);
    }
    Some(kinds)
}

fn is_strong_enough(change: Change, lead: Pattern) -> bool {
    if lead.color().is_some() {
        return change.on.abs() >= MIN_CHANGE_IN_COLOR;
    }
    // Grain changes gray as it does white, so gray counts by what it adds.
    let in_gray_alone = change.gray.abs() - change.on.abs();
    change.on.abs().max(in_gray_alone) >= MIN_CHANGE || (lead == Pattern::Black && change.off >= MIN_LEAK)
}

/// Whether the frames leave no doubt that a mark is the mirrored picture of a lamp.
pub fn is_a_reflection(round: &Round, layer: Layer) -> bool {
    may_be_a_reflection(round.change, round.diameter(), layer)
        && layer.unlit == Seen::Yes
        && round.change.off < MAX_REFLECTION
}

/// A leak adds nothing to white, and does not show with the panel off. A reflection adds the same to every frame.
fn may_be_a_reflection(change: Change, diameter: f32, layer: Layer) -> bool {
    let adds_alike = change.off > 0.0 && (0.5..2.0).contains(&(change.on / change.off));
    adds_alike && diameter >= MIN_REFLECTION_MM && layer.unlit != Seen::No
}

fn goes_with_voltage(change: Change, lead: Pattern) -> bool {
    // What gray lets through, as a fraction of white.
    const GRAY: f32 = 0.22;
    lead != Pattern::Unlit
        && change.on.abs().max(change.off / GRAY) < MAX_FRACTION_OF_GRAY * change.gray.abs()
}

fn named(kinds: &[Kind], center: Vec2, (lead, change): (Pattern, Change), layer: Layer) -> Finding {
    let mut finding =
        Finding::new(kinds[0], PointMm { x: rounded(center.x.into()), y: rounded(center.y.into()) });
    finding.also_possible = kinds[1..].to_vec();
    if kinds.len() > 1 && layer.unlit == Seen::NoFrame {
        finding.settled_by.push(Pattern::Unlit);
    }
    finding.seen_in = Some(lead);
    finding.contrast = Some(rounded(change.in_frame(lead).into()));
    finding
}

/// From 0 to 180, in tenths.
fn degrees(radians: f32) -> f64 {
    (f64::from(radians).to_degrees().rem_euclid(180.0) * 10.0).round() / 10.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hidden_end_does_not_make_a_long_fiber_possibly_round() {
        let may_be_round = |length: f32, length_error| {
            let path = vec![Vec2::zeros(), Vec2::new(length, 0.0)];
            let change = Change { on: -1.0, ..Change::default() };
            let fiber = Linear {
                path,
                length,
                width: 0.05,
                length_error,
                width_error: 0.003,
                light_error: 0.003,
                change,
            };
            linear(&fiber, Pattern::White, Layer::UNKNOWN, 0.02, 3.0).unwrap().d_mm.is_some()
        };
        assert!(!may_be_round(2.0, 1.0) && may_be_round(0.2, 0.05));
    }
}
