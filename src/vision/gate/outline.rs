//! Finds the lit panel in the white frame.

use crate::capture::Light;
use crate::error::{Error, ErrorCode, Result};
use crate::panel::CameraPoint;
use crate::vision::frames::Thumbnails;
use crate::vision::math::{Binned, Cell, Mask, Plane, median, quantile};
use crate::vision::refusal::underexposed;
use crate::vision::register::Outline;

/// The brightest cells but for this share, which may be glints, give the panel's level.
const PEAK_SHARE: f64 = 0.998;
/// Under this share of full scale, nothing is lit.
const LEAST_LIT_LEVEL: f32 = 0.002;
/// Under this share of full scale, noise and coarse counts hide dim dots.
const LEAST_USABLE_LEVEL: f32 = 0.04;
/// A cell with this share of the panel's level is lit. Corners may have little more than twice that.
const LIT_SHARE: f32 = 0.25;
/// A lit region with this share of the largest one's area is part of the panel, cut off by a dead band.
const PIECE_SHARE: f64 = 0.05;
/// What keeps this many times more of its light in `black` than the panel does is a lamp or a glint.
const GLINT_RATIO: f32 = 4.0;

/// Two readings of the lit area's corners, each clockwise and to within a thumbnail's cell.
pub struct Corners {
    /// Its own, which follow the perspective.
    pub farthest: [CameraPoint; 4],
    /// Those of the smallest rectangle around it, which has the corner that the lit area may lack.
    pub enclosing: [CameraPoint; 4],
}

pub fn find_corners(white: &Light, thumbnails: &Thumbnails) -> Result<Corners> {
    let lit = without_glints(thumbnails);
    let level = quantile(lit.values.iter().copied(), PEAK_SHARE);
    if level < LEAST_LIT_LEVEL {
        return Err(not_found(level));
    }
    if level < LEAST_USABLE_LEVEL {
        let (level, least) = (100.0 * level, 100.0 * LEAST_USABLE_LEVEL);
        return Err(underexposed(format!(
            "the white frame reaches {level:.1}% of full scale, and at least {least:.0}% is needed"
        )));
    }
    let regions = Mask::of(&lit, |value| value > LIT_SHARE * level).into_regions(1);
    let largest = regions.iter().map(Vec::len).max().ok_or_else(|| not_found(level))?;
    let pieces = regions.into_iter().filter(|region| region.len() as f64 >= PIECE_SHARE * largest as f64);
    let cells: Vec<Cell> = pieces.flatten().collect();
    check_clear_of_the_border(white, &thumbnails.white, &cells, LIT_SHARE * level)?;
    Ok(corners_of(&row_ends(&cells, &thumbnails.white)))
}

pub fn area(corners: &[CameraPoint; 4]) -> f64 {
    let [a, b, c, d] = corners;
    ((c.x - a.x) * (d.y - b.y) - (c.y - a.y) * (d.x - b.x)).abs() / 2.0
}

/// Catches a corner that is cut off by too little for the thumbnail to show.
pub fn check_in_view(outline: &Outline, white: &Light) -> Result<()> {
    let beyond = |point: CameraPoint| {
        (-point.x)
            .max(-point.y)
            .max(point.x - (white.width - 1) as f64)
            .max(point.y - (white.height - 1) as f64)
    };
    match outline.projection.corners().map(beyond).into_iter().fold(f64::MIN, f64::max) {
        // An outline that does not fit is another fault, which the later checks name.
        pixels if pixels > 0.0 && outline.fits => {
            Err(not_in_view(format!("a corner of the panel lies {pixels:.0} pixels outside the frame")))
        }
        _ => Ok(()),
    }
}

fn without_glints(thumbnails: &Thumbnails) -> Plane {
    const SMOOTHING: [f32; 3] = [1.0 / 3.0; 3];
    let (white, black) =
        (thumbnails.white.plane.convolved(&SMOOTHING), thumbnails.black.plane.convolved(&SMOOTHING));
    // A lamp may be much brighter than the panel, so the panel's ratio is taken from dimmer cells as well.
    let bright = LIT_SHARE * LIT_SHARE * quantile(white.values.iter().copied(), PEAK_SHARE);
    let pairs = white.values.iter().zip(&black.values).filter(|(white, _)| **white > bright);
    let limit = (GLINT_RATIO * median(pairs.map(|(white, black)| black / white))).max(0.5);
    white.map(|x, y, value| if black.at(x, y) > limit * value { 0.0 } else { value })
}

