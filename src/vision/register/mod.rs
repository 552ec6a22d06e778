//! Finds which point of the panel each camera pixel sees, to a fraction of that pixel.
//!
//! The edges give a first map, the lattice's phase refines it, and the edges then fix which dot is which.

mod count;
mod edges;
mod mesh;
mod orientation;
mod outline;
mod phase;
mod projection;
mod side;
mod slip;

pub(super) use count::count_rows;
pub(super) use edges::{Edge, NEAR, find_edges};
pub(crate) use mesh::Registration;
pub(super) use outline::Outline;
pub(super) use projection::Projection;
pub(super) use side::Side;
pub(super) use slip::Slip;

use super::frames::Frames;
use super::math::median;
use super::observation::Notes;
use super::refusal::wrong_panel;
use crate::error::Result;
use crate::panel::Geometry;

/// A count that is off by one is a dead line along the edge, which the later stages find.
const MOST_MISCOUNT: f64 = 1.5;
const EDGE_PLACES_A_SIDE: usize = 7;

pub(super) fn register(
    frames: &Frames,
    outline: &Outline,
    geometry: &Geometry,
    notes: &mut Notes,
) -> Result<Registration> {
    let mut projection = outline.projection.clone();
    orientation::turn_upright(frames, &mut projection, notes)?;
    let error = phase::lock_to_lattice(frames, &mut projection);
    if error.is_none() {
        notes.reservations.push(
            "The dot lattice does not show, so the dots were placed from the panel's edges alone. Focus more sharply."
                .to_owned(),
        );
    }
    center_between_edges(frames, &mut projection)?;
    Ok(Registration::new(projection, *geometry, error, frames.white().width, frames.white().height))
}

/// The phase tells where a pixel begins, but not which pixel it is.
fn center_between_edges(frames: &Frames, projection: &mut Projection) -> Result<()> {
    let edges = find_edges(&frames.white(), projection, EDGE_PLACES_A_SIDE, NEAR);
    let offset = |side: Side| median(edges.iter().filter(|edge| edge.side == side).map(|edge| edge.offset));
    let mut shift = [0.0; 2];
    for (first, last, count, name) in [
        (Side::Left, Side::Right, projection.columns, "columns"),
        (Side::Top, Side::Bottom, projection.rows, "rows"),
    ] {
        let excess = offset(last) - offset(first);
        if excess.abs() > MOST_MISCOUNT {
            return Err(wrong_panel(format!(
                "the panel has {:.0} {name} of pixels, and this part has {count}",
                count + excess
            )));
        }
        shift[first.axis()] = -offset(first);
    }
    projection.shift(shift);
    Ok(())
}
