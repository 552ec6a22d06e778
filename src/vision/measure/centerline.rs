//! Traces the middle of a linear mark as a minimal path (Dijkstra), across its gaps and past the marks that cross it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::seed::{Extent, Seed};
use crate::vision::math::{Cell, Mask, Plane, Vec2, gaussian, median};

pub struct Centerline {
    /// Evenly spaced, from end to end.
    pub points: Vec<Vec2>,
    pub spacing: f32,
    /// The seed's strength at each point.
    pub strengths: Vec<f32>,
    /// At half its strength, blur included.
    pub width: f32,
}

/// Cells between a centerline's points.
const SPACING_CELLS: f32 = 1.5;
/// A branch shorter than this many widths is only a bulge.
const MIN_BRANCH_WIDTHS: f32 = 2.5;
/// Where marks cross, a way through that is shorter than this fraction of the longest is not considered.
const MIN_LENGTH_FRACTION: f32 = 0.45;

impl Centerline {
    /// `region` is the mark's cells, and `gap` the widest gap between them.
    pub fn trace(seed: &Seed, region: &[Cell], gap: f32) -> Option<Self> {
        let mut open = Mask::empty(seed.strength.width(), seed.strength.height());
        open.cover(region.iter().copied(), (gap / seed.cell_size / 2.0) as usize + 1);
        let cost_map = CostMap { seed, region, open };
        let path = cost_map.best_path();
        let points: Vec<Vec2> = path.iter().map(|&(x, y)| Vec2::new(x as f32, y as f32)).collect();
        let half = median(path.iter().map(|&(x, y)| seed.strength.at(x, y))) / 2.0;
        // In cells: enough smoothing for a direction to measure across.
        const ROUGH: f32 = 3.0;
        // A path wanders within its stroke, which would add to its length. It is smoothed over this many widths.
        const PATH_SMOOTHING_WIDTHS: f32 = 0.8;
        // It is smoothed over at least this many cells.
        const MIN_PATH_SMOOTHING_CELLS: f32 = 2.5;
        let width = median(
            smoothed(&points, ROUGH, ROUGH)?.windows(2).map(|pair| width_across(&seed.strength, pair, half)),
        );
        let smooth =
            smoothed(&points, (PATH_SMOOTHING_WIDTHS * width).max(MIN_PATH_SMOOTHING_CELLS), SPACING_CELLS)?;
        let strengths = smooth.iter().map(|point| seed.strength.sample(point.x, point.y)).collect();
        let points: Vec<Vec2> = smooth.into_iter().map(|point| seed.area.place(point)).collect();
        Some(Self {
            spacing: length_of(&points) / (points.len() - 1) as f32,
            points,
            strengths,
            width: width * seed.cell_size,
        })
    }

    /// Along the major axis of an outline, for a stroke that is too short to be traced through the blur.
    pub fn straight(seed: &Seed, outline: &Extent) -> Self {
        let steps = ((outline.major / (SPACING_CELLS * seed.cell_size)) as usize).max(2);
        let axis = Vec2::new(outline.angle.cos(), outline.angle.sin()) * outline.major;
        let points =
            (0..=steps).map(|step| outline.center + axis * (step as f32 / steps as f32 - 0.5)).collect();
        let strengths = vec![seed.peak_strength(); steps + 1];
        Self { points, spacing: outline.major / steps as f32, strengths, width: outline.minor }
    }

    pub fn length(&self) -> f32 {
        self.spacing * (self.points.len() - 1) as f32
    }

    /// The point at a distance from the start, and the unit normal there. Beyond the ends it runs straight on.
    pub fn at(&self, distance: f32) -> (Vec2, Vec2) {
        let position = distance / self.spacing;
        let index = (position as usize).min(self.points.len() - 2);
        let step = self.points[index + 1] - self.points[index];
        (
            self.points[index] + step * (position - index as f32),
            Vec2::new(-step.y, step.x) / step.norm().max(f32::EPSILON),
        )
    }
}

