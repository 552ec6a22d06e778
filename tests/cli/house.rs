//! The one rule of ARCHITECTURE.md that the compiler does not keep.

use std::fs;
use std::path::Path;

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
