//! Embeds every file in `standards/`, so that a new panel needs no code.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=standards");
    // The service embeds these, and a new file among them must be noticed too.
    println!("cargo::rerun-if-changed=web/static");
    let mut names = Vec::new();
    for entry in fs::read_dir("standards")? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if name.ends_with(".toml") && !name.starts_with('.') {
            names.push(format!("standards/{name}"));
        }
    }
    names.sort();

    let mut list = String::from("&[");
    for name in names {
        write!(list, r#"({name:?}, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", {name:?}))),"#)?;
    }
    list.push(']');
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("standards.rs"), list)?;
    Ok(())
}
