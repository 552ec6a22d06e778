//! One frame, registered by itself, laid square on the panel's millimetres and searched.

use super::pose::Pose;
use super::tuning::{
    CLIPPED_FRACTION, CLIPPED_PLACES, MAX_UNEVEN_FRACTION, MIN_LEAK, PEDESTAL, UNEVEN_CONTRAST,
};
use crate::capture::{CaptureSet, Frame, Image, Levels, Light};
use crate::error::Result;
use crate::finding::{Finding, Kind, rounded};
use crate::panel::{Pattern, PointMm, SizeMm};
use crate::vision::Subject;
use crate::vision::math::{Plane, Vec2, median, quantile};
use crate::vision::photo::{Marks, Rules, Surface};
use crate::vision::refusal::wrong_pattern;
use crate::vision::spike::is_spike;

pub struct View<'a> {
    pub pattern: Pattern,
    pub role: Role,
    pub pose: Pose,
    pub surface: Surface,
    pub marks: Marks,
    /// The brightest parts of the panel, as a fraction of full scale.
    pub highlights: f32,
    image: &'a Image,
    levels: Levels,
    area: SizeMm,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// White, gray or one color. Marks change a fraction of its light.
    Lit,
    /// Marks add light to it.
    Black,
    /// It is not searched, and only tells which marks lie on the surface.
    Sidelit,
}

/// Places along each side of the panel at which a frame is sampled.
const SAMPLES_PER_SIDE: usize = 12;
/// Cells between the nodes at which the pose is computed exactly.
const MESH_SPACING: usize = 16;

impl<'a> View<'a> {
    pub fn of_lit_frame(set: &CaptureSet, frame: &'a Frame, subject: &Subject) -> Result<Self> {
        let pose = own_pose(set, frame, subject)?;
        let view = Self::unsearched(set, frame, pose, Role::Lit, subject);
        let contrast = &view.surface.contrast().values();
        let uneven = contrast.iter().filter(|contrast| contrast.abs() > UNEVEN_CONTRAST).count();
        let fraction = uneven as f32 / contrast.len() as f32;
        if fraction > MAX_UNEVEN_FRACTION {
            let seen =
                format!("{:.0}% of the panel is much darker or brighter than the rest", 100.0 * fraction);
            return Err(wrong_pattern(frame.pattern, seen));
        }
        Ok(view.searched(subject))
    }

    pub fn of_dark_frame(
        set: &CaptureSet,
        frame: &'a Frame,
        pose: Pose,
        role: Role,
        subject: &Subject,
    ) -> Self {
        let view = Self::unsearched(set, frame, pose, role, subject);
        if role == Role::Sidelit {
            return view;
        }
        let mut view = view.searched(subject);
        let min_contrast = |mark: &Finding| if mark.kind == Kind::Mura { MIN_LEAK } else { 0.0 };
        view.marks.findings.retain(|mark| mark.contrast > Some(min_contrast(mark)));
        view
    }

    fn unsearched(set: &CaptureSet, frame: &'a Frame, pose: Pose, role: Role, subject: &Subject) -> Self {
        let (levels, area) = (levels_of(set, frame), subject.geometry.active_area());
        let light = Light::new(&frame.image, &levels);
        let (pedestal, margin) = (if role == Role::Lit { 0.0 } else { PEDESTAL }, pose.margin_mm());
        let light_at = |x, y| if pose.depth_mm(x, y) > margin { light.at(x, y) + pedestal } else { f32::NAN };
        let seen = without_faulty_pixels(&Plane::from_fn(light.width, light.height, light_at));
        let highlights = highlights(&seen) - pedestal;
        let surface =
            rectified(Surface::of(seen, pose.mm_per_pixel as f32, pose.blur_pixels as f32), &pose, area);
        let marks = Marks { findings: Vec::new(), findings_cut: false };
        Self {
            pattern: frame.pattern,
            role,
            pose,
            surface,
            marks,
            highlights,
            image: &frame.image,
            levels,
            area,
        }
    }

    fn searched(mut self, subject: &Subject) -> Self {
        let bridged_gap_mm = subject.bridged_gap_mm as f32;
        let linear_ratio = subject.linear_ratio as f32;
        // A standard counts pieces that are farther apart as marks of their own.
        self.marks =
            self.surface.search(Rules { linear_ratio, bridged_gap_mm, max_dash_gap_mm: bridged_gap_mm });
        self.marks.findings.iter_mut().for_each(|mark| mark.seen_in = Some(self.pattern));
        self
    }

