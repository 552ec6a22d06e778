//! A station with real hooks and a real window, whose camera is a script that hands over simulated frames.

use std::process::Command;

use super::{Running, STATION, desk_with, program};
use crate::Desk;

fn desk_with_camera(script: &str, settings: &str) -> Desk {
    let script = format!(r#"{script} cp "set/$1.tiff" "$2""#);
    let desk = desk_with(&format!(
        "serials.from = 'counter'\nexposure_ms = {{ white = 10, black = 100 }}\n\
         camera.command = ['sh', '-c', '{script}', 'sh', '{{pattern}}', '{{file}}']\n\
         camera.kind = 'command'\ncamera.timeout_s = 60\n{settings}"
    ));
    desk.json("simulate --panel SMALL --standards standards --scale 3.3 --out set", 0);
    desk
}

#[test]
fn hooks_switch_power_lamps_and_patterns_in_order() {
    let log = |what: &str| format!(r#"['sh', '-c', 'echo "$1" >> log', 'sh', '{what}']"#);
    let (pattern, power, lamps) = (log("{pattern}"), log("power {state}"), log("lamps {state}"));
    let settings = format!(
        "patterns = ['unlit', 'sidelit']\ndisplay.command = {pattern}\n\
         hooks = {{ power = {power}, lamps = {lamps}, wait_ms = 0, timeout_s = 60 }}"
    );
    let desk = desk_with_camera("echo shot >> log;", &settings);
    let answer = desk.run(&format!("{STATION} --count 1"));
    assert!(answer.stdout.contains("PASS  000001"), "{}{}", answer.stdout, answer.stderr);
    assert_eq!(
        String::from_utf8(desk.read("log")).unwrap().replace('\n', ", "),
        "power on, lamps off, white, shot, black, shot, \
         power off, lamps diffuse, shot, lamps grazing, shot, lamps off, "
    );
}

/// An X server with one screen, and its display's name.
fn x_server(size: &str) -> (Running, String) {
    let mut server = Running::start(Command::new("Xvfb").args([
        "-displayfd",
        "1",
        "-nolisten",
        "tcp",
        "-screen",
        "0",
        size,
    ]));
    let number =
        std::iter::repeat_with(|| server.wait_for("")).find_map(|line| line.parse::<u32>().ok()).unwrap();
    (server, format!(":{number}"))
}

#[test]
#[ignore = "needs Xvfb and xwd"]
fn the_window_shows_each_pattern_pixel_for_pixel() {
    let (_server, display) = x_server("128x96x24");
    for scale_factor in ["1", "2"] {
        let desk = desk_with_camera(r#"xwd -root -silent -out "$1.xwd" &&"#, "");
        desk.json("patterns --panel SMALL --standards standards --out patterns", 0);
        let mut command = program(&desk, &format!("{STATION} --count 1"));
        let station =
            Running::start(command.env("DISPLAY", &display).env("WINIT_X11_SCALE_FACTOR", scale_factor));
        assert_eq!(station.finish().1, Some(0));
        for pattern in ["white", "black", "red", "green", "blue", "gray", "align"] {
            // A dump ends with its pixels, each of them blue, green, red and a spare byte.
            let dump = desk.read(&format!("{pattern}.xwd"));
            let pixels = dump[dump.len() - 4 * 128 * 96..].as_chunks().0;
            let shown: Vec<u8> =
                pixels.iter().flat_map(|&[blue, green, red, _]| [red, green, blue]).collect();
            let wanted = image::open(desk.path(format!("patterns/{pattern}.png"))).unwrap().into_rgb8();
            assert!(shown == wanted.into_raw(), "{pattern} at a scale factor of {scale_factor}");
        }
    }
}

#[test]
#[ignore = "needs Xvfb"]
fn the_window_refuses_a_display_of_another_resolution() {
    let (_server, display) = x_server("640x480x24");
    let desk = desk_with_camera("", "");
    let refusal =
        Running::start(program(&desk, STATION).env("DISPLAY", display)).wait_for("error (display_failed)");
    assert!(refusal.contains("128 × 96") && refusal.contains("640 × 480"), "{refusal}");
}
