//! The many ways in which a TIFF holds its samples.

use std::collections::BTreeMap;
use std::io::Cursor;

use tiff::encoder::{Compression, DeflateLevel, Predictor, TiffEncoder, colortype};
use tiff::tags::Tag;

use super::decoded;
use crate::capture::{CaptureFolder, Pixels};
use crate::error::ErrorCode;

/// A big-endian file with the given chunks, starting at an odd place. Without other tags it is 8-bit gray.
fn tiff(size: (u16, u16), tags: &[(Tag, &[u16])], chunks: &[&[u8]]) -> Vec<u8> {
    let mut file = b"MM\0\x2a\0\0\0\0\0".to_vec();
    let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
    for chunk in chunks {
        offsets.push(file.len() as u16);
        lengths.push(chunk.len() as u16);
        file.extend(*chunk);
    }
    let tiled = tags.iter().any(|(tag, _)| *tag == Tag::TileWidth);
    let usual: [(Tag, &[u16]); 6] = [
        (Tag::ImageWidth, &[size.0]),
        (Tag::ImageLength, &[size.1]),
        (Tag::BitsPerSample, &[8]),
        (Tag::PhotometricInterpretation, &[1]),
        (if tiled { Tag::TileOffsets } else { Tag::StripOffsets }, &offsets),
        (if tiled { Tag::TileByteCounts } else { Tag::StripByteCounts }, &lengths),
    ];
    let entries: BTreeMap<u16, &[u16]> =
        usual.iter().chain(tags).map(|(tag, all)| (tag.to_u16(), *all)).collect();
    let mut directory = (entries.len() as u16).to_be_bytes().to_vec();
    for (tag, values) in entries {
        let mut value: Vec<u8> = values.iter().flat_map(|value| value.to_be_bytes()).collect();
        if value.len() > 4 {
            let offset = file.len() as u32;
            file.append(&mut value);
            value.extend(offset.to_be_bytes());
        }
        value.resize(4, 0);
        directory
            .extend([&tag.to_be_bytes()[..], &[0, 3], &(values.len() as u32).to_be_bytes(), &value].concat());
    }
    let offset = (file.len() as u32).to_be_bytes();
    file[4..8].copy_from_slice(&offset);
    [file, directory, vec![0; 4]].concat()
}

#[track_caller]
fn assert_decodes(file: &[u8], expected: Pixels) {
    assert_eq!(decoded(file).unwrap().pixels(), expected);
}

#[test]
fn big_endian_strips() {
    let tags: [(Tag, &[u16]); 2] = [(Tag::BitsPerSample, &[16]), (Tag::RowsPerStrip, &[1])];
    assert_decodes(&tiff((1, 2), &tags, &[&[1, 2], &[3, 4]]), Pixels::Gray16(&[0x102, 0x304]));
    assert_decodes(&tiff((1, 2), &tags, &[&[1, 2, 9], &[3, 4]]), Pixels::Gray16(&[0x102, 0x304]));
}

#[test]
fn twelve_packed_bits_in_padded_rows() {
    let file = tiff((3, 2), &[(Tag::BitsPerSample, &[12])], &[b"\x12\x34\x56\x78\x90\xff\xf0\x00\x00\x10"]);
    assert_decodes(&file, Pixels::Gray16(&[0x123, 0x456, 0x789, 0xfff, 0, 1]));
}

#[test]
fn min_is_white() {
    let file = tiff((2, 1), &[(Tag::PhotometricInterpretation, &[0])], &[&[0, 55]]);
    assert_decodes(&file, Pixels::Gray8(&[255, 200]));
}

#[test]
fn a_palette() {
    let colors = [0x1100, 0x2200, 0x3300, 0x4400, 0x5500, 0x6600];
    let tags: [(Tag, &[u16]); 3] =
        [(Tag::PhotometricInterpretation, &[3]), (Tag::BitsPerSample, &[1]), (Tag::ColorMap, &colors)];
    assert_decodes(&tiff((2, 1), &tags, &[&[0x80]]), Pixels::Rgb8(&[0x22, 0x44, 0x66, 0x11, 0x33, 0x55]));
}

#[test]
fn planes_and_alpha() {
    let rgb: (Tag, &[u16]) = (Tag::PhotometricInterpretation, &[2]);
    let planar = [rgb, (Tag::SamplesPerPixel, &[3]), (Tag::PlanarConfiguration, &[2])];
    assert_decodes(&tiff((2, 1), &planar, &[&[1, 4], &[2, 5], &[3, 6]]), Pixels::Rgb8(&[1, 2, 3, 4, 5, 6]));
    let alpha = [rgb, (Tag::SamplesPerPixel, &[4]), (Tag::ExtraSamples, &[2])];
    assert_decodes(&tiff((2, 1), &alpha, &[&[1, 2, 3, 9, 4, 5, 6, 9]]), Pixels::Rgb8(&[1, 2, 3, 4, 5, 6]));
}

