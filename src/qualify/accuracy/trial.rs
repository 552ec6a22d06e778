//! One random panel on one random station, and what the inspection made of it.

use crate::error::{Error, Result};
use crate::finding::{Finding, Kind, Uncertainty};
use crate::inspection::{Options, Record, inspect};
use crate::judge::{Verdict, judge};
use crate::panel::{Geometry, SizeMm};
use crate::simulate::{Preset, Readout, Rig, Specimen};
use crate::standard::{Catalog, Standard, Terms};

/// A part's tables and pitch are kept, on a panel of this many pixels so that a thousand take minutes.
const COLUMNS: u32 = 180;
const ROWS: u32 = 135;
/// A panel is borderline if changing its defects by this much could change its verdict.
///
/// It is fixed, since the program's own intervals would excuse any review by being wide.
pub const MARGIN: Uncertainty = Uncertainty { d_mm: 0.03, width_mm: 0.015, length_mm: 0.2, level: 0.05 };
/// The same for mura, as a factor on its strength.
const SEMU_MARGIN: f64 = 1.25;
/// A finding answers a defect within this distance, or within half of its size.
const MATCH_MM: f64 = 0.5;

pub struct Setup {
    number: u64,
    pub standard: Standard,
    pub rig: Rig,
    pub specimen: Specimen,
}

#[derive(Debug)]
pub struct Trial {
    pub number: u64,
    /// The kind of camera, and its scale.
    pub camera: (&'static str, f64),
    /// What the planted defects deserve.
    pub truth: Verdict,
    pub is_borderline: bool,
    /// The verdict and its reason, unless the capture was refused.
    pub answer: Result<(Verdict, String)>,
    /// Each planted defect, with the finding that answers it.
    pub defects: Vec<(Finding, Option<Finding>)>,
    /// Findings that answer none.
    pub strays: Vec<Finding>,
}

impl Setup {
    pub fn draw(catalog: &Catalog, seed: u64, number: u64) -> Result<Self> {
        let parts: Vec<&Standard> = catalog.standards().collect();
        let standard = on_a_small_panel(parts[number as usize % parts.len()])?;
        let own_seed = seed << u32::BITS | number;
        let rig = Preset::Imperfect.rig(&standard.geometry(), None, own_seed);
        Ok(Self { number, rig, specimen: Specimen::from_lot(&standard, own_seed), standard })
    }

    /// Photographs the specimen, inspects it, and holds the result against what was planted.
    pub fn run(&self) -> Result<Trial> {
        let set = self.rig.photograph(&self.specimen);
        let planted = self.specimen.findings();
        let truth = judge(&planted, &self.standard)?.verdict;
        let record = inspect(&set, &self.standard, &Options::default()).map(|inspection| inspection.record);
        let answer = |record: &Record| (record.judgement.verdict, record.judgement.reason.clone());
        let mut trial = Trial {
            number: self.number,
            camera: (camera_kind(self.rig.sensor.readout), self.rig.pose.scale),
            truth,
            is_borderline: self.could_differ(&planted, truth)?,
            answer: record.as_ref().map(answer).map_err(Clone::clone),
            defects: Vec::new(),
            strays: Vec::new(),
        };
        if let Ok(record) = record {
            trial.strays = record.findings;
            trial.defects =
                planted.into_iter().map(|defect| with_its_finding(defect, &mut trial.strays)).collect();
        }
        Ok(trial)
    }

    fn could_differ(&self, planted: &[Finding], truth: Verdict) -> Result<bool> {
        for factor in [SEMU_MARGIN, SEMU_MARGIN.recip()] {
            let in_doubt = |defect: &Finding| {
                let semu = defect.semu.map(|semu| factor * semu);
                Finding { uncertainty: MARGIN, semu, ..defect.clone() }
            };
            if judge(&planted.iter().map(in_doubt).collect::<Vec<_>>(), &self.standard)?.verdict != truth {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn on_a_small_panel(standard: &Standard) -> Result<Standard> {
    let whole = standard.geometry();
    let small = Geometry { columns: COLUMNS, rows: ROWS, ..whole };
    let (before, after) = (whole.active_area(), small.active_area());
    let with_its_border = |viewing: SizeMm| SizeMm {
        width: viewing.width - before.width + after.width,
        height: viewing.height - before.height + after.height,
    };
    let geometry = Geometry { viewing_area_mm: whole.viewing_area_mm.map(with_its_border), ..small };
    Standard::try_from(Terms { geometry, ..standard.terms().clone() }).map_err(Error::internal)
}

fn camera_kind(readout: Readout) -> &'static str {
    match readout {
        Readout::Mono => "mono",
        Readout::Raw(_) => "raw Bayer",
        Readout::Developed { .. } => "JPEG",
    }
}

/// Takes the nearest of `findings` out of them, if it is near enough.
fn with_its_finding(defect: Finding, findings: &mut Vec<Finding>) -> (Finding, Option<Finding>) {
    let reach = MATCH_MM.max(defect.length_mm.or(defect.a_mm).unwrap_or(0.0) / 2.0);
    let distance = |finding: &Finding| {
        // A line that other marks cut into is reported by its longest piece.
        let are_lines = defect.kind == Kind::Line && finding.kind == Kind::Line;
        if are_lines { 0.0 } else { finding.center().distance(defect.center()) }
    };
    let nearest =
        (0..findings.len()).min_by(|&a, &b| distance(&findings[a]).total_cmp(&distance(&findings[b])));
    let found =
        nearest.filter(|&index| distance(&findings[index]) <= reach).map(|index| findings.remove(index));
    (defect, found)
}
