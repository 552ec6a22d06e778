//! A webcam's uncompressed frames as RGB. Each gives `None` for a buffer that is too short.

use nokhwa::utils::yuyv444_to_rgb;

use crate::capture::Image;

/// Two pixels in four bytes: luma, blue difference, luma, red difference.
pub fn from_yuyv(width: usize, height: usize, bytes: &[u8]) -> Option<Image> {
    let pairs = bytes.as_chunks::<4>().0;
    convert(width, height, |x, y| {
        let [left, blue, right, red] = *pairs.get((y * width + x) / 2)?;
        Some([if x % 2 == 0 { left } else { right }, blue, red])
    })
}

/// A plane of luma, then the two color differences of each 2 × 2 cell.
pub fn from_nv12(width: usize, height: usize, bytes: &[u8]) -> Option<Image> {
    let (luma, cells) = bytes.split_at_checked(width * height)?;
    let cells = cells.as_chunks::<2>().0;
    convert(width, height, |x, y| {
        let [blue, red] = *cells.get(y / 2 * width.div_ceil(2) + x / 2)?;
        Some([luma[y * width + x], blue, red])
    })
}

fn convert(width: usize, height: usize, at: impl Fn(usize, usize) -> Option<[u8; 3]>) -> Option<Image> {
    let mut samples = Vec::with_capacity(3 * width * height);
    for y in 0..height {
        for x in 0..width {
            let [luma, blue, red] = at(x, y)?.map(i32::from);
            samples.extend(yuyv444_to_rgb(luma, blue, red));
        }
    }
    (!samples.is_empty()).then(|| Image::from_bytes(width, height, samples))
}
