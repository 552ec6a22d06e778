//! The rules of ARCHITECTURE.md that the compiler does not keep.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::imports::{Imports, Names};

#[test]
fn a_module_imports_only_from_those_above_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = fs::read_to_string(source.join("lib.rs")).unwrap();
    let modules: Vec<&str> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let mut imports = 0;
    for file in walkdir::WalkDir::new(&source).into_iter().map(|entry| entry.unwrap().into_path()) {
        let name = file.strip_prefix(&source).unwrap().with_extension("");
        let Some(own) = modules.iter().position(|module| name.starts_with(module)) else { continue };
        // Tests may photograph a simulated panel wherever they are.
        if file.extension().is_none_or(|ending| ending != "rs") || name.iter().any(|step| step == "tests") {
            continue;
        }
        let text = fs::read_to_string(&file).unwrap();
        for path in text.split("#[cfg(test)]\nmod tests {").next().unwrap().split("crate::").skip(1) {
            let reach =
                if path.starts_with('{') { path.split(';').next() } else { path.split([':', ';']).next() };
            let mut names = reach.unwrap().split(['{', ',', '}', ' ', '\n', ':']);
            assert!(names.all(|name| !modules[own + 1..].contains(&name)), "{file:?} imports {reach:?}");
            imports += 1;
        }
    }
    assert!(imports > 500, "{imports}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut graph = Imports::of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).graph();
    assert!(graph.values().map(BTreeSet::len).sum::<usize>() > 1500, "the imports were not all read");
    // What uses nothing, or is used by nothing, is in no circle. Whatever cannot be peeled off so is.
    loop {
        let before = graph.clone();
        let used: BTreeSet<_> = before.values().flatten().collect();
        graph.retain(|file, uses| used.contains(file) && uses.iter().any(|other| before.contains_key(other)));
        if graph.len() == before.len() {
            break;
        }
    }
    let within = |uses: &BTreeSet<Names>| -> Vec<String> {
        uses.iter().filter(|other| graph.contains_key(*other)).map(|other| other.join("::")).collect()
    };
    let circles: Vec<_> =
        graph.iter().map(|(file, uses)| format!("{} uses {:?}", file.join("::"), within(uses))).collect();
    assert!(circles.is_empty(), "{circles:#?}");
}
