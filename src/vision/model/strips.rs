//! Profiles across the panel's edge. The lattice alone cannot tell blur from the openings' size, and the edge can.

use nalgebra::{Matrix4, Vector4};

use super::optics::{Comb, Optics};
use crate::capture::Light;
use crate::panel::PanelPoint;
use crate::vision::frames::channel_at;
use crate::vision::math::{Parameter, minimize};
use crate::vision::register::{Registration, Side};

/// A piece of one side, averaged along it.
pub struct Strip {
    pub side: Side,
    pub place: PanelPoint,
    /// For each kind of camera pixel, from outside to inside.
    profiles: Vec<Vec<Bin>>,
}

/// What a strip shows.
#[derive(Debug, Clone)]
pub struct StripFit {
    /// Where the edge is, in panel pixels along the side's axis from where the map has it.
    pub offset: f64,
    pub blur: f32,
    pub opening: f32,
    /// For each kind of camera pixel, the light of each stripe.
    pub stripes: Vec<[f32; 3]>,
    /// What is left unexplained, as a share of the light inside.
    pub misfit: f32,
}

#[derive(Debug, Clone, Copy, Default)]
struct Bin {
    depth: f32,
    light: f32,
    weight: f32,
}

/// In panel pixels.
const LENGTH: f64 = 48.0;
const BIN: f32 = 1.0 / 16.0;
/// Sharing each sample between two bins cancels the lattice along the strip, and adds this variance to the blur.
const BIN_VARIANCE: f32 = BIN * BIN / 6.0;
/// How well a bin is known, as a share of the light inside.
const BIN_ERROR: f32 = 0.01;
/// The open share of a dot on the panels that are made, and its spread. It decides only when the lens is soft.
const USUAL_OPENING: (f64, f64) = (0.8, 0.08);
const STEP: f64 = 2e-3;

impl Strip {
    /// `offset` is about where the edge is, and `blur` about how soft.
    pub fn fold(
        light: &Light,
        mosaic_period: usize,
        map: &Registration,
        at: (Side, f64),
        offset: f64,
        blur: f64,
    ) -> Self {
        let (side, projection) = (at.0, &map.projection);
        let place = side.point(projection, at.1, 0.0);
        let edge = offset * side.inward();
        // In panel pixels and in blurs: little of the outside, where a bezel may be, and whole pixels inside.
        const OUTWARD: (f64, f64) = (0.7, 2.5);
        const INWARD: (f64, f64) = (3.0, 2.0);
        // On a small panel, strips of the full length would reach the corners.
        const LEAST_HALF_LENGTHS_A_SIDE: f64 = 10.0;
        let (outermost, innermost) = (edge - OUTWARD.0 - OUTWARD.1 * blur, edge + INWARD.0 + INWARD.1 * blur);
        let side_length = [projection.rows, projection.columns][side.axis()];
        let half_length = (LENGTH / 2.0).min(side_length / LEAST_HALF_LENGTHS_A_SIDE).round();
        let bins = ((innermost - outermost) as f32 / BIN) as usize;
        let mut profiles = vec![vec![Bin::default(); bins + 2]; mosaic_period.pow(2)];
        let corners =
            [(-1.0, outermost), (1.0, outermost), (1.0, innermost), (-1.0, innermost)].map(|(end, depth)| {
                projection.to_camera(side.point(projection, at.1 + end * half_length / side_length, depth))
            });
        let span = |places: [f64; 4], length: usize| {
            places.into_iter().fold(f64::MAX, f64::min) as usize
                ..(places.into_iter().fold(0.0, f64::max) as usize + 2).min(length)
        };
        let columns = span(corners.map(|corner| corner.x), light.width);
        for y in span(corners.map(|corner| corner.y), light.height) {
            for x in columns.clone() {
                let point = map.pixel_to_panel(x, y);
                let from_place = [point.u - place.u, point.v - place.v];
                let depth = from_place[side.axis()] * side.inward();
                if from_place[1 - side.axis()].abs() < half_length && (outermost..innermost).contains(&depth)
                {
                    let position = (depth - outermost) as f32 / BIN;
                    add_sample(
                        &mut profiles[channel_at(x, y, mosaic_period)],
                        position,
                        depth as f32,
                        light.at(x, y),
                    );
                }
            }
        }
        normalize(&mut profiles);
        Self { side, place, profiles }
    }

    /// Fits the white frame, with the opening and the response unknown or as given.
    pub fn fit_white(
        &self,
        offset: f64,
        blur: f32,
        opening: Option<f32>,
        response: Option<&[[f32; 3]]>,
    ) -> StripFit {
        // The least share of a dot that any matrix leaves open, and blurs in panel pixels well past the gate's.
        const NARROWEST_OPENING: f64 = 0.3;
        const BLURS: (f64, f64) = (0.01, 2.0);
        let opening = match opening {
            Some(opening) => Parameter::fixed(opening.into()),
            None => Parameter::new(USUAL_OPENING.0, STEP)
                .within(NARROWEST_OPENING, 1.0)
                .near(USUAL_OPENING.0, USUAL_OPENING.1),
        };
        self.fit(
            [
                Parameter::new(offset, STEP),
                Parameter::new(blur.into(), STEP).within(BLURS.0, BLURS.1),
                opening,
            ],
            response,
        )
    }