pub fn length_of(points: &[Vec2]) -> f32 {
    points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
}

struct CostMap<'a> {
    seed: &'a Seed,
    region: &'a [Cell],
    /// Where a path may run.
    open: Mask,
}

/// The cheapest ways from some cells to all others.
struct ShortestPaths {
    width: usize,
    lengths: Vec<f32>,
    previous: Vec<u32>,
}

impl CostMap<'_> {
    /// The longest path, or where there are branches, the one that turns least sharply.
    fn best_path(&self) -> Vec<Cell> {
        let first = self.farthest(&self.shortest_paths(&[self.seed.peak]));
        let from_first = self.shortest_paths(&[first]);
        let second = self.farthest(&from_first);
        let longest = from_first.path_to(second);
        let width = self.region.len() as f32 / from_first.length_to(second).max(1.0);
        let (mut ends, mut skeleton) = (vec![first, second], longest.clone());
        const MAX_ENDS: usize = 4;
        while ends.len() < MAX_ENDS {
            let paths = self.shortest_paths(&skeleton);
            let end = self.farthest(&paths);
            if paths.length_to(end) < MIN_BRANCH_WIDTHS * width {
                break;
            }
            skeleton.extend(paths.path_to(end));
            ends.push(end);
        }
        if ends.len() == 2 {
            return longest;
        }
        let paths_from = |start: usize| {
            let paths = self.shortest_paths(&[ends[start]]);
            ends[start + 1..].iter().map(|&end| paths.path_to(end)).collect::<Vec<_>>()
        };
        let paths = (0..ends.len() - 1)
            .flat_map(paths_from)
            .filter(|path| path.len() as f32 > MIN_LENGTH_FRACTION * longest.len() as f32);
        let turns = paths.map(|path| (sharpest_turn(&path, (2.0 * width) as usize + 2), path));
        turns.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(longest.clone(), |(_, path)| path)
    }

    fn farthest(&self, paths: &ShortestPaths) -> Cell {
        let cells = self.region.iter().copied();
        cells.max_by(|&a, &b| paths.length_to(a).total_cmp(&paths.length_to(b))).unwrap_or(self.seed.peak)
    }

    /// Dijkstra's search, in which weak cells cost more, so that a path keeps to the ridge.
    fn shortest_paths(&self, starts: &[Cell]) -> ShortestPaths {
        const WEAKEST: f32 = 0.1;
        let (width, peak) = (self.open.width(), self.seed.peak_strength());
        let cells = width * self.open.height();
        let mut paths = ShortestPaths { width, lengths: vec![0.0; cells], previous: vec![u32::MAX; cells] };
        let mut costs = vec![f32::MAX; cells];
        starts.iter().for_each(|(x, y)| costs[y * width + x] = 0.0);
        // Costs are never negative, so their bits sort as they do.
        let mut queue: BinaryHeap<_> =
            starts.iter().map(|(x, y)| Reverse((0, (y * width + x) as u32))).collect();
        while let Some(Reverse((cost, index))) = queue.pop() {
            let (cost, here) = (f32::from_bits(cost), (index as usize % width, index as usize / width));
            if cost > costs[index as usize] {
                continue;
            }
            for (x, y) in self.open.around(here, 1).filter(|&cell| self.open.has(cell)) {
                let step = if x != here.0 && y != here.1 { std::f32::consts::SQRT_2 } else { 1.0 };
                let (next, ease) = (y * width + x, (self.seed.strength.at(x, y) / peak).max(0.0) + WEAKEST);
                let cost = cost + step / (ease * ease);
                if cost < costs[next] {
                    (costs[next], paths.previous[next]) = (cost, index);
                    paths.lengths[next] = paths.lengths[index as usize] + step;
                    queue.push(Reverse((cost.to_bits(), next as u32)));
                }
            }
        }
        paths
    }
}

