//! Inspectors' verdicts, from a spreadsheet.

use std::path::Path;

use crate::error::Result;
use crate::text::{Column, Problem, Table, TableRow};

const SERIAL: Column = &["serial", "serial number", "serial no", "serial no.", "s/n", "sn"];
const VERDICT: Column = &["verdict", "result", "judgement", "judgment", "decision"];
const INSPECTOR: Column = &["inspector", "appraiser", "operator"];
/// 1 and 0 are not among them: either may stand for a defect.
const PASSES: [(bool, &[&str]); 2] = [
    (true, &["pass", "passed", "ok", "good", "accept", "accepted"]),
    (false, &["fail", "failed", "ng", "nok", "not ok", "bad", "reject", "rejected"]),
];

/// One look of one inspector at one panel.
pub(super) struct Opinion {
    pub serial: String,
    pub inspector: Option<String>,
    pub passes: bool,
}

pub(super) fn load(file: &Path) -> Result<Vec<Opinion>> {
    let hint =
        "Give a row a verdict, with the panel's serial, pass, fail, OK or NG, and perhaps the inspector.";
    Table::load(file, &[SERIAL, VERDICT], hint, opinion)
}

/// Whether most of these verdicts pass the panel. `None` where they tie.
pub(super) fn majority(passes: &[bool]) -> Option<bool> {
    let in_favor = passes.iter().filter(|passes| **passes).count();
    (2 * in_favor != passes.len()).then_some(2 * in_favor > passes.len())
}

fn opinion(row: TableRow) -> std::result::Result<Opinion, Problem> {
    Ok(Opinion {
        serial: row.text(SERIAL)?.to_owned(),
        inspector: row.cell(INSPECTOR).map(str::to_owned),
        passes: row.choice(VERDICT, &PASSES)?,
    })
}
