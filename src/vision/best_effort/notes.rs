//! The sentences that tell a reader what best effort assumed, left out and set aside.

use super::agreement::Standing;
use super::view::{Role, View};
use crate::capture::CaptureSet;
use crate::finding::Finding;
use crate::panel::Pattern;
use crate::vision::notes::Notes;
use crate::vision::photo::RIM;

/// A sentence names this many findings, and counts the rest.
const MAX_NAMED: usize = 8;

pub fn borrowed_pose(pattern: Pattern, lender: Pattern, is_steady: bool) -> String {
    let caution =
        if is_steady { "" } else { " The camera moved between frames, so its places may be far off." };
    format!("The panel was taken to lie in the {pattern} frame as it does in the {lender} frame.{caution}")
}

pub fn on_frames(views: &[View], set: &CaptureSet, notes: &mut Notes) {
    let worst = |figure: fn(&View) -> f64| views.iter().map(figure).fold(0.0, f64::max);
    notes.assumptions.push(format!(
        "The lit area was taken as the whole active area of this part, and as upright. \
         Places are good to about {:.1} mm.",
        round_up(worst(|view| view.place_error_mm().into()))
    ));
    if views.iter().all(|view| view.role != Role::Sidelit) {
        notes
            .assumptions
            .push("The surface was taken as wiped. Dark dirt on it looks like a mark in the panel.".into());
    }
    let margin = round_up(worst(|view| view.pose.margin_mm()));
    let rim = round_up(worst(|view| view.pose.margin_mm() + RIM as f64 * view.pose.mm_per_pixel));
    notes.unchecked.push(format!(
        "The outer {margin:.1} mm of the active area and all outside it, and faint marks in its outer {rim:.1} mm."
    ));

    for view in views.iter().filter(|view| view.role == Role::Lit && view.is_clipped()) {
        notes.unchecked.push(format!("Faint marks in the {} frame, which is clipped.", view.pattern));
    }
    let is_read =
        |pattern: Pattern| pattern.is_lit_evenly() || matches!(pattern, Pattern::Black | Pattern::Sidelit);
    let patterns = set.frames.iter().map(|frame| frame.pattern);
    let unread: Vec<&str> = patterns.filter(|pattern| !is_read(*pattern)).map(Pattern::name).collect();
    if !unread.is_empty() {
        notes.unchecked.push(format!("Frames that best effort does not read: {}.", unread.join(", ")));
    }
}

/// `kept` is in the order of the result.
pub fn on_findings(kept: &[(Finding, Standing)], set_aside: &[Finding], notes: &mut Notes) {
    let numbers = |holds: fn(&(Finding, Standing)) -> bool| {
        let numbered = (1..).zip(kept).filter(|(_, each)| holds(each));
        listed(numbered.map(|(number, _): (usize, _)| format!("#{number}")).collect())
    };
    if let Some(numbers) = numbers(|(_, standing)| *standing == Standing::Unconfirmed) {
        notes.assumptions.push(format!(
            "The frames do not prove that these findings are on the panel, so they cannot fail it: {numbers}."
        ));
    }
    if let Some(numbers) = numbers(|(finding, _)| !finding.dots.is_empty()) {
        notes.assumptions.push(format!(
            "These findings are small enough to be faulty dots, whose address and color are estimates: {numbers}."
        ));
    }
    let place = |mark: &Finding| {
        let frame = mark.seen_in.map_or("one frame", Pattern::name);
        format!("({:.0}, {:.0}) mm in {frame}", mark.x_mm, mark.y_mm)
    };
    if let Some(places) = listed(set_aside.iter().map(place).collect()) {
        notes.assumptions.push(format!(
            "Not listed, because the frames do not confirm them (reflections, lens shading or noise): {places}."
        ));
    }
}

fn listed(items: Vec<String>) -> Option<String> {
    let named = items[..items.len().min(MAX_NAMED)].join(", ");
    match items.len() {
        0 => None,
        1..=MAX_NAMED => Some(named),
        count => Some(format!("{named} and {} more", count - MAX_NAMED)),
    }
}

/// To a tenth.
fn round_up(mm: f64) -> f64 {
    (10.0 * mm).ceil() / 10.0
}
