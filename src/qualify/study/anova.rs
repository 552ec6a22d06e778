//! Crossed analysis of variance with random parts and stations, as in the AIAG manual on measurement systems.
//!
//! Sums of squares come from the cells' means, each weighted by the harmonic mean of the numbers of trials.
//! With equal numbers that is the usual table, and with unequal ones the components stay unbiased.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

/// An interaction with a larger p is pooled with repeatability. A high level rarely hides a true one.
pub(super) const POOL_ABOVE_P: f64 = 0.25;
/// A mean square under this, in mm², is what rounding leaves of readings that are all the same.
const NEGLIGIBLE: f64 = 1e-20;

/// One part's readings: a list for each station.
pub(super) type Cells = Vec<Vec<f64>>;

#[derive(Debug, Serialize)]
pub(super) struct Anova {
    pub parts: Source,
    /// Absent with one station, as is the interaction.
    pub stations: Option<Source>,
    pub interaction: Option<Source>,
    pub repeatability: Source,
    pub interaction_pooled: bool,
    /// The harmonic mean of the readings in a cell.
    pub trials: f64,
    pub balanced: bool,
    #[serde(rename = "variances_mm2")]
    pub variances: Variances,
}

/// A row of the table, before any pooling.
#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Source {
    pub degrees_of_freedom: usize,
    #[serde(rename = "sum_of_squares_mm2")]
    pub sum_of_squares: f64,
    #[serde(rename = "mean_square_mm2")]
    pub mean_square: f64,
    pub f: Option<f64>,
    pub p: Option<f64>,
}

/// In mm². An estimate under 0 is set to 0.
#[derive(Debug, Serialize)]
pub(super) struct Variances {
    pub repeatability: f64,
    pub stations: f64,
    pub interaction: f64,
    pub parts: f64,
}

impl Anova {
    /// Every part has the same stations, and no cell is empty. The error says what else is lacking.
    pub fn of(parts: &[&Cells]) -> Result<Self, &'static str> {
        if parts.len() < 2 {
            return Err("Fewer than two marks were measured repeatedly and on every station.");
        }
        let cells = || parts.iter().copied().flatten();
        let repeats: usize = cells().map(|cell| cell.len() - 1).sum();
        if repeats == 0 {
            return Err("No mark was measured twice on one station.");
        }
        let repeatability = Source::new(cells().map(|cell| squares_about_mean(cell)).sum(), repeats);
        let trials = cells().count() as f64 / cells().map(|cell| 1.0 / cell.len() as f64).sum::<f64>();
        let balanced = cells().all(|cell| cell.len() == parts[0][0].len());

        let means: Vec<Vec<f64>> =
            parts.iter().map(|part| part.iter().map(|cell| mean(cell)).collect()).collect();
        let (of_parts, crossed) = between_cells(&means, trials);
        let stations = crossed.map(|(stations, interaction)| stations.tested_against(interaction));
        let interaction = crossed.map(|(_, interaction)| interaction.tested_against(repeatability));
        let kept = interaction.filter(Source::is_significant);

        let error = match (interaction, kept) {
            (Some(interaction), None) => interaction.pooled_with(repeatability),
            _ => repeatability,
        };
        let beneath = kept.unwrap_or(error);
        let (part_count, station_count) = (means.len() as f64, means[0].len() as f64);
        let variances = Variances {
            repeatability: error.mean_square,
            stations: stations.map_or(0.0, |source| source.excess_over(beneath) / (part_count * trials)),
            interaction: kept.map_or(0.0, |source| source.excess_over(error) / trials),
            parts: of_parts.excess_over(beneath) / (station_count * trials),
        };
        Ok(Self {
            parts: of_parts.tested_against(interaction.unwrap_or(repeatability)),
            stations,
            interaction,
            repeatability,
            interaction_pooled: interaction.is_some() && kept.is_none(),
            trials,
            balanced,
            variances,
        })
    }
}

/// The row of the parts and, with several stations, those of the stations and the interaction.
fn between_cells(means: &[Vec<f64>], trials: f64) -> (Source, Option<(Source, Source)>) {
    let (parts, stations) = (means.len(), means[0].len());
    let part_means: Vec<f64> = means.iter().map(|part| mean(part)).collect();
    let of_parts = Source::new(trials * stations as f64 * squares_about_mean(&part_means), parts - 1);
    if stations == 1 {
        return (of_parts, None);
    }
    // How far each station reads from each part's mean: what is common to the parts is the station's own.
    let offsets: Vec<Vec<f64>> = (0..stations)
        .map(|station| means.iter().zip(&part_means).map(|(part, mean)| part[station] - mean).collect())
        .collect();
    let station_means: Vec<f64> = offsets.iter().map(|station| mean(station)).collect();
    let of_stations = Source::new(trials * parts as f64 * squares_about_mean(&station_means), stations - 1);
    let rest: f64 = offsets.iter().map(|station| squares_about_mean(station)).sum();
    (of_parts, Some((of_stations, Source::new(trials * rest, (parts - 1) * (stations - 1)))))
}

impl Source {
    fn new(sum_of_squares: f64, degrees_of_freedom: usize) -> Self {
        let degrees = degrees_of_freedom as f64;
        let sum_of_squares = if sum_of_squares / degrees < NEGLIGIBLE { 0.0 } else { sum_of_squares };
        Self { degrees_of_freedom, sum_of_squares, mean_square: sum_of_squares / degrees, f: None, p: None }
    }

    /// There is no F against a mean square of 0.
    fn tested_against(self, other: Self) -> Self {
        let f = Some(self.mean_square / other.mean_square).filter(|f| f.is_finite());
        let chance = FisherSnedecor::new(self.degrees_of_freedom as f64, other.degrees_of_freedom as f64);
        Self { f, p: f.zip(chance.ok()).map(|(f, chance)| chance.sf(f)), ..self }
    }

    fn is_significant(&self) -> bool {
        self.p.map_or(self.mean_square > 0.0, |p| p <= POOL_ABOVE_P)
    }

    fn pooled_with(self, other: Self) -> Self {
        let degrees_of_freedom = self.degrees_of_freedom + other.degrees_of_freedom;
        Self::new(self.sum_of_squares + other.sum_of_squares, degrees_of_freedom)
    }

    fn excess_over(self, other: Self) -> f64 {
        (self.mean_square - other.mean_square).max(0.0)
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn squares_about_mean(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum()
}
