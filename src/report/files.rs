//! A record and its pictures as files in a folder.

use std::fs;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use image::GrayImage;
use rayon::prelude::*;

use super::resample::Locate;
use super::{Certificate, RecordView, crop, map, wording};
use crate::capture::CaptureSet;
use crate::error::{Error, Result};
use crate::inspection::Record;

/// A shattered panel has thousands of findings, and nobody looks at more pictures than this.
pub(super) const MOST_CROPS: usize = 150;
const CROP_PREFIX: &str = "finding-";
pub(crate) const MAP_FILE: &str = "map.png";

/// Writes `result.json`, `report.html`, `map.png` and a crop of each finding, in place of an earlier report.
pub(crate) fn save_report(folder: &Path, record: &Record, set: &CaptureSet, locate: Locate) -> Result<()> {
    create(folder)?;
    remove_earlier_crops(folder)?;
    let result = folder.join("result.json");
    let json = serde_json::to_string_pretty(record).map_err(|cause| Error::io("write", &result, cause))?;
    fs::write(&result, json + "\n").map_err(|cause| Error::io("write", &result, cause))?;
    save_pictures(folder, record, set, locate)?;
    save_page(folder, record)
}

/// The page holds the crops that lie in the folder, so that it can be sent by itself.
fn save_page(folder: &Path, record: &Record) -> Result<()> {
    let embedded = |number| {
        Some(format!(
            "data:image/png;base64,{}",
            BASE64.encode(fs::read(folder.join(crop_file(number))).ok()?)
        ))
    };
    let view = RecordView::new(record, embedded);
    let page =
        Certificate { disposition: view.verdict, view, facts: Vec::new(), stands_alone: true }.html()?;
    let path = folder.join("report.html");
    fs::write(&path, page).map_err(|cause| Error::io("write", &path, cause))
}

/// Writes the map and the crops into a folder that is there.
pub(crate) fn save_pictures(folder: &Path, record: &Record, set: &CaptureSet, locate: Locate) -> Result<()> {
    let weights = wording::weights(record);
    let pictured = wording::weightiest(&weights, MOST_CROPS);
    let path = folder.join(MAP_FILE);
    map::map(record, &weights, &pictured)?.save(&path).map_err(|cause| Error::io("write", &path, cause))?;
    pictured.par_iter().try_for_each(|&index| {
        let path = folder.join(crop_file(index + 1));
        let picture = crop::crop(record, index, weights[index], set, locate)?;
        picture.save(&path).map_err(|cause| Error::io("write", &path, cause))
    })
}

/// Findings are numbered from 1.
pub(crate) fn crop_file(number: usize) -> String {
    format!("{CROP_PREFIX}{number:03}.png")
}

/// Writes each picture under its name.
pub(crate) fn save_debug_pictures<'a>(
    folder: &Path,
    pictures: impl IntoIterator<Item = (&'a str, &'a GrayImage)>,
) -> Result<()> {
    create(folder)?;
    pictures.into_iter().try_for_each(|(name, picture)| {
        let path = folder.join(format!("{name}.png"));
        picture.save(&path).map_err(|cause| Error::io("write", &path, cause))
    })
}

fn create(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|cause| Error::io("create the folder", folder, cause))
}

/// Another panel's crops must not lie beside this one's result. Only names that we write are touched.
fn remove_earlier_crops(folder: &Path) -> Result<()> {
    let cannot_read = |cause| Error::io("read the folder", folder, cause);
    for entry in folder.read_dir().map_err(cannot_read)? {
        let path = entry.map_err(cannot_read)?.path();
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let number = name.strip_prefix(CROP_PREFIX).and_then(|rest| rest.strip_suffix(".png"));
        if number.is_some_and(|number| number.parse::<usize>().is_ok()) {
            fs::remove_file(&path).map_err(|cause| Error::io("replace", &path, cause))?;
        }
    }
    Ok(())
}
