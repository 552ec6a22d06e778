//! The refusals that more than one stage can come to.

use crate::error::{Error, ErrorCode};
use crate::panel::{DotLayout, Pattern};

pub fn underexposed(message: String) -> Error {
    Error::new(
        ErrorCode::Underexposed,
        message,
        "Lengthen the exposure or open the lens until white's highlights reach about 70% of full scale, \
         and check the backlight. Check that white and black are not swapped. \
         If a known good panel is bright enough, this panel is at fault.",
    )
}

pub fn wrong_pattern(pattern: Pattern, seen: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorCode::WrongPattern,
        format!("the {pattern} frame does not show its pattern: {seen}"),
        "Check that each file is named after its pattern, and that the panel and the lamps had switched \
         before the frame was taken. The frame may be stale. \
         Or the panel itself is broken: if a known good panel is accepted, set this one aside.",
    )
}

pub fn wrong_panel(message: String) -> Error {
    Error::new(
        ErrorCode::WrongPanel,
        message,
        "Check the part number against the panel's label, and that nothing covers its edges. \
         Or the panel has dead rows or columns along an edge: if a known good panel is accepted, set this one aside.",
    )
}

/// `seen` is what the panel has, and `layout` the quoted name for that.
pub fn wrong_layout(seen: &str, layout: &str, stated: DotLayout) -> Error {
    Error::new(
        ErrorCode::WrongPanel,
        format!("the panel {seen}, which is the layout {layout}, and this part has \"{}\"", stated.name()),
        format!(
            "Check the part number. If it is right, set layout = {layout} under [geometry] in its standard. \
             If the layout is right too, check that the signal, the file names and the camera have the right colors."
        ),
    )
}

pub fn panel_moved(pattern: Pattern, panel_pixels: f64) -> Error {
    Error::new(
        ErrorCode::PanelMoved,
        format!(
            "the panel moved by {panel_pixels:.1} of its pixels between the white frame and the {pattern} frame, \
             and at most 1 is corrected"
        ),
        "Hold the panel and the camera still, and capture the whole set again.",
    )
}
