//! One finding, magnified, with its outline, its axes, a scale bar and a caption.

use image::RgbImage;

use super::canvas::{self, Canvas, Ink, MUTED, PAPER, Point, TEXT, Type};
use super::outline::Outline;
use super::resample::{Locate, MIN_PIXELS_FOR_LATTICE, Window, resample};
use super::wording::{self, PERHAPS_IN, Weight};
use crate::capture::{CaptureSet, Frame};
use crate::error::Result;
use crate::finding::{Finding, Kind, rounded};
use crate::inspection::{Inspection, Record};
use crate::panel::{Geometry, Pattern, PointMm};

/// The picture's side, the caption's measures and the margin, in pixels.
const SIDE: f64 = 560.0;
const LINE_HEIGHT: f64 = 24.0;
const MARGIN: f64 = 16.0;
const TILE_GAP: u32 = 4;
/// The window's side in panel pixels: the least, and that for a line, of which a piece tells enough.
const MIN_SIDE: f64 = 6.0;
const LINE_SIDE: f64 = 24.0;
/// In best effort, places differ by several camera pixels between frames, and the window holds them all.
const MIN_SIDE_CAMERA_PIXELS: f64 = 48.0;
/// The window's side over the finding's reach from its center.
const ROOM: f64 = 3.0;
/// The side of a window that holds the whole panel, over the panel's longer side.
const WHOLE_PANEL: f64 = 1.1;
/// A fiber narrower than this fraction of a panel pixel is lost in the lattice.
const FAINT_WIDTH: f64 = 0.2;

const EDGE: Ink = [255, 214, 10];
const AXIS: Ink = [90, 220, 255];
const TITLE: Type = Type { size: 22.0, ink: TEXT };
const BODY: Type = Type { size: 17.0, ink: TEXT };

/// The picture of the finding at `index`. Frames that were registered apart are each shown under it.
pub(super) fn crop(
    inspection: &Inspection,
    index: usize,
    weight: Weight,
    set: &CaptureSet,
) -> Result<RgbImage> {
    let (record, locate) = (&inspection.record, &|pattern, point| inspection.locate(pattern, point));
    let finding = &record.findings[index];
    let geometry = record.standard.geometry();
    let outline = Outline::of(finding, &geometry);
    let registered = inspection.frames_registered_apart();
    let mut window = window(finding, &outline, &geometry);
    if let Some(capture) = record.capture.as_ref().filter(|_| !registered.is_empty()) {
        window.side_mm = window.side_mm.max(MIN_SIDE_CAMERA_PIXELS * capture.mm_per_pixel);
        (window.smoothing_mm, window.is_gray) = (geometry.pixel_pitch().height, true);
    }
    let frame = finding
        .seen_in
        .and_then(|pattern| set.frame(pattern))
        .or_else(|| set.frame(usual_frame(finding.kind)));

    let mut lines = details(record, index);
    if !registered.is_empty() {
        // Such a finding may be in a dozen rows, and the report's table lists them.
        lines.retain(|line| !line.starts_with(PERHAPS_IN));
    }
    let in_strip: Vec<&Frame> = registered.iter().filter_map(|&pattern| set.frame(pattern)).collect();
    let caption_end = (SIDE + MARGIN + LINE_HEIGHT * (lines.len() + 2) as f64) as u32 + 4;
    let strip_height = if in_strip.len() > 1 { tile_side(in_strip.len()) + LINE_HEIGHT as u32 } else { 0 };
    let mut canvas = Canvas::new(SIDE as u32, caption_end + strip_height)?;
    if let Some(frame) = frame {
        image::imageops::replace(&mut canvas.picture, &resample(set, frame, window, locate), 0, 0);
        let treatment =
            if window.smoothing_mm > 0.0 { "smoothed and stretched" } else { "contrast stretched" };
        lines.push(format!("{} frame, {treatment}.  {}", frame.pattern, wording::subject(record)));
    }
    draw_outline(&mut canvas, &outline, window);
    draw_scale_bar(&mut canvas, window);
    draw_caption(&mut canvas, &format!("#{}  {}", index + 1, wording::name(finding)), weight, &lines);
    if strip_height > 0 {
        draw_strip(&mut canvas, caption_end, (set, &in_strip), window, locate);
    }
    Ok(canvas.picture)
}

/// The same window in each frame, side by side, so that a reader can see whether they agree.
fn draw_strip(
    canvas: &mut Canvas,
    top: u32,
    (set, frames): (&CaptureSet, &[&Frame]),
    window: Window,
    locate: Locate,
) {
    let side = tile_side(frames.len());
    for (left, frame) in (0..).step_by((side + TILE_GAP) as usize).zip(frames) {
        let tile = resample(set, frame, Window { side_pixels: side, ..window }, locate);
        image::imageops::replace(&mut canvas.picture, &tile, left.into(), top.into());
        let baseline = f64::from(top + side) + f64::from(BODY.size);
        canvas.write(frame.pattern.name(), [f64::from(left + TILE_GAP), baseline], BODY);
    }
}

fn tile_side(tiles: usize) -> u32 {
    const MIN_COLUMNS: u32 = 3;
    (SIDE as u32 + TILE_GAP) / (tiles as u32).max(MIN_COLUMNS) - TILE_GAP
}

pub(super) fn usual_frame(kind: Kind) -> Pattern {
    if matches!(kind, Kind::BrightDot | Kind::WhiteSpot) { Pattern::Black } else { Pattern::White }
}

