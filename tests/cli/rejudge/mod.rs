//! `rejudge`, on archives of a small simulated panel.

mod archives;
mod changes;
mod layouts;
mod resuming;
mod summary;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde_json::Value;

use crate::Desk;
use crate::station::small_standard;

const REJUDGE: &str = "rejudge archive --out out --standards standards";
const SPOT_ROW: &str = "White dot, dark dot, 0.2 < d ≤ 0.4";

type Files = Vec<(&'static str, Vec<u8>)>;

static CLEAN: LazyLock<Files> = LazyLock::new(|| simulate("bright_dot:1"));
/// It passes, until `tighten` accepts no such spot.
static SPOTTED: LazyLock<Files> = LazyLock::new(|| simulate("dark_spot:1:0.33"));

fn simulate(defects: &str) -> Files {
    let desk = desk();
    let options = format!("--scale 4.3 --patterns unlit --defects {defects}");
    desk.json(&format!("simulate --panel SMALL --standards standards --out set {options}"), 0);
    let names = ["capture.json", "white.tiff", "black.tiff", "unlit.tiff"];
    names.map(|name| (name, desk.read(&format!("set/{name}")))).into()
}

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("standards/small.toml", small_standard());
    desk
}

/// A set's files, each with `prefix` before its name.
fn named(prefix: &str, set: &Files) -> Vec<(String, Vec<u8>)> {
    set.iter().map(|(name, bytes)| (format!("{prefix}{name}"), bytes.clone())).collect()
}

impl Desk {
    fn put(&self, prefix: &str, set: &Files) {
        named(prefix, set).into_iter().for_each(|(name, bytes)| self.write(name, bytes));
    }

    fn edit_standard(&self, from: &str, to: &str) {
        let toml = self.text("standards/small.toml");
        assert!(toml.contains(from), "{from}");
        self.write("standards/small.toml", toml.replace(from, to));
    }

    fn tighten(&self) {
        self.edit_standard(r#"0.4", accept = 5"#, r#"0.4", accept = 0"#);
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The summary. A slow run also tells its progress on standard error.
    #[track_caller]
    fn rejudge(&self, arguments: &str) -> Value {
        let answer = self.run(&format!("{arguments} --json"));
        assert_eq!(answer.code, 0, "{}{}", answer.stdout, answer.stderr);
        serde_json::from_str(&answer.stdout).unwrap()
    }

    /// A run's lines by their paths, of which none may come twice.
    #[track_caller]
    fn lines(&self, out: &str) -> BTreeMap<String, Value> {
        let mut lines = BTreeMap::new();
        for line in self.text(&format!("{out}/results.jsonl")).lines() {
            let line: Value = serde_json::from_str(line).unwrap();
            assert_eq!(lines.insert(line["path"].as_str().unwrap().to_owned(), line), None);
        }
        lines
    }

    /// Each set as its path and its verdict or error code.
    #[track_caller]
    fn fates(&self, out: &str) -> Vec<String> {
        let fate =
            |line: &Value| line["verdict"].as_str().or(line["error"]["code"].as_str()).unwrap().to_owned();
        self.lines(out).iter().map(|(path, line)| format!("{path} {}", fate(line))).collect()
    }
}

/// How many sets were judged from frames, judged from findings, and kept.
fn work(summary: &Value) -> [u64; 3] {
    ["from_frames", "from_findings", "kept"].map(|how| summary["work"][how].as_u64().unwrap())
}
