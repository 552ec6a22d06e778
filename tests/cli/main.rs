//! The program, run as a user runs it. Its wording is an interface, so snapshots hold it.

mod best_effort;
mod calibrate;
#[path = "../common/mod.rs"]
mod common;
#[cfg(unix)]
mod docs;
mod errors;
mod house;
mod imports;
mod in_memory;
mod inspect;
mod interface;
mod judge;
mod layouts;
mod library;
mod lot;
mod rejudge;
mod simulate;
mod standards;
mod station;
mod study;

use std::path::{Path, PathBuf};

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;
use tempfile::TempDir;

/// An empty folder to run the program in, so that its messages hold only short, relative paths.
struct Desk(TempDir);

struct Answer {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a copy of one of the samples, in the folder `set`.
    fn with_sample(name: &str) -> Self {
        let desk = Self::new();
        for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").join(name).read_dir().unwrap() {
            let entry = entry.unwrap();
            desk.write(Path::new("set").join(entry.file_name()), std::fs::read(entry.path()).unwrap());
        }
        desk
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn read_json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The names in a folder, sorted.
    fn list(&self, folder: &str) -> Vec<String> {
        let entries = self.path(folder).read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn run(&self, arguments: &str) -> Answer {
        let mut command = cargo_bin_cmd!("panelproof");
        let output = command.current_dir(&self.0).args(arguments.split_whitespace()).output().unwrap();
        Answer {
            code: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Runs with `--json`, which must give this exit code and one document.
    #[track_caller]
    fn json(&self, arguments: &str, code: i32) -> Value {
        let answer = self.run(&format!("{arguments} --json"));
        assert_eq!((answer.code, answer.stderr.as_str()), (code, ""), "{arguments}: {}", answer.stdout);
        serde_json::from_str(&answer.stdout).unwrap()
    }
}