fn window(finding: &Finding, outline: &Outline, geometry: &Geometry) -> Window {
    let pitch = geometry.pixel_pitch().height;
    let side_mm = match finding.kind {
        Kind::Line => LINE_SIDE * pitch,
        _ => (ROOM * outline.reach_from([finding.x_mm, finding.y_mm])).max(MIN_SIDE * pitch),
    };
    let is_faint = match finding.kind {
        Kind::Mura | Kind::ContrastVariation | Kind::Unexplained => true,
        Kind::LinearParticle => finding.width_mm.is_some_and(|width| width < FAINT_WIDTH * pitch),
        _ => false,
    };
    let hides_lattice = is_faint || SIDE * pitch / side_mm < MIN_PIXELS_FOR_LATTICE;
    let smoothing_mm = if hides_lattice { pitch } else { 0.0 };
    let (area, is_mura) = (geometry.active_area(), finding.kind == Kind::Mura);
    let whole_panel = WHOLE_PANEL * area.width.max(area.height);
    let (center, side_mm) = match side_mm > whole_panel {
        true => (PointMm { x: area.width / 2.0, y: area.height / 2.0 }, whole_panel),
        false => (finding.center(), side_mm),
    };
    let active_area = is_mura.then_some(area);
    Window { center, side_mm, side_pixels: SIDE as u32, smoothing_mm, is_gray: is_mura, active_area }
}

fn details(record: &Record, index: usize) -> Vec<String> {
    let finding = &record.findings[index];
    let mut size = wording::size(finding, record.standard.geometry().layout);
    if let (true, Some(a), Some(b)) = (size.starts_with("d "), finding.a_mm, finding.b_mm) {
        size += &format!("  (a {a:.3}, b {b:.3})");
    }
    let mut lines = vec![size, format!("at {}", wording::place(finding))];
    lines.extend(wording::doubt(finding));
    lines.extend(wording::rows_holding(record, index));
    lines.retain(|line| !line.is_empty());
    lines
}

fn draw_outline(canvas: &mut Canvas, outline: &Outline, window: Window) {
    let scale = SIDE / window.side_mm;
    let in_picture = |points: &[Point]| -> Vec<Point> {
        let place =
            |[x, y]: &Point| [x - window.center.x, y - window.center.y].map(|mm| SIDE / 2.0 + mm * scale);
        points.iter().map(place).collect()
    };
    let edges = outline.edges.iter().map(|edge| (in_picture(edge), EDGE));
    let lines: Vec<_> =
        outline.axes.iter().map(|axis| (in_picture(&axis.points), AXIS)).chain(edges).collect();
    // A dark border keeps a line visible on bright dots.
    lines.iter().for_each(|(points, _)| canvas.stroke(points, 3.0, TEXT));
    lines.iter().for_each(|(points, ink)| canvas.stroke(points, 1.4, *ink));
    for axis in outline.axes.iter().filter(|axis| !axis.symbol.is_empty()) {
        if let [.., before, end] = in_picture(&axis.points)[..] {
            let (sin, cos) = (end[1] - before[1]).atan2(end[0] - before[0]).sin_cos();
            draw_symbol(canvas, axis.symbol, [end[0] + MARGIN * cos, end[1] + MARGIN * sin]);
        }
    }
}

fn draw_symbol(canvas: &mut Canvas, symbol: &str, center: Point) {
    let style = Type { ink: AXIS, ..BODY };
    canvas.stroke(&[center, center], LINE_HEIGHT, TEXT);
    let start = [center[0] - canvas.width_of(symbol, style) / 2.0, center[1] + f64::from(style.size) / 3.0];
    canvas.write(symbol, start, style);
}

fn draw_scale_bar(canvas: &mut Canvas, window: Window) {
    const PADDING: f64 = 8.0;
    let length_mm = canvas::round_length(window.side_mm / 3.0);
    let (left, bottom) = (MARGIN + PADDING, SIDE - MARGIN - PADDING);
    let right = left + length_mm / window.side_mm * SIDE;
    canvas.fill([MARGIN, bottom - LINE_HEIGHT - PADDING], [right + PADDING, bottom + PADDING], TEXT);
    canvas.fill([left, bottom - PADDING / 2.0], [right, bottom], PAPER);
    let label = format!("{} mm", rounded(length_mm));
    canvas.write(&label, [left, bottom - 1.5 * PADDING], Type { ink: PAPER, ..BODY });
}

/// The last line, which names the source, is set apart.
fn draw_caption(canvas: &mut Canvas, title: &str, weight: Weight, lines: &[String]) {
    canvas.fill([0.0, SIDE], [SIDE, f64::INFINITY], PAPER);
    let mut baseline = SIDE + MARGIN / 2.0 + LINE_HEIGHT;
    canvas.write(title, [MARGIN, baseline], TITLE);
    let standing = Type { ink: canvas::ink_of(weight), ..TITLE };
    canvas.write(
        weight.words(),
        [SIDE - MARGIN - canvas.width_of(weight.words(), standing), baseline],
        standing,
    );
    for (place, line) in lines.iter().enumerate() {
        baseline += LINE_HEIGHT;
        let style = if place + 1 == lines.len() { Type { size: 14.0, ink: MUTED } } else { BODY };
        canvas.write_within(line, [MARGIN, baseline], SIDE - 2.0 * MARGIN, style);
    }
}
