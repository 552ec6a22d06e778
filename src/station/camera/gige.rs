//! GigE Vision cameras, triggered by software so that a frame is exposed only after it is asked for.

use std::net::Ipv4Addr;
use std::time::Duration;

use viva_genicam::gige::{DeviceInfo, DiscoveryOptions};
use viva_genicam::{
    Frame, FrameStream, GenicamError, GigeRegisterIo, StandardFeature, StreamOptions, blocking,
};

use super::{Camera, Found, Picture, failure, lost_frame};
use crate::capture::{Bayer, Image, Transfer};
use crate::error::{Error, ErrorCode, Result};
use crate::station::plan::{Step, milliseconds};
use crate::station::settings::CameraSettings;

const DISCOVERY_TIME: Duration = Duration::from_secs(1);
/// What a camera would otherwise change by itself from one pattern to the next.
const AUTOMATIC_FEATURES: [&str; 4] = ["ExposureAuto", "GainAuto", "BalanceWhiteAuto", "BlackLevelAuto"];
const MOSAICS: [(&str, Option<Bayer>); 5] = [
    ("Mono", None),
    ("BayerRG", Some(Bayer::Rggb)),
    ("BayerGR", Some(Bayer::Grbg)),
    ("BayerGB", Some(Bayer::Gbrg)),
    ("BayerBG", Some(Bayer::Bggr)),
];

type Device = viva_genicam::Camera<GigeRegisterIo>;

struct GigeCamera {
    frames: FrameStream,
    device: Device,
    timeout: Duration,
}

/// Broadcasts on every network that this machine is on.
pub fn list() -> Result<Vec<Found>> {
    let options = DiscoveryOptions::new().include_loopback(true);
    let devices = blocking::discover_with(DISCOVERY_TIME, &options).map_err(refused("search"))?;
    let found = |device: DeviceInfo| {
        let words: Vec<String> =
            [device.manufacturer, device.model, device.serial].into_iter().flatten().collect();
        Found { kind: "gige", address: device.ip.to_string(), name: words.join(" ") }
    };
    Ok(devices.into_iter().map(found).collect())
}

pub fn connect(address: Ipv4Addr, settings: &CameraSettings) -> Result<Box<dyn Camera>> {
    let timeout = Duration::from_secs_f64(settings.timeout_seconds);
    let found = blocking::discover_ip(address, timeout).ok().flatten();
    let found = found.ok_or_else(|| failure(format!("at {address} does not answer")))?;
    let mut device = blocking::connect(&found).map_err(refused("connection"))?;
    // A station that was killed leaves the camera running, and some of its settings locked.
    let _ = device.acquisition_stop();
    fix_response(&mut device, settings)?;
    device.set_acquisition_mode("Continuous").map_err(refused("acquisition mode"))?;
    device.enable_trigger("FrameStart", "Software").map_err(refused("software trigger"))?;
    let options = settings.packet_bytes.into_iter().fold(StreamOptions::new(), StreamOptions::packet_size);
    let mut frames = device.open_stream(options).map_err(refused("stream"))?;
    // A frame with holes is then known at once, and not only by a timeout.
    frames.set_deliver_incomplete(true);
    device.acquisition_start().map_err(refused("start"))?;
    Ok(Box::new(GigeCamera { frames, device, timeout }))
}

fn fix_response(device: &mut Device, settings: &CameraSettings) -> Result<()> {
    for feature in AUTOMATIC_FEATURES {
        if device.get_enum(feature).is_ok_and(|mode| mode != "Off") {
            device.set_enum(feature, "Off").map_err(refused(feature))?;
        }
    }
    if device.get_bool("GammaEnable").is_ok_and(|is_on| is_on) {
        device.set_bool("GammaEnable", false).map_err(refused("GammaEnable"))?;
    }
    if let Some(format) = &settings.pixel_format {
        device.set_enum("PixelFormat", format).map_err(refused("pixel format"))?;
    }
    if let Some(gain) = settings.gain {
        device.set_gain(gain).map_err(refused("gain"))?;
    }
    mosaic_and_bits(&device.get_enum("PixelFormat").map_err(refused("pixel format"))?).map(drop)
}

