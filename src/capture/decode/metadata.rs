//! What a file says about its picture: EXIF tags and the color space.

use exif::{In, Tag, Value};
use image::metadata::Orientation;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Metadata {
    pub exposure_ms: Option<f64>,
    pub iso: Option<f64>,
    pub f_number: Option<f64>,
    pub orientation: Option<Orientation>,
    /// Whether the file declares the sRGB color space.
    pub is_srgb: bool,
    /// Where its samples were scaled to 16 bits, the counts that one of its units has become.
    pub scale: Option<f64>,
}

impl Metadata {
    /// Reads what it can: notes that are damaged do not make the picture unreadable.
    pub(super) fn parse(block: Vec<u8>) -> Self {
        let parsed = exif::Reader::new().continue_on_error(true).read_raw(block);
        let Ok(notes) = parsed.or_else(|error| error.distill_partial_result(drop)) else {
            return Self::default();
        };
        let number = |tag| match &notes.get_field(tag, In::PRIMARY)?.value {
            Value::Rational(values) => values.first().map(exif::Rational::to_f64),
            other => other.get_uint(0).map(f64::from),
        };
        Self::new(
            number(Tag::ExposureTime),
            number(Tag::PhotographicSensitivity),
            number(Tag::FNumber),
            number(Tag::Orientation),
        )
    }

    /// From the tags' values. Cameras write 0 or 0/0 for what they do not know.
    pub(super) fn new(
        seconds: Option<f64>,
        iso: Option<f64>,
        f_number: Option<f64>,
        turn: Option<f64>,
    ) -> Self {
        let known = |value: Option<f64>| value.filter(|value| value.is_finite() && *value > 0.0);
        Self {
            exposure_ms: known(seconds).map(|seconds| seconds * 1000.0),
            iso: known(iso),
            f_number: known(f_number),
            orientation: turn.and_then(|code| Orientation::from_exif(code as u8)),
            is_srgb: false,
            scale: None,
        }
    }

    /// The time that would gather the same signal at the ISO speed and aperture of `reference`.
    pub fn exposure_ms_at(&self, reference: &Self) -> Option<f64> {
        let ratio = |own: Option<f64>, other: Option<f64>| own.zip(other).map_or(1.0, |(a, b)| a / b);
        let gain = ratio(self.iso, reference.iso) / ratio(self.f_number, reference.f_number).powi(2);
        Some(self.exposure_ms? * gain)
    }
}
