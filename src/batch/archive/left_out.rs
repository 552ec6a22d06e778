//! What an archive holds beside its sets, so that nothing is passed over in silence.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::batch::task::spelled;

const EXAMPLES: usize = 3;

#[derive(Debug, Default, Serialize)]
pub(in crate::batch) struct LeftOut(BTreeMap<Why, Tally>);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Why {
    Hidden,
    Link,
    UnsafeName,
    NoPattern,
    NotInLayout,
    RawFile,
    Report,
    NoPicture,
}

#[derive(Debug, Default, Serialize)]
struct Tally {
    count: usize,
    examples: Vec<String>,
}

impl LeftOut {
    pub(super) fn note(&mut self, why: Why, path: &Path) {
        let tally = self.0.entry(why).or_default();
        tally.count += 1;
        if tally.examples.len() < EXAMPLES {
            tally.examples.push(spelled(path));
        }
    }

    /// Without their full stops.
    pub fn sentences(&self) -> impl Iterator<Item = String> {
        self.sentences_about(true).chain(self.sentences_about(false))
    }

    /// Those about pictures, which may be frames, or those about all else.
    pub fn sentences_about(&self, pictures: bool) -> impl Iterator<Item = String> {
        let is_wanted = move |(why, _): &(&Why, _)| {
            pictures == matches!(why, Why::NoPattern | Why::NotInLayout | Why::RawFile)
        };
        self.0.iter().filter(is_wanted).map(|(why, Tally { count, examples })| {
            let more = count - examples.len();
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            format!("Left out, {}: {}{more}", why.words(), examples.join(", "))
        })
    }
}

impl Why {
    fn words(self) -> &'static str {
        match self {
            Self::Hidden => "as hidden or the system's own",
            Self::Link => "as a link or a device that leads to nothing new",
            Self::UnsafeName => "as its name leads out of its zip or tar file",
            Self::NoPattern => "as no pattern is in the picture's name",
            Self::NotInLayout => "as the picture's path does not fit the layout",
            Self::RawFile => "as a camera's raw file, which must first be saved as TIFF",
            Self::Report => "as a report of `inspect`",
            Self::NoPicture => "as no picture",
        }
    }
}

/// Whether a file or folder is one that systems and file servers scatter about.
pub(super) fn is_hidden(name: &std::ffi::OsStr) -> bool {
    const LITTER: [&str; 8] = [
        "__MACOSX",
        "$RECYCLE.BIN",
        "System Volume Information",
        "lost+found",
        "@eaDir",
        "#recycle",
        "Thumbs.db",
        "desktop.ini",
    ];
    name.as_encoded_bytes().starts_with(b".") || LITTER.iter().any(|litter| name.eq_ignore_ascii_case(litter))
}
