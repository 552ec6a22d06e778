//! Findings that make no sense are refused, for each comparison with a NaN would let a panel through.

use crate::error::{Error, ErrorCode, Result};
use crate::finding::{Finding, Kind};
use crate::panel::Geometry;

/// The most findings that one panel may have.
pub(crate) const MAX_FINDINGS: usize = 500_000;
/// The most dots that they may list between them.
const MAX_DOTS: usize = 2_000_000;
/// Far above any real value, and far below where sums overflow.
const LARGEST_VALUE: f64 = 1e9;

type Checked = std::result::Result<(), String>;

pub(super) fn check(findings: &[Finding], geometry: &Geometry) -> Result<()> {
    let dots: usize = findings.iter().map(|finding| finding.dots.len()).sum();
    if findings.len() > MAX_FINDINGS || dots > MAX_DOTS {
        let count = findings.len();
        let message =
            format!("{count} findings with {dots} dots; the limits are {MAX_FINDINGS} and {MAX_DOTS}");
        return Err(Error::new(ErrorCode::TooLarge, message, "List one panel's findings at a time."));
    }
    for (index, finding) in findings.iter().enumerate() {
        let checked =
            numbers(finding).and_then(|()| dots_of(finding, geometry)).and_then(|()| fields(finding));
        checked.map_err(|cause| {
            let message = format!("finding {} ({}): {cause}", index + 1, finding.kind.name());
            Error::new(ErrorCode::InvalidFindings, message, "Correct that finding; they are numbered from 1.")
        })?;
    }
    Ok(())
}

fn numbers(finding: &Finding) -> Checked {
    if !finding.x_mm.is_finite() || !finding.y_mm.is_finite() {
        return Err("`x_mm` and `y_mm` must both be given, as finite numbers".to_owned());
    }
    let doubt = finding.uncertainty;
    let amounts = [
        ("a_mm", finding.a_mm),
        ("b_mm", finding.b_mm),
        ("d_mm", finding.d_mm),
        ("width_mm", finding.width_mm),
        ("length_mm", finding.length_mm),
        ("semu", finding.semu),
        ("light_ratio", finding.light_ratio),
        ("uncertainty.d_mm", Some(doubt.d_mm)),
        ("uncertainty.width_mm", Some(doubt.width_mm)),
        ("uncertainty.length_mm", Some(doubt.length_mm)),
        ("uncertainty.level", Some(doubt.level)),
    ];
    amounts.into_iter().try_for_each(|(name, value)| amount(name, value))
}

fn amount(name: &str, value: Option<f64>) -> Checked {
    match value {
        Some(value) if !(0.0..=LARGEST_VALUE).contains(&value) => {
            Err(format!("`{name}` must be a number from 0 to {LARGEST_VALUE:e}, not {value:?}"))
        }
        _ => Ok(()),
    }
}

fn dots_of(finding: &Finding, geometry: &Geometry) -> Checked {
    let Geometry { columns, rows, .. } = *geometry;
    for dot in &finding.dots {
        if dot.x >= columns || dot.y >= rows {
            let (x, y) = (dot.x, dot.y);
            return Err(format!(
                "pixel ({x}, {y}) is off this panel of {columns} x {rows} pixels, counted from 0"
            ));
        }
        amount("level", dot.level)?;
    }
    Ok(())
}

fn fields(finding: &Finding) -> Checked {
    for kind in [&finding.kind].into_iter().chain(&finding.also_possible) {
        let (present, needed) = match kind {
            Kind::Line => continue,
            Kind::BrightDot | Kind::BlackDot => (!finding.dots.is_empty(), "`dots`"),
            Kind::LinearParticle | Kind::PolarizerScratch => {
                (finding.width_mm.and(finding.length_mm).is_some(), "`width_mm` and `length_mm`")
            }
            _ => (finding.a_mm.and(finding.b_mm).is_some(), "`a_mm` and `b_mm`"),
        };
        if !present {
            return Err(format!("it needs {needed} to be judged as {}", kind.name()));
        }
    }
    Ok(())
}
