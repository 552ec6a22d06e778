//! `inspect`, the service, `rejudge` and the station read the same files alike.

use std::io::Cursor;

use exif::{Field, In, Tag};
use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, ImageEncoder, ImageFormat};
use serde_json::{Value, json};

use crate::client::INSPECTIONS;
use crate::sets::{Form, PANEL};
use crate::site::Site;

/// Each pattern with the exposure that the simulated camera gave it, in milliseconds.
const FRAMES: [(&str, u32); 3] = [("white", 10), ("black", 100), ("gray", 30)];

/// A file's ending, and how a frame of some exposure is saved.
type Format = (&'static str, fn(DynamicImage, u32) -> Vec<u8>);

const FORMATS: [Format; 6] = [
    ("png", |frame, _| encoded(&frame, ImageFormat::Png)),
    ("png", |frame, _| encoded(&frame.into_luma16().into(), ImageFormat::Png)),
    ("bmp", |frame, _| encoded(&frame, ImageFormat::Bmp)),
    ("pgm", |frame, _| {
        [format!("P5 {} {} 255 ", frame.width(), frame.height()).as_bytes(), frame.as_bytes()].concat()
    }),
    ("tiff", |frame, _| tiff(&frame)),
    ("jpg", jpeg_exposed_by_iso),
];

fn encoded(frame: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    frame.write_to(&mut file, format).unwrap();
    file.into_inner()
}

fn tiff(frame: &DynamicImage) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut file).unwrap();
    encoder
        .write_image::<tiff::encoder::colortype::Gray8>(frame.width(), frame.height(), frame.as_bytes())
        .unwrap();
    file.into_inner()
}

/// The shutter time is the same for all frames, so only the ISO speed tells their exposures apart.
fn jpeg_exposed_by_iso(frame: DynamicImage, exposure_ms: u32) -> Vec<u8> {
    let field = |tag, value| Field { tag, ifd_num: In::PRIMARY, value };
    let shutter = field(Tag::ExposureTime, exif::Value::Rational(vec![(1, 100).into()]));
    let iso = field(Tag::PhotographicSensitivity, exif::Value::Short(vec![10 * exposure_ms as u16]));
    let (mut writer, mut block) = (exif::experimental::Writer::new(), Cursor::new(Vec::new()));
    writer.push_field(&shutter);
    writer.push_field(&iso);
    writer.write(&mut block, false).unwrap();

    let mut file = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut file, 100);
    encoder.set_exif_metadata(block.into_inner()).unwrap();
    frame.write_with_encoder(encoder).unwrap();
    file
}

/// Saves the simulated frames in the folder `set`, with a manifest that says nothing of the camera.
fn save_set(site: &Site, (ending, save): Format) -> Vec<(String, Vec<u8>)> {
    let (mut files, mut frames) = (Vec::new(), Vec::new());
    for (pattern, exposure_ms) in FRAMES {
        let (name, stated) = (format!("{pattern}.{ending}"), (ending != "jpg").then_some(exposure_ms));
        frames.push(json!({"pattern": pattern, "file": name, "exposure_ms": stated}));
        let frame = image::open(site.path(&format!("simulated/{pattern}.png"))).unwrap();
        files.push((name, save(frame, exposure_ms)));
    }
    files.push(("capture.json".into(), json!({"panel": PANEL, "frames": frames}).to_string().into()));
    files.iter().for_each(|(name, bytes)| site.write(&format!("set/{name}"), bytes));
    files
}

/// A station whose camera hands over the files in `set`.
fn station(ending: &str) -> String {
    format!(
        "panel = '{PANEL}'\npatterns = ['gray']\nserials.from = 'counter'\n\
         exposure_ms = {{ white = 10, black = 100, gray = 30 }}\n\
         display = {{ command = ['/bin/sh', '-c', ':'], settle_ms = 0 }}\n\
         camera = {{ kind = 'command', file_ending = '{ending}', timeout_seconds = 60, \
                     command = ['/bin/cp', 'set/{{pattern}}.{ending}', '{{file}}'] }}\n"
    )
}

#[test]
fn every_way_in_gives_the_same_findings_in_every_format() {
    for format in FORMATS {
        let site = Site::on_sqlite();
        let options = "--camera compact --scale 4.4 --format png --patterns gray --defects bright_dot:1:3";
        site.json(&format!("simulate --panel {PANEL} --standards standards --out simulated {options}"), 0);
        let files = save_set(&site, format);
        let inspected = site.json("inspect set --standards standards", 1);
        assert_eq!(inspected["findings"][0]["dots"].as_array().unwrap().len(), 3, "{inspected}");

        let server = site.serve("");
        let posted = server.post(&Form::of(&files)).json(201);

        site.json("rejudge set --standards standards --out rejudged", 0);
        let rejudged: Value =
            serde_json::from_slice(&std::fs::read(site.path("rejudged/results.jsonl")).unwrap()).unwrap();

        site.write("station.toml", station(format.0));
        let line =
            format!("station --config station.toml --standards standards --count 1 --server {}", server.url);
        assert_cmd::Command::from_std(site.command(&line)).assert().success();
        let listed = &server.get(&format!("{INSPECTIONS}?serial=000001")).json(200)["items"][0];
        let captured = server.outcome(&crate::client::path_of(listed));

        for (way, result) in [("service", posted), ("rejudge", rejudged), ("station", captured)] {
            assert_eq!(result["findings"], inspected["findings"], "{way}, {}", format.0);
        }
    }
}
