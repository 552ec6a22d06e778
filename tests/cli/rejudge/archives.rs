//! The forms that an archive takes, and the odd things in it.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use super::{CLEAN, REJUDGE, SPOTTED, desk, named, work};

type Entries = [(String, Vec<u8>)];

fn zip(entries: &Entries) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The names go into the headers as they are, whatever they lead to.
fn tar(entries: &Entries) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, bytes) in entries {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(bytes.len() as u64);
        header.set_cksum();
        tar.append(&header, &bytes[..]).unwrap();
    }
    tar.into_inner().unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(bytes).unwrap();
    gzip.finish().unwrap()
}

fn two_sets() -> Vec<(String, Vec<u8>)> {
    [named("b/", &CLEAN), named("a/", &SPOTTED)].concat()
}

#[test]
fn a_set_gets_the_result_of_inspect_in_every_form() {
    let desk = desk();
    desk.put("archive/2025/03/a/", &SPOTTED);
    desk.write("archive/one.zip", zip(&named("", &SPOTTED)));
    desk.write("archive/two.tar", tar(&two_sets()));
    desk.write("archive/two.tar.gz", gzip(&tar(&two_sets())));
    let mut mixed = two_sets();
    mixed.sort_by_key(|(name, _)| name[2..].to_owned());
    desk.write("archive/mixed.TGZ", gzip(&tar(&mixed)));
    assert_eq!(work(&desk.rejudge(&format!("{REJUDGE} --memory-mb 1"))), [8, 0, 0]);

    let (lines, alone) = (desk.lines("out"), desk.json("inspect archive/2025/03/a --standards standards", 0));
    for path in ["2025/03/a", "one.zip", "two.tar/a", "two.tar.gz/a", "mixed.TGZ/a"] {
        for key in ["verdict", "findings", "rows", "frames", "standard", "serial"] {
            assert_eq!(lines[path][key], alone[key], "{key} of {path}");
        }
    }
    for path in ["two.tar/b", "two.tar.gz/b", "mixed.TGZ/b"] {
        assert_eq!(lines[path]["findings"][0]["kind"], "bright_dot", "{path}");
    }
    assert_eq!(
        desk.list("out"),
        [".lock", "findings.csv", "results.csv", "results.jsonl", "run.json", "summary.html"]
    );
    let findings = desk.text("out/findings.csv");
    let found: usize = lines.values().map(|line| line["findings"].as_array().unwrap().len()).sum();
    assert_eq!(findings.lines().count(), 1 + found, "{findings}");
    assert!(
        findings.lines().any(|row| row.starts_with("two.tar/b,SMALL,") && row.contains(",1,bright_dot,"))
    );
    assert_eq!(work(&desk.rejudge(REJUDGE)), [0, 0, 8]);

    desk.write("line.json", lines["one.zip"].to_string());
    assert_eq!(desk.json("judge line.json --standards standards", 0)["rows"], alone["rows"]);
}

#[test]
fn a_flat_folder_takes_serials_from_names_and_they_stay_text() {
    let desk = desk();
    desk.put("archive/=1+1_", &CLEAN[1..].to_vec());
    desk.put("archive/A&B_", &SPOTTED[1..2].to_vec());
    desk.rejudge(&format!("{REJUDGE} --panel small"));
    assert_eq!(desk.fates("out"), ["=1+1 pass", "A&B missing_frame"]);
    assert_eq!(desk.lines("out")["=1+1"]["serial"], "=1+1");
    assert_eq!(desk.lines("out")["A&B"]["error"]["message"], "A&B has no black frame");

    let table = desk.text("out/results.csv");
    assert!(
        table.starts_with("\u{feff}path,panel,serial,") && table.contains("\r\n'=1+1,SMALL,'=1+1,"),
        "{table}"
    );
    let page = desk.text("out/summary.html");
    assert!(page.contains("B has no black frame") && !page.contains("A&B"));
}

