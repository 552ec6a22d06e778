//! Reads a station's file, and writes back what `station setup` found.

use std::collections::BTreeMap;
use std::path::Path;

use toml_edit::{DocumentMut, Item, table, value};

use super::Settings;
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;
use crate::station::delivery::replace_durably;
use crate::text::{self, Problem};

const MAX_FILE_BYTES: u64 = 1 << 20;
const HINT: &str = "Correct the setting; `panelproof station --help` lists the keys.";

impl Settings {
    /// Reads the file if one is named, lets `amend` lay the command line over it, and checks the outcome.
    pub fn load(file: Option<&Path>, amend: impl FnOnce(&mut Self)) -> Result<Self> {
        let source = file.map_or("the station's options".into(), Path::to_string_lossy);
        let refuse = |problem: Problem| problem.into_error(ErrorCode::InvalidStation, &source, HINT);
        let toml = file.map(read).transpose()?.unwrap_or_default();
        let mut settings: Self = text::from_toml(&toml).map_err(refuse)?;
        if let Some(home) = file.and_then(Path::parent).filter(|home| !home.as_os_str().is_empty()) {
            settings.start_paths_at(home);
        }
        amend(&mut settings);
        settings.first_problem().map_err(|found| refuse(Problem::in_toml(&toml, found.path, found.cause)))?;
        Ok(settings)
    }

    /// A station that is started from another folder must still find its spool.
    fn start_paths_at(&mut self, home: &Path) {
        let Self { calibration, camera, display, hooks, serials, screen, conditions, server, spool, .. } =
            self;
        let paths = [
            calibration,
            &mut camera.folder,
            &mut serials.token_file,
            &mut screen.token_file,
            &mut server.token_file,
            &mut server.ca_file,
        ];
        for path in paths.into_iter().flatten().chain([&mut spool.folder]) {
            *path = home.join(&path);
        }
        let commands = [
            &mut camera.command,
            &mut display.command,
            &mut display.picture_command,
            &mut hooks.power,
            &mut hooks.lamps,
            &mut hooks.verdict,
            &mut conditions.temperature_command,
        ];
        commands.into_iter().flatten().for_each(|hook| hook.run_in(home));
    }
}

fn read(file: &Path) -> Result<String> {
    text::read(file, MAX_FILE_BYTES, ErrorCode::InvalidStation)
}

pub fn read_token(file: &Path) -> Result<String> {
    let token = read(file)?.trim().to_owned();
    if token.is_empty() || !token.chars().all(|letter| letter.is_ascii_graphic()) {
        let message = format!("{} does not hold a token", file.display());
        return Err(Error::new(ErrorCode::InvalidStation, message, "Put the token alone in the file."));
    }
    Ok(token)
}

/// Keeps the file's comments and layout. It is replaced only by one that still loads.
pub fn write_calibration(file: &Path, exposures: &BTreeMap<Pattern, f64>, mm_per_pixel: f64) -> Result<()> {
    let failed = |cause: String| Error::io("update", file, cause);
    let mut document = read(file)?.parse::<DocumentMut>().map_err(|cause| failed(cause.to_string()))?;
    set(entry(document.as_item_mut(), "camera", table()), "mm_per_pixel", mm_per_pixel);
    for (pattern, &exposure) in exposures {
        set(entry(document.as_item_mut(), "exposure_ms", table()), pattern.name(), exposure);
    }
    let toml = document.to_string();
    text::from_toml::<Settings>(&toml).map_err(|problem| failed(problem.cause))?;
    replace_durably(file, toml.as_bytes())
}

/// Finds a key however it is spelled, as loading does, or adds it.
fn entry<'a>(parent: &'a mut Item, key: &str, fresh: Item) -> &'a mut Item {
    let mut keys = parent.as_table_like().into_iter().flat_map(|table| table.iter().map(|(key, _)| key));
    let spelling = keys.find(|typed| text::same_word(typed, key)).unwrap_or(key).to_owned();
    drop(keys);
    parent[&spelling].or_insert(fresh)
}

fn set(parent: &mut Item, key: &str, number: f64) {
    if let Some(old) = entry(parent, key, value(number)).as_value_mut() {
        let comment = old.decor().clone();
        *old = number.into();
        *old.decor_mut() = comment;
    }
}
