//! USB cameras, through the system's own driver.

use nokhwa::NokhwaError;
use nokhwa::utils::{
    ApiBackend, CameraIndex, CameraInfo, ControlValueDescription, ControlValueSetter, FrameFormat,
    KnownCameraControl, RequestedFormat, RequestedFormatType,
};

use super::{Camera, Found, Picture, failure, lost_frame, yuv};
use crate::capture::{Transfer, decode_jpeg};
use crate::error::{Error, Result};
use crate::station::plan::Step;
use crate::station::settings::CameraSettings;

/// Those that can be decoded, the least compressed first.
const FORMATS: [FrameFormat; 3] = [FrameFormat::YUYV, FrameFormat::NV12, FrameFormat::MJPEG];

// Video4Linux's controls, by number: the library's own `Exposure` is not the one that USB cameras have.
const EXPOSURE_MODE: KnownCameraControl = KnownCameraControl::Other(0x009a_0901);
const EXPOSURE_TIME: KnownCameraControl = KnownCameraControl::Other(0x009a_0902);
const AUTOMATIC_WHITE_BALANCE: KnownCameraControl = KnownCameraControl::Other(0x0098_090c);
const AUTOMATIC_GAIN: KnownCameraControl = KnownCameraControl::Other(0x0098_0912);
const MANUAL_EXPOSURE: i64 = 1;
const EXPOSURE_STEPS_PER_MS: f64 = 10.0;

struct Webcam {
    device: nokhwa::Camera,
    /// Without the control, frames state no exposure and the inspection estimates it.
    exposure_range: Option<Range>,
    exposure_steps: Option<i64>,
}

/// What a control takes. The library calls it a failure when the driver rounds a value.
#[derive(Clone, Copy)]
struct Range {
    min: i64,
    max: i64,
    step: i64,
}

impl Range {
    fn nearest(self, value: i64) -> i64 {
        self.min + (value.min(self.max).max(self.min) - self.min) / self.step * self.step
    }
}

pub fn list() -> Result<Vec<Found>> {
    let found = |info: CameraInfo| Found {
        kind: "webcam",
        address: info.index().to_string(),
        name: info.human_name(),
    };
    Ok(nokhwa::query(ApiBackend::Auto).map_err(refused("search"))?.into_iter().map(found).collect())
}

pub fn connect(settings: &CameraSettings) -> Result<Box<dyn Camera>> {
    let any = RequestedFormat::with_formats(RequestedFormatType::None, &FORMATS);
    let mut device =
        nokhwa::Camera::new(CameraIndex::Index(settings.index), any).map_err(refused("connection"))?;
    choose_format(&mut device, settings.width)?;
    let fixed = [
        (EXPOSURE_MODE, ControlValueSetter::Integer(MANUAL_EXPOSURE)),
        (AUTOMATIC_WHITE_BALANCE, ControlValueSetter::Boolean(false)),
        (AUTOMATIC_GAIN, ControlValueSetter::Boolean(false)),
    ];
    for (control, value) in fixed {
        if device.camera_control(control).is_ok() {
            device.set_camera_control(control, value).map_err(refused("manual mode"))?;
        }
    }
    if let Some(gain) = settings.gain {
        let gain = ControlValueSetter::Integer(gain.round() as i64);
        device.set_camera_control(KnownCameraControl::Gain, gain).map_err(refused("gain"))?;
    }
    device.open_stream().map_err(refused("stream"))?;
    let control = device.camera_control(EXPOSURE_TIME).ok();
    let exposure_range = control.and_then(|control| match *control.description() {
        ControlValueDescription::IntegerRange { min, max, step, .. } => {
            Some(Range { min, max, step: step.max(1) })
        }
        _ => None,
    });
    Ok(Box::new(Webcam { device, exposure_range, exposure_steps: None }))
}

/// The most pixels, then the least compression, then the slowest rate, which allows the longest exposure.
fn choose_format(device: &mut nokhwa::Camera, width: Option<u32>) -> Result<()> {
    use std::cmp::Reverse;
    let offered = device.compatible_camera_formats().map_err(refused("list of formats"))?;
    let wanted = offered.into_iter().filter(|format| width.is_none_or(|width| format.width() == width));
    let ranked = wanted.filter_map(|format| {
        let compression = FORMATS.iter().position(|known| *known == format.format())?;
        let pixels = u64::from(format.width()) * u64::from(format.height());
        Some(((pixels, Reverse(compression), Reverse(format.frame_rate())), format))
    });
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort_by_key(|(rank, _)| Reverse(*rank));
    // The library lists 7.5 frames a second as 15 and then refuses that format, so the next best is tried.
    let mut outcome = Err(failure("offers no YUYV, NV12 or MJPEG at this width"));
    for (_, format) in ranked {
        let request = RequestedFormat::with_formats(RequestedFormatType::Exact(format), &FORMATS);
        outcome = device.set_camera_requset(request).map(drop).map_err(refused("format"));
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

impl Camera for Webcam {
    fn take(&mut self, step: &Step, _: &str) -> Result<Picture> {
        let steps = ((step.exposure_ms * EXPOSURE_STEPS_PER_MS).round() as i64).max(1);
        if let Some(steps) = self.exposure_range.map(|range| range.nearest(steps))
            && self.exposure_steps != Some(steps)
        {
            let time = ControlValueSetter::Integer(steps);
            self.device.set_camera_control(EXPOSURE_TIME, time).map_err(refused("exposure"))?;
            self.exposure_steps = Some(steps);
        }
        let frame = self.device.frame().map_err(refused("frame"))?;
        let (width, height) = (frame.resolution().width() as usize, frame.resolution().height() as usize);
        let image = match frame.source_frame_format() {
            FrameFormat::YUYV => yuv::from_yuyv(width, height, frame.buffer()),
            FrameFormat::NV12 => yuv::from_nv12(width, height, frame.buffer()),
            _ => decode_jpeg(frame.buffer()),
        };
        let image = image.ok_or_else(|| lost_frame(format!("it does not fill {width} × {height} pixels")))?;
        let exposure_ms = self.exposure_steps.map(|steps| steps as f64 / EXPOSURE_STEPS_PER_MS);
        Ok(Picture::new(image, Transfer::Srgb, exposure_ms))
    }
}

fn refused(subject: &str) -> impl Fn(NokhwaError) -> Error {
    move |cause| failure(format!("{subject} failed: {cause}"))
}