impl ShortestPaths {
    fn length_to(&self, (x, y): Cell) -> f32 {
        self.lengths[y * self.width + x]
    }

    fn path_to(&self, (x, y): Cell) -> Vec<Cell> {
        let back = |&index: &usize| {
            Some(self.previous[index]).filter(|&previous| previous != u32::MAX).map(|index| index as usize)
        };
        std::iter::successors(Some(y * self.width + x), back)
            .map(|index| (index % self.width, index / self.width))
            .collect()
    }
}

/// The greatest angle between two chords of `span` cells that follow each other.
fn sharpest_turn(path: &[Cell], span: usize) -> f32 {
    let chord = |from: Cell, to: Cell| Vec2::new(to.0 as f32 - from.0 as f32, to.1 as f32 - from.1 as f32);
    let turns = path
        .windows(2 * span + 1)
        .map(|run| chord(run[0], run[span]).angle(&chord(run[span], run[2 * span])));
    turns.fold(0.0, f32::max)
}

/// Fits a straight line around each of a row of even distances, which unlike a mean does not pull the ends in.
fn smoothed(points: &[Vec2], sigma: f32, spacing: f32) -> Option<Vec<Vec2>> {
    let steps = points.windows(2).scan(0.0, |total, pair| {
        *total += (pair[1] - pair[0]).norm();
        Some(*total)
    });
    let distances: Vec<f32> = std::iter::once(0.0).chain(steps).collect();
    let length = distances.last().copied().filter(|&length| length >= 2.0 * spacing)?;
    let point_at = |distance: f32| {
        let [first, end] =
            [-3.0, 3.0].map(|reach| distances.partition_point(|&other| other < distance + reach * sigma));
        let (mut moments, mut sums) = ([0.0; 3], [Vec2::zeros(); 2]);
        for (point, other) in points[first..end].iter().zip(&distances[first..end]) {
            let (offset, weight) = (other - distance, gaussian((other - distance) / sigma));
            moments =
                [moments[0] + weight, moments[1] + weight * offset, moments[2] + weight * offset * offset];
            sums = [sums[0] + point * weight, sums[1] + point * weight * offset];
        }
        (sums[0] * moments[2] - sums[1] * moments[1]) / (moments[0] * moments[2] - moments[1] * moments[1])
    };
    let count = (length / spacing).round() as usize;
    Some(evenly_spaced(
        &(0..=count).map(|index| point_at(length * index as f32 / count as f32)).collect::<Vec<_>>(),
    ))
}

/// As many points along the same line, at equal distances.
fn evenly_spaced(points: &[Vec2]) -> Vec<Vec2> {
    let spacing = length_of(points) / (points.len() - 1) as f32;
    let (mut even, mut passed) = (vec![points[0]], 0.0);
    for pair in points.windows(2) {
        let step = (pair[1] - pair[0]).norm();
        while even.len() + 1 < points.len() && even.len() as f32 * spacing < passed + step {
            even.push(pair[0].lerp(&pair[1], (even.len() as f32 * spacing - passed) / step));
        }
        passed += step;
    }
    even.extend(points.last());
    even
}

/// How far the strength stays above `level` across a piece of the path, in cells.
fn width_across(strength: &Plane, piece: &[Vec2], level: f32) -> f32 {
    const STEP: f32 = 0.25;
    let direction = (piece[1] - piece[0]).try_normalize(f32::EPSILON).unwrap_or(Vec2::x());
    let most = ((strength.width() + strength.height()) as f32 / STEP) as usize;
    let reach = |side: f32| {
        let points = (0..most).map(|step| {
            piece[0] + Vec2::new(-direction.y, direction.x) * (side * STEP * (step as f32 + 0.5))
        });
        points.take_while(|point| strength.sample(point.x, point.y) > level).count() as f32 * STEP
    };
    reach(1.0) + reach(-1.0)
}
