//! The public items, used as another crate uses them. This file may grow, and must go on compiling as it is.

use panelproof::{
    CalibrationUse, CaptureFigures, CaptureFolder, CaptureSet, Catalog, Color, Dot, DotAddress, Error,
    ErrorCode, Finding, FrameHash, Geometry, Inspection, Judgement, Kind, OpticalValue, Options, Outcome,
    Pattern, PointMm, Record, Row, SizeMm, StageTiming, Standard, Uncertainty, Verdict, inspect, judge,
};

use crate::Desk;

const PART: &str = "TCG075VGLBA-G00";

#[test]
fn a_program_loads_a_set_and_reads_its_record() -> Result<(), Error> {
    let desk = Desk::with_sample("fail");
    let folder = CaptureFolder::open(desk.path("set"))?;
    assert_eq!((folder.panel(), folder.serial()), (Some(PART), Some("SIM-FAIL")));
    let (set, mut options): (CaptureSet, _) = (folder.load()?, Options::default());
    (options.serial, options.load_time) = (Some("A1".to_owned()), Some(std::time::Duration::from_millis(5)));
    let Inspection { record, .. } = inspect(&set, Catalog::built_in()?.find(PART)?, &options)?;
    assert_eq!(serde_json::from_str::<Record>(&serde_json::to_string(&record).unwrap()).unwrap(), record);

    let Record { format, panel, serial, simulated, judgement, findings, findings_cut, standard, .. } = record;
    assert_eq!((format, &*panel, serial.as_deref()), (1, PART, Some("A1")));
    assert_eq!((simulated, judgement.verdict, findings_cut), (true, Verdict::Fail, false));
    assert_eq!(judge(&findings, &standard)?, judgement);
    let (FrameHash { pattern, blake3, .. }, StageTiming { stage, ms, .. }) =
        (&record.frames[0], &record.timings[0]);
    assert_eq!((pattern.name(), &**stage, *ms), ("white", "load", 5.0));
    assert_eq!(set.hashes().next(), Some((Pattern::White, blake3.clone())));
    let CaptureFigures { mm_per_pixel, pixels_per_panel_pixel, .. } = record.capture.unwrap();
    assert!((mm_per_pixel * pixels_per_panel_pixel - 0.237).abs() < 0.001);
    let _: (Vec<OpticalValue>, Option<CalibrationUse>) = (record.optics, record.calibration);
    let _: (Vec<String>, Vec<String>, String) = (record.assumptions, record.unchecked, record.software);
    let _: [Option<String>; 3] = [record.lot, record.station, record.captured_at];
    Ok(())
}

#[test]
fn a_program_judges_its_own_findings_by_its_own_standard() -> Result<(), Error> {
    let desk = Desk::new();
    desk.write("ours/small.toml", crate::common::small::shrunk(PART, "OURS", 100, 100));
    let standard = Standard::load(&desk.path("ours/small.toml"))?;
    let catalog = Catalog::built_in()?.with_folder(&desk.path("ours"))?;
    assert!(catalog.standards().any(|each| *each == standard));
    assert_eq!((standard.part_number(), standard.spec_number().is_some()), ("OURS", true));
    let Error { code, message, hint, .. } = catalog.find("THEIRS").unwrap_err();
    assert!(code == ErrorCode::UnknownPanel && message.contains("THEIRS") && !hint.is_empty());

    let geometry: Geometry = standard.geometry();
    let SizeMm { width, height } = geometry.judged_area();
    assert_eq!((geometry.active_area().width, geometry.columns, geometry.rows), (width, 100, 100));
    let (middle, address) =
        (PointMm { x: width / 2.0, y: height / 2.0 }, DotAddress { x: 3, y: 4, color: Color::Red });
    let mut dot = Finding::new(Kind::BrightDot, geometry.dot_center(address));
    dot.dots.push(Dot::new(address, Some(0.9)));
    let mut spot = Finding::new(Kind::DarkSpot, middle).with_axes(0.5, 0.48);
    let Uncertainty { d_mm, .. } = &mut spot.uncertainty;
    *d_mm = 0.02;
    let fiber = Finding::new(Kind::LinearParticle, middle).with_width_and_length(0.05, 3.0);
    assert_eq!(
        (dot.dots[0].address(), spot.center(), fiber.kind.name()),
        (address, middle, "linear_particle")
    );

    let judgement: Judgement =
        judge(&[dot, spot, fiber], &standard)?.with_reservations(["Smudged.".to_owned()]);
    assert_eq!((judgement.verdict, judgement.reservations.len()), (Verdict::Review, 1));
    let Row { name, limit, count, possible, findings_in_doubt, outcome, .. } = judgement.deciding_rows()[0];
    assert_eq!(
        (*limit, *count, *possible, &findings_in_doubt[..], *outcome),
        (Some(0), 0, 1, &[2][..], Outcome::Review)
    );
    assert!(judgement.reason.contains(name) && judgement.rows.len() > 1);
    Ok(())
}
