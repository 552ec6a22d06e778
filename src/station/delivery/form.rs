//! A spooled set as a multipart form that is read from the disk while it is sent.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use uuid::Uuid;

use crate::capture::CaptureFolder;
use crate::error::{Error, Result};

pub struct Form {
    pub content_type: String,
    pub length: u64,
    pub body: Box<dyn Read>,
    boundary: String,
}

impl Form {
    /// Users' text, such as the serial, travels inside the manifest and so reaches no header.
    pub fn of(folder: &Path, key: Uuid) -> Result<Self> {
        let set = CaptureFolder::open(folder)?;
        let boundary = format!("panelproof-{}", key.simple());
        let content_type = format!("multipart/form-data; boundary={boundary}");
        let mut form = Self { content_type, length: 0, body: Box::new(io::empty()), boundary };
        form = form.with_part("name=\"manifest\"", &folder.join("capture.json"))?;
        for (pattern, file) in set.files() {
            form = form.with_part(&format!("name=\"{pattern}\"; filename=\"{pattern}.tiff\""), file)?;
        }
        let end = format!("--{}--\r\n", form.boundary);
        Ok(form.with_text(end))
    }

    fn with_part(self, names: &str, path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::io("read", path, cause))?;
        let length = file.metadata().map_err(|cause| Error::io("read", path, cause))?.len();
        let head = format!("--{}\r\nContent-Disposition: form-data; {names}\r\n\r\n", self.boundary);
        Ok(self.with_text(head).with(file, length).with_text("\r\n".to_owned()))
    }

    fn with_text(self, text: String) -> Self {
        let length = text.len() as u64;
        self.with(Cursor::new(text), length)
    }

    fn with(self, more: impl Read + 'static, length: u64) -> Self {
        Self { body: Box::new(self.body.chain(more)), length: self.length + length, ..self }
    }
}
