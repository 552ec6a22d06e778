use super::*;
use crate::finding::Finding;
use crate::inspection::rejudge::Saved;
use crate::inspection::replay::replay;
use crate::inspection::{Record, Replayer, judge_json, judge_record};
use crate::judge::judge;
use crate::panel::PointMm;
use crate::standard::Catalog;

const TOML: &str = include_str!("../../../standards/TCG104SVLELVNN-AN31.toml");

fn edited(edits: &[(&str, &str)]) -> Standard {
    let toml = edits.iter().fold(TOML.to_owned(), |toml, (from, to)| {
        assert!(toml.contains(from), "{from}");
        toml.replace(from, to)
    });
    Standard::parse(&toml, "edited").unwrap()
}

fn record_with_a_spot() -> Record {
    let json = r#"{"panel": "TCG104SVLELVNN-AN31", "serial": "A1",
        "findings": [{"kind": "dark_spot", "x_mm": 80, "y_mm": 33, "a_mm": 0.3, "b_mm": 0.3}]}"#;
    judge_json(json, "a list", None, &Catalog::built_in().unwrap()).unwrap()
}

fn judge_what_if(record: Record, proposed: &Standard) -> crate::error::Result<Record> {
    let (saved, recorded_under) = Saved::of(record);
    replay(saved, &recorded_under, proposed)
}

#[test]
fn no_built_in_standard_counts_what_is_not_listed() {
    for standard in Catalog::built_in().unwrap().standards() {
        assert_eq!(limits_out_of_sight(standard), [""; 0], "{}", standard.part_number());
    }
}

#[test]
fn each_limit_under_a_floor_and_each_term_of_vision_is_named() {
    let cases: [(&[(&str, &str)], &str); 8] = [
        (&[("green = 0.07", "green = 0.01")], "bright dots under a level of 0.02"),
        (&[("up_to_level = 0.5", "up_to_level = 0.8")], "black dots over a level of 0.75"),
        (&[("\"d <= 0.2\"", "\"d <= 0.1\""), ("0.2 < d", "0.1 < d")], "under d = 0.16 mm"),
        (&[("dust_above_mm = 0.5", "dust_above_mm = 0.1")], "under d = 0.16 mm"),
        (&[("W <= 0.03", "W <= 0.005"), ("0.03 < W", "0.005 < W")], "under W = 0.02 mm"),
        (&[("L <= 2.0", "L <= 0.3"), ("2.0 < L", "0.3 < L")], "cover less than a speck"),
        (&[("from_semu = 2.0", "from_semu = 0.5")], "mura under 1 SEMU"),
        (&[("linear_ratio = 3.0", "linear_ratio = 4.0")], "linear_ratio alters"),
    ];
    for (edits, words) in cases {
        let spots = blind_spots(&edited(&[]), &edited(edits));
        assert!(matches!(&spots[..], [only] if only.contains(words)), "{words}: {spots:?}");
        assert!(blind_spots(&edited(edits), &edited(edits)).is_empty());
    }
    assert!(blind_spots(&edited(&[]), &edited(&[("green = 0.07", "green = 0.02")])).is_empty());
}

#[test]
fn a_blind_spot_withholds_a_pass_for_as_long_as_its_limit_stands() {
    let faint = edited(&[("green = 0.07", "green = 0.01")]);
    let withheld = judge_what_if(record_with_a_spot(), &faint).unwrap();
    assert_eq!(withheld.judgement.verdict, Verdict::Review);
    let cause = changing_row(&record_with_a_spot().judgement, &withheld.judgement);
    assert_eq!(cause.as_ref(), blind_spots(&edited(&[]), &faint).first());

    let again = judge_what_if(withheld.clone(), &faint).unwrap();
    assert_eq!(again, withheld);
    assert_eq!(judge_what_if(again, &edited(&[])).unwrap(), record_with_a_spot());
}

#[test]
fn a_record_its_text_and_its_file_are_judged_alike() {
    let (record, catalog) = (record_with_a_spot(), Catalog::built_in().unwrap());
    let json = serde_json::to_string(&record).unwrap();
    assert_eq!(judge_json(&json, "a file", None, &catalog).unwrap(), record);
    assert_eq!(judge_record(&record, &record.standard).unwrap(), record);
    assert_eq!(Replayer::default().judge(&json, None, &catalog).unwrap(), record);
    let other_panel = Replayer::default().judge(&json, Some("TCG075VGLBA-G00"), &catalog);
    assert!(other_panel.unwrap_err().message.contains("geometry"));
}

#[test]
fn the_row_that_changed_a_verdict_is_named_in_either_direction() {
    let spot = |x, d| Finding::new(Kind::DarkSpot, PointMm { x, y: 30.0 }).with_axes(d, d);
    let findings = [spot(20.0, 0.3), spot(60.0, 0.45)];
    let lax = judge(&findings, &edited(&[])).unwrap();
    let strict = judge(&findings, &edited(&[("0.5\", accept = 3", "0.5\", accept = 0")])).unwrap();
    let row = Some("White dot, dark dot, 0.4 < d ≤ 0.5".to_owned());
    assert_eq!((changing_row(&lax, &strict), changing_row(&strict, &lax)), (row.clone(), row));
    assert_eq!(changing_row(&strict, &strict), None);
}
