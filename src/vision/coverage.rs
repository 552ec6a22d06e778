//! Says what each missing frame leaves unchecked.

use super::Subject;
use super::frames::Frames;
use super::notes::Notes;
use crate::panel::{Color, Pattern};

pub fn note_missing_frames(frames: &Frames, subject: &Subject, notes: &mut Notes) {
    if !frames.has(Pattern::Gray) {
        notes.unchecked.push(
            "Without a gray frame: contrast variation, and mura at gray (white was used instead).".to_owned(),
        );
        if subject.needs_gray {
            notes
                .reservations
                .push("This panel's standard asks for inspection at gray. Add a gray frame.".to_owned());
        }
    }
    let mut colors = Color::ALL.map(Pattern::of_color).into_iter();
    if colors.any(|pattern| subject.geometry.layout.shows(pattern) && !frames.has(pattern)) {
        let what =
            "Without the red, green and blue frames: color mura, and dots that are wrong in one color only.";
        notes.unchecked.push(what.to_owned());
    }
    if !frames.has(Pattern::Unlit) {
        let what = "which layer a round mark lies in, and marks that show only with the panel off";
        notes.unchecked.push(format!("Without an unlit frame: {what}."));
        if subject.geometry.viewing_area_mm.is_some() {
            notes.unchecked.push("Without an unlit frame: the border of the viewing area.".to_owned());
        }
    }
    if !frames.has(Pattern::Sidelit) {
        notes.assumptions.push("There is no sidelit frame, so the surface was taken as wiped.".to_owned());
    }
}
