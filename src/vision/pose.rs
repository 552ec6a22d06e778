//! Where a place on the panel lay in the frame, from what a record keeps.

use super::CaptureFigures;
use super::register::Projection;
use crate::panel::{CameraPoint, Geometry, PointMm};

/// How a panel lay in the white frame. It leaves out the lens's distortion, which all of a station's panels share.
pub(crate) struct PanelPose {
    projection: Projection,
    geometry: Geometry,
    pub mm_per_pixel: f64,
}

impl PanelPose {
    /// `None` for a record without corners.
    pub fn of(capture: &CaptureFigures, geometry: Geometry) -> Option<Self> {
        let corners = capture.corners_pixels?.map(|[x, y]| CameraPoint { x, y });
        // The frame's size only scales the terms, so the least frame that holds the panel serves.
        let reach = corners.iter().map(|corner| corner.x.max(corner.y)).fold(1.0, f64::max) as usize;
        let panel = [f64::from(geometry.columns), f64::from(geometry.rows)];
        let projection = Projection::from_corners(corners, panel, [reach; 2]);
        Some(Self { projection, geometry, mm_per_pixel: capture.mm_per_pixel })
    }

    pub fn locate(&self, point: PointMm) -> CameraPoint {
        self.projection.to_camera(self.geometry.in_pixels(point))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::panel::Pattern;
    use crate::simulate::Specimen;
    use crate::vision::observe;
    use crate::vision::tests::{at, panel, rig, subject};

    #[test]
    fn the_corners_tell_where_the_camera_saw_a_place_any_way_up() {
        for quarter_turns in [0, 1, 2] {
            let rig =
                rig().turned(quarter_turns).with_patterns(&[Pattern::White, Pattern::Black, Pattern::Align]);
            let seen = observe(&rig.photograph(&Specimen::new(&panel())), &subject(panel()), false).unwrap();
            let seating = PanelPose::of(&seen.capture, panel()).unwrap();
            for place in [at(1.0, 2.0), at(30.0, 9.0), at(12.0, 29.0)] {
                let miss = seating.locate(place).distance(rig.view(&panel()).in_frame(place));
                assert!(miss * seating.mm_per_pixel < 0.1, "{miss} pixels at {place:?}");
            }
        }
    }

    #[test]
    fn a_record_without_corners_opens_and_has_no_seating() {
        let json = r#"{"pixels_per_panel_pixel": 5.7, "mm_per_pixel": 0.046, "rotation_deg": 0.6,
            "blur_pixels": 0.7, "white_level": 0.7, "registration_error_pixels": 0.01, "slip_mm": 0}"#;
        assert!(PanelPose::of(&serde_json::from_str(json).unwrap(), panel()).is_none());
    }
}
