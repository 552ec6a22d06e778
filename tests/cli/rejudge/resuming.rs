//! A run that is cut off, and an archive that changes between runs.

use super::{CLEAN, REJUDGE, SPOTTED, desk, work};

#[test]
fn only_what_is_torn_new_or_changed_is_done_again() {
    let desk = desk();
    desk.put("archive/a/", &CLEAN);
    desk.put("archive/b/", &CLEAN);
    desk.rejudge(REJUDGE);
    let whole = desk.text("out/results.jsonl");
    let first = whole.lines().next().unwrap();

    desk.write("out/results.jsonl", &whole[..first.len() + 100]);
    desk.write("archive/a/notes.txt", "no part of the set");
    assert_eq!(work(&desk.rejudge(REJUDGE)), [1, 0, 1]);
    assert!(desk.text("out/results.jsonl").starts_with(first));

    desk.write("out/results.jsonl", format!("{whole}{first}"));
    assert_eq!(work(&desk.rejudge(REJUDGE)), [0, 0, 2]);
    assert_eq!(desk.text("out/results.jsonl"), whole);

    desk.write("out/results.jsonl", whole.replacen(env!("CARGO_PKG_VERSION"), "0.0.0", 2));
    assert_eq!(work(&desk.rejudge(REJUDGE)), [1, 0, 1]);

    std::fs::rename(desk.path("archive/b"), desk.path("archive/c")).unwrap();
    desk.put("archive/a/", &SPOTTED);
    let summary = desk.rejudge(REJUDGE);
    assert_eq!(work(&summary), [2, 0, 0]);
    assert_eq!(
        (summary["comparison"]["new"].as_u64(), summary["comparison"]["gone"].as_u64()),
        (Some(1), Some(1))
    );
    assert_eq!(desk.fates("out"), ["a pass", "c pass"]);
    assert_eq!(desk.lines("out")["a"]["findings"][0]["kind"], "dark_spot");
}

#[test]
fn a_second_change_before_the_first_is_through_keeps_all_findings() {
    let desk = desk();
    desk.put("archive/a/", &SPOTTED);
    desk.put("archive/b/", &SPOTTED);
    desk.rejudge(REJUDGE);
    desk.tighten();
    desk.rejudge(REJUDGE);
    desk.write("out/results.jsonl", desk.text("out/results.jsonl").split_inclusive('\n').next().unwrap());
    desk.write("out/run.json", desk.text("out/run.json").replace("false", "true"));

    desk.edit_standard("total = 5", "total = 4");
    let summary = desk.rejudge(REJUDGE);
    assert_eq!(work(&summary), [0, 2, 0]);
    assert_eq!(summary["comparison"]["verdicts"]["pass"]["fail"], 2);
}

#[test]
fn one_folder_never_holds_two_runs() {
    let desk = desk();
    desk.write("archive/a/capture.json", "{}");
    desk.write("other/a/capture.json", "{}");
    desk.rejudge(REJUDGE);
    let refusal = |arguments| desk.json(arguments, 2)["error"]["message"].to_string();
    assert!(refusal("rejudge other --out out").contains("another archive"));
    assert!(refusal("rejudge out --out out").contains("would write into"));
    let lock = std::fs::File::open(desk.path("out/.lock")).unwrap();
    lock.lock().unwrap();
    assert!(refusal(REJUDGE).contains("in use by another run"));
}

#[cfg(unix)]
#[test]
fn after_ctrl_c_and_then_a_kill_each_set_is_there_once() {
    use std::process::Stdio;

    use rustix::process::{Pid, Signal, kill_process};

    const SETS: u64 = 16;
    let desk = desk();
    (0..SETS).for_each(|number| desk.put(&format!("archive/{number}/"), &CLEAN));
    let done = || {
        let results = std::fs::read(desk.path("out/results.jsonl")).unwrap_or_default();
        results.iter().filter(|byte| **byte == b'\n').count() as u64
    };
    for (signal, code) in [(Signal::INT, Some(2)), (Signal::KILL, None)] {
        let (before, mut command) = (done(), crate::station::program(&desk, REJUDGE));
        let mut run = command.env("RAYON_NUM_THREADS", "1").stderr(Stdio::null()).spawn().unwrap();
        while done() == before && run.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        kill_process(Pid::from_child(&run), signal).unwrap();
        assert_eq!(run.wait().unwrap().code(), code);
    }
    let kept = done();
    assert_eq!(work(&desk.rejudge(REJUDGE)), [SETS - kept, 0, kept]);
    assert_eq!(desk.lines("out").len() as u64, SETS);
}