    /// Whether the camera may have seen more light around a place than the frame holds.
    pub fn is_clipped_at(&self, place: PointMm, reach_mm: f64) -> bool {
        // The shortest reach, in camera pixels.
        const MIN_REACH_PIXELS: f64 = 2.0;
        // The longest.
        const MAX_REACH_PIXELS: f64 = 32.0;
        let (center, light) = (self.pose.locate(place), Light::new(self.image, &self.levels));
        let reach = (reach_mm / self.pose.mm_per_pixel).clamp(MIN_REACH_PIXELS, MAX_REACH_PIXELS);
        let span = |middle: f64, pixels: usize| {
            ((middle - reach) as usize).min(pixels - 1)..((middle + reach) as usize + 1).min(pixels)
        };
        let (columns, rows) = (span(center.x, light.width), span(center.y, light.height));
        let pixels = columns.len() * rows.len();
        light.region_stats(columns, rows).clipped as f32 > CLIPPED_FRACTION * pixels as f32
    }

    pub fn is_clipped(&self) -> bool {
        const REACH_MM: f64 = 1.0;
        let fraction = |step: usize| (step as f64 + 0.5) / SAMPLES_PER_SIDE as f64;
        let places = (0..SAMPLES_PER_SIDE.pow(2)).map(|index| PointMm {
            x: self.area.width * fraction(index % SAMPLES_PER_SIDE),
            y: self.area.height * fraction(index / SAMPLES_PER_SIDE),
        });
        let clipped = places.filter(|&place| self.is_clipped_at(place, REACH_MM)).count();
        clipped as f32 > CLIPPED_PLACES * SAMPLES_PER_SIDE.pow(2) as f32
    }

    /// How far a place may be from where the pose has it. Inside the outline, only the lens's model tells.
    pub fn place_error_mm(&self) -> f32 {
        /// What a lens's bow and the parallax of the glass leave, as a fraction of the diagonal.
        const MODEL_ERROR: f64 = 0.001;
        const SIGMAS: f64 = 2.0;
        let fit = SIGMAS * (self.pose.error_pixels + 1.0) * self.pose.mm_per_pixel;
        rounded(fit.hypot(MODEL_ERROR * self.area.width.hypot(self.area.height))) as f32
    }
}

pub fn own_pose(set: &CaptureSet, frame: &Frame, subject: &Subject) -> Result<Pose> {
    Pose::find(&Light::new(&frame.image, &levels_of(set, frame)), &subject.geometry)
}

/// The frames of a set need not come from one camera, so each has its own.
fn levels_of(set: &CaptureSet, frame: &Frame) -> Levels {
    Levels::survey(&[&frame.image], &set.camera_of(frame))
}

fn highlights(seen: &Plane) -> f32 {
    const FRACTION: f64 = 0.98;
    /// A prime, so that the samples fall in with no lattice.
    const SAMPLING: usize = 101;
    quantile(seen.values().iter().step_by(SAMPLING).copied(), FRACTION)
}

fn without_faulty_pixels(seen: &Plane) -> Plane {
    /// A phone sharpens its pictures, so a real mark may leave a neighbor only this fraction of its change.
    const MIN_SPREAD: f32 = 1.0 / 9.0;
    seen.map(|x, y, own| {
        if own.is_nan() || seen.depth(x, y) == 0 {
            return own;
        }
        let (above, row, below) = (seen.row(y - 1), seen.row(y), seen.row(y + 1));
        let [left, right] = [x - 1, x + 1];
        let around =
            [above[left], above[x], above[right], row[left], row[right], below[left], below[x], below[right]];
        let (low, high) =
            around.iter().fold((f32::MAX, f32::MIN), |(low, high), &near| (low.min(near), high.max(near)));
        let middle = (low + high) / 2.0;
        if is_spike(own - middle, [high - middle].into_iter(), MIN_SPREAD, 0.0) {
            median(around)
        } else {
            own
        }
    })
}

/// The surface as seen square on, with the active area's top left corner at the origin.
fn rectified(surface: Surface, pose: &Pose, area: SizeMm) -> Surface {
    let cells = |mm: f64| (mm / pose.mm_per_pixel).ceil() as usize;
    let size = (cells(area.width), cells(area.height));
    let mm = |node: usize| ((node * MESH_SPACING) as f64 + 0.5) * pose.mm_per_pixel;
    let mesh = |axis: usize| {
        Plane::from_fn(size.0 / MESH_SPACING + 2, size.1 / MESH_SPACING + 2, |x, y| {
            let point = pose.locate(PointMm { x: mm(x), y: mm(y) });
            [point.x, point.y][axis] as f32
        })
    };
    let (across, down) = (mesh(0), mesh(1));
    surface.resampled(size, |x, y| {
        let (x, y) = (x as f32 / MESH_SPACING as f32, y as f32 / MESH_SPACING as f32);
        Vec2::new(across.sample(x, y), down.sample(x, y))
    })
}
