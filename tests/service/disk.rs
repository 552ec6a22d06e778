use serde_json::json;

use crate::sets::{FAILING, PASSING, failing, file, passing};
use crate::site::{Site, eventually, files_under};

fn forms_on_disk(site: &Site, content: &[u8]) -> Vec<String> {
    let hash = blake3::hash(content).to_string();
    let names =
        site.files("files").into_iter().map(|path| path.file_name().unwrap().to_str().unwrap().to_owned());
    names.filter_map(|name| name.strip_prefix(&hash).map(str::to_owned)).collect()
}

#[test]
fn a_frame_is_stored_once_and_compressed_without_loss() {
    let site = Site::new();
    let server = site.serve("");
    server.inspect(&passing("A"));
    let path = server.inspect(&passing("B"));
    let black = file(&PASSING, "black.tiff");
    eventually(|| (forms_on_disk(&site, black) == [".zst"]).then_some(()));
    assert!(server.get(&format!("{path}/frames/black")).bytes(200) == black);
    site.json("verify", 0);
}

#[test]
fn retention_drops_only_the_frames_of_old_passes() {
    let site = Site::new();
    let server = site.serve("--keep-pass-frames-days 30");
    let [old, recent, failed, overruled] =
        [passing("old"), passing("recent"), failing("failed"), passing("overruled")]
            .map(|form| server.inspect(&form));
    let review = json!({"version": 0, "reviewer": "Mei", "disposition": "fail", "comment": "Returned."});
    server.post_json(&format!("{overruled}/reviews"), &review).json(201);
    site.run_sql("UPDATE inspections SET received_at = 0 WHERE serial <> 'recent'");

    eventually(|| server.get(&old).json(200)["frames_dropped_at"].as_str().map(drop));
    for dropped in ["frames/white", "archive"] {
        server.get(&format!("{old}/{dropped}")).error(410, "frames_dropped");
    }
    server.get(&format!("{old}/crops/1")).bytes(200);
    for kept in [recent, failed, overruled] {
        server.get(&format!("{kept}/frames/white")).bytes(200);
    }
    site.json("verify", 0);
}

#[test]
fn dropped_frames_leave_the_disk() {
    let site = Site::new();
    let server = site.serve("--keep-pass-frames-days 0");
    server.inspect(&failing("A"));
    server.inspect(&passing("B"));
    eventually(|| forms_on_disk(&site, file(&PASSING, "white.tiff")).is_empty().then_some(()));
    assert!(!forms_on_disk(&site, file(&FAILING, "white.tiff")).is_empty());
}

#[test]
fn a_full_disk_gets_507_and_the_same_post_works_once_there_is_room() {
    let site = Site::new();
    let form = passing("A").file("red", "red.tiff", &vec![0; 8 << 20]);
    let before_writing = || site.serve("--min-free-mb 1000000000000");
    let while_writing = || site.serve_with_file_limit(4096);
    for serve in [&before_writing as &dyn Fn() -> _, &while_writing] {
        let server = serve();
        server.with_key("1").post(&form).error(507, "storage_full");
        assert!(server.serials("status=any").is_empty());
        assert!(site.files("incoming").is_empty() && site.files("files").is_empty());
    }
    site.serve("").with_key("1").inspect(&passing("A"));
}

#[test]
#[ignore = "needs the right to mount a disk in a namespace of its own"]
fn retention_frees_a_disk_that_is_full_to_the_last_byte() {
    let site = Site::on_sqlite();
    // A pass is kept for 17 s, and the disk is filled meanwhile.
    let server = site.serve_on_small_disk(64, "--keep-pass-frames-days 0.0002 --min-free-mb 30");
    let disk = server.in_proc("cwd/panelproof-data");
    eventually(|| disk.join("reserve").exists().then_some(()));
    let path = server.inspect(&passing("A"));
    let mut other_program = std::fs::File::create(disk.join("filler")).unwrap();
    std::io::copy(&mut std::io::repeat(0), &mut other_program).unwrap_err();
    server.get("/healthz").error(507, "storage_full");

    eventually(|| server.get(&path).json(200)["frames_dropped_at"].as_str().map(drop));
    let white = blake3::hash(file(&PASSING, "white.tiff")).to_string();
    let is_white = |stored: &std::path::PathBuf| stored.to_string_lossy().contains(&white);
    eventually(|| (!files_under(&disk).iter().any(is_white)).then_some(()));
    other_program.set_len(0).unwrap();
    server.get("/healthz").json(200);
    server.inspect(&failing("B"));
    eventually(|| disk.join("reserve").exists().then_some(()));
}
