//! A record and its pictures as files in a folder.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use image::{GrayImage, RgbImage};
use rayon::prelude::*;

use super::headline::MAX_CROPS;
use super::{Certificate, RecordView, crop, map, thumbnail, wording};
use crate::capture::CaptureSet;
use crate::error::{Error, Result};
use crate::inspection::{Inspection, Record};
use crate::panel::Pattern;

const CROP_PREFIX: &str = "finding-";
pub(crate) const MAP_FILE: &str = "map.png";

/// Writes `result.json`, `report.html`, `map.png` and a crop of each finding, in place of an earlier report.
pub(crate) fn save_report(folder: &Path, inspection: &Inspection, set: &CaptureSet) -> Result<()> {
    let record = &inspection.record;
    create(folder)?;
    remove_earlier_pictures(folder)?;
    let result = folder.join("result.json");
    let json = serde_json::to_string_pretty(record).map_err(|cause| Error::io("write", &result, cause))?;
    fs::write(&result, json + "\n").map_err(|cause| Error::io("write", &result, cause))?;
    save_pictures(folder, inspection, set)?;
    save_page(folder, record)
}

/// The page holds the pictures that lie in the folder, so that it can be sent by itself.
pub(crate) fn save_page(folder: &Path, record: &Record) -> Result<()> {
    let embedded = |name: String| Some(embedded_png(&fs::read(folder.join(name)).ok()?));
    let view = RecordView::new(record, |number| embedded(crop_file(number)))
        .with_overviews(|pattern| embedded(overview_file(pattern)));
    let page = Certificate::standalone(view).html()?;
    let path = folder.join("report.html");
    fs::write(&path, page).map_err(|cause| Error::io("write", &path, cause))
}

/// Writes the map, the crops and an overview of each frame that was registered apart, into a folder that is there.
pub(crate) fn save_pictures(folder: &Path, inspection: &Inspection, set: &CaptureSet) -> Result<()> {
    let record = &inspection.record;
    let weights = wording::weights(record);
    let pictured = wording::weightiest(&weights, MAX_CROPS);
    let path = folder.join(MAP_FILE);
    map::map(record, &weights, &pictured)?.save(&path).map_err(|cause| Error::io("write", &path, cause))?;
    for frame in inspection.frames_registered_apart().into_iter().filter_map(|pattern| set.frame(pattern)) {
        let (path, markers) = (
            folder.join(overview_file(frame.pattern)),
            pictured.iter().map(|&index| (index, weights[index])),
        );
        let locate = |pattern, point| inspection.locate(pattern, point);
        let picture = thumbnail::overview(record, markers, (set, frame), &locate)?;
        picture.save(&path).map_err(|cause| Error::io("write", &path, cause))?;
    }
    pictured.par_iter().try_for_each(|&index| {
        let path = folder.join(crop_file(index + 1));
        let picture = crop::crop(inspection, index, weights[index], set)?;
        picture.save(&path).map_err(|cause| Error::io("write", &path, cause))
    })
}

/// An address that holds the picture itself.
pub(crate) fn embedded_png(file: &[u8]) -> String {
    format!("data:image/png;base64,{}", BASE64.encode(file))
}

/// Findings are numbered from 1.
pub(crate) fn crop_file(number: usize) -> String {
    format!("{CROP_PREFIX}{number:03}.png")
}

pub(crate) fn overview_file(pattern: Pattern) -> String {
    format!("overview-{pattern}.png")
}

/// A picture as a PNG file.
pub(crate) fn png(picture: &RgbImage) -> Result<Vec<u8>> {
    let mut file = Cursor::new(Vec::new());
    picture.write_to(&mut file, image::ImageFormat::Png).map_err(Error::internal)?;
    Ok(file.into_inner())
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

/// Another panel's pictures must not lie beside this one's result. Only names that we write are touched.
fn remove_earlier_pictures(folder: &Path) -> Result<()> {
    let cannot_read = |cause| Error::io("read the folder", folder, cause);
    for entry in folder.read_dir().map_err(cannot_read)? {
        let path = entry.map_err(cannot_read)?.path();
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let number = name.strip_prefix(CROP_PREFIX).and_then(|rest| rest.strip_suffix(".png"));
        let is_overview = Pattern::ALL.into_iter().any(|pattern| overview_file(pattern) == name);
        if is_overview || number.is_some_and(|number| number.parse::<usize>().is_ok()) {
            fs::remove_file(&path).map_err(|cause| Error::io("replace", &path, cause))?;
        }
    }
    Ok(())
}
