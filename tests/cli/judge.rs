use serde_json::{Value, json};

use crate::Desk;

fn spot(d_mm: f64) -> Value {
    json!({"kind": "dark_spot", "x_mm": 61.5, "y_mm": 20.2, "a_mm": d_mm, "b_mm": d_mm, "uncertainty": {"d_mm": 0.02}})
}

fn list(findings: &[Value]) -> String {
    format!("{:#}", json!({"panel": "TCG075VGLBA-G00", "serial": "Kö-17", "findings": findings}))
}

#[test]
fn each_verdict_has_its_exit_code_and_its_screen() {
    let dot = json!({"kind": "bright_dot", "dots": [{"x": 12, "y": 340, "color": "red"}]});
    for (d_mm, code, verdict) in [(0.3, 0, "pass"), (0.6, 1, "fail"), (0.5, 3, "review")] {
        let desk = Desk::new();
        desk.write("list.json", list(&[dot.clone(), spot(d_mm)]));
        assert_eq!(desk.json("judge list.json", code)["verdict"], verdict);
        let answer = desk.run("judge list.json");
        assert_eq!(answer.code, code);
        insta::assert_snapshot!(verdict, answer.stdout);
    }
}

#[test]
fn a_list_reads_alike_however_it_was_saved() {
    let (desk, clean) = (Desk::new(), list(&[spot(0.6)]));
    desk.write("list.json", &clean);
    let expected = desk.json("judge list.json", 1);
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let typed = clean.replace("dark_spot", " Dark_Spot").replace("a_mm", "A_MM ").replace("TCG", "tcg ");
    for saved in [windows.into_bytes(), utf16, typed.into_bytes()] {
        desk.write("list.json", saved);
        assert_eq!(desk.json("judge list.json", 1), expected);
    }
}

#[test]
fn the_panel_option_overrides_the_file() {
    let desk = Desk::new();
    desk.write("list.json", list(&vec![spot(0.35); 4]));
    assert_eq!(desk.json("judge list.json", 0)["verdict"], "pass");
    assert_eq!(desk.json("judge list.json --panel kcb104vg2ca-a43", 1)["panel"], "KCB104VG2CA-A43");
}

#[test]
fn a_cut_list_never_passes() {
    let desk = Desk::new();
    desk.write("list.json", r#"{"panel": "TCG075VGLBA-G00", "findings": [], "findings_cut": true}"#);
    assert_eq!(desk.json("judge list.json", 3)["verdict"], "review");
}
