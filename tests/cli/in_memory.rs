//! Frames that a program holds in memory, and the errors that it gets.

use std::error::Error as _;

use panelproof::ndarray::{Array2, Array3, ArrayView2, s};
use panelproof::{
    Bayer, CaptureBuilder, CaptureFolder, CaptureSet, Catalog, ErrorCode, Options, Pattern, Record, Standard,
    Transfer, Tuning, image, inspect,
};

use crate::Desk;

fn record_of(set: &CaptureSet) -> Record {
    let catalog = Catalog::built_in().unwrap();
    inspect(set, catalog.find("TCG075VGLBA-G00").unwrap(), &Options::default()).unwrap().record
}

#[test]
fn frames_in_memory_give_the_findings_of_their_files() {
    let desk = Desk::with_sample("fail");
    let mut manifest = desk.read_json("set/capture.json");
    manifest["tuning"] = serde_json::json!({"lit_threshold_factor": 1.1});
    desk.write("set/capture.json", manifest.to_string());
    let mut tuning = Tuning::default();
    tuning.lit_threshold_factor = 1.1;

    let mut builder = CaptureBuilder::new().transfer(Transfer::Linear).tuning(tuning);
    for frame in manifest["frames"].as_array().unwrap() {
        let pattern = serde_json::from_value(frame["pattern"].clone()).unwrap();
        let picture =
            image::open(desk.path("set").join(frame["file"].as_str().unwrap())).unwrap().into_luma8();
        let (rows, columns) = (picture.height() as usize, picture.width() as usize);
        let exposure_ms = frame["exposure_ms"].as_f64();
        builder = if pattern == Pattern::White {
            // Drivers pad their rows.
            let mut padded = Array2::from_elem((rows, columns + 5), 255);
            padded
                .slice_mut(s![.., ..columns])
                .assign(&ArrayView2::from_shape((rows, columns), &picture).unwrap());
            builder.array(pattern, padded.slice(s![.., ..columns]), exposure_ms)
        } else {
            builder.image(pattern, picture, exposure_ms)
        };
    }
    let in_memory = record_of(&builder.build().unwrap());
    let on_disk = record_of(&CaptureFolder::open(desk.path("set")).unwrap().load().unwrap());
    assert!(!in_memory.findings.is_empty());
    assert_eq!((in_memory.tuning, on_disk.tuning), (Some(tuning), Some(tuning)));
    assert_eq!((in_memory.findings, in_memory.judgement), (on_disk.findings, on_disk.judgement));
}

#[test]
fn frames_that_make_no_set_are_refused_with_their_cause() {
    use ErrorCode::{InvalidManifest, MissingFrame, TooLarge, UnreadableFrame};
    use Pattern::{Black, White};
    let gray = |rows: usize, columns: usize| Array2::<u16>::zeros((rows, columns));
    let white = || CaptureBuilder::new().array(White, gray(4, 6).view(), None);
    let both = || white().array(Black, gray(4, 6).view(), None);
    let color = Array3::from_shape_fn((4, 6, 3), |(.., color)| color as u8);
    let in_color = || CaptureBuilder::new().array(White, color.view(), None).array(Black, color.view(), None);
    assert!(both().build().is_ok() && in_color().build().is_ok());
    for (builder, code, cause) in [
        (white(), MissingFrame, "no black frame"),
        (white().array(Black, gray(6, 4).view(), None), UnreadableFrame, "4 × 6 pixels"),
        (white().array(Black, gray(0, 6).view(), None), UnreadableFrame, "6 × 0 pixels"),
        (white().array(Black, gray(1, 70_000).view(), None), TooLarge, "70000 × 1"),
        (white().array(Black, Array3::<u8>::zeros((4, 6, 2)).view(), None), UnreadableFrame, "[4, 6, 2]"),
        (white().array(Black, gray(4, 6).view(), Some(f64::NAN)), InvalidManifest, "black.exposure_ms"),
        (both().array(White, gray(4, 6).view(), None), InvalidManifest, "twice"),
        (both().bits(7), InvalidManifest, "camera.bits"),
        (in_color().bayer(Bayer::Rggb), InvalidManifest, "mosaic"),
    ] {
        let error = builder.build().unwrap_err();
        assert!(error.code == code && error.message.contains(cause), "{cause}: {error:?}");
    }
}

#[test]
fn an_error_keeps_its_source_and_the_traits_that_callers_rely_on() {
    fn crosses_threads_and_panics(
        _: &(impl Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe),
    ) {
    }
    let error = Standard::load(&Desk::new().path("none.toml")).unwrap_err();
    crosses_threads_and_panics(&error);
    let source = error.source().unwrap().downcast_ref::<std::io::Error>().unwrap();
    assert_eq!(source.kind(), std::io::ErrorKind::NotFound);
    let json = serde_json::to_value(&error).unwrap();
    assert_eq!((json.as_object().unwrap().len(), serde_json::from_value(json).ok()), (3, Some(error)));
}
