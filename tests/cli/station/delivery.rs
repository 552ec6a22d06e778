//! Each panel reaches the server exactly once, whatever happens on the way.

use super::mock::{Mock, Mood};
use super::{Running, STATION, VIRTUAL, desk_with, get_json, small_standard};
use crate::Desk;

const THREE: [&str; 3] = ["SIM-000001", "SIM-000002", "SIM-000003"];

fn start(desk: &Desk, server: &Mock, count: usize) -> Running {
    Running::program(desk, &format!("{STATION} --server {} --count {count}", server.url))
}

fn delivered(count: usize) -> (String, Option<i32>) {
    (format!("Sets: {count} delivered, 0 refused, 0 waiting in the spool."), Some(0))
}

#[test]
fn three_panels_reach_the_real_service() {
    let desk = desk_with("");
    let mut service = Running::program(&desk, "serve --listen 127.0.0.1:0 --data data --standards standards");
    let url = service.wait_for("Listening on ").rsplit(' ').next().unwrap().to_owned();
    let options = "--standards standards --faults stale,torn --defect-rate 0";
    let station = format!("station --virtual --panel SMALL --count 3 --server {url} --spool spool {options}");
    assert_eq!(Running::program(&desk, &station).finish(), delivered(3));

    let list = get_json(&format!("{url}/api/v1/inspections"));
    let records = list["items"].as_array().unwrap();
    assert_eq!(
        records.iter().rev().map(|record| record["serial"].as_str().unwrap()).collect::<Vec<_>>(),
        THREE
    );
    assert!(
        records.iter().all(|record| record["verdict"] == "pass" && record["simulated"] == true),
        "{list}"
    );
}

#[test]
fn during_an_outage_the_station_judges_by_the_limits_that_the_server_last_used() {
    let desk = desk_with(&VIRTUAL.replace("['gray', 'unlit', 'sidelit']", "['unlit']"));
    desk.write("stricter/small.toml", small_standard().replace("needs_gray = false", "needs_gray = true"));
    let mut service = Running::program(&desk, "serve --listen 127.0.0.1:0 --data data --standards stricter");
    let url = service.address_after("Listening on ");
    let mut station = Running::program(&desk, &format!("{STATION} --server {url} --count 1000"));
    station.wait_for("The server judges SMALL by version");
    drop(service);
    // One panel may have been captured before the first result came.
    station.wait_for("local verdict");
    let banner = station.wait_for("local verdict");
    assert!(banner.contains("REVIEW"), "{banner}");
}

#[test]
fn the_line_goes_on_while_the_server_is_away_and_then_catches_up() {
    let unmendable = [Mood::Answering(401, "{}"), Mood::Answering(200, "<p>Please log in</p>")];
    for outage in [Mood::Away, Mood::LosingAnswers, Mood::Answering(503, "")].into_iter().chain(unmendable) {
        let (desk, server) = (desk_with(VIRTUAL), Mock::start(outage));
        let mut station = start(&desk, &server, 3);
        assert!(station.wait_for("PASS  SIM-000003").ends_with("(local verdict, simulated)"));
        assert_eq!(desk.list("spool/waiting").len(), 3);
        server.turn(Mood::Storing);
        assert_eq!(station.finish(), delivered(3));
        assert_eq!(server.serials(), THREE);
    }
}

#[test]
fn a_kill_in_mid_cycle_loses_no_judged_panel_and_repeats_none() {
    let (desk, server) = (desk_with(VIRTUAL), Mock::start(Mood::LosingAnswers));
    let mut station = start(&desk, &server, 1000);
    station.wait_for("PASS  SIM-000002");
    station.wait_for("Capturing");
    drop(station);
    desk.write("spool/scratch/01900000-0000-7000-8000-000000000000/white.tiff", "half a frame");
    let spooled = desk.list("spool/waiting").len();

    server.turn(Mood::Storing);
    assert_eq!(start(&desk, &server, 1).finish(), delivered(spooled + 1));
    let serials = server.serials();
    assert_eq!((serials.len(), &serials[..2]), (spooled + 1, &THREE.map(str::to_owned)[..2]));
    assert!(serials.is_sorted_by(|earlier, later| earlier < later), "{serials:?}");
    assert!(desk.list("spool/scratch").is_empty());
}

#[test]
fn a_set_that_is_refused_for_good_is_set_aside_and_named() {
    let refusal = r#"{"error": {"code": "out_of_focus", "message": "too blurred", "hint": "Focus."}}"#;
    let (desk, server) = (desk_with(VIRTUAL), Mock::start(Mood::Answering(422, refusal)));
    let answer = desk.run(&format!("{STATION} --server {} --count 1", server.url));
    assert!(
        answer.code == 2 && answer.stderr.contains("stopped after 3 errors in a row"),
        "{}",
        answer.stderr
    );
    let refused = desk.list("spool/refused");
    assert_eq!((refused.len(), desk.list("spool/waiting").len()), (3, 0));
    let line = answer.stdout.lines().find(|line| line.starts_with("STATION ERROR  SIM-000001")).unwrap();
    assert!(line.contains("too blurred") && line.contains(&refused[0]), "{line}");
    let reason = desk.read_json(&format!("spool/refused/{}/refusal.json", refused[0]));
    assert_eq!(reason["error"]["code"], "out_of_focus");
}

