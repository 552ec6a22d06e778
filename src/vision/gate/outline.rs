//! Finds the lit panel in the white frame.

use imageproc::geometry::{convex_hull, min_area_rect};
use imageproc::point::Point;

use super::tuning::{
    GLINT_RATIO, LIT_FRACTION, MIN_LIT_LEVEL, MIN_USABLE_LEVEL, PEAK_FRACTION, PIECE_FRACTION,
};
use crate::capture::Light;
use crate::error::{Error, ErrorCode, Result};
use crate::panel::CameraPoint;
use crate::vision::frames::Thumbnails;
use crate::vision::math::{Binned, Cell, Mask, Plane, median, quantile};
use crate::vision::refusal::underexposed;
use crate::vision::register::Outline;

/// Two readings of the lit area's corners, each clockwise and to within a thumbnail's cell.
pub struct Corners {
    /// Its own, which follow the perspective.
    pub farthest: [CameraPoint; 4],
    /// Those of the smallest rectangle around it, which has the corner that the lit area may lack.
    pub enclosing: [CameraPoint; 4],
}

pub fn find_corners(white: &Light, thumbnails: &Thumbnails) -> Result<Corners> {
    let lit = without_glints(thumbnails);
    let level = quantile(lit.values().iter().copied(), PEAK_FRACTION);
    if level < MIN_LIT_LEVEL {
        return Err(not_found(level));
    }
    if level < MIN_USABLE_LEVEL {
        let (level, least) = (100.0 * level, 100.0 * MIN_USABLE_LEVEL);
        return Err(underexposed(format!(
            "the white frame reaches {level:.1}% of full scale, and at least {least:.0}% is needed"
        )));
    }
    let regions = Mask::of(&lit, |value| value > LIT_FRACTION * level).into_regions(1);
    let largest = regions.iter().map(Vec::len).max().ok_or_else(|| not_found(level))?;
    let pieces = regions.into_iter().filter(|region| region.len() as f64 >= PIECE_FRACTION * largest as f64);
    let cells: Vec<Cell> = pieces.flatten().collect();
    check_clear_of_the_border(white, &thumbnails.white, &cells, LIT_FRACTION * level)?;
    Ok(corners_of(&cells, &thumbnails.white))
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
    let bright = LIT_FRACTION * LIT_FRACTION * quantile(white.values().iter().copied(), PEAK_FRACTION);
    let pairs = white.values().iter().zip(black.values()).filter(|(white, _)| **white > bright);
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
            || (x + 1 == plane.width() && column_is_lit(white.width - 1))
            || (y + 1 == plane.height() && row_is_lit(white.height - 1))
    };
    match cells.iter().filter(reaches_border).count() {
        0 | 1 => Ok(()),
        count => Err(not_in_view(format!(
            "the lit area runs off the frame along {} pixels of its border",
            count * side
        ))),
    }
}

/// `cells` is not empty.
fn corners_of(cells: &[Cell], thumbnail: &Binned) -> Corners {
    let hull = convex_hull(cells.iter().map(|&(x, y)| Point::new(x as i32, y as i32)).collect::<Vec<_>>());
    let points: Vec<CameraPoint> =
        hull.iter().map(|cell| thumbnail.center_of(cell.x as usize, cell.y as usize)).collect();
    // The point that lies farthest in a direction, and how far.
    let farthest = |degrees: f64| {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let reaches = points.iter().map(|point| (*point, point.x * cos + point.y * sin));
        reaches.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    };
    let where_sides_meet = |diagonal: f64| {
        let [one, other] = [diagonal - 45.0, diagonal + 45.0].map(|side| {
            let ((sin, cos), distance) = (side.to_radians().sin_cos(), farthest(side).1);
            CameraPoint { x: distance * cos, y: distance * sin }
        });
        CameraPoint { x: one.x + other.x, y: one.y + other.y }
    };
    let turn = rotation_deg(&hull);
    let diagonals = [225.0, 315.0, 45.0, 135.0].map(|diagonal| turn + diagonal);
    Corners {
        farthest: diagonals.map(|diagonal| farthest(diagonal).0),
        enclosing: diagonals.map(where_sides_meet),
    }
}

/// That of the minimum-area rectangle, from -45 to 45.
fn rotation_deg(hull: &[Point<i32>]) -> f64 {
    let [first, second, ..] = min_area_rect(hull);
    let degrees = f64::from(second.y - first.y).atan2(f64::from(second.x - first.x)).to_degrees();
    (degrees + 45.0).rem_euclid(90.0) - 45.0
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