#[test]
fn tiles_that_overhang() {
    let tiles: [&[u8]; 4] = [&[1, 2, 4, 5], &[3, 0, 6, 0], &[7, 8, 0, 0], &[9, 0, 0, 0]];
    let file = tiff((3, 3), &[(Tag::TileWidth, &[2]), (Tag::TileLength, &[2])], &tiles);
    assert_decodes(&file, Pixels::Gray8(&[1, 2, 3, 4, 5, 6, 7, 8, 9]));
}

#[test]
fn orientation() {
    assert_decodes(&tiff((3, 1), &[(Tag::Orientation, &[3])], &[&[1, 2, 3]]), Pixels::Gray8(&[3, 2, 1]));
}

#[test]
fn compressed_bigtiff() {
    let samples: Vec<u16> = (0..40 * 30).map(|index| index * 53).collect();
    for compression in [Compression::Lzw, Compression::Deflate(DeflateLevel::Fast), Compression::Packbits] {
        let mut file = Cursor::new(Vec::new());
        let encoder = TiffEncoder::new_big(&mut file).unwrap().with_predictor(Predictor::Horizontal);
        encoder.with_compression(compression).write_image::<colortype::Gray16>(40, 30, &samples).unwrap();
        assert_decodes(file.get_ref(), Pixels::Gray16(&samples));
    }
}

/// One row.
fn floats(samples: &[f32]) -> Vec<u8> {
    let bytes: Vec<u8> = samples.iter().flat_map(|sample| sample.to_be_bytes()).collect();
    tiff((samples.len() as u16, 1), &[(Tag::BitsPerSample, &[32]), (Tag::SampleFormat, &[3])], &[&bytes])
}

#[test]
fn floats_and_32_bits_are_scaled_to_16() {
    assert_decodes(&floats(&[-0.01, 0.25, 1.0]), Pixels::Gray16(&[0, 16_384, 65_535]));
    assert_decodes(&floats(&[100.5, 4095.0]), Pixels::Gray16(&[1608, 65_520]));
    let wide = tiff((2, 1), &[(Tag::BitsPerSample, &[32])], &[&[0, 1, 0, 0, 255, 255, 255, 255]]);
    assert_decodes(&wide, Pixels::Gray16(&[1, 65_535]));
    let signed = [(Tag::BitsPerSample, &[16][..]), (Tag::SampleFormat, &[2])];
    assert_decodes(&tiff((2, 1), &signed, &[&[255, 254, 0x30, 0]]), Pixels::Gray16(&[0, 0x3000]));
}

#[test]
fn the_float_frames_of_a_set_share_one_scale_with_its_black_level() {
    let folder = tempfile::tempdir().unwrap();
    let manifest = br#"{"camera": {"black_level": 0.5, "bits": 12}}"#.to_vec();
    for (name, bytes) in
        [("W.tif", floats(&[3000.0])), ("K.tif", floats(&[0.75])), ("capture.json", manifest)]
    {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let set = CaptureFolder::open(folder.path()).unwrap().load().unwrap();
    assert_eq!(
        [0, 1].map(|index| set.frames[index].image.pixels()),
        [Pixels::Gray16(&[48_000]), Pixels::Gray16(&[12])]
    );
    assert_eq!(set.camera.black_level, Some(8.0));
    assert!(set.assumptions[0].contains("multiplied by 16"));
}

#[test]
fn what_cannot_be_read_says_why() {
    assert!(decoded(&floats(&[0.5, f32::NAN])).unwrap_err().message.contains("NaN"));
    let dng = decoded(&tiff((1, 1), &[(Tag::Unknown(0xC612), &[1, 4])], &[&[0]])).unwrap_err();
    assert!(dng.message.contains("DNG") && dng.hint.contains("TIFF"), "{dng}");
    assert!(decoded(&tiff((90, 90), &[], &[&[0; 100]])).unwrap_err().message.contains("cut off"));
    assert!(decoded(&tiff((4, 4), &[], &[&[0; 10]])).unwrap_err().message.contains("cut off"));
    assert_eq!(decoded(&tiff((60_000, 60_000), &[], &[&[0]])).unwrap_err().code, ErrorCode::TooLarge);
}
