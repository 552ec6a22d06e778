//! A camera's own tone curve, as a correction of the transfer that is stated for it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Transfer;

/// A code x, from 0 to 1, stands for the light T(x + x (1 - x) (lift + contrast (1 - 2x))) to the power of gamma,
/// where T is the stated transfer.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct ToneCurve {
    pub gamma: f32,
    /// Above 0 for a camera that darkens its middle tones.
    pub lift: f32,
    /// Above 0 for a camera with an S-shaped curve.
    pub contrast: f32,
}

impl ToneCurve {
    pub const AS_STATED: Self = Self { gamma: 1.0, lift: 0.0, contrast: 0.0 };

    /// Noise gives codes under 0, and these go on in a straight line.
    pub fn light(self, transfer: Transfer, code: f32) -> f32 {
        let inside = code.clamp(0.0, 1.0);
        let code = code + inside * (1.0 - inside) * (self.lift + self.contrast * (1.0 - 2.0 * inside));
        let light = match transfer {
            Transfer::Linear => code,
            Transfer::Srgb => srgb_to_linear(code),
        };
        if self.gamma == 1.0 { light } else { light.abs().powf(self.gamma).copysign(light) }
    }

    /// Whether more light gives a higher code throughout.
    pub fn is_monotonic(self) -> bool {
        const STEPS: u8 = 64;
        let light = |step: u8| self.light(Transfer::Linear, f32::from(step) / f32::from(STEPS));
        (0..STEPS).all(|step| light(step) < light(step + 1))
    }
}

/// The curve of IEC 61966-2-1.
fn srgb_to_linear(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn middle_gray_is_a_fifth_of_white() {
        assert!((ToneCurve::AS_STATED.light(Transfer::Srgb, 128.0 / 255.0) - 0.2159).abs() < 1e-4);
    }

    #[test]
    fn a_curve_that_folds_back_is_known() {
        let with = |contrast| ToneCurve { contrast, ..ToneCurve::AS_STATED }.is_monotonic();
        assert!(with(1.0) && !with(3.0));
    }
}
