//! Whether the findings can be placed so that no row is over its limit.
//!
//! Every row may be able to pass by itself while they cannot all pass at once: nine marks that each belong
//! to one of two rows, which accept five and three.

use std::collections::HashSet;

use super::Row;
use super::cluster::Cluster;
use super::dots::{Counts, Site};
use super::layout::{Layout, RowId};
use super::placement::Placement;
use super::spacing;

/// Bounds the time and memory. The shipped standards leave few states, since their limits are small.
const MAX_STATES: usize = 200_000;

/// What a placement uses up, of the things that can run out.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Load {
    /// Sorted. Only rows that can go over their limit.
    counted: Vec<RowId>,
    /// Sorted. Only dots that can be too close to another cluster's.
    sites: Vec<Site>,
}

/// False only when it is proven that every placement fails.
pub(super) fn might_be_accepted(clusters: &[Cluster], layout: &Layout, rows: &[Row]) -> bool {
    let binding_limit = |row: &Row| row.limit.filter(|limit| !row.review_only && row.possible > *limit);
    let limits: Vec<Option<usize>> = rows.iter().map(binding_limit).collect();
    let contested = spacing::between_clusters(clusters, layout, |claim| claim.counts != Counts::Never);
    let contested: HashSet<Site> = contested.into_iter().map(|(_, member)| member.site).collect();

    let mut demands: Vec<Vec<Load>> = clusters
        .iter()
        .map(|cluster| loads(cluster, layout, &limits, &contested))
        .filter(|loads| !loads.contains(&Load::default()))
        .collect();
    let must_be_counted =
        demands.iter().filter(|loads| loads.iter().all(|load| !load.counted.is_empty())).count();
    if must_be_counted > limits.iter().flatten().sum() {
        return false;
    }
    // The narrowest choices prune best, and a fixed order keeps the findings' order out of the answer.
    demands.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    explore(&demands, &limits, layout)
}

/// The distinct loads of a cluster that fit the limits by themselves.
fn loads(
    cluster: &Cluster,
    layout: &Layout,
    limits: &[Option<usize>],
    contested: &HashSet<Site>,
) -> Vec<Load> {
    let load = |Placement { mut counted, mut sites, .. }| {
        counted.retain(|row| limits[*row].is_some());
        counted.sort_unstable();
        sites.retain(|site| contested.contains(site));
        sites.dedup();
        Load { counted, sites }
    };
    let mut loads: Vec<Load> = if cluster.tangled {
        vec![load(Placement::at_least(cluster, layout))]
    } else {
        (0..cluster.placements()).map(|number| load(Placement::numbered(number, cluster, layout))).collect()
    };
    loads.retain(|load| load.fits(limits));
    loads.sort_unstable();
    loads.dedup();
    loads
}

/// Depth first, one cluster a level, never visiting the same state twice.
fn explore(demands: &[Vec<Load>], limits: &[Option<usize>], layout: &Layout) -> bool {
    let mut visited = HashSet::new();
    let mut pending = vec![(0, Load::default())];
    while let Some((level, so_far)) = pending.pop() {
        let Some(loads) = demands.get(level) else { return true };
        if visited.len() > MAX_STATES {
            return true;
        }
        for load in loads.iter().filter(|load| !load.crowds(&so_far, layout)) {
            let sum = so_far.plus(load);
            if sum.fits(limits) && visited.insert((level, sum.clone())) {
                pending.push((level + 1, sum));
            }
        }
    }
    false
}

impl Load {
    fn fits(&self, limits: &[Option<usize>]) -> bool {
        self.counted
            .chunk_by(|a, b| a == b)
            .all(|same| limits[same[0]].is_none_or(|limit| same.len() <= limit))
    }

    fn crowds(&self, other: &Self, layout: &Layout) -> bool {
        self.sites.iter().any(|a| other.sites.iter().any(|b| spacing::too_close(*a, *b, layout)))
    }

    fn plus(&self, other: &Self) -> Self {
        let mut sum = self.clone();
        sum.counted.extend(&other.counted);
        sum.counted.sort_unstable();
        sum.sites.extend(&other.sites);
        sum.sites.sort_unstable();
        sum
    }
}
