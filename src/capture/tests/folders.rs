//! Manifests, file names, and what is assumed.

use image::ImageFormat;

use super::{encoded, jpeg_with_exif, ramp};
use crate::capture::{Bayer, CaptureFolder, CaptureSet, FileFormat, Image, Pixels, Transfer};
use crate::error::{ErrorCode, Result};
use crate::panel::Pattern;

const MANIFEST: &str = r#"{"panel": "P-1", "serial": 42, "lot": " L7 ", "conditions": {"celsius": 25},
  "camera": {"transfer": "linear", "bayer": "GRBG", "bits": 8, "black_level": 4, "mm_per_pixel": 0.05},
  "frames": [{"pattern": "black", "file": "b.png", "exposure_ms": 80}, {"pattern": "white", "file": "a.png"}]}"#;

fn png(image: &Image) -> Vec<u8> {
    encoded(image, ImageFormat::Png)
}

fn load(files: &[(&str, &[u8])]) -> Result<CaptureSet> {
    let folder = tempfile::Builder::new().prefix("液晶 lot ").tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    CaptureFolder::open(folder.path())?.load()
}

fn load_names(names: &[&str]) -> Result<Vec<Pattern>> {
    let frame = png(&ramp(4, 3, 1));
    let files: Vec<_> = names.iter().map(|name| (*name, &frame[..])).collect();
    Ok(load(&files)?.frames.iter().map(|frame| frame.pattern).collect())
}

fn load_manifest(manifest: &[u8]) -> Result<CaptureSet> {
    let frame = png(&ramp(4, 3, 1));
    load(&[("capture.json", manifest), ("a.png", &frame), ("b.png", &frame)])
}

fn load_pair(white: &Image, black: &Image) -> Result<CaptureSet> {
    load(&[("white.png", &png(white)), ("black.png", &png(black))])
}

#[test]
fn a_manifest_is_read_however_it_was_saved() {
    let shouted =
        format!("\u{feff}{}", MANIFEST.to_uppercase().replace('\n', "\r\n").replace("\"A.", "\".\\\\A."));
    let utf16: Vec<u8> = shouted.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for manifest in [MANIFEST.as_bytes(), &utf16] {
        let set = load_manifest(manifest).unwrap();
        assert_eq!((set.panel.as_deref(), set.serial.as_deref()), (Some("P-1"), Some("42")));
        assert_eq!(set.origin.lot.as_deref(), Some("L7"));
        assert_eq!((set.camera.bayer, set.camera.mm_per_pixel), (Some(Bayer::Grbg), Some(0.05)));
        assert_eq!(set.frame(Pattern::Black).unwrap().exposure_ms, Some(80.0));
        assert_eq!(set.assumptions, [""; 0]);
    }
}

#[test]
fn a_faulty_manifest_is_refused_with_the_cause() {
    for (right, wrong, cause) in [
        ("exposure_ms", "exposur_ms", "did you mean `exposure_ms`"),
        ("80", "-80", "frames[0].exposure_ms: -80 is not between"),
        ("0.05", "50", "camera.mm_per_pixel"),
        ("\"bits\": 8", "\"bits\": 12", "states 12 bits, but the frames are 8-bit gray"),
        ("\"black_level\": 4", "\"black_level\": 256", "a black level of 256"),
        ("\"white\"", "\"black\"", "both b.png and a.png are the black frame"),
        ("a.png", "../a.png", "not a file inside"),
        ("a.png", "/a.png", "not a file inside"),
        ("a.png", "C:\\\\a.png", "not a file inside"),
    ] {
        let error = load_manifest(MANIFEST.replace(right, wrong).as_bytes()).unwrap_err();
        assert_eq!(error.code, ErrorCode::InvalidManifest, "{wrong}");
        assert!(error.message.contains(cause), "{error}");
    }
}

#[test]
fn file_names_tell_the_patterns() {
    use Pattern::{Black, Gray, Sidelit, White};
    let names =
        ["SN 0042_WHITE.PNG", "05-Black.tif", "._white.png", "panelGrey128", "side-lit.png", "stored.png"];
    assert_eq!(load_names(&names).unwrap(), [White, Black, Gray, Sidelit]);
    assert_eq!(load_names(&["Green line_white.png", "Green line_black.png"]).unwrap(), [White, Black]);
}

#[test]
fn other_files_are_left_out_and_pictures_among_them_are_mentioned() {
    let frame = png(&ramp(4, 3, 1));
    let others: [(&str, &[u8]); 3] =
        [("Thumbs.db", b"cache"), ("white.txt", b"notes"), ("label.png", &frame)];
    let set = load(&[&others[..], &[("white.png", &frame), ("black.png", &frame)]].concat()).unwrap();
    assert_eq!(set.assumptions.last().unwrap(), "Left out, as no pattern is in the name: label.png.");
    assert_eq!(set.hashes().next().unwrap(), (Pattern::White, blake3::hash(&frame).to_string()));
}

#[test]
fn ambiguous_names_are_refused() {
    let twice = load_names(&["white.png", "white 2.png", "black.png"]).unwrap_err().message;
    assert!(twice.contains("white.png") && twice.contains("white 2.png"), "{twice}");
    let both = load_names(&["white.png", "black.png", "dark gray.png"]).unwrap_err().message;
    assert!(both.ends_with("tells both dark and gray"), "{both}");
}

