//! A capture set from frames that are already in memory.

use image::DynamicImage;
use ndarray::{ArrayView, Dimension};
use rayon::prelude::*;

use super::decode::Metadata;
use super::manifest::{EXPOSURES_MS, StatedCamera};
use super::{Bayer, CaptureSet, FrameSizes, Image, RawFrame, Transfer, Tuning, assemble, limits};
use crate::error::{Error, ErrorCode, Result};
use crate::panel::Pattern;
use crate::text::Problem;

/// Gathers frames from a camera's driver, and what a manifest would state about them.
///
/// `white` and `black` are needed. `examples/in_memory.rs` is a whole program.
///
/// ```no_run
/// # use panelproof::{CaptureBuilder, Pattern, ndarray::Array2};
/// # let (white, black) = (Array2::<u16>::zeros((3648, 5472)), Array2::<u16>::zeros((3648, 5472)));
/// let set = CaptureBuilder::new()
///     .bits(12)
///     .array(Pattern::White, white.view(), Some(8.0))
///     .array(Pattern::Black, black.view(), Some(40.0))
///     .build()?;
/// # Ok::<(), panelproof::Error>(())
/// ```
#[derive(Debug, Default)]
#[must_use]
pub struct CaptureBuilder {
    camera: StatedCamera,
    tuning: Tuning,
    frames: Vec<GivenFrame>,
}

#[derive(Debug)]
struct GivenFrame {
    pattern: Pattern,
    image: Result<Image>,
    exposure_ms: Option<f64>,
}

/// The type of a camera's counts: `u8` or `u16`.
pub trait Count: Copy + sealed::Count {}

impl Count for u8 {}
impl Count for u16 {}

mod sealed {
    pub enum Counts {
        Bytes(Vec<u8>),
        Words(Vec<u16>),
    }

    pub trait Count: Sized {
        fn wrap(counts: Vec<Self>) -> Counts;
    }

    impl Count for u8 {
        fn wrap(counts: Vec<Self>) -> Counts {
            Counts::Bytes(counts)
        }
    }

    impl Count for u16 {
        fn wrap(counts: Vec<Self>) -> Counts {
            Counts::Words(counts)
        }
    }
}

impl CaptureBuilder {
    /// Without frames, and with nothing stated.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a copy of an array of rows × columns, or of rows × columns × 3 for RGB. It may have any strides.
    pub fn array<T: Count, D: Dimension>(
        mut self,
        pattern: Pattern,
        counts: ArrayView<T, D>,
        exposure_ms: Option<f64>,
    ) -> Self {
        self.frames.push(GivenFrame { pattern, image: copied(pattern, counts), exposure_ms });
        self
    }

    /// Adds a buffer of the `image` crate. Alpha is dropped.
    pub fn image(
        mut self,
        pattern: Pattern,
        picture: impl Into<DynamicImage>,
        exposure_ms: Option<f64>,
    ) -> Self {
        let picture = picture.into();
        let size = check_size(pattern, picture.width() as usize, picture.height() as usize);
        self.frames.push(GivenFrame {
            pattern,
            image: size.map(|()| Image::from_dynamic(picture)),
            exposure_ms,
        });
        self
    }

    /// Unless it is stated, 8-bit color is taken as sRGB and all else as linear.
    pub fn transfer(mut self, transfer: Transfer) -> Self {
        self.camera.transfer = Some(transfer);
        self
    }

    /// States that the frames are a raw mosaic.
    pub fn bayer(mut self, order: Bayer) -> Self {
        self.camera.bayer = Some(order);
        self
    }

    /// The camera's bit depth, from 8 to 16.
    pub fn bits(mut self, bits: u32) -> Self {
        self.camera.bits = Some(bits);
        self
    }

    /// The count that stands for no light.
    pub fn black_level(mut self, count: f64) -> Self {
        self.camera.black_level = Some(count);
        self
    }