#[test]
fn broken_sets_and_packs_are_named_and_the_rest_go_on() {
    let desk = desk();
    desk.put("archive/torn/", &CLEAN);
    desk.write("archive/torn/white.tiff", &CLEAN[1].1[..1000]);
    desk.write("archive/garbled/capture.json", "{");
    desk.write("archive/none.zip", "not a zip file");
    desk.write("archive/outer.zip", zip(&[("inner.zip".to_owned(), zip(&[]))]));
    let whole = tar(&two_sets());
    desk.write("archive/cut.tar", &whole[..whole.len() * 3 / 4]);
    let mut rotten = gzip(&whole);
    let middle = rotten.len() / 2;
    rotten[middle] ^= 1;
    desk.write("archive/rotten.tgz", rotten);
    let answer = desk.run(REJUDGE);
    assert_eq!(answer.code, 0);
    assert!(answer.stdout.starts_with("Sets: 8. 1 pass, 0 review, 0 fail, 7 error"), "{}", answer.stdout);
    let fates = [
        "cut.tar io",
        "cut.tar/a io",
        "cut.tar/b pass",
        "garbled invalid_manifest",
        "none.zip io",
        "outer.zip/inner.zip invalid_arguments",
        "rotten.tgz io",
        "torn unreadable_frame",
    ];
    assert_eq!(desk.fates("out"), fates);
}

#[test]
fn a_pack_can_neither_write_outside_nor_inflate_past_its_word() {
    let desk = desk();
    let mut understated = zip(&[("bomb/white.png".to_owned(), vec![0; 1 << 20])]);
    let size = (1_u32 << 20).to_le_bytes();
    while let Some(place) = understated.windows(4).position(|bytes| bytes == size) {
        understated[place..place + 4].copy_from_slice(&100_u32.to_le_bytes());
    }
    desk.write("archive/understated.zip", understated);
    let mut huge = tar::Header::new_gnu();
    huge.set_path("bomb/white.png").unwrap();
    huge.set_size(1 << 40);
    huge.set_cksum();
    desk.write("archive/huge.tar", huge.as_bytes());
    desk.write("archive/escape.tar", tar(&named("../../../", &CLEAN)));

    let summary = desk.rejudge(REJUDGE);
    assert_eq!(desk.fates("out"), ["huge.tar io", "huge.tar/bomb too_large", "understated.zip/bomb io"]);
    assert_eq!(summary["left_out"]["unsafe_name"]["count"], 4);
    assert_eq!(desk.list(""), ["archive", "out", "standards"]);
}

#[cfg(target_os = "linux")]
#[test]
fn litter_and_links_are_left_out_with_a_word_and_any_name_is_read() {
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::symlink;

    let desk = desk();
    for (name, bytes) in CLEAN.iter() {
        desk.write(
            std::path::Path::new(std::ffi::OsStr::from_bytes(b"archive/\x89t\x8f\xbb")).join(name),
            bytes,
        );
    }
    desk.put("archive/__MACOSX/a/", &CLEAN);
    desk.write("archive/.DS_Store", "");
    desk.write("archive/report/result.json", "{}");
    desk.write("archive/report/map.png", "");
    desk.write("archive/IMG_1.jpg", "");
    for (target, link) in [(".", "loop"), ("..", "up"), ("nowhere", "dangling"), ("report", "latest")] {
        symlink(target, desk.path("archive").join(link)).unwrap();
    }
    let left_out = desk.rejudge(REJUDGE)["left_out"].take();
    assert_eq!(desk.fates("out"), [r"\x89t\x8F\xBB pass"]);
    assert_eq!(left_out["hidden"]["examples"], json!([".DS_Store", "__MACOSX"]));
    assert_eq!(left_out["report"]["examples"], json!(["report"]));
    assert_eq!((&left_out["link"]["count"], &left_out["no_pattern"]["count"]), (&json!(4), &json!(1)));
}

#[test]
fn what_cannot_be_a_run_is_refused_and_the_archive_is_untouched() {
    let desk = desk();
    desk.write("archive/notes.txt", "");
    desk.write("mine/results.csv", "");
    desk.write("other.jsonl", "{}\n");
    for (arguments, code, words) in [
        ("archive --out out", "not_found", "no capture set. Left out, as no picture: notes.txt"),
        ("archive --out archive/new/out", "invalid_arguments", "would write into"),
        ("archive --out new/../archive", "invalid_arguments", "would write into"),
        ("archive --out mine", "conflict", "holds a results.csv"),
        ("archive --out out --findings-only", "invalid_arguments", "no saved results"),
        ("archive --out out --against mine", "invalid_arguments", "no saved results"),
        ("archive --out out --panel NONE", "unknown_panel", "NONE"),
        ("archive/notes.txt --out out", "invalid_arguments", "is no archive"),
        ("other.jsonl --out out", "invalid_findings", "line 1 of"),
        ("absent --out out", "io", "absent"),
    ] {
        let error = desk.json(&format!("rejudge {arguments}"), 2)["error"].take();
        assert!(
            error["code"] == code && error["message"].as_str().unwrap().contains(words),
            "{arguments}: {error}"
        );
    }
    assert_eq!(desk.list("archive"), ["notes.txt"]);
}