fn check_clear_of_the_border(white: &Light, thumbnail: &Binned, cells: &[Cell], lit: f32) -> Result<()> {
    let (side, plane) = (thumbnail.side, &thumbnail.plane);
    let lit_along = |pixel: &dyn Fn(usize) -> f32| (0..side).map(pixel).sum::<f32>() > lit * side as f32;
    let reaches_border = |&&(x, y): &&Cell| {
        let column_is_lit = |column: usize| lit_along(&|step| white.at(column, y * side + step));
        let row_is_lit = |row: usize| lit_along(&|step| white.at(x * side + step, row));
        (x == 0 && column_is_lit(0))
            || (y == 0 && row_is_lit(0))
            || (x + 1 == plane.width && column_is_lit(white.width - 1))
            || (y + 1 == plane.height && row_is_lit(white.height - 1))
    };
    match cells.iter().filter(reaches_border).count() {
        0 | 1 => Ok(()),
        count => Err(not_in_view(format!(
            "the lit area runs off the frame along {} pixels of its border",
            count * side
        ))),
    }
}

/// The first and last lit cell of each row, among which the corners must be.
fn row_ends(cells: &[Cell], thumbnail: &Binned) -> Vec<CameraPoint> {
    let mut ends: Vec<Option<(usize, usize)>> = vec![None; thumbnail.plane.height];
    for &(x, y) in cells {
        ends[y] = Some(ends[y].map_or((x, x), |(first, last)| (first.min(x), last.max(x))));
    }
    let rows = ends.into_iter().enumerate().filter_map(|(y, ends)| Some((y, ends?)));
    rows.flat_map(|(y, (first, last))| [thumbnail.center_of(first, y), thumbnail.center_of(last, y)])
        .collect()
}

fn corners_of(points: &[CameraPoint]) -> Corners {
    let reach = |point: &CameraPoint, (sin, cos): (f64, f64)| point.x * cos + point.y * sin;
    let farthest = |degrees: i32| {
        let direction = f64::from(degrees).to_radians().sin_cos();
        let point = points.iter().max_by(|a, b| reach(a, direction).total_cmp(&reach(b, direction)));
        point.map_or((CameraPoint::default(), 0.0), |point| (*point, reach(point, direction)))
    };
    let extent = |degrees: i32| farthest(degrees).1 + farthest(degrees + 180).1;
    let areas = (-45..45).map(|degrees| (degrees, extent(degrees) * extent(degrees + 90)));
    let turn = areas.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(degrees, _)| degrees);
    let where_sides_meet = |diagonal: i32| {
        let sides = [diagonal - 45, diagonal + 45].map(|side| {
            let ((sin, cos), distance) = (f64::from(side).to_radians().sin_cos(), farthest(side).1);
            CameraPoint { x: distance * cos, y: distance * sin }
        });
        CameraPoint { x: sides[0].x + sides[1].x, y: sides[0].y + sides[1].y }
    };
    let diagonals = [225, 315, 45, 135].map(|diagonal| turn + diagonal);
    Corners {
        farthest: diagonals.map(|diagonal| farthest(diagonal).0),
        enclosing: diagonals.map(where_sides_meet),
    }
}

fn not_found(level: f32) -> Error {
    Error::new(
        ErrorCode::PanelNotFound,
        format!("nothing is lit: the white frame reaches {:.2}% of full scale", 100.0 * level.max(0.0)),
        "Either the station is at fault (lens cap, cable, power, no panel in the fixture) or the panel is dead. \
         Try a known good panel; if that lights, set this one aside and do not retry it.",
    )
}

fn not_in_view(message: String) -> Error {
    Error::new(
        ErrorCode::PanelNotInView,
        message,
        "Center the panel or move the camera back, until there is a dark margin on all four sides.",
    )
}
