//! What is known of a set from outside its folder, as from an archive's layout file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::manifest::{EXPOSURES_MS, Manifest, StatedCamera};
use super::names::Alias;
use crate::panel::Pattern;
use crate::text::Problem;

/// The set's own `capture.json` goes first wherever it states the same thing.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Description {
    pub panel: Option<String>,
    pub lot: Option<String>,
    pub station: Option<String>,
    pub captured_at: Option<String>,
    pub camera: StatedCamera,
    pub exposure_ms: BTreeMap<Pattern, f64>,
    /// By file name. With any, files that have none are no part of the set.
    pub aliases: BTreeMap<String, Alias>,
}

impl Description {
    pub fn check(&self) -> Result<(), Problem> {
        for (pattern, exposure) in &self.exposure_ms {
            Problem::unless_within(&format!("exposure_ms.{pattern}"), Some(*exposure), EXPOSURES_MS)?;
        }
        self.camera.check()
    }

    pub(super) fn complete(&self, manifest: &mut Manifest) {
        let Manifest { panel, origin, camera, frames, .. } = manifest;
        for (own, described) in [
            (panel, &self.panel),
            (&mut origin.lot, &self.lot),
            (&mut origin.station, &self.station),
            (&mut origin.captured_at, &self.captured_at),
        ] {
            *own = own.take().or_else(|| described.clone());
        }
        *camera = StatedCamera {
            transfer: camera.transfer.or(self.camera.transfer),
            bayer: camera.bayer.or(self.camera.bayer),
            bits: camera.bits.or(self.camera.bits),
            black_level: camera.black_level.or(self.camera.black_level),
            mm_per_pixel: camera.mm_per_pixel.or(self.camera.mm_per_pixel),
            lossy: camera.lossy.or(self.camera.lossy),
        };
        for frame in frames {
            frame.exposure_ms = frame.exposure_ms.or(self.exposure_ms.get(&frame.pattern).copied());
        }
    }
}
