//! Repeatability and reproducibility of one size.

use serde::Serialize;

use super::anova::{Anova, Cells};
use super::marks::MatchedMark;
use crate::finding::Finding;

/// The width of a spread, in standard deviations.
const SPREAD: f64 = 6.0;
/// √2, as the AIAG manual rounds it.
const CATEGORY_FACTOR: f64 = 1.41;
pub(super) const GOOD_UNDER: f64 = 0.10;
pub(super) const NOT_ACCEPTABLE_OVER: f64 = 0.30;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(super) enum Size {
    #[serde(rename = "d")]
    D,
    W,
    L,
}

#[derive(Debug, Serialize)]
pub(super) struct Gauge {
    pub size: Size,
    pub tolerance_mm: Option<f64>,
    pub variation: Option<Variation>,
    /// Why there is no variation.
    pub not_studied: Option<&'static str>,
    /// Every mark that has this size in any capture.
    pub marks: Vec<Readings>,
}

#[derive(Debug, Serialize)]
pub(super) struct Readings {
    pub mark: String,
    /// In the order of the study's stations.
    pub readings_mm: Cells,
    /// Whether it is in the analysis, which takes two readings and one from every station.
    pub used: bool,
    /// The captures of its panel that have nothing in its place.
    pub missed_in: Vec<String>,
    /// The captures that have it as a kind without this size.
    pub unsized_in: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(super) struct Variation {
    pub repeatability: Component,
    /// Stations and their interaction with marks. One station has none.
    pub reproducibility: Option<Component>,
    pub gauge_rr: Component,
    pub parts: Component,
    /// Absent where the readings of a mark never differ.
    pub distinct_categories: Option<u64>,
    pub grade: Option<Grade>,
    pub anova: Anova,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Component {
    pub deviation_mm: f64,
    /// Six standard deviations over the tolerance.
    pub of_tolerance: Option<f64>,
    /// Over the standard deviation of the gauge and the parts together.
    pub of_total: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Grade {
    Preferred,
    Good,
    Marginal,
    NotAcceptable,
}

impl Gauge {
    pub fn of(size: Size, tolerance_mm: Option<f64>, marks: &[MatchedMark], stations: &[String]) -> Self {
        let marks: Vec<Readings> =
            marks.iter().filter_map(|mark| Readings::of(mark, size, stations)).collect();
        let used: Vec<&Cells> = marks.iter().filter(|mark| mark.used).map(|mark| &mark.readings_mm).collect();
        let anova = if marks.is_empty() { Err("No mark has this size.") } else { Anova::of(&used) };
        let not_studied = anova.as_ref().err().copied();
        let variation = anova.ok().map(|anova| Variation::of(anova, tolerance_mm));
        Self { size, tolerance_mm, variation, not_studied, marks }
    }

    pub fn used(&self) -> impl Iterator<Item = &Readings> {
        self.marks.iter().filter(|mark| mark.used)
    }
}

impl Size {
    pub fn name(self) -> &'static str {
        match self {
            Self::D => "d",
            Self::W => "W",
            Self::L => "L",
        }
    }

    fn of(self, finding: &Finding) -> Option<f64> {
        match self {
            Self::D => finding.d_mm,
            Self::W => finding.width_mm,
            Self::L => finding.length_mm,
        }
    }
}

impl Readings {
    fn of(mark: &MatchedMark, size: Size, stations: &[String]) -> Option<Self> {
        let mut readings_mm = vec![Vec::new(); stations.len()];
        let (mut missed_in, mut unsized_in) = (Vec::new(), Vec::new());
        for (capture, finding) in &mark.sightings {
            let station = stations.iter().position(|name| *name == capture.station)?;
            match finding.map(|finding| size.of(finding)) {
                Some(Some(reading)) => readings_mm[station].push(reading),
                Some(None) => unsized_in.push(capture.source.clone()),
                None => missed_in.push(capture.source.clone()),
            }
        }
        let count: usize = readings_mm.iter().map(Vec::len).sum();
        let used = count > 1 && readings_mm.iter().all(|cell| !cell.is_empty());
        (count > 0).then(|| Self { mark: mark.name(), readings_mm, used, missed_in, unsized_in })
    }

    pub fn is_complete(&self) -> bool {
        self.used && self.missed_in.is_empty() && self.unsized_in.is_empty()
    }
}

impl Variation {
    pub fn of(anova: Anova, tolerance_mm: Option<f64>) -> Self {
        let variances = &anova.variances;
        let reproducibility = variances.stations + variances.interaction;
        let gauge = variances.repeatability + reproducibility;
        let total = gauge + variances.parts;
        let component = |variance: f64| Component {
            deviation_mm: variance.sqrt(),
            of_tolerance: tolerance_mm.map(|tolerance| SPREAD * variance.sqrt() / tolerance),
            of_total: (total > 0.0).then(|| (variance / total).sqrt()),
        };
        let categories = (gauge > 0.0).then(|| CATEGORY_FACTOR * (variances.parts / gauge).sqrt());
        Self {
            repeatability: component(variances.repeatability),
            reproducibility: anova.stations.map(|_| component(reproducibility)),
            gauge_rr: component(gauge),
            parts: component(variances.parts),
            distinct_categories: categories.map(|categories| (categories as u64).max(1)),
            // Readings that never differ are copies or too coarse, and prove nothing.
            grade: component(gauge).of_tolerance.filter(|_| gauge > 0.0).map(Grade::of_gauge),
            anova,
        }
    }

    /// The gauge's own components and their sum, by name.
    pub fn of_gauge(&self) -> Vec<(&'static str, Component)> {
        let mut components = vec![("Repeatability", self.repeatability)];
        components.extend(self.reproducibility.map(|component| ("Reproducibility", component)));
        components.push(("Gauge R&R", self.gauge_rr));
        components
    }
}

impl Grade {
    pub fn of_gauge(of_tolerance: f64) -> Self {
        match of_tolerance {
            ..GOOD_UNDER => Self::Good,
            GOOD_UNDER..=NOT_ACCEPTABLE_OVER => Self::Marginal,
            _ => Self::NotAcceptable,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Preferred => "preferred",
            Self::Good => "good",
            Self::Marginal => "marginal",
            Self::NotAcceptable => "not acceptable",
        }
    }
}
