//! A study's files: a page to print that needs no other file, and the same as JSON.

use std::fs;
use std::path::Path;

use askama::Template;

use super::Study;
use super::agreement::Agreement;
use super::captures::DOCUMENT;
use super::gauge::{Gauge, Grade};
use super::plots::{Bars, Scatter};
use super::wording::Sheet;
use crate::error::{Error, Result};
use crate::report::STYLE;

const PAGE: &str = "study.html";
/// Stations differ in shape as well as in color, for printers without it.
const SIGNS: [&str; 6] = ["○", "×", "△", "+", "□", "◇"];

#[derive(Template)]
#[template(path = "study.html")]
struct Page<'a> {
    study: &'a Study,
}

impl Study {
    /// Replaces an earlier study in the folder, and tells what was written.
    pub fn save(&self, folder: &Path) -> Result<String> {
        let page = Page { study: self }.render().map_err(Error::internal)?;
        let document = serde_json::to_string_pretty(self).map_err(Error::internal)? + "\n";
        fs::create_dir_all(folder).map_err(|cause| Error::io("create the folder", folder, cause))?;
        for (name, contents) in [(PAGE, page), (DOCUMENT, document)] {
            let path = folder.join(name);
            fs::write(&path, contents).map_err(|cause| Error::io("write", &path, cause))?;
        }
        Ok(format!("Saved in {}: {PAGE} and {DOCUMENT}", folder.display()))
    }
}

impl Gauge {
    fn tone(&self) -> &'static str {
        tone(self.variation.as_ref().and_then(|variation| variation.grade))
    }
}

impl Agreement {
    fn tone(&self) -> &'static str {
        tone(self.comparisons.first().and_then(|overall| overall.grade))
    }

    fn counts(&self) -> Sheet {
        let tallies =
            self.comparisons.iter().take(1).flat_map(|all| [("Good", &all.good), ("Bad", &all.bad)]);
        let rows = tallies.map(|(name, tally)| {
            let counts = [&tally.pass, &tally.review, &tally.fail].map(|serials| serials.len().to_string());
            [format!("{name}, by the inspectors")].into_iter().chain(counts).collect()
        });
        Sheet { heading: vec!["Panels", "Pass", "Review", "Fail"], rows: rows.collect() }
    }
}

fn tone(grade: Option<Grade>) -> &'static str {
    match grade {
        Some(Grade::Preferred | Grade::Good) => "pass",
        Some(Grade::Marginal) => "review",
        Some(Grade::NotAcceptable) => "fail",
        None => "neutral",
    }
}

/// A station's place among the signs and the colors, which repeat.
fn series(station: &usize) -> usize {
    station % SIGNS.len()
}

fn sign(station: &usize) -> &'static str {
    SIGNS[series(station)]
}
