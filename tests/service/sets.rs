//! A small panel's standard, and simulated sets of it as forms.

use std::path::Path;
use std::sync::LazyLock;

use crate::site::Site;

pub const PANEL: &str = "SMALL-1";
const BOUNDARY: &str = "a-boundary-that-no-frame-holds";

type Files = Vec<(String, Vec<u8>)>;

pub static PASSING: LazyLock<Files> = LazyLock::new(|| simulate("bright_dot:1"));
pub static FAILING: LazyLock<Files> = LazyLock::new(|| simulate("dark_spot:1:0.9"));

/// A built-in standard, on 160 × 120 pixels.
pub fn small_standard() -> String {
    crate::common::small::shrunk("TCG075VGLBA-G00", PANEL, 160, 120)
}

fn simulate(defects: &str) -> Files {
    let site = Site::on_sqlite();
    let options = format!("--scale 5.7 --patterns gray --defects {defects}");
    site.json(&format!("simulate --panel {PANEL} --standards standards --out set {options}"), 0);
    let file = |name: &str| (name.to_owned(), std::fs::read(site.path("set").join(name)).unwrap());
    ["capture.json", "white.tiff", "black.tiff", "gray.tiff"].map(file).into()
}

pub fn file<'a>(set: &'a Files, name: &str) -> &'a [u8] {
    &set.iter().find(|file| file.0 == name).unwrap().1
}

#[derive(Clone, Default)]
pub struct Form(Vec<u8>);

impl Form {
    /// The manifest and the frames, each in the field of its pattern.
    pub fn of(set: &Files) -> Self {
        set.iter().fold(Self::default(), |form, (name, bytes)| {
            let stem = Path::new(name).file_stem().unwrap().to_str().unwrap();
            form.file(if stem == "capture" { "manifest" } else { stem }, name, bytes)
        })
    }

    pub fn text(self, field: &str, text: &str) -> Self {
        self.part(&format!("name=\"{field}\""), text.as_bytes())
    }

    pub fn file(self, field: &str, name: &str, bytes: &[u8]) -> Self {
        self.part(&format!("name=\"{field}\"; filename=\"{name}\""), bytes)
    }

    fn part(mut self, names: &str, bytes: &[u8]) -> Self {
        let head = format!("--{BOUNDARY}\r\nContent-Disposition: form-data; {names}\r\n\r\n");
        self.0.extend([head.as_bytes(), bytes, b"\r\n"].concat());
        self
    }

    pub fn content_type() -> String {
        format!("multipart/form-data; boundary={BOUNDARY}")
    }

    pub fn body(&self) -> Vec<u8> {
        [&self.0[..], format!("--{BOUNDARY}--\r\n").as_bytes()].concat()
    }
}

pub fn passing(serial: &str) -> Form {
    Form::of(&PASSING).text("serial", serial)
}

pub fn failing(serial: &str) -> Form {
    Form::of(&FAILING).text("serial", serial)
}

/// It lacks the black frame.
pub fn unusable(serial: &str) -> Form {
    let form = Form::default().text("panel", PANEL).text("serial", serial);
    form.file("white", "white.tiff", file(&PASSING, "white.tiff"))
}
