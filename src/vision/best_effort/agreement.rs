//! Tells the panel's marks from reflections, moire and noise: only the panel's keep their place on it.
//!
//! A mark of one frame is looked for in each other frame, first among that frame's own marks and then with
//! a probe of its shape, which needs far less contrast than a search does.

use super::extent::{extent_mm, line_ends, may_be_dots};
use super::tuning::{
    DEEP_CONTRAST, DENY_FRACTION, DENY_SIGMAS, MIN_GLINT, MURA_SIGMAS, SHOW_FRACTION, SHOW_SIGMAS,
    WHOLE_FRACTION,
};
use super::view::{Role, View};
use crate::finding::{Finding, Kind};
use crate::panel::{Geometry, Pattern};
use crate::vision::nearness::{distance, middle};
use crate::vision::photo::{Probe, is_soft};

/// One thing on the panel or in front of it, as all the frames show it.
pub struct Group<'a> {
    /// The sighting that sizes it best.
    pub lead: Sighting<'a>,
    /// Those in other frames that show all of it.
    pub others: Vec<Sighting<'a>>,
    pub standing: Standing,
    /// Whether it glints in side light, if a frame tells.
    pub glints: Option<bool>,
}

#[derive(Clone, Copy)]
pub struct Sighting<'a> {
    pub view: &'a View<'a>,
    pub mark: &'a Finding,
    pub is_clipped: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// It is the panel's.
    Confirmed,
    /// The frames do not tell. It is listed, and cannot fail the panel.
    Unconfirmed,
    /// It is faint or bright, and is either lost in its own frame or missing in one that would show it.
    Contradicted,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Testimony {
    Shows,
    Denies,
    CannotTell,
}

pub fn compare<'a>(views: &'a [View<'a>], geometry: &Geometry) -> Vec<Group<'a>> {
    let sightings =
        views.iter().flat_map(|view| view.marks.findings.iter().map(|mark| Sighting::new(view, mark)));
    let mut open: Vec<Sighting> = sightings.collect();
    // The largest comes last and is taken first, so that it gathers the pieces that other frames show of it.
    open.sort_by(|a, b| extent_mm(a.mark).total_cmp(&extent_mm(b.mark)));
    let mut groups = Vec::new();
    while let Some(seed) = open.pop() {
        let mut members = vec![seed];
        for view in views.iter().filter(|view| view.pattern != seed.view.pattern) {
            members.extend(take_matches(&mut open, &seed, view));
        }
        groups.push(Group::of(members, views, geometry));
    }
    groups
}

/// Removes a view's sightings that are the seed again: the nearest, and all pieces along a stroke.
fn take_matches<'a>(open: &mut Vec<Sighting<'a>>, seed: &Sighting, view: &View) -> Vec<Sighting<'a>> {
    let is_wide = seed.mark.kind == Kind::Mura || is_soft(seed.mark);
    let reach = seed.view.place_error_mm() + view.place_error_mm();
    let is_match = |other: &Sighting| {
        other.view.pattern == view.pattern
            && other.sign() == seed.sign()
            && (!is_wide || extent_mm(other.mark) >= WHOLE_FRACTION.powi(2) * extent_mm(seed.mark))
            && distance(seed.mark, middle(other.mark)) <= reach
    };
    if !seed.mark.path_mm.is_empty() {
        return open.extract_if(.., |other| is_match(other)).collect();
    }
    let apart = |index: &usize| (middle(open[*index].mark) - middle(seed.mark)).norm();
    let nearest =
        (0..open.len()).filter(|&index| is_match(&open[index])).min_by(|a, b| apart(a).total_cmp(&apart(b)));
    nearest.map(|index| open.remove(index)).into_iter().collect()
}

impl<'a> Group<'a> {
    /// The first member is the largest.
    fn of(members: Vec<Sighting<'a>>, views: &'a [View<'a>], geometry: &Geometry) -> Self {
        let min_extent = WHOLE_FRACTION * extent_mm(members[0].mark);
        let mut others: Vec<Sighting> =
            members.iter().copied().filter(|member| extent_mm(member.mark) >= min_extent).collect();
        others.sort_by_key(|each| (each.mark.kind == Kind::Mura, each.is_clipped, each.view.pattern));
        let lead = others.remove(0);

        let (mut witnesses, mut is_denied, mut glints) = (Vec::new(), false, None);
        for view in views.iter().filter(|view| view.pattern != lead.view.pattern) {
            if view.role == Role::Sidelit {
                glints = Some(lead.glints_in(view));
            } else if members.iter().any(|member| member.view.pattern == view.pattern) {
                witnesses.push(view);
            } else {
                let testimony = lead.testimony(view, geometry);
                witnesses.extend((testimony == Testimony::Shows).then_some(view));
                is_denied |= testimony == Testimony::Denies;
            }
        }
        Self { standing: lead.standing(&witnesses, is_denied, geometry), lead, others, glints }
    }
}

impl<'a> Sighting<'a> {
    fn new(view: &'a View<'a>, mark: &'a Finding) -> Self {
        Self { view, mark, is_clipped: view.is_clipped_at(mark.center(), extent_mm(mark)) }
    }

