//! A record as text and as pictures.

mod canvas;
mod crop;
mod files;
mod map;
mod outline;
mod resample;
mod sheet;
mod terminal;
mod wording;

pub(crate) use files::{MAP_FILE, crop_file, save_debug_pictures, save_pictures, save_report};
pub(crate) use sheet::{catalog_text, standard_text};
pub(crate) use terminal::{findings_text, record_text};
