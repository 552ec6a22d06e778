//! Findings and a standard give a verdict with its reasons.
//!
//! Every limit is a rule that selects defects and limits their number, distance or density.
//! A finding with an uncertainty or other possible kinds can be placed in several rows. The panel passes
//! when it passes however they are placed, fails when it fails however they are placed, and else goes to
//! review. Findings that cannot affect each other are tried apart, in clusters, which keeps this fast.

mod cluster;
mod density;
mod dots;
pub(crate) mod hidden;
mod joins;
mod judgement;
mod layout;
mod marks;
mod optics;
mod placement;
mod point;
mod search;
mod selection;
mod spacing;
mod tally;
mod uncounted;
mod validate;

pub use judgement::{Judgement, Outcome, Row, Verdict};
pub use optics::OpticalValue;
pub(crate) use validate::MAX_FINDINGS;

use crate::error::Result;
use crate::finding::Finding;
use crate::standard::Standard;
pub(crate) use layout::CONSULT;
use layout::Layout;
use tally::Tally;

/// Applies a standard to a panel's findings. Findings that make no sense are an error, never a pass.
///
/// ```
/// use panelproof::{Catalog, Finding, Kind, PointMm, Verdict, judge};
///
/// let catalog = Catalog::built_in()?;
/// let spot = Finding::new(Kind::DarkSpot, PointMm { x: 80.0, y: 33.0 }).with_axes(0.7, 0.5);
/// assert_eq!(judge(&[spot], catalog.find("TCG104SVLELVNN-AN31")?)?.verdict, Verdict::Fail);
/// # Ok::<(), panelproof::Error>(())
/// ```
pub fn judge(findings: &[Finding], standard: &Standard) -> Result<Judgement> {
    validate::check(findings, &standard.geometry())?;
    let layout = Layout::new(standard.terms());
    let clusters = cluster::gather(findings, &layout);
    let mut tally = Tally::new(&clusters, &layout);
    uncounted::tally(findings, &layout, &mut tally.rows);

    let any_row = |outcome| tally.rows.iter().any(|row| row.outcome == outcome);
    let verdict = if any_row(Outcome::Fail) {
        Verdict::Fail
    } else if !any_row(Outcome::Review) {
        Verdict::Pass
    } else if search::might_be_accepted(&clusters, &tally, &layout) {
        Verdict::Review
    } else {
        Verdict::Fail
    };
    Ok(Judgement::new(verdict, layout.listed(tally.rows)))
}

/// A standard's rows with nothing counted.
pub(crate) fn empty_rows(standard: &Standard) -> Vec<Row> {
    let mut layout = Layout::new(standard.terms());
    // It only lists what no row takes, and says nothing about the standard.
    layout.rows.remove(layout.extra.unlimited);
    layout.rows
}

#[cfg(test)]
mod tests;
