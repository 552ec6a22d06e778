//! Dots that lie too close to another single or join of their polarity.

use std::collections::BTreeMap;

use super::cluster::{Claim, Cluster};
use super::dots::Site;
use super::layout::{Layout, Polarity, RowId};
use crate::finding::micrometres;

/// A dot of a group. Dots of one group are never too close to each other.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub site: Site,
    pub finding: usize,
    pub group: usize,
}

/// A cell of the grid and the eight around it. It comes first, as the likeliest to end a search.
const NEIGHBORHOOD: [(i64, i64); 9] =
    [(0, 0), (0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)];

impl Member {
    pub fn new(claim: &Claim, group: usize) -> Self {
        Self { site: claim.site, finding: claim.finding, group }
    }
}

/// Of the claims that `included` picks, those too close to one in another cluster.
pub(super) fn between_clusters(
    clusters: &[Cluster],
    layout: &Layout,
    included: impl Fn(&Claim) -> bool,
) -> Vec<(RowId, Member)> {
    let mut members = Vec::new();
    for (group, cluster) in clusters.iter().enumerate() {
        members.extend(
            cluster.claims.iter().filter(|claim| included(claim)).map(|claim| Member::new(claim, group)),
        );
    }
    crowded(&members, layout)
}

/// The members that are too close to one of another group, each with its row. `members` are sorted by group.
pub(super) fn crowded(members: &[Member], layout: &Layout) -> Vec<(RowId, Member)> {
    let mut found = Vec::new();
    if members.first().map(|member| member.group) == members.last().map(|member| member.group) {
        return found;
    }
    for polarity in Polarity::BOTH {
        let Some((row, spacing_mm)) = layout.spacing(polarity) else { continue };
        let grid = grid(members.iter().filter(|member| member.site.polarity == polarity), spacing_mm, layout);
        for (&(down, across), residents) in &grid {
            let nearby: Vec<&Vec<Member>> =
                NEIGHBORHOOD.iter().filter_map(|step| grid.get(&(down + step.0, across + step.1))).collect();
            let is_crowded =
                |member: &&Member| nearby.iter().any(|cell| has_close_stranger(cell, member, layout));
            found.extend(residents.iter().filter(is_crowded).map(|member| (row, *member)));
        }
    }
    found
}

pub(super) fn too_close(a: Site, b: Site, layout: &Layout) -> bool {
    let Some((_, spacing_mm)) = layout.spacing(a.polarity) else { return false };
    let pitch = layout.terms.geometry.dot_pitch_mm;
    let across = (a.stripe - b.stripe) as f64 * pitch.width;
    let down = (a.row - b.row) as f64 * pitch.height;
    a.polarity == b.polarity && micrometres((across * across + down * down).sqrt()) < micrometres(spacing_mm)
}

/// Cells at least as large as the spacing, so that a dot's close neighbors are in the nine around it.
fn grid<'a>(
    members: impl Iterator<Item = &'a Member>,
    spacing_mm: f64,
    layout: &Layout,
) -> BTreeMap<(i64, i64), Vec<Member>> {
    let pitch = layout.terms.geometry.dot_pitch_mm;
    let (rows, stripes) = ((spacing_mm / pitch.height) as i64 + 1, (spacing_mm / pitch.width) as i64 + 1);
    let mut cells: BTreeMap<_, Vec<Member>> = BTreeMap::new();
    for member in members {
        cells.entry((member.site.row / rows, member.site.stripe / stripes)).or_default().push(*member);
    }
    cells
}

/// Skips the member's own group in one step, for that may be a join of thousands of dots.
fn has_close_stranger(cell: &[Member], member: &Member, layout: &Layout) -> bool {
    let own_start = cell.partition_point(|other| other.group < member.group);
    let own_end = cell.partition_point(|other| other.group <= member.group);
    cell[..own_start].iter().chain(&cell[own_end..]).any(|other| too_close(member.site, other.site, layout))
}
