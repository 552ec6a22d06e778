//! A table must hold every size exactly once: a gap would let a mark go uncounted.

use super::{Band, Interval};

/// A band, by its place in the table, and what is wrong with it.
type Fault = (usize, String);

/// The first gap or overlap. Bands go from small to large, and those of one width go by length.
pub(super) fn check(bands: &[Band]) -> Result<(), Fault> {
    let symbol = if bands.iter().any(|band| band.size.is_some()) { 'd' } else { 'W' };
    let numbered: Vec<(usize, &Band)> = bands.iter().enumerate().collect();
    let mut widths = Vec::new();
    for same_width in numbered.chunk_by(|(_, a), (_, b)| a.across() == b.across() && a.length.is_some()) {
        let lengths: Vec<_> = same_width.iter().map(|(place, band)| (*place, band.along())).collect();
        check_sequence(&lengths, 'L')?;
        widths.push((same_width[0].0, same_width[0].1.across()));
    }
    check_sequence(&widths, symbol)
}

fn check_sequence(intervals: &[(usize, Interval)], symbol: char) -> Result<(), Fault> {
    let mm = |micrometres: f64| micrometres / 1000.0;
    let mut covered = f64::NEG_INFINITY;
    let mut last = 0;
    for &(place, Interval { above, up_to }) in intervals {
        if above > covered {
            let from = if covered.is_finite() { format!("{} < ", mm(covered)) } else { String::new() };
            return Err((
                place,
                format!("a gap: no band before this one holds {from}{symbol} <= {}", mm(above)),
            ));
        }
        if above < covered {
            let end =
                if covered.is_finite() { format!("{symbol} = {}", mm(covered)) } else { "any size".into() };
            return Err((place, format!("an overlap: the band before this one reaches up to {end}")));
        }
        (covered, last) = (up_to, place);
    }
    if covered.is_finite() {
        return Err((last, format!("a gap: no band after this one holds {} < {symbol}", mm(covered))));
    }
    Ok(())
}
