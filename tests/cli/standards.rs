use crate::Desk;

#[test]
fn list_and_show() {
    let desk = Desk::new();
    insta::assert_snapshot!("list", desk.run("standards list").stdout);
    insta::assert_snapshot!("show", desk.run("standards show tcg104svlelvnn-an31").stdout);
}

#[test]
fn an_edited_standard_is_checked_and_changes_the_verdict() {
    let desk = Desk::new();
    let toml = desk.run("standards show TCG075VGLBA-G00 --toml").stdout;
    desk.write("ours/strict.toml", toml.replace("bright_singles = 4", "bright_singles = 0"));
    assert_eq!(desk.json("standards check ours/strict.toml", 0)["valid"], true);

    let dot = r#"{"kind": "bright_dot", "dots": [{"x": 1, "y": 2, "color": "blue"}]}"#;
    desk.write("list.json", format!(r#"{{"panel": "TCG075VGLBA-G00", "findings": [{dot}]}}"#));
    assert_eq!(desk.json("judge list.json", 0)["verdict"], "pass");
    assert_eq!(desk.json("judge list.json --standards ours", 1)["standard"]["dots"]["bright_singles"], 0);
}
