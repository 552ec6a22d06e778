//! A report of its own for each changed or failed set that the summary lists.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::jsonl::ByteRange;
use super::out_folder::{OutFolder, RESULTS, SETS};
use super::task::{Container, FINGERPRINT_DIGITS, Source, fingerprint};
use super::{Task, TaskRunner};
use crate::error::{Error, Result};
use crate::inspection::Record;
use crate::report::{self, MAP_FILE};

const IN_URLS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'.').remove(b'-').remove(b'_');

/// The addresses of one set's pictures.
#[derive(Debug, Default)]
pub(super) struct Links {
    /// From the summary page.
    pub report: Option<String>,
    pub has_crops: bool,
    /// Of the folder that holds its frames, if that is on this machine.
    pub frames: Option<String>,
}

pub(super) struct SetPages<'a> {
    pub out: &'a OutFolder,
    pub runner: &'a TaskRunner,
    /// The sets whose frames may still be read again for their crops.
    pub crops_left: usize,
}

impl SetPages<'_> {
    /// `wanted` has the place of each listed set's result, by its path. `tasks` has every set of the archive.
    pub fn write(
        mut self,
        wanted: &BTreeMap<String, ByteRange>,
        tasks: impl Iterator<Item = Task>,
    ) -> Result<BTreeMap<String, Links>> {
        let (mut links, mut folders) = (BTreeMap::new(), BTreeSet::new());
        for task in tasks.take(if wanted.is_empty() { 0 } else { usize::MAX }) {
            let Some(place) = wanted.get(&task.path) else { continue };
            let mut own =
                Links { frames: frames_folder(&task.source).map(|path| file_url(&path)), ..Links::default() };
            // An error has no record.
            if let Ok(record) = serde_json::from_str::<Record>(&place.read(&self.out.file(RESULTS))?) {
                let name = fingerprint([
                    &task.path,
                    &task.fingerprint,
                    &record.software,
                    &record.standard.version(),
                ]);
                own.has_crops = self.write_one(&self.out.file(SETS).join(&name), &task, &record)?;
                own.report = Some(format!("{SETS}/{name}/report.html"));
                folders.insert(name);
            }
            links.insert(task.path, own);
        }
        self.remove_others(&folders);
        Ok(links)
    }

    /// Tells whether it has crops. Those of an earlier run are kept, since the folder is named after all they show.
    fn write_one(&mut self, folder: &Path, task: &Task, record: &Record) -> Result<bool> {
        fs::create_dir_all(folder).map_err(|cause| Error::io("create the folder", folder, cause))?;
        let mut has_crops = folder.join(MAP_FILE).is_file();
        if !has_crops && self.crops_left > 0 && task.takes_frames() {
            self.crops_left -= 1;
            // The frames may be out of this machine's reach. The report then has its map alone.
            if let Ok((set, inspection)) = self.runner.reopen(task, record) {
                report::save_pictures(folder, &inspection, &set)?;
                has_crops = true;
            }
        }
        report::save_page(folder, record).map(|()| has_crops)
    }

    /// Only names that we give are touched, and one that stays does no harm.
    fn remove_others(&self, kept: &BTreeSet<String>) {
        for entry in self.out.file(SETS).read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let is_ours =
                name.len() == FINGERPRINT_DIGITS && name.bytes().all(|byte| byte.is_ascii_hexdigit());
            if is_ours && !kept.contains(&name) {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }
}

fn frames_folder(source: &Source) -> Option<std::path::PathBuf> {
    match source {
        Source::Folder(folder) => Some(folder.0.clone()),
        Source::Members { container: Container::Folder(root), members } => {
            Some(root.0.join(members.first()?.path.0.parent()?))
        }
        _ => None,
    }
}

/// `path` is absolute, and on Windows in the verbatim form that following its links gives.
fn file_url(path: &Path) -> String {
    let mut bytes = path.as_os_str().as_encoded_bytes().to_vec();
    if cfg!(windows) {
        let text = path.to_string_lossy().replace('\\', "/");
        bytes = text.replacen("//?/UNC/", "//", 1).replacen("//?/", "/", 1).into_bytes();
    }
    let start = if bytes.starts_with(b"//") { "file:" } else { "file://" };
    format!("{start}{}/", percent_encode(&bytes, IN_URLS).to_string().trim_end_matches('/'))
}
