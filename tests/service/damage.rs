//! Damage is noticed when a file is read or backed up, and when a record is verified.

use std::fs;
use std::path::{Path, PathBuf};

use crate::sets::{PASSING, file, passing, unusable};
use crate::site::{Site, eventually, files_under};

/// The white frame under a folder, once it has been compressed.
fn packed_frame(site: &Site, folder: &str) -> PathBuf {
    let hash = blake3::hash(file(&PASSING, "white.tiff")).to_string();
    let plain = site.path(&format!("{folder}/files/{}/{hash}", &hash[..2]));
    eventually(|| (!plain.exists()).then(|| plain.with_extension("zst")))
}

fn truncate(path: &Path) {
    let content = fs::read(path).unwrap();
    fs::write(path, &content[..content.len() / 2]).unwrap();
}

#[test]
fn a_repeated_backup_mends_its_own_copy_and_keeps_it_when_the_original_is_damaged() {
    let site = Site::new();
    let server = site.serve("");
    server.post(&unusable("A"));
    let original = packed_frame(&site, "panelproof-data");
    site.json("backup copy", 0);
    truncate(&packed_frame(&site, "copy"));
    site.json("backup copy", 0);
    assert!(fs::read(packed_frame(&site, "copy")).unwrap() == fs::read(&original).unwrap());

    truncate(&original);
    assert!(site.json("backup copy", 2)["error"]["message"].to_string().contains("white.tiff of inspection"));
    site.json("restore copy --files-only", 0);
    site.json("verify", 0);
}

#[test]
fn a_damaged_file_is_never_served() {
    let site = Site::new();
    let server = site.serve("");
    let path = server.inspect(&passing("A"));
    // One is too large to be held in memory.
    let large = server.post(&unusable("B").file("red", "red.tiff", &vec![7; 9 << 20]));
    let small = ["frames/white", "thumbnails/white", "archive", "map"].map(|route| format!("{path}/{route}"));
    let routes = [&small[..], &[format!("{}/frames/red", large.header("location"))]].concat();
    routes.iter().for_each(|route| _ = server.get(route).bytes(200));
    server.stop();
    site.run_sql("DELETE FROM uncompressed_files");
    for stored in site.files("files") {
        let mut content = fs::read(&stored).unwrap();
        let middle = content.len() / 2;
        content[middle] ^= 1;
        fs::write(stored, content).unwrap();
    }
    let server = site.serve("");
    routes.iter().for_each(|route| drop(server.get(route).error(500, "internal")));
    assert!(
        site.log().contains("has changed") && files_under(&site.path("panelproof-data/incoming")).is_empty()
    );
}

#[test]
fn verify_compares_the_listed_columns_with_the_record_and_a_backup_keeps_the_sound_one() {
    let site = Site::new();
    let server = site.serve("");
    server.inspect(&passing("A"));
    server.stop();
    site.json("backup copy", 0);
    for (column, value) in [
        ("verdict", "'fail'"),
        ("disposition", "'review'"),
        ("serial", "'B'"),
        ("finding_count", "9"),
        ("version", "1"),
    ] {
        site.run_sql(&format!("UPDATE inspections SET {column} = {value}"));
        let message = site.json("verify", 2)["error"]["message"].to_string();
        assert!(message.contains(&format!("its {column} is listed as")), "{message}");
    }
    assert!(site.json("backup copy", 2)["error"]["message"].to_string().contains("inspections: 1"));
}
