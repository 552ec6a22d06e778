//! Dead, stuck and dim regions, from each frame's light over the smooth light of the panel's sound part.

use super::tuning::{
    MAX_DEAD_LIGHT, MAX_DIM_LIGHT, MAX_LINE_CELLS, MAX_STUCK_IN_WHITE, MIN_LENGTH_MM, MIN_LINE_STRETCH,
    MIN_SOUND_FRACTION, MIN_STUCK_LEAK, STUCK_ELSEWHERE, STUCK_OVER_SOUND, USUAL_BLACK_EXPOSURE,
};
use crate::finding::{Finding, Kind, MuraForm, rounded};
use crate::panel::Pattern;
use crate::vision::frames::Frames;
use crate::vision::grid::PanelGrid;
use crate::vision::math::{Binned, Cell, Mask, Plane, median, quantile};
use crate::vision::register::Registration;

/// In panel pixels: the side of a block, which averages the lattice out, and of a cell.
const BLOCK: f64 = 1.0;
const CELL: f64 = 2.0;
/// The smooth light is a quadratic, which a large fault cannot bend far.
const DEGREE: usize = 2;

/// Each frame's light over that of the sound part.
struct Comparison {
    grid: PanelGrid,
    white: Plane,
    black: Plane,
    /// Gray and the colors.
    others: Vec<Plane>,
    /// Black's light over the smooth light of white.
    black_over_white: Plane,
}

pub fn findings(frames: &Frames, map: &Registration) -> Vec<Finding> {
    let Some(comparison) = Comparison::of(frames, map) else { return Vec::new() };
    let dark = comparison.regions(Comparison::is_dim, Comparison::is_dark_elsewhere);
    let stuck = comparison.regions(Comparison::is_lit_in_black, Comparison::is_bright_elsewhere);
    let dark = dark.iter().map(|cells| comparison.dark_finding(cells));
    let stuck = stuck.iter().map(|cells| comparison.stuck_finding(cells));
    dark.chain(stuck).map(|finding| as_line_if_thin(finding, &comparison.grid)).collect()
}

/// A line fills only part of its cells, so the lattice's moire breaks it into pieces.
fn with_lines_joined(regions: Vec<Vec<Cell>>, grid: &PanelGrid) -> Vec<Vec<Cell>> {
    let mut joined: Vec<(Finding, Vec<Cell>)> = Vec::new();
    for cells in regions {
        let piece = grid.finding(Kind::AreaDefect, &cells);
        let is_in_line = |first: &Finding| {
            let across =
                if piece.angle_deg == Some(0.0) { piece.y_mm - first.y_mm } else { piece.x_mm - first.x_mm };
            first.angle_deg == piece.angle_deg && across.abs() < 0.75 * f64::from(grid.cell_mm())
        };
        match joined
            .iter_mut()
            .find(|(first, _)| is_thin(&piece, grid) && is_thin(first, grid) && is_in_line(first))
        {
            Some((_, line)) => line.extend(cells),
            None => joined.push((piece, cells)),
        }
    }
    joined.into_iter().map(|(_, cells)| cells).collect()
}

fn is_thin(region: &Finding, grid: &PanelGrid) -> bool {
    region.b_mm <= Some(MAX_LINE_CELLS * f64::from(grid.cell_mm()))
}

impl Comparison {
    /// `None` if too little of the panel is sound.
    fn of(frames: &Frames, map: &Registration) -> Option<Self> {
        // The brightest cells but for this fraction give the level of white.
        const PEAK: f64 = 0.95;
        let side = 2 * ((BLOCK * map.scale / 2.0).round() as usize).max(1);
        let blocks = Binned::of(&frames.white(), side);
        let grid = PanelGrid::new(map, &blocks, CELL * map.geometry.pixel_pitch().height, 0.0);
        let cells = |pattern| Some(grid.mean(&Binned::of(&frames.light(pattern)?, side).plane));
        let (white, black) = (grid.mean(&blocks.plane), cells(Pattern::Black)?);

        let peak = quantile(white.values().iter().copied(), PEAK);
        let exposure = frames.exposure(Pattern::Black).unwrap_or(USUAL_BLACK_EXPOSURE);
        let stuck_from = MIN_STUCK_LEAK * peak * exposure;
        let is_sound = |x, y| white.at(x, y) > MAX_DEAD_LIGHT * peak && black.at(x, y) < stuck_from.min(peak);
        let sound = white.map(|x, y, _| f32::from(is_sound(x, y)));
        if sound.values().iter().sum::<f32>() < MIN_SOUND_FRACTION * sound.values().len() as f32 {
            return None;
        }
        let of_sound = |light: &Plane| light.map(|x, y, light| if is_sound(x, y) { light } else { f32::NAN });
        let surface = of_sound(&white).trend(DEGREE);
        let smooth = white.map(|x, y, _| {
            (surface.at([x as f64, y as f64]) as f32).clamp(MAX_DEAD_LIGHT * peak, 2.0 * peak)
        });
        let over_smooth = |light: &Plane| light.map(|x, y, light| light / smooth.at(x, y));
        let count_step = frames.white().levels.count_step() / peak;
        let relative = |light: &Plane| {
            let ratios = over_smooth(light);
            let usual = median(of_sound(&ratios).into_values()).max(count_step);
            ratios.map(|_, _, ratio| ratio / usual)
        };
        let others =
            [Pattern::Gray, Pattern::Red, Pattern::Green, Pattern::Blue].into_iter().filter_map(cells);
        Some(Self {
            others: others.map(|light| relative(&light)).collect(),
            black_over_white: over_smooth(&black).map(|_, _, ratio| ratio / exposure),
            white: over_smooth(&white),
            black: relative(&black),
            grid,
        })
    }

