//! One panel of the made-up month: its planted defects, its record, and the camera that would have seen it.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use serde_json::json;

use super::month::{Slot, lot_name, station_name};
use crate::capture::{CaptureSet, Origin, Readings};
use crate::error::{Error, Result};
use crate::finding::{Finding, Kind, Uncertainty, in_reading_order, rounded};
use crate::inspection::{Grounds, Record};
use crate::judge::OpticalValue;
use crate::panel::{Geometry, Pattern, PointMm};
use crate::simulate::{Defect, Population, Preset, Rig, Specimen};
use crate::standard::Standard;

const MADE_UP: &str = "This record is made up for the demo, and nothing in it was measured. Its findings are the \
    defects that the simulator planted, with typical uncertainties, and its optical values are random. The standard \
    judged them as it judges any. The frames are rendered from the same defects when they are first opened.";

/// The frames that a review needs. Each more would make it slower to open.
const PATTERNS: [Pattern; 5] =
    [Pattern::White, Pattern::Black, Pattern::Gray, Pattern::Unlit, Pattern::Sidelit];

/// No crop reaches further from a finding's center than its size and this.
const CROP_MARGIN_MM: f64 = 5.0;

/// With these, nine in ten panels pass a Kyocera standard.
const DEFECTS_PER_PANEL: f64 = 0.27;
const LINE_CHANCE: f64 = 0.003;
const DUST_CHANCE: f64 = 0.25;

/// Each of so many chances may leave a particle in a panel of the dirty lot.
const PARTICLE_CHANCES: (u32, f64) = (4, 0.45);
const PARTICLE_D_MM: Range<f64> = 0.15..0.56;
/// They lie toward one corner, as under a dirty roller. These are fractions of the width and of the height.
const PARTICLE_AREA: [Range<f64>; 2] = [0.68..0.95, 0.55..0.92];

/// About what inspections with the virtual station's camera state.
const USUAL_UNCERTAINTY: Uncertainty =
    Uncertainty { d_mm: 0.02, width_mm: 0.01, length_mm: 0.06, level: 0.08 };

/// Standard deviations from panel to panel, and 95% intervals of one value, as fractions.
const CONTRAST_SIGMA: f64 = 0.03;
const BRIGHTNESS_SIGMA: f64 = 0.018;
const OPTICS_UNCERTAINTY: f64 = 0.04;
/// For a standard that names no typical brightness.
const USUAL_BRIGHTNESS_CD_M2: f64 = 300.0;
const BRIGHTNESS: &str = "brightness_cd_m2";

pub(super) struct Panel<'a> {
    slot: Slot,
    standard: &'a Standard,
    specimen: Specimen,
    /// The light that the station sees of it, as a fraction of the typical.
    light: f64,
}

impl<'a> Panel<'a> {
    /// The same slot always gives the same panel.
    pub fn new(slot: Slot, standard: &'a Standard) -> Self {
        let seed = u64::from(slot.index);
        let random = &mut Pcg64::seed_from_u64(seed);
        let mut specimen = Specimen { seed, ..Specimen::typical(standard) };
        specimen.contrast *= 1.0 + CONTRAST_SIGMA * random.sample::<f64, _>(StandardNormal);
        let light = slot.station_gain * (1.0 + BRIGHTNESS_SIGMA * random.sample::<f64, _>(StandardNormal));
        specimen.defects = defects(&slot, &standard.geometry(), random);
        Self { slot, standard, specimen, light }
    }

    /// What the real judge makes of the planted defects.
    pub fn record(&self) -> Result<Record> {
        let Origin { lot, station, captured_at, readings } = self.origin();
        let reported = |defect| as_reported(defect, &self.specimen.geometry);
        let findings = in_reading_order(self.specimen.defects.iter().map(reported).collect());
        // The frames do not exist yet, so they have no hashes.
        let frames = PATTERNS.map(|pattern| json!({ "pattern": pattern, "blake3": "" }));
        let grounds = json!({
            "serial": self.slot.serial(), "lot": lot, "station": station, "captured_at": captured_at,
            "conditions": readings.conditions, "simulated": true, "assumptions": [MADE_UP],
            "findings": findings, "optics": self.optics(), "frames": frames,
        });
        serde_json::from_value::<Grounds>(grounds).map_err(Error::internal)?.judged(self.standard)
    }

    /// The station's camera, with this panel laid under it.
    pub fn rig(&self) -> Rig {
        let geometry = self.standard.geometry();
        let mut rig = Preset::Compact.rig(&geometry, None, self.slot.station.into());
        rig.sensor.white_level *= self.light;
        rig.reseated(&geometry, self.specimen.seed, 0)
    }

    /// Only what the crops of these findings are cut from: their rows, in the frames that show them.
    pub fn photograph_around(&self, findings: &[Finding]) -> CaptureSet {
        let patterns: Vec<Pattern> = findings.iter().filter_map(|finding| finding.seen_in).collect();
        let rig = self.rig().with_patterns(&patterns);
        let view = rig.view(&self.specimen.geometry);
        let rows = |finding: &Finding| {
            let size_mm = finding.a_mm.or(finding.length_mm).unwrap_or_default();
            let (middle, reach) =
                (view.in_frame(finding.center()).y, (size_mm + CROP_MARGIN_MM) / view.mm_per_pixel);
            (middle - reach) as usize..(middle + reach) as usize
        };
        Rig { only_rows: findings.iter().map(rows).collect(), ..rig }.photograph(&self.specimen)
    }