    /// The size of a camera pixel on the panel. With it, a part of another size is refused.
    pub fn mm_per_pixel(mut self, mm: f64) -> Self {
        self.camera.mm_per_pixel = Some(mm);
        self
    }

    /// Replaces the defaults of the search.
    pub fn tuning(mut self, tuning: Tuning) -> Self {
        self.tuning = tuning;
        self
    }

    /// Checks the frames as those of a folder are checked.
    ///
    /// # Errors
    ///
    /// When `white` or `black` is missing, a pattern is given twice, the frames differ in size or depth, or a stated
    /// value is implausible.
    pub fn build(self) -> Result<CaptureSet> {
        self.check_stated().map_err(|problem| {
            problem.into_error(
                ErrorCode::InvalidManifest,
                "the capture set",
                "Correct what is given to the builder.",
            )
        })?;
        if let Some(needed) =
            [Pattern::White, Pattern::Black].into_iter().find(|needed| self.count(*needed) == 0)
        {
            return Err(Error::new(
                ErrorCode::MissingFrame,
                format!("there is no {needed} frame"),
                "Capture it.",
            ));
        }
        let raw: Vec<Result<RawFrame>> = self.frames.into_par_iter().map(GivenFrame::hashed).collect();
        let set = assemble(raw.into_iter().collect::<Result<_>>()?, &self.camera, FrameSizes::Alike)?;
        Ok(CaptureSet { tuning: self.tuning, ..set })
    }

    fn count(&self, pattern: Pattern) -> usize {
        self.frames.iter().filter(|frame| frame.pattern == pattern).count()
    }

    fn check_stated(&self) -> std::result::Result<(), Problem> {
        for GivenFrame { pattern, exposure_ms, .. } in &self.frames {
            Problem::unless_within(&format!("{pattern}.exposure_ms"), *exposure_ms, EXPOSURES_MS)?;
            if self.count(*pattern) > 1 {
                return Err(Problem {
                    line: None,
                    path: pattern.to_string(),
                    cause: "is given twice".to_owned(),
                });
            }
        }
        self.camera.check().and_then(|()| self.tuning.check())
    }
}

impl GivenFrame {
    fn hashed(self) -> Result<RawFrame> {
        let Self { pattern, image, exposure_ms } = self;
        let (image, name) = (image?, format!("the {pattern} frame"));
        let hash = Some(blake3::hash(image.bytes()));
        Ok(RawFrame { pattern, name, image, metadata: Metadata::default(), exposure_ms, hash })
    }
}

fn copied<T: Count, D: Dimension>(pattern: Pattern, counts: ArrayView<T, D>) -> Result<Image> {
    let (&[height, width] | &[height, width, 1 | 3]) = counts.shape() else {
        let message = format!("the {pattern} frame has the shape {:?}", counts.shape());
        return Err(Error::new(
            ErrorCode::UnreadableFrame,
            message,
            "Give rows × columns, or rows × columns × 3.",
        ));
    };
    check_size(pattern, width, height)?;
    let in_rows = counts.as_slice().map_or_else(|| counts.iter().copied().collect(), <[T]>::to_vec);
    Ok(match T::wrap(in_rows) {
        sealed::Counts::Bytes(bytes) => Image::from_bytes(width, height, bytes),
        sealed::Counts::Words(words) => Image::from_words(width, height, words),
    })
}

fn check_size(pattern: Pattern, width: usize, height: usize) -> Result<()> {
    let (across, down) = (width as u64, height as u64);
    let code = if across.min(down) == 0 {
        ErrorCode::UnreadableFrame
    } else if across.max(down) > limits::FRAME_SIDE || across * down > limits::FRAME_PIXELS {
        ErrorCode::TooLarge
    } else {
        return Ok(());
    };
    let hint = format!(
        "A frame has from 1 to {} pixels, and up to {} along a side.",
        limits::FRAME_PIXELS,
        limits::FRAME_SIDE
    );
    Err(Error::new(code, format!("the {pattern} frame has {width} × {height} pixels"), hint))
}
