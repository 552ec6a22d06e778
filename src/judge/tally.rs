//! The least and the most that each row can hold, and the findings in it.

use super::Row;
use super::cluster::{Claim, Cluster};
use super::dots::Counts;
use super::layout::{Layout, Polarity};
use super::placement::Placement;
use super::spacing;

pub(super) fn rows(clusters: &[Cluster], layout: &Layout) -> Vec<Row> {
    let mut rows = layout.rows.clone();
    for cluster in clusters {
        if cluster.tangled {
            add(&mut rows, vec![Placement::at_least(cluster, layout), Placement::at_most(cluster, layout)]);
        } else {
            let every = (0..cluster.placements()).map(|number| Placement::numbered(number, cluster, layout));
            add(&mut rows, every.collect());
        }
    }
    for (row, member) in spacing::between_clusters(clusters, layout, Claim::is_certain) {
        rows[row].findings.push(member.finding + 1);
    }
    for (row, member) in spacing::between_clusters(clusters, layout, |claim| claim.counts != Counts::Never) {
        rows[row].findings_in_doubt.push(member.finding + 1);
    }
    rows.iter_mut().for_each(tidy_lists);

    // A spacing row counts the findings that break it.
    for (row, _) in Polarity::BOTH.into_iter().filter_map(|polarity| layout.spacing(polarity)) {
        let row = &mut rows[row];
        row.count = row.findings.len();
        row.possible = row.count + row.findings_in_doubt.len();
    }
    for row in &mut rows {
        row.outcome = row.compare();
    }
    rows
}

/// Adds one cluster. What all its placements agree on is sure.
fn add(rows: &mut [Row], placements: Vec<Placement>) {
    let mut touched: Vec<usize> =
        placements.iter().flat_map(|placement| &placement.counted).copied().collect();
    touched.sort_unstable();
    touched.dedup();
    for row in touched {
        let times =
            |placement: &Placement| placement.counted.iter().filter(|counted| **counted == row).count();
        rows[row].count += placements.iter().map(times).min().unwrap_or_default();
        rows[row].possible += placements.iter().map(times).max().unwrap_or_default();
    }

    let every = placements.len();
    let mut members = Vec::new();
    for mut placement in placements {
        placement.members.sort_unstable();
        placement.members.dedup();
        members.append(&mut placement.members);
    }
    members.sort_unstable();
    for same in members.chunk_by(|a, b| a == b) {
        let (row, finding) = (&mut rows[same[0].0], same[0].1);
        let list = if same.len() == every { &mut row.findings } else { &mut row.findings_in_doubt };
        list.push(finding + 1);
    }
}

fn tidy_lists(row: &mut Row) {
    for list in [&mut row.findings, &mut row.findings_in_doubt] {
        list.sort_unstable();
        list.dedup();
    }
    row.findings_in_doubt.retain(|finding| row.findings.binary_search(finding).is_err());
}