    /// The large regions that are wrong in one frame, and for the most part in a second one too.
    fn regions(
        &self,
        is_wrong: fn(&Self, Cell) -> bool,
        is_confirmed: fn(&Self, Cell) -> bool,
    ) -> Vec<Vec<Cell>> {
        let flags = self.white.map(|x, y, _| f32::from(is_wrong(self, (x, y))));
        let mut regions = Mask::of(&flags, |flag| flag > 0.0).into_regions(1);
        regions.retain(|cells| {
            self.grid.finding(Kind::AreaDefect, cells).a_mm >= Some(MIN_LENGTH_MM)
                && 2 * cells.iter().filter(|cell| is_confirmed(self, **cell)).count() > cells.len()
        });
        with_lines_joined(regions, &self.grid)
    }

    fn is_dim(&self, (x, y): Cell) -> bool {
        self.white.at(x, y) < MAX_DIM_LIGHT
    }

    fn is_dark_elsewhere(&self, (x, y): Cell) -> bool {
        self.others.iter().any(|light| light.at(x, y) < MAX_DIM_LIGHT)
            || self.black.at(x, y) < MAX_DEAD_LIGHT
            || self.leaks((x, y))
    }

    fn is_lit_in_black(&self, (x, y): Cell) -> bool {
        self.leaks((x, y)) && (MAX_DIM_LIGHT..MAX_STUCK_IN_WHITE).contains(&self.white.at(x, y))
    }

    fn is_bright_elsewhere(&self, (x, y): Cell) -> bool {
        self.others.iter().any(|light| light.at(x, y) > STUCK_ELSEWHERE)
    }

    fn leaks(&self, (x, y): Cell) -> bool {
        self.black_over_white.at(x, y) > MIN_STUCK_LEAK / 2.0 && self.black.at(x, y) > STUCK_OVER_SOUND
    }

    /// A region that is dead in a good part fails. One that is only dim is for a person to judge.
    fn dark_finding(&self, cells: &[Cell]) -> Finding {
        const GOOD_PART: f64 = 0.25;
        let light = || cells.iter().map(|&(x, y)| self.white.at(x, y));
        let mut finding = self.grid.finding(Kind::AreaDefect, cells);
        (finding.seen_in, finding.contrast) =
            (Some(Pattern::White), Some(rounded((median(light()) - 1.0).into())));
        if quantile(light(), GOOD_PART) > MAX_DEAD_LIGHT {
            (finding.kind, finding.form) = (Kind::Mura, Some(MuraForm::Cloud));
        }
        finding
    }

    fn stuck_finding(&self, cells: &[Cell]) -> Finding {
        let light = median(cells.iter().map(|&(x, y)| self.black_over_white.at(x, y)));
        let finding = self.grid.finding(Kind::AreaDefect, cells);
        Finding { seen_in: Some(Pattern::Black), contrast: Some(rounded(light.into())), ..finding }
    }
}

/// A dead line only dims the cells that it runs through.
fn as_line_if_thin(area: Finding, grid: &PanelGrid) -> Finding {
    let (length, width) = (area.a_mm.unwrap_or(0.0), area.b_mm.unwrap_or(0.0));
    if !is_thin(&area, grid) || length < MIN_LINE_STRETCH * width {
        return area;
    }
    let (sin, cos) = area.angle_deg.unwrap_or(0.0).to_radians().sin_cos();
    let end = |along: f64| [rounded(area.x_mm + along * cos), rounded(area.y_mm + along * sin)];
    let path_mm = vec![end(-length / 2.0), end(length / 2.0)];
    Finding {
        path_mm,
        seen_in: area.seen_in,
        contrast: area.contrast,
        ..Finding::new(Kind::Line, area.center())
    }
}
