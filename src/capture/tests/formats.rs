//! PNG, BMP, PGM, PPM and JPEG.

use image::ImageFormat;
use proptest::prelude::*;

use super::{decoded, encoded, jpeg_with_exif, ramp};
use crate::capture::{Image, Pixels};
use crate::error::ErrorCode;

const FORMATS: [ImageFormat; 3] = [ImageFormat::Png, ImageFormat::Bmp, ImageFormat::Jpeg];

#[test]
fn lossless_formats_give_back_their_samples() {
    for format in [ImageFormat::Png, ImageFormat::Bmp] {
        for image in [ramp(13, 5, 1), ramp(13, 5, 3)] {
            assert_eq!(decoded(&encoded(&image, format)).unwrap().pixels(), image.pixels(), "{format:?}");
        }
    }
    let deep = Image::from_words(2, 1, vec![1, 258, 4095, 65_535, 0, 300]);
    assert_eq!(decoded(&encoded(&deep, ImageFormat::Png)).unwrap().pixels(), deep.pixels());
}

#[test]
fn pgm_and_ppm_samples_are_not_stretched() {
    let twelve_bits = Pixels::Gray16(&[258, 4095]);
    assert_eq!(decoded(b"P5\n2 1\n4095\n\x01\x02\x0f\xff").unwrap().pixels(), twelve_bits);
    assert_eq!(decoded(b"P5\n#odd\n2 1\n4095\n\x01\x02\x0f\xff").unwrap().pixels(), twelve_bits);
    assert_eq!(decoded(b"P2\n2 1\n4095\n258 # note\n4095").unwrap().pixels(), twelve_bits);
    assert_eq!(decoded(b"P6 1 1 100 \x01\x02\x64").unwrap().pixels(), Pixels::Rgb8(&[1, 2, 100]));
    assert!(decoded(b"P2\n2 1\n255\n7").unwrap_err().message.contains("cut off"));
}

#[test]
fn a_jpeg_is_turned_as_its_exif_says() {
    let bright_left = (0..32 * 16).map(|index| if index % 32 < 16 { 200 } else { 20 }).collect();
    let image = decoded(&jpeg_with_exif(&Image::from_bytes(32, 16, bright_left), 6, 100, 100)).unwrap();
    assert_eq!((image.width, image.height, image.lossy), (16, 32, true));
    let (top_right, bottom_left) = (image.bytes()[15], image.bytes()[31 * 16]);
    assert!(top_right > 190 && bottom_left < 30, "{top_right} and {bottom_left}");
}

#[test]
fn a_webcams_jpeg_without_huffman_tables_is_read() {
    let whole = encoded(&ramp(32, 16, 3), ImageFormat::Jpeg);
    let mut bare = whole.clone();
    while let Some(start) = bare.windows(2).position(|marker| marker == [0xFF, 0xC4]) {
        let length = u16::from_be_bytes([bare[start + 2], bare[start + 3]]);
        bare.drain(start..start + 2 + usize::from(length));
    }
    assert!(bare.len() < whole.len() - 400);
    assert_eq!(decoded(&bare).unwrap().pixels(), decoded(&whole).unwrap().pixels());
}

#[test]
fn a_cut_off_file_is_named() {
    let pgm = [b"P5 64 64 255 ", ramp(64, 64, 1).bytes()].concat();
    for file in FORMATS.map(|format| encoded(&ramp(64, 64, 3), format)).into_iter().chain([pgm]) {
        let error = decoded(&file[..file.len() * 3 / 4]).unwrap_err();
        assert_eq!(error.code, ErrorCode::UnreadableFrame);
        assert!(error.message.contains("frame.jpg is cut off"), "{error}");
    }
}

#[test]
fn what_is_no_picture_is_refused() {
    assert!(decoded(b"").unwrap_err().message.ends_with("is empty"));
    assert!(decoded(b"<html>").unwrap_err().message.contains("is not a TIFF, PNG"));
}

#[test]
fn the_header_alone_decides_what_is_too_large() {
    assert_eq!(decoded(b"P5 16000 16001 255 ").unwrap_err().code, ErrorCode::TooLarge);
    assert_eq!(decoded(b"P5 65536 1 255 ").unwrap_err().code, ErrorCode::TooLarge);
    assert!(decoded(b"P5 16000 16000 255 ").unwrap_err().message.contains("cut off"));
}

proptest! {
    #[test]
    fn a_damaged_file_is_read_or_refused(format in 0..FORMATS.len(), place: prop::sample::Index, byte: u8) {
        let mut file = encoded(&ramp(16, 16, 3), FORMATS[format]);
        *place.get_mut(&mut file) = byte;
        if let Err(error) = decoded(&file) {
            prop_assert!(matches!(error.code, ErrorCode::UnreadableFrame | ErrorCode::TooLarge));
            prop_assert!(error.message.contains("frame.jpg"));
        }
    }
}
