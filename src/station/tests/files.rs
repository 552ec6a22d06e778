//! Hooks, and the cameras that hand over files.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use super::{STEP, load};
use crate::capture::Pixels;
use crate::error::{ErrorCode, Result};
use crate::station::camera::{Picture, connector};
use crate::station::hook::{Call, Hook};

const PICTURE: &[u8] = b"P5 2 2 255 abcd";

fn run_script(script: &str, serial: &str, timeout_seconds: f64) -> Result<()> {
    let hook = Hook::try_from(["sh", "-c", script, "sh", "{state}"].map(str::to_owned).to_vec()).unwrap();
    hook.run(&Call {
        values: &[("state", "a b".to_owned())],
        serial,
        timeout: Duration::from_secs_f64(timeout_seconds),
    })
}

#[test]
fn a_hook_gets_its_values_as_text_and_its_failure_is_quoted() {
    let script = r#"echo "$#|$1|$PANELPROOF_STATE|$PANELPROOF_SERIAL" >&2; exit 7"#;
    let error = run_script(script, "$(exit 1); `x`", 60.0).unwrap_err();
    assert_eq!(error.code, ErrorCode::HookFailed);
    assert!(error.message.ends_with("7, and said: 1|a b|a b|$(exit 1); `x`"), "{error}");
}

#[test]
fn a_hook_that_hangs_is_ended() {
    assert!(run_script("sleep 600", "", 0.1).unwrap_err().message.contains("did not end within 0.1 s"));
}

fn take(camera: &str) -> Result<Picture> {
    connector(&load(&format!("[camera]\n{camera}")).unwrap().camera)()?.take(&STEP, "")
}

#[test]
fn a_command_must_write_a_whole_picture() {
    let by_script = |script| take(&format!("kind = 'command'\ncommand = ['sh', '-c', '{script}']"));
    let picture = by_script(r#"printf "P5 2 1 255 $PANELPROOF_EXPOSURE_MS" > "$PANELPROOF_FILE""#).unwrap();
    assert_eq!((picture.image.pixels(), picture.exposure_ms), (Pixels::Gray8(b"10"), Some(10.0)));
    let cut_off = by_script(r#"printf "P5 2 2 255 a" > "$PANELPROOF_FILE""#);
    assert_eq!(cut_off.unwrap_err().code, ErrorCode::UnreadableFrame);
    assert_eq!(by_script("true").unwrap_err().code, ErrorCode::CameraFailed);
}

#[test]
fn a_watched_folder_gives_neither_old_nor_half_written_files() {
    let folder = tempfile::tempdir().unwrap();
    let camera = |timeout_seconds| {
        format!("kind = 'folder'\nfolder = {:?}\ntimeout_seconds = {timeout_seconds}", folder.path())
    };
    std::fs::write(folder.path().join("old.pgm"), b"P5 2 2 255 old!").unwrap();
    assert_eq!(take(&camera(0.3)).unwrap_err().code, ErrorCode::CameraFailed);

    let is_taken = AtomicBool::new(false);
    let picture = std::thread::scope(|scope| {
        scope.spawn(|| {
            for number in (0..).take_while(|_| !is_taken.load(SeqCst)) {
                for length in [PICTURE.len() - 2, PICTURE.len()] {
                    std::fs::write(folder.path().join(format!("{number}.pgm")), &PICTURE[..length]).unwrap();
                    std::thread::sleep(Duration::from_millis(200));
                }
            }
        });
        let picture = take(&camera(60.0));
        is_taken.store(true, SeqCst);
        picture
    });
    assert_eq!(picture.unwrap().image.pixels(), Pixels::Gray8(b"abcd"));
}