    /// Fits only the edge's place, in a frame that drives the colors as given.
    pub fn fit_place(&self, offset: f64, optics: &Optics, drive: [f32; 3]) -> StripFit {
        let [blur, opening] = [optics.blur_at(self.place), optics.opening[self.side.axis()]]
            .map(|known| Parameter::fixed(known.into()));
        let weights: Vec<_> = optics
            .response
            .iter()
            .map(|shares| [0, 1, 2].map(|color| shares[color] * drive[color]))
            .collect();
        self.fit([Parameter::new(offset, STEP), blur, opening], Some(&weights))
    }

    fn fit(&self, unknowns: [Parameter; 3], weights: Option<&[[f32; 3]]>) -> StripFit {
        let explain = |values: &[f64], residuals: &mut Vec<f32>| -> Vec<[f32; 3]> {
            let channels = 0..self.profiles.len();
            channels
                .map(|channel| self.explain(channel, values, weights.map(|all| all[channel]), residuals))
                .collect()
        };
        let solution = minimize(&unknowns, |values, residuals| drop(explain(values, residuals)));
        let mut residuals = Vec::new();
        let stripes = explain(&solution.values, &mut residuals);
        let misfit = if residuals.is_empty() {
            f32::MAX
        } else {
            (solution.cost as f32 / residuals.len() as f32).sqrt()
        };
        let values = solution.values;
        StripFit {
            offset: values[0],
            blur: values[1] as f32,
            opening: values[2] as f32,
            stripes,
            misfit: misfit * BIN_ERROR,
        }
    }

    /// Solves for the light of each stripe and of the outside, which enter linearly.
    fn explain(
        &self,
        channel: usize,
        values: &[f64],
        weights: Option<[f32; 3]>,
        residuals: &mut Vec<f32>,
    ) -> [f32; 3] {
        let edge = (values[0] * self.side.inward()) as f32;
        let (blur, opening) = ((values[1].powi(2) as f32 + BIN_VARIANCE).sqrt(), values[2] as f32);
        let terms = |bin: &Bin| {
            let light = |comb: Comb| f64::from(comb.light(bin.depth - edge, blur, &(0..i32::MAX)));
            if self.side.axis() == 1 {
                return Vector4::new(light(Comb { center: 0.5, width: opening }), 0.0, 0.0, 1.0);
            }
            let from_the_edge = if self.side == Side::Left { [0, 1, 2] } else { [2, 1, 0] };
            let stripes = from_the_edge.map(|place| light(Comb::stripe(place, opening)));
            match weights {
                Some(weights) => Vector4::new(
                    (0..3).map(|color| stripes[color] * f64::from(weights[color])).sum(),
                    0.0,
                    0.0,
                    1.0,
                ),
                None => Vector4::new(stripes[0], stripes[1], stripes[2], 1.0),
            }
        };
        let profile = &self.profiles[channel];
        let rows: Vec<_> = profile
            .iter()
            .map(|bin| (terms(bin) * f64::from(bin.weight), f64::from(bin.light * bin.weight)))
            .collect();
        const RIDGE: f64 = 1e-9;
        let normal: Matrix4<f64> = rows.iter().map(|(terms, _)| terms * terms.transpose()).sum();
        let right: Vector4<f64> = rows.iter().map(|(terms, light)| terms * *light).sum();
        let lights = (normal + Matrix4::identity() * RIDGE)
            .cholesky()
            .map(|factor| factor.solve(&right))
            .unwrap_or_default();
        residuals.extend(rows.iter().map(|(terms, light)| (light - terms.dot(&lights)) as f32 / BIN_ERROR));
        [lights.x, lights.y, lights.z].map(|light| light as f32)
    }
}

fn add_sample(profile: &mut [Bin], position: f32, depth: f32, light: f32) {
    let first = position as usize;
    let share = position - first as f32;
    for (bin, weight) in profile.iter_mut().skip(first).zip([1.0 - share, share]) {
        *bin = Bin {
            depth: bin.depth + weight * depth,
            light: bin.light + weight * light,
            weight: bin.weight + weight,
        };
    }
}

/// Turns sums into means, as shares of the light inside, and drops the bins that few samples fell in.
fn normalize(profiles: &mut [Vec<Bin>]) {
    let total = |bins: &mut dyn Iterator<Item = &Bin>| {
        bins.fold((0.0, 0.0), |(light, weight), bin| (light + bin.light, weight + bin.weight))
    };
    let (light, weight) = total(&mut profiles.iter().flat_map(|profile| &profile[profile.len() / 2..]));
    let inside = (light / weight).max(f32::EPSILON);
    for profile in profiles {
        let usual = total(&mut profile.iter()).1 / profile.len() as f32;
        profile.retain(|bin| bin.weight > usual / 4.0);
        for bin in profile {
            *bin = Bin {
                depth: bin.depth / bin.weight,
                light: bin.light / bin.weight / inside,
                weight: (bin.weight / usual).sqrt(),
            };
        }
    }
}
