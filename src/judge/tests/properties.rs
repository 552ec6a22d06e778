//! What holds for any list of findings.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::finding::Uncertainty;

static PANELS: LazyLock<Vec<Standard>> = LazyLock::new(every_panel);

const ROUND_KINDS: &[Kind] =
    &[Kind::WhiteSpot, Kind::DarkSpot, Kind::CircularParticle, Kind::PolarizerBubble];
const LINEAR_KINDS: &[Kind] = &[Kind::LinearParticle, Kind::PolarizerScratch];
const DOT_KINDS: &[Kind] = &[Kind::BrightDot, Kind::BlackDot];

fn any_mark() -> impl Strategy<Value = Finding> {
    let round_mark = (select(ROUND_KINDS), 0.15..0.6).prop_map(|(kind, d)| round(kind, d));
    let linear_mark = (select(LINEAR_KINDS), 0.01..0.35, 0.3..6.0);
    prop_oneof![3 => round_mark, 1 => linear_mark.prop_map(|(kind, width, length)| linear(kind, width, length))]
}

/// In two small patches, so that dots often touch, crowd each other or stand alone.
fn any_dot() -> impl Strategy<Value = Finding> {
    let stripes = prop_oneof![0..4_u32, 200..204_u32];
    (select(DOT_KINDS), stripes, 0..3_u32, 0.0..0.8).prop_map(|(kind, stripe, row, level)| {
        let mut finding = dots(kind, &[(stripe, row)]);
        finding.dots[0].level = Some(level);
        finding
    })
}

fn any_findings() -> impl Strategy<Value = Vec<Finding>> {
    let uncertainty = Uncertainty { d_mm: 0.06, width_mm: 0.02, length_mm: 0.3, level: 0.15 };
    let finding = (prop_oneof![any_mark(), any_dot()], any::<bool>());
    let finding = finding.prop_map(move |(finding, is_sure)| match is_sure {
        true => finding,
        false => Finding { uncertainty, ..finding },
    });
    prop::collection::vec(finding, 0..9)
}

fn grown(mark: &Finding, across: f64, along: f64) -> Finding {
    match (mark.width_mm, mark.length_mm, mark.d_mm) {
        (Some(width), Some(length), _) => linear(mark.kind, width * across, length * along),
        (_, _, d) => Finding::new(mark.kind, INSIDE).with_axes(d.unwrap() * across, d.unwrap() * along),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_order_of_findings_never_matters(
        (findings, shuffled) in any_findings().prop_flat_map(|list| (Just(list.clone()), Just(list).prop_shuffle())),
    ) {
        for standard in PANELS.iter() {
            let summary = |findings: &[Finding]| {
                let judgement = judge(findings, standard).unwrap();
                let counts: Vec<_> = judgement.rows.iter().map(|row| (row.count, row.possible)).collect();
                (judgement.verdict, judgement.reason, counts)
            };
            prop_assert_eq!(summary(&findings), summary(&shuffled));
        }
    }

    #[test]
    fn a_larger_mark_never_escapes_a_limit_of_zero(
        mark in any_mark(),
        across in 1.0..4.0,
        along in 1.0..4.0,
        others in any_findings(),
    ) {
        for standard in PANELS.iter() {
            // One mark by itself can only break a limit of zero.
            if judge(std::slice::from_ref(&mark), standard).unwrap().verdict == Verdict::Fail {
                let findings = [others.clone(), vec![grown(&mark, across, along)]].concat();
                assert_verdict(standard, &findings, Verdict::Fail);
            }
        }
    }

    #[test]
    fn doubt_leads_only_toward_review(findings in any_findings()) {
        let sure = |finding: &Finding| Finding { uncertainty: Uncertainty::default(), ..finding.clone() };
        let as_measured: Vec<Finding> = findings.iter().map(sure).collect();
        for standard in PANELS.iter() {
            let verdict = judge(&findings, standard).unwrap().verdict;
            if verdict != Verdict::Review {
                assert_verdict(standard, &as_measured, verdict);
            }
        }
    }
}