impl GigeCamera {
    /// The library refuses a time outside the camera's range or off its steps.
    fn nearest_exposure(&mut self, microseconds: f64) -> Result<f64> {
        let feature = self.device.resolve(StandardFeature::ExposureTime).map_err(refused("exposure"))?;
        let range = self.device.feature_state(feature.name).ok().and_then(|state| state.range);
        let Some(range) = range else { return Ok(microseconds) };
        let time = microseconds.min(range.max).max(range.min);
        let step = range.inc.filter(|step| *step > 1.0 && range.min >= 0.0);
        Ok(step.map_or(time, |step| time - (time - range.min) % step))
    }
}

impl Camera for GigeCamera {
    fn take(&mut self, step: &Step, _: &str) -> Result<Picture> {
        let microseconds = self.nearest_exposure((1000.0 * step.exposure_ms).round())?;
        self.device.set_exposure_time(microseconds).map_err(refused("exposure"))?;
        // Cameras round an exposure to their own steps.
        self.device.invalidate_all();
        let exposure_ms = self.device.exposure_time().map_err(refused("exposure"))? / 1000.0;
        self.device.trigger_software().map_err(refused("trigger"))?;
        let frame = self.frames.next_frame_blocking(self.timeout + milliseconds(step.exposure_ms));
        picture(&frame.map_err(refused("frame"))?.ok_or_else(|| failure("sent no frame"))?, exposure_ms)
    }
}

impl Drop for GigeCamera {
    fn drop(&mut self) {
        // This leaves it usable by its maker's viewer. One that is unplugged cannot be told.
        let _ = self.device.acquisition_stop().and_then(|()| self.device.disable_trigger("FrameStart"));
    }
}

fn picture(frame: &Frame, exposure_ms: f64) -> Result<Picture> {
    if !frame.status.is_complete() {
        return Err(lost_frame("some of its packets never came"));
    }
    let (bayer, bits) = mosaic_and_bits(frame.pixel_format.name().unwrap_or("unknown"))?;
    let (width, height) = (frame.width as usize, frame.height as usize);
    let line = width.saturating_mul(bits.div_ceil(u8::BITS) as usize);
    let bytes = without_padding(&frame.payload, line, frame.padding_x.into(), height);
    let bytes = bytes.ok_or_else(|| lost_frame(format!("it does not fill {width} × {height} pixels")))?;
    let image = if bits == u8::BITS {
        Image::from_bytes(width, height, bytes)
    } else {
        Image::from_words(
            width,
            height,
            bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect(),
        )
    };
    let mut picture = Picture::new(image, Transfer::Linear, Some(exposure_ms).filter(|time| *time > 0.0));
    (picture.stated.bayer, picture.stated.bits) = (bayer, Some(bits));
    Ok(picture)
}

/// Some cameras send `padding` bytes after each line. `None` when the payload is short.
fn without_padding(payload: &[u8], line: usize, padding: usize, lines: usize) -> Option<Vec<u8>> {
    let padded = payload.chunks(line.saturating_add(padding).max(1)).take(lines);
    let bytes = padded.map(|padded| padded.get(..line)).collect::<Option<Vec<_>>>()?.concat();
    (!bytes.is_empty() && bytes.len() == line.saturating_mul(lines)).then_some(bytes)
}

/// From a name such as `Mono12` or `BayerRG8`.
fn mosaic_and_bits(format: &str) -> Result<(Option<Bayer>, u32)> {
    let parse = |(prefix, bayer)| Some((bayer, format.strip_prefix(prefix)?.parse().ok()?));
    let known = MOSAICS.into_iter().find_map(parse).filter(|(_, bits)| (u8::BITS..=u16::BITS).contains(bits));
    known.ok_or_else(|| {
        let hint =
            "Set `pixel_format` in [camera] to a Mono or Bayer format that is not packed, such as Mono12.";
        Error::new(ErrorCode::CameraFailed, format!("the camera's pixel format is {format}"), hint)
    })
}

fn refused(subject: &str) -> impl Fn(GenicamError) -> Error {
    move |cause| failure(format!("{subject} failed: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::without_padding;

    #[test]
    fn padding_after_each_line_is_no_part_of_the_picture() {
        assert_eq!(without_padding(&[1, 2, 0, 3, 4, 0], 2, 1, 2), Some(vec![1, 2, 3, 4]));
        assert_eq!(without_padding(&[1, 2, 3, 4, 9], 2, 0, 2), Some(vec![1, 2, 3, 4]));
        assert_eq!(without_padding(&[1, 2, 0, 3], 2, 1, 2), None);
    }
}