    /// -1 for a dark mark and 1 for a bright one.
    pub fn sign(&self) -> f32 {
        if self.mark.contrast < Some(0.0) { -1.0 } else { 1.0 }
    }

    pub fn is_deep(&self) -> bool {
        self.probe(self.view).contrast(&self.view.surface) <= -DEEP_CONTRAST
    }

    /// Whether it is a patch no stronger than others of its size around it, as where a lens shades unevenly.
    fn is_shading(&self) -> bool {
        let (probe, surface) = (self.probe(self.view), &self.view.surface);
        self.is_lit_mura() && self.sign() * probe.contrast(surface) < MURA_SIGMAS * probe.sigma(surface)
    }

    fn standing(&self, witnesses: &[&View], is_denied: bool, geometry: &Geometry) -> Standing {
        let (is_dark, is_deep) = (self.sign() < 0.0, self.is_deep());
        // A reflection stays in place as long as the camera does.
        let confirms = |witness: &&View| is_dark || !witness.pose.is_same_as(&self.view.pose);
        // Nothing but the panel's own wiring runs along its rows or columns from edge to edge.
        let is_line = line_ends(self.mark, geometry).is_some();
        if !is_deep && self.is_shading() {
            Standing::Contradicted
        } else if is_line || witnesses.iter().any(confirms) || (is_deep && !is_denied) {
            Standing::Confirmed
        } else if is_denied && !is_deep && witnesses.is_empty() {
            Standing::Contradicted
        } else {
            Standing::Unconfirmed
        }
    }

    fn testimony(&self, other: &View, geometry: &Geometry) -> Testimony {
        if other.role != self.view.role {
            return Testimony::CannotTell;
        }
        let expected =
            self.sign() * self.probe(self.view).contrast(&self.view.surface) * self.fading_in(other);
        let (seen, sigma) = self.reading_in(other, self.sign());
        if seen > (SHOW_SIGMAS * sigma).max(SHOW_FRACTION * expected) && sigma.is_finite() {
            return Testimony::Shows;
        }
        // A dot has one color, and some faults show only at gray.
        let may_differ = may_be_dots(self.mark, self.view, geometry) || self.view.pattern == Pattern::Gray;
        let is_hidden = other.is_clipped_at(self.mark.center(), extent_mm(self.mark));
        let is_absent = seen < DENY_FRACTION * expected && expected - seen > DENY_SIGMAS * sigma;
        // Each lens shades its picture unevenly, so faint mura must show a second time to be the panel's.
        let needs_proof = self.is_lit_mura();
        if (is_absent || needs_proof) && !may_differ && !is_hidden {
            Testimony::Denies
        } else {
            Testimony::CannotTell
        }
    }

    fn glints_in(&self, sidelit: &View) -> bool {
        let (seen, sigma) = self.reading_in(sidelit, 1.0);
        self.mark.kind != Kind::Mura && seen > (SHOW_SIGMAS * sigma).max(MIN_GLINT)
    }

    /// The strongest contrast of a sign near the mark's place in another frame, and its sigma.
    fn reading_in(&self, other: &View, sign: f32) -> (f32, f32) {
        let (probe, reach) = (self.probe(other), self.view.place_error_mm() + other.place_error_mm());
        (probe.strongest_near(&other.surface, sign, reach), probe.sigma(&other.surface))
    }

    fn probe(&self, view: &View) -> Probe {
        let probe = Probe::of(self.mark, view.surface.blur_mm());
        if self.is_lit_mura() { probe.without_rim() } else { probe }
    }

    fn is_lit_mura(&self) -> bool {
        self.mark.kind == Kind::Mura && self.view.role == Role::Lit
    }

    /// The fraction of its contrast that the mark keeps in a frame with more blur.
    fn fading_in(&self, other: &View) -> f32 {
        // A disc spreads as a Gaussian does whose sigma is a quarter of its diameter.
        let own_sigma = self.mark.b_mm.or(self.mark.width_mm).unwrap_or(0.0) as f32 / 4.0;
        let variance = |view: &View| own_sigma.powi(2) + view.surface.blur_mm().powi(2);
        (variance(self.view) / variance(other)).min(1.0)
    }
}
