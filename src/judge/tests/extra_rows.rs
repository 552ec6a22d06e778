//! Faults that no datasheet's table names.

use super::*;
use crate::finding::MuraForm;

fn uneven(form: MuraForm, light_ratio: f64) -> Finding {
    Finding { form: Some(form), light_ratio: Some(light_ratio), ..round(Kind::Mura, 20.0) }
}

fn at_level(mut findings: Vec<Finding>, level: f64) -> Vec<Finding> {
    findings.iter_mut().flat_map(|finding| &mut finding.dots).for_each(|dot| dot.level = Some(level));
    findings
}

fn singles(kind: Kind, count: u32) -> Vec<Finding> {
    (0..count).map(|number| dots(kind, &[(1 + 30 * number, 50)])).collect()
}

#[test]
fn an_area_defect_fails_and_an_unexplained_mark_goes_to_review() {
    for standard in every_panel() {
        assert_verdict(&standard, &[round(Kind::AreaDefect, 0.1)], Verdict::Fail);
        assert_verdict(&standard, &[round(Kind::Unexplained, 0.1)], Verdict::Review);
    }
}

#[test]
fn each_form_of_mura_is_held_against_its_own_setting() {
    let cases = [
        (MuraForm::LightLeak, 4.9, 5.0),
        (MuraForm::Color, 0.96, 0.95),
        (MuraForm::Color, 1.04, 1.05),
        (MuraForm::Edge, 0.85, 0.84),
        (MuraForm::Gradient, 0.71, 0.7),
    ];
    for (form, ordinary, reviewed) in cases {
        assert_verdict(&built_in(TFT), &[uneven(form, ordinary)], Verdict::Pass);
        assert_verdict(&built_in(TFT), &[uneven(form, reviewed)], Verdict::Review);
    }
    let lenient = edited(TFT, "light_leak_from_ratio = 5.0", "light_leak_from_ratio = 8.0").unwrap();
    assert_verdict(&lenient, &[uneven(MuraForm::LightLeak, 7.0)], Verdict::Pass);
}

#[test]
fn more_than_fifty_uncounted_dots_go_to_review() {
    let faint = |count, level| at_level(singles(Kind::BlackDot, count), level);
    assert_verdict(&built_in(TFT), &faint(50, 0.6), Verdict::Pass);
    assert_verdict(&built_in(TFT), &faint(51, 0.6), Verdict::Review);
    assert_verdict(&built_in(TFT), &faint(51, 0.71), Verdict::Pass);
    assert_verdict(&built_in(STN), &singles(Kind::BlackDot, 50), Verdict::Pass);
    assert_verdict(&built_in(STN), &singles(Kind::BlackDot, 51), Verdict::Review);
}

#[test]
fn a_join_of_ten_uncounted_dots_goes_to_review() {
    let faint = |size, level| at_level(joins(Kind::BrightDot, size, 1), level);
    let standard = built_in("TCG121SVLPBANN-AN00");
    let shifted = |mut findings: Vec<Finding>| {
        findings[0].dots.iter_mut().for_each(|dot| dot.x -= 800);
        findings
    };
    assert_verdict(&standard, &shifted(faint(9, 0.06)), Verdict::Pass);
    assert_verdict(&standard, &shifted(faint(10, 0.06)), Verdict::Review);
    assert_verdict(&standard, &shifted(faint(10, 0.04)), Verdict::Pass);
}

#[test]
fn a_result_lists_an_extra_row_only_when_it_holds_something() {
    let rows = |findings: &[Finding]| judge(findings, &built_in(TFT)).unwrap().rows;
    assert_eq!(rows(&[round(Kind::AreaDefect, 9.0)]).len(), rows(&[]).len() + 1);
}
