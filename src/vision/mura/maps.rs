//! The panel's own light in each lit frame, on one grid: without the lattice, flicker and the room's light.

use rayon::prelude::*;

use super::Field;
use super::tuning::{CELL_MM, EDGE_MARGIN};
use crate::finding::Finding;
use crate::panel::Pattern;
use crate::vision::detect::{Detection, Scan};
use crate::vision::grid::PanelGrid;
use crate::vision::math::Plane;
use crate::vision::model::Model;
use crate::vision::register::Registration;

/// Follows a lens's fall-off and a backlight's slope.
const DEGREE: usize = 4;
/// Keeps the logarithm finite under marks that take all the light, as a fraction of a frame's light.
const DARKEST: f32 = 0.05;

pub struct LightMaps {
    pub grid: PanelGrid,
    /// The logarithm of white's smooth light.
    pub shading: Plane,
    /// The light in `black` as a fraction of that, the room's included.
    pub black: Plane,
    /// Whether the bands along the camera's rows may be flicker, and so were left out.
    pub flickers: bool,
    /// For each other lit frame, the logarithm of its own light over white's smooth light.
    lit: Vec<(Pattern, Plane)>,
}

impl LightMaps {
    pub fn of(map: &Registration, model: &Model, detection: &Detection) -> Self {
        let grid = PanelGrid::new(map, &detection.scans[0].contrast, CELL_MM, EDGE_MARGIN);
        let flickers = !has_steady_bands(&detection.scans);
        let seen = |scan: &Scan| {
            let exposure = model.frame(scan.pattern).map_or(1.0, |frame| frame.exposure);
            (scan.pattern, light_of(scan, exposure, flickers, &grid, map))
        };
        let (black, mut lit): (Vec<_>, Vec<_>) =
            detection.scans.par_iter().map(seen).partition(|(pattern, _)| *pattern == Pattern::Black);
        let black = black.into_iter().next().map_or_else(|| grid.tabulate(|_| 0.0), |(_, light)| light);
        let leak = model.frame(Pattern::Black).map_or(0.0, |black| black.drive[0]);
        for (pattern, light) in &mut lit {
            let darkest = model.frame(*pattern).map_or(1.0, |frame| DARKEST * frame.mean() / frame.exposure);
            // Not `max`, which would give a value to the cells that have none.
            *light = light.map(|x, y, light| {
                (light - black.at(x, y) + leak).clamp(darkest.max(f32::EPSILON), f32::MAX).ln()
            });
        }
        Self { shading: grid.tabulate(|point| model.shading.sample(point).ln()), grid, black, flickers, lit }
    }

    /// The logarithm of a frame's light over white's smooth light.
    pub fn relative(&self, pattern: Pattern) -> Option<&Plane> {
        self.lit.iter().find(|(each, _)| *each == pattern).map(|(_, light)| light)
    }

    /// The logarithm of a frame's light as the camera saw it.
    pub fn absolute(&self, pattern: Pattern) -> Option<Plane> {
        Some(self.relative(pattern)?.map(|x, y, light| light + self.shading.at(x, y)))
    }

    /// Lends a map to the search for patches.
    pub fn as_field<T>(&self, light: &Plane, pattern: Pattern, search: impl FnOnce(&Field) -> T) -> T {
        let (to_mm, to_grid) = (|position| self.grid.in_mm(position), |place| self.grid.position_of(place));
        let (light, cell_mm) = (light.clone(), self.grid.cell_mm());
        search(&Field { light, degree: DEGREE, cell_mm, to_mm: &to_mm, to_grid: &to_grid, pattern })
    }

    /// A map that is unknown where findings change the light.
    pub fn without(&self, light: &Plane, findings: &[Finding]) -> Plane {
        self.as_field(light, Pattern::White, |field| field.without(findings))
    }
}

/// It takes a second lit frame to tell. White comes first.
fn has_steady_bands(scans: &[Scan]) -> bool {
    let mut others = scans.iter().skip(1).filter(|scan| scan.pattern != Pattern::Black).peekable();
    others.peek().is_some() && others.all(|scan| scan.background.has_the_rows_of(&scans[0].background))
}

/// Puts back what the scan took out of a frame as its model and its background.
fn light_of(scan: &Scan, exposure: f32, flickers: bool, grid: &PanelGrid, map: &Registration) -> Plane {
    let modelled = grid.tabulate(|point| scan.lattice.mean_near(map.to_panel(point)));
    let bands = |y: f64| if flickers { 0.0 } else { scan.background.flicker_at(y as usize) };
    let background = grid.tabulate(|point| scan.background.steady_at(point) + bands(point.y));
    grid.mean(&scan.contrast.plane).map(|x, y, contrast| {
        let level = background.at(x, y);
        let sigma = match scan.pattern {
            Pattern::Black => exposure * (level + contrast),
            _ => scan.lattice.mean() * (level + contrast * (1.0 + level)),
        };
        (modelled.at(x, y) + sigma) / exposure
    })
}