    pub fn photograph(&self) -> CaptureSet {
        let mut set = self.rig().with_patterns(&PATTERNS).photograph(&self.specimen);
        set.panel = Some(self.standard.part_number().to_owned());
        (set.serial, set.origin) = (Some(self.slot.serial()), self.origin());
        set
    }

    fn origin(&self) -> Origin {
        let conditions = json!({ "warm_up_minutes": self.standard.terms().optics.warm_up_minutes });
        Origin {
            lot: Some(lot_name(self.slot.lot)),
            station: Some(station_name(self.slot.station)),
            captured_at: Some(format!("{:.0}", self.slot.at)),
            readings: Readings::new(Some(conditions), None, None),
        }
    }

    fn optics(&self) -> [OpticalValue; 2] {
        let typical = self.standard.terms().optics.limit(BRIGHTNESS).and_then(|limit| limit.typical);
        let brightness = self.light * typical.unwrap_or(USUAL_BRIGHTNESS_CD_M2);
        [("contrast_ratio", self.specimen.contrast), (BRIGHTNESS, brightness)]
            .map(|(name, value)| OpticalValue::new(name.to_owned(), value, OPTICS_UNCERTAINTY * value, true))
    }
}

fn defects(slot: &Slot, geometry: &Geometry, random: &mut Pcg64) -> Vec<Defect> {
    let mut population = Population::new(geometry, slot.index.into());
    let mut defects = population.at_rate(DEFECTS_PER_PANEL);
    for (kind, chance) in [(Kind::Dust, DUST_CHANCE), (Kind::Line, LINE_CHANCE)] {
        defects.extend(random.random_bool(chance).then(|| population.one(kind, None)));
    }
    let (chances, chance) = PARTICLE_CHANCES;
    for _ in (0..chances).filter(|_| slot.is_of_dirty_lot) {
        defects.extend(random.random_bool(chance).then(|| particle(geometry, random)));
    }
    defects.into_iter().map(|defect| population.roughened(defect)).collect()
}

fn particle(geometry: &Geometry, random: &mut Pcg64) -> Defect {
    let (area, [across, down]) =
        (geometry.active_area(), PARTICLE_AREA.map(|span| random.random_range(span)));
    let center = PointMm { x: rounded(across * area.width), y: rounded(down * area.height) };
    let d_mm = rounded(random.random_range(PARTICLE_D_MM));
    Defect::round(Kind::CircularParticle, center, d_mm, d_mm, 0.0)
}

/// Adds what an inspection would: the frame that shows it, and an interval for each size that it has.
fn as_reported(defect: &Defect, geometry: &Geometry) -> Finding {
    let planted = defect.finding(geometry);
    let if_there = |is_there: bool, uncertainty: f64| if is_there { uncertainty } else { 0.0 };
    let uncertainty = Uncertainty {
        d_mm: if_there(planted.d_mm.is_some(), USUAL_UNCERTAINTY.d_mm),
        width_mm: if_there(planted.width_mm.is_some(), USUAL_UNCERTAINTY.width_mm),
        length_mm: if_there(planted.length_mm.is_some(), USUAL_UNCERTAINTY.length_mm),
        level: if_there(!planted.dots.is_empty(), USUAL_UNCERTAINTY.level),
    };
    Finding { uncertainty, seen_in: Some(defect.plainest_in()), ..planted }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::demo::month::Month;
    use crate::standard::Catalog;

    #[test]
    fn the_rows_around_a_finding_are_those_of_the_whole_frame() {
        /// The whole frame has the glare of all its rows.
        const MAX_DIFFERENCE: u8 = 2;
        let catalog = Catalog::built_in().unwrap();
        let standard = catalog.find("TCG075VGLBA-G00").unwrap();
        let mut panels = Month::ending_now(1).slots().map(|slot| Panel::new(slot, standard));
        let panel =
            panels.find(|panel| panel.specimen.defects.iter().any(|each| each.kind == Kind::Dust)).unwrap();
        let mut findings = panel.record().unwrap().findings;
        findings.retain(|finding| finding.kind == Kind::Dust);
        let whole = panel.rig().with_patterns(&[Pattern::White]).photograph(&panel.specimen);
        let middle = panel.rig().view(&standard.geometry()).in_frame(findings[0].center()).y as usize;

        let [whole, partial] = [whole, panel.photograph_around(&findings)].map(|set| {
            let image = &set.frames[0].image;
            image.bytes()[(middle - 30) * image.width..(middle + 30) * image.width].to_vec()
        });
        assert!(whole.iter().any(|count| *count > 100));
        assert!(whole.iter().zip(partial).all(|(own, other)| own.abs_diff(other) <= MAX_DIFFERENCE));
    }
}
