//! A head start saves time and changes nothing.

use super::*;
use crate::capture::CaptureSet;
use crate::finding::Kind;
use crate::panel::Pattern;
use crate::vision::{HeadStart, locate_panel, observe_after};

fn with_a_particle_at(x_mm: f64) -> CaptureSet {
    let particle = Defect::round(Kind::CircularParticle, at(x_mm, 12.0), 0.4, 0.3, 0.0);
    rig().photograph(&Specimen::new(&panel()).with(vec![particle]))
}

fn head_start_on(set: &CaptureSet) -> HeadStart {
    let mut lit = set.clone();
    lit.frames.retain(|frame| !HeadStart::can_do_without(frame.pattern));
    assert!(lit.frames.len() < set.frames.len());
    HeadStart::of(lit, subject(panel())).unwrap()
}

fn seen_after(head_start: Option<HeadStart>, set: &CaptureSet) -> String {
    let seen = observe_after(head_start, set, &subject(panel()), false).unwrap();
    let stages: Vec<&str> = seen.timings.iter().map(|timing| timing.stage.as_str()).collect();
    format!("{:?}", (&seen.findings, &seen.notes, &seen.sensitivity, &seen.photometry, stages))
}

#[test]
fn a_head_start_is_taken_up_and_gives_the_same_result() {
    let set = with_a_particle_at(10.0);
    assert!(head_start_on(&set).if_it_holds_for(&set, &subject(panel())).is_some());
    assert_eq!(seen_after(Some(head_start_on(&set)), &set), seen_after(None, &set));
}

#[test]
fn a_head_start_on_other_frames_or_terms_is_ignored() {
    let set = with_a_particle_at(10.0);
    let mut longer_black = set.clone();
    longer_black.frames.iter_mut().find(|frame| frame.pattern == Pattern::Black).unwrap().exposure_ms =
        Some(77.0);
    let mut retuned = set.clone();
    retuned.tuning.lit_threshold_factor = 2.0;
    for other in [with_a_particle_at(30.0), longer_black, retuned] {
        assert!(head_start_on(&set).if_it_holds_for(&other, &subject(panel())).is_none());
    }
}

#[test]
fn the_panel_is_located_just_as_a_whole_inspection_has_it() {
    let set = with_a_particle_at(10.0);
    let (alone, whole) = (locate_panel(&set, &subject(panel())), observe(&set, &subject(panel()), false));
    assert_eq!(alone.unwrap().locate(at(3.0, 29.0)), whole.unwrap().registration.locate(at(3.0, 29.0)));
}
