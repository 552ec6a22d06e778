//! A record as text, as pictures and as a page.

mod canvas;
mod certificate;
mod close_up;
mod crop;
mod files;
mod findings_csv;
mod gauge;
mod headline;
mod highlight;
mod map;
mod optics;
mod outline;
mod resample;
mod sheet;
mod spreadsheet;
mod terminal;
mod thumbnail;
mod view;
mod wording;

pub(crate) use certificate::{Certificate, STYLE};
pub(crate) use close_up::{close_up, tile};
pub(crate) use files::{
    MAP_FILE, crop_file, embedded_png, overview_file, png, save_debug_pictures, save_page, save_pictures,
    save_report,
};
pub(crate) use findings_csv::{FindingsCsv, SetIdentity};
pub(crate) use headline::{described, headline, lead_finding};
pub(crate) use highlight::Highlight;
pub(crate) use sheet::{catalog_text, standard_text};
pub(crate) use spreadsheet::Spreadsheet;
pub(crate) use terminal::{findings_text, record_text};
pub(crate) use thumbnail::thumbnail;
pub(crate) use view::{Badge, FindingView, RecordView, RowView};
pub(crate) use wording::kind as kind_words;
