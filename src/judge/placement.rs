//! One way to settle a cluster's doubts, and what the rows then hold.

use super::cluster::{Choice, Claim, Cluster};
use super::dots::{self, Counts, Groups, Site};
use super::layout::{Layout, Polarity, RowId};
use super::spacing::{self, Member};

#[derive(Default)]
pub(super) struct Placement {
    /// A row stands here once for each thing that it counts.
    pub counted: Vec<RowId>,
    /// Rows, each with a finding that is in it.
    pub members: Vec<(RowId, usize)>,
    /// The dots that count.
    pub sites: Vec<Site>,
}

impl Placement {
    /// The placement with this number, from 0 to [`Cluster::placements`]. Each digit settles one doubt.
    pub fn numbered(mut number: usize, cluster: &Cluster, layout: &Layout) -> Self {
        let mut next_digit = |base: usize| {
            let digit = number % base;
            number /= base;
            digit
        };
        let mut placement = Self::default();
        let mut as_dots = Vec::new();
        for decision in &cluster.decisions {
            match decision.choices[next_digit(decision.choices.len())] {
                Choice::Mark(row) => placement.add(row, decision.finding),
                Choice::Dots(polarity) => as_dots.push((decision.finding, polarity)),
            }
        }
        let mut counting = Vec::new();
        for claim in &cluster.claims {
            let counts =
                claim.counts == Counts::Surely || (claim.counts == Counts::Perhaps && next_digit(2) == 1);
            if claim.conditional && !as_dots.contains(&(claim.finding, claim.site.polarity)) {
                continue;
            }
            if counts {
                counting.push(*claim);
            } else {
                placement.add(layout.faint_dots, claim.finding);
            }
        }
        placement.add_dots(&counting, layout);
        placement
    }

    /// What every placement of a tangled cluster holds: a join that is already in the row for the largest.
    /// Its certain dots may all merge into one join, so each such row counts only once.
    pub fn at_least(cluster: &Cluster, layout: &Layout) -> Self {
        let certain: Vec<Claim> = cluster.claims.iter().copied().filter(Claim::is_certain).collect();
        let mut placement = Self::default();
        placement.add_dots(&certain, layout);
        let largest = Polarity::BOTH.map(|polarity| dots::rows_of_joins(polarity, layout).pop());
        placement.members.retain(|(row, _)| largest.contains(&Some(*row)));
        placement.counted.retain(|row| largest.contains(&Some(*row)));
        placement.counted.sort_unstable();
        placement.counted.dedup();
        placement
    }

    /// No placement of a tangled cluster holds more than this: each finding in every row that it could reach.
    pub fn at_most(cluster: &Cluster, layout: &Layout) -> Self {
        let mut placement = Self::default();
        for decision in &cluster.decisions {
            for choice in &decision.choices {
                if let Choice::Mark(row) = choice {
                    placement.add(*row, decision.finding);
                }
            }
        }
        for claim in &cluster.claims {
            let polarity = claim.site.polarity;
            let mut rows = dots::rows_of_joins(polarity, layout);
            rows.extend(layout.dots.iter().flat_map(|rows| [rows.total, rows.spacing[polarity as usize]]));
            rows.extend((claim.counts != Counts::Surely).then_some(layout.faint_dots));
            rows.into_iter().for_each(|row| placement.add(row, claim.finding));
        }
        placement
    }

    fn add(&mut self, row: RowId, finding: usize) {
        self.counted.push(row);
        self.members.push((row, finding));
    }

    /// `claims` are sorted by site, and all of them count.
    fn add_dots(&mut self, claims: &[Claim], layout: &Layout) {
        self.sites = claims.iter().map(|claim| claim.site).collect();
        let mut joins = Groups::new(claims.len());
        dots::link_touching(&self.sites, layout.terms, |a, b| joins.unite(a, b));
        let member = |(place, claim): (usize, &Claim)| Member::new(claim, joins.leader(place));
        let mut members: Vec<Member> = claims.iter().enumerate().map(member).collect();
        members.sort_by_key(|member| member.group);
        for join in members.chunk_by(|a, b| a.group == b.group) {
            self.add_join(join, layout);
        }
        for (row, member) in spacing::crowded(&members, layout) {
            self.add(row, member.finding);
        }
    }

    fn add_join(&mut self, join: &[Member], layout: &Layout) {
        let mut sites: Vec<Site> = join.iter().map(|member| member.site).collect();
        sites.dedup();
        let toward_total = if layout.terms.settings.join_counts_as_one { 1 } else { sites.len() };
        let own_row = dots::row_of_join(&sites, layout).map(|row| (row, 1));
        let total = layout.dots.as_ref().map(|rows| (rows.total, toward_total));
        for (row, times) in own_row.into_iter().chain(total) {
            self.counted.extend(std::iter::repeat_n(row, times));
            self.members.extend(join.iter().map(|member| (row, member.finding)));
        }
    }
}
