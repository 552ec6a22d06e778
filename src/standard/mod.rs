//! A panel's tables as data: loading and checking the files in `standards/`.

mod band;
mod catalog;
mod check;
mod check_rules;
mod coverage;
mod draft;
mod flaw;
mod interval;
pub(crate) mod lots;
mod optics;
mod plausibility;
mod rule;
mod settings;
mod terms;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub(crate) use band::{Accept, Table};
pub use catalog::Catalog;
pub(crate) use catalog::Entry;
pub(crate) use draft::{draft, pitch_of_diagonal};
pub(crate) use interval::{Interval, Range, as_typed, plain};
pub use lots::Severity;
pub(crate) use optics::{OpticalGroup, OpticalQuantity, Rated};
pub(crate) use rule::{Rule, Seen};
pub(crate) use settings::ReviewLimits;
#[cfg(test)]
pub(crate) use settings::Settings;
pub(crate) use terms::Terms;

use crate::error::{Error, ErrorCode, Result};
use crate::panel::Geometry;
use crate::text;

/// A standard fills a few kilobytes.
const MAX_FILE_BYTES: u64 = 1 << 20;

/// One panel's geometry, limits and settings. However it is made, it has been checked.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Terms")]
pub struct Standard(Terms);

impl Standard {
    /// Reads and checks a standard's TOML file.
    pub fn load(path: &Path) -> Result<Self> {
        let toml = text::read(path, MAX_FILE_BYTES, ErrorCode::InvalidStandard)?;
        Self::parse(&toml, &path.display().to_string())
    }

    /// Also refuses values that are possible but surely mistyped. The notes say what may have been forgotten.
    pub(crate) fn load_with_care(path: &Path) -> Result<(Self, Vec<String>)> {
        let toml = text::read(path, MAX_FILE_BYTES, ErrorCode::InvalidStandard)?;
        let source = path.display().to_string();
        let standard = Self::parse(&toml, &source)?;
        plausibility::check(standard.terms()).map_err(|flaw| refusal(flaw.located(&toml), &source))?;
        let notes = plausibility::notes(standard.terms());
        Ok((standard, notes))
    }

    /// What `standards check` would refuse or note, as sentences.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let flaw =
            plausibility::check(self.terms()).err().map(|flaw| format!("`{}` {}", flaw.path, flaw.cause));
        flaw.into_iter().chain(plausibility::notes(self.terms())).collect()
    }

    /// The part number, as the datasheet writes it.
    pub fn part_number(&self) -> &str {
        &self.0.part_number
    }

    /// The number of the Inspection Standard, if it has one.
    pub fn spec_number(&self) -> Option<&str> {
        self.0.spec_number.as_deref()
    }

    /// The panel's pixels and areas.
    pub fn geometry(&self) -> Geometry {
        self.0.geometry
    }

    /// A short hash of everything that it states. Comments and layout in its file take no part.
    pub(crate) fn version(&self) -> String {
        const DIGITS: usize = 12;
        let json = serde_json::to_vec(self).unwrap_or_default();
        blake3::hash(&json).to_hex()[..DIGITS].to_owned()
    }

    pub(crate) fn lot_terms(&self) -> lots::LotTerms {
        self.0.lots.clone().unwrap_or_default()
    }

    pub(crate) fn terms(&self) -> &Terms {
        &self.0
    }

    /// `source` names the file in errors.
    pub(crate) fn parse(toml: &str, source: &str) -> Result<Self> {
        let checked = text::from_toml::<Terms>(toml)
            .and_then(|terms| Self::try_from(terms).map_err(|flaw| flaw.located(toml)));
        checked.map_err(|problem| refusal(problem, source))
    }
}

fn refusal(problem: text::Problem, source: &str) -> Error {
    let hint = "Correct the file; `panelproof standards show PART --toml` prints one to compare with.";
    problem.into_error(ErrorCode::InvalidStandard, source, hint)
}

impl TryFrom<Terms> for Standard {
    type Error = flaw::Flaw;

    fn try_from(terms: Terms) -> std::result::Result<Self, flaw::Flaw> {
        check::check(&terms).map(|()| Self(terms))
    }
}

#[cfg(test)]
pub(crate) mod tests;
