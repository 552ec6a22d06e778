//! How much a capture set may hold. Each limit is checked before the memory is taken.

/// Pixels in one frame. The largest industrial sensors have about 250 million.
pub(super) const FRAME_PIXELS: u64 = 256_000_000;
/// Pixels along one side of a frame, which is also all that JPEG can state.
pub(super) const FRAME_SIDE: u64 = 65_535;
/// Bytes in one frame's file: the largest frame as uncompressed 16-bit color with alpha.
pub(crate) const FILE_BYTES: u64 = 2 << 30;
/// Bytes of all decoded frames together: every pattern at 150 MP in 16-bit color.
pub(crate) const SET_BYTES: u64 = 10 << 30;
/// Bytes in a manifest.
pub(super) const MANIFEST_BYTES: u64 = 1 << 20;
/// Files and folders beside the frames. More than this is an archive and not one set.
pub(crate) const FOLDER_ENTRIES: usize = 10_000;