#[test]
fn errors_come_in_the_stated_order() {
    let (junk, huge): (&[u8], &[u8]) = (b"junk", b"P5 60000 60000 255 ");
    let code = |files: &[(&str, &[u8])]| load(files).unwrap_err().code;
    assert_eq!(code(&[("white.png", junk), ("red.pgm", huge)]), ErrorCode::MissingFrame);
    assert_eq!(code(&[("capture.json", MANIFEST.as_bytes()), ("a.png", huge)]), ErrorCode::MissingFrame);
    assert_eq!(code(&[("white.png", junk), ("black.pgm", huge)]), ErrorCode::TooLarge);
    assert_eq!(code(&[("white.png", junk), ("black.png", junk)]), ErrorCode::UnreadableFrame);
}

#[test]
fn frames_that_are_too_large_together_are_refused() {
    let names = Pattern::ALL.map(Pattern::name);
    let error = load(&names.map(|name| (name, &b"P6 16000 16000 65535 "[..]))).unwrap_err();
    assert_eq!(error.code, ErrorCode::TooLarge, "{error}");
}

#[test]
fn gray_saved_as_rgb_is_gray_and_linear() {
    let gray = ramp(4, 3, 1);
    let set = load_pair(&gray.clone().with_color(true), &gray).unwrap();
    assert_eq!(set.frames[0].image.pixels(), gray.pixels());
    assert_eq!(set.camera.transfer, Transfer::Linear);
}

#[test]
fn a_colorless_black_frame_stays_in_its_color_set() {
    for channels in [1, 3] {
        let set = load_pair(&ramp(2, 1, 3), &Image::from_bytes(2, 1, vec![0; 2 * channels])).unwrap();
        assert_eq!(set.frames[1].image.pixels(), Pixels::Rgb8(&[0; 6]));
        assert_eq!(set.camera.transfer, Transfer::Srgb);
        assert!(set.assumptions[0].contains("taken as sRGB"));
    }
}

#[test]
fn unlike_frames_are_refused() {
    for black in [ramp(3, 4, 1), ramp(4, 3, 3), Image::from_words(4, 3, vec![9; 12])] {
        let error = load_pair(&ramp(4, 3, 1), &black).unwrap_err();
        assert_eq!(error.code, ErrorCode::UnreadableFrame);
        assert!(error.message.contains("white.png has 4 × 3 pixels of 8-bit gray"), "{error}");
    }
}

#[test]
fn exposures_come_from_exif_at_the_white_frames_iso() {
    let frame = |shutter, iso| jpeg_with_exif(&ramp(8, 8, 1), 1, shutter, iso);
    let set = load(&[("white.jpg", &frame(100, 100)), ("black.jpg", &frame(25, 400))]).unwrap();
    assert_eq!((set.frames[0].exposure_ms, set.frames[1].exposure_ms), (Some(10.0), Some(160.0)));
    assert_eq!(set.camera.transfer, Transfer::Srgb);
}

#[test]
fn an_orientation_tag_on_one_frame_is_believed_only_if_its_picture_is_turned() {
    let lit = |columns: std::ops::Range<usize>| {
        let count = |index: usize| if columns.contains(&(index % 64)) { 200 } else { 20 };
        Image::from_bytes(64, 32, (0..64 * 32).map(count).collect())
    };
    let white = jpeg_with_exif(&lit(0..24), 1, 100, 100);
    for (stored, tag, is_ignored) in [(0..24, 3, true), (0..24, 6, true), (40..64, 3, false)] {
        let black = jpeg_with_exif(&lit(stored), tag, 10, 100);
        let set = load(&[("white.jpg", &white), ("black.jpg", &black)]).unwrap();
        assert!(set.frames[1].image.bytes()[0] > 190, "tag {tag}");
        assert_eq!(set.assumptions.iter().any(|each| each.contains("tag was ignored")), is_ignored);
    }
}

#[test]
fn a_gray_png_that_is_tagged_srgb_is_taken_so() {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 4, 3);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder.write_header().unwrap().write_image_data(ramp(4, 3, 1).bytes()).unwrap();
    let set = load(&[("white.png", &file), ("black.png", &file)]).unwrap();
    assert_eq!(set.camera.transfer, Transfer::Srgb);
}

#[test]
fn a_saved_set_loads_as_it_was() {
    let set = load_manifest(MANIFEST.as_bytes()).unwrap();
    for format in [FileFormat::Tiff, FileFormat::Png] {
        let folder = tempfile::tempdir().unwrap();
        set.save(folder.path(), format).unwrap();
        let again = CaptureFolder::open(folder.path().join("capture.json")).unwrap().load().unwrap();
        assert_eq!(
            (&again.serial, &again.origin, again.camera.bayer),
            (&set.serial, &set.origin, set.camera.bayer)
        );
        assert_eq!(again.frames[1].image.pixels(), set.frames[1].image.pixels());
        assert_eq!(again.frames[1].exposure_ms, Some(80.0));
    }
}
