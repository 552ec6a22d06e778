//! Both sides of every limit on dots.

use super::*;

const POLARITIES: [Kind; 2] = [Kind::BrightDot, Kind::BlackDot];

#[test]
fn singles_joins_and_their_total() {
    for standard in tfts() {
        for (kind, limits) in [(Kind::BrightDot, [4, 2, 0]), (Kind::BlackDot, [5, 3, 0])] {
            for (size, limit) in (1..).zip(limits) {
                assert_accepts(&standard, Some(limit), |count| joins(kind, size, count));
            }
        }
        let beside_three_joins =
            |count| [joins(Kind::BlackDot, 2, 3), joins(Kind::BrightDot, 1, count)].concat();
        assert_accepts(&standard, Some(2), beside_three_joins);
    }
}

#[test]
fn spacing_holds_within_a_polarity() {
    // The fewest stripes, and the fewest rows, that span 5 mm.
    let steps = [(57, 19), (71, 24), (64, 22), (49, 17)];
    for (standard, (stripes, rows)) in tfts().iter().zip(steps) {
        for kind in POLARITIES {
            let with_one_at = |place| [dots(kind, &[(0, 0)]), dots(kind, &[place])];
            for (far, near) in [((stripes, 0), (stripes - 1, 0)), ((0, rows), (0, rows - 1))] {
                assert_verdict(standard, &with_one_at(far), Verdict::Pass);
                assert_verdict(standard, &with_one_at(near), Verdict::Fail);
            }
        }
        let neighbors = [dots(Kind::BrightDot, &[(0, 0), (1, 0)]), dots(Kind::BlackDot, &[(2, 0)])];
        assert_verdict(standard, &neighbors, Verdict::Pass);
    }
}

#[test]
fn exactly_the_spacing_passes() {
    let standard = edited(TFT, "width = 0.088", "width = 0.1").unwrap();
    assert_verdict(&standard, &[dots(Kind::BrightDot, &[(0, 0), (50, 0)])], Verdict::Pass);
    // These lie 4.9995 mm apart, which is 5 mm in whole micrometres.
    assert_verdict(&built_in("TCG075VGLBA-G00"), &[dots(Kind::BlackDot, &[(0, 0), (6, 21)])], Verdict::Pass);
}

#[test]
fn joins_are_formed_however_the_findings_group_the_dots() {
    let diagonal = [0, 1, 2].map(|step| dots(Kind::BlackDot, &[(2 + step, step)]));
    assert_verdict(&built_in(TFT), &diagonal[..2], Verdict::Pass);
    assert_verdict(&built_in(TFT), &diagonal, Verdict::Fail);
    let sides_only = edited(TFT, "corners_join = true", "corners_join = false").unwrap();
    assert_verdict(&sides_only, &diagonal[..2], Verdict::Fail);
}

#[test]
fn a_setting_counts_each_dot_of_a_join_toward_the_total() {
    let standard = edited(TFT, "join_counts_as_one = true", "join_counts_as_one = false").unwrap();
    assert_accepts(&standard, Some(2), |count| joins(Kind::BlackDot, 2, count));
}

#[test]
fn a_dot_counts_from_its_level() {
    let cases = [
        (Kind::BrightDot, 0, 0.20, 0.199),
        (Kind::BrightDot, 1, 0.07, 0.069),
        (Kind::BrightDot, 2, 0.20, 0.199),
        (Kind::BlackDot, 1, 0.5, 0.501),
    ];
    for standard in every_panel() {
        for (kind, stripe, counted, faint) in cases {
            for (level, expected) in [(counted, Verdict::Fail), (faint, Verdict::Pass)] {
                let mut column = dots(kind, &[(stripe, 0), (stripe, 1), (stripe, 2)]);
                column.dots.iter_mut().for_each(|dot| dot.level = Some(level));
                assert_verdict(&standard, &[column], expected);
            }
        }
    }
}

#[test]
fn the_stn_panel_sizes_dots_by_the_box_around_their_openings() {
    // In a row, n dots have d = 0.2 + 0.055 (n - 1).
    for kind in POLARITIES {
        for (size, limit) in [(1, None), (2, Some(5)), (3, Some(3)), (6, Some(3))] {
            assert_accepts(&built_in(STN), limit, |count| joins(kind, size, count));
        }
        let seven: Vec<_> = (0..7).map(|stripe| (stripe, 0)).collect();
        assert_verdict(&built_in(STN), &[dots(kind, &seven)], Verdict::Fail);
    }
}