#[test]
fn a_full_spool_warns_and_then_holds_the_line_until_there_is_room() {
    // A set has five frames of 470 × 352 pixels of 2 bytes, which is 1.7 MB.
    let (desk, server) = (desk_with(&format!("{VIRTUAL}spool.limit_mb = 1.9")), Mock::start(Mood::Away));
    let mut station = start(&desk, &server, 3);
    station.wait_for("The spool is nearly full, with 1.7 of 1.9 MB");
    station.wait_for("STATION ERROR  -  the spool is full");
    assert_eq!(desk.list("spool/waiting").len(), 2);

    let rival = desk.run(&format!("{STATION} --count 1"));
    assert!(
        rival.code == 2 && rival.stderr.contains("another station is using the spool"),
        "{}",
        rival.stderr
    );
    server.turn(Mood::Storing);
    assert_eq!(station.finish(), delivered(3));
    assert_eq!(server.serials(), THREE);
}

#[test]
fn the_stations_own_result_is_what_inspect_gives_on_the_saved_set() {
    for camera in ["mono", "consumer"] {
        let desk = desk_with(&format!(
            "camera.kind = 'virtual'\ndisplay.settle_ms = 0\nvirtual = {{ camera = '{camera}', scale = 4.4, defect_rate = 4 }}"
        ));
        assert_eq!(Running::program(&desk, &format!("{STATION} --count 1")).finish().1, Some(0));
        let set = format!("spool/kept/{}", desk.list("spool/kept")[0]);
        let mut own = desk.read_json(&format!("{set}/result.json"));
        let again = desk.run(&format!("inspect {set} --standards standards --json")).stdout;
        let mut again: serde_json::Value = serde_json::from_str(&again).unwrap();
        assert!(!own["findings"].as_array().unwrap().is_empty());
        for result in [&mut own, &mut again] {
            result["timings"].take();
        }
        assert_eq!(own, again);
    }
}

#[test]
fn with_local_verdicts_the_server_still_gets_every_set() {
    let (desk, server) =
        (desk_with(&format!("{VIRTUAL}server.local_verdicts = true")), Mock::start(Mood::Storing));
    let mut station = start(&desk, &server, 3);
    assert!(station.wait_for("PASS  SIM-000001").ends_with("(local verdict, simulated)"));
    assert_eq!(station.finish(), delivered(3));
    assert_eq!(server.serials(), THREE);
}

#[test]
fn a_set_that_the_server_gave_up_on_is_set_aside_and_gets_a_new_key_when_it_is_moved_back() {
    let given_up =
        r#"{"id": "7", "error": {"code": "internal", "message": "failed 10 times", "hint": "Post again."}}"#;
    let desk = desk_with(&format!("{VIRTUAL}server.local_verdicts = true"));
    let server = Mock::start(Mood::Answering(500, given_up));
    assert_eq!(start(&desk, &server, 1).finish().0, "Sets: 0 delivered, 1 refused, 0 waiting in the spool.");

    let key = desk.list("spool/refused").remove(0);
    std::fs::rename(desk.path(format!("spool/refused/{key}")), desk.path(format!("spool/waiting/{key}")))
        .unwrap();
    server.turn(Mood::Storing);
    let mut station = start(&desk, &server, 0);
    // The stand-in names a record after its key.
    assert!(!station.wait_for("Delivered SIM-000001").contains(&key));
}

#[test]
fn a_set_is_posted_over_tls_only_to_a_trusted_server_and_with_the_token() {
    let desk = desk_with("");
    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    desk.write("cert.pem", identity.cert.pem());
    desk.write("key.pem", identity.signing_key.serialize_pem());
    desk.write(
        "token",
        desk.json("token add line-1 --role station --data data", 0)["token"].as_str().unwrap(),
    );
    let serve =
        "serve --listen 127.0.0.1:0 --data data --standards standards --tls-cert cert.pem --tls-key key.pem";
    let mut service = Running::program(&desk, serve);
    let url = service.address_after("Listening on https");
    let start_with = |settings: &str, count: u32| {
        desk.write("station.toml", format!("panel = 'SMALL'\n{VIRTUAL}[server]\nurl = '{url}'\n{settings}"));
        Running::program(&desk, &format!("{STATION} --count {count}"))
    };
    let trusted = start_with("ca_file = 'cert.pem'", 1).wait_for("The server takes no sets");
    assert!(trusted.contains("401"), "{trusted}");
    let untrusted = start_with("token_file = 'token'", 0).wait_for("The server takes no sets");
    assert!(untrusted.contains("certificate"), "{untrusted}");
    assert_eq!(start_with("ca_file = 'cert.pem'\ntoken_file = 'token'", 0).finish(), delivered(1));
}
