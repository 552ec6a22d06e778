//! What scripts and other programs rely on. A snapshot here may gain lines, and must never lose or change a name.

use std::io::Read;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::Desk;

/// The help of a command, and then of each one under it.
fn helps(desk: &Desk, command: &str) -> Vec<(String, String)> {
    let help = desk.run(&format!("{command} -h")).stdout.replace("panelproof.exe", "panelproof");
    let groups = help.split("\n\n").filter(|paragraph| paragraph.starts_with("Commands"));
    let listed = groups.flat_map(|group| group.lines().skip(1));
    let names = listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help");
    let below: Vec<_> = names.flat_map(|name| helps(desk, &format!("{command} {name}"))).collect();
    [vec![(format!("panelproof{command}"), help)], below].concat()
}

#[test]
fn every_command_has_its_options_and_an_example() {
    let helps = helps(&Desk::new(), "");
    for (command, help) in &helps {
        let (_, examples) =
            help.split_once("\nExample").unwrap_or_else(|| panic!("{command} has no example"));
        assert!(examples.contains(command), "{examples}");
    }
    let pages: Vec<String> = helps.iter().map(|(command, help)| format!("$ {command} -h\n{help}")).collect();
    insta::assert_snapshot!("help", pages.join("\n"));
}

#[test]
fn the_schemas_are_whole() {
    for file in ["manifest", "result", "standard"] {
        let schema = Desk::new().json(&format!("schema {file}"), 0);
        for reference in schema.to_string().split("\"$ref\":\"#").skip(1) {
            let pointer = reference.split('"').next().unwrap();
            assert!(schema.pointer(pointer).is_some_and(Value::is_object), "{file} lacks {pointer}");
        }
        // A result's standard stands in the other snapshot.
        let mut parts = schema["$defs"].as_object().unwrap().clone();
        if file == "result" {
            let standard = Desk::new().json("schema standard", 0);
            parts.retain(|name, _| standard["$defs"].get(name).is_none());
        }
        insta::assert_snapshot!(file, crate::common::outline::of_types(&parts));
    }
}

#[test]
fn each_shell_gets_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = Desk::new().run(&format!("completions {shell}")).stdout;
        assert!(script.contains("rejudge") && script.contains("mm-per-pixel"), "{shell}");
    }
}

#[test]
fn a_reader_that_has_gone_changes_no_exit_code() {
    let desk = Desk::new();
    desk.write(
        "line.json",
        r#"{"panel": "TCG075VGLBA-G00", "findings": [{"kind": "line", "x_mm": 1, "y_mm": 1}]}"#,
    );
    for (arguments, code) in [
        ("judge line.json", 1),
        ("judge line.json --json", 1),
        ("completions zsh", 0),
        ("schema result", 0),
        ("-h", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut program = Command::new(env!("CARGO_BIN_EXE_panelproof"));
        program.current_dir(desk.path("")).args(arguments.split(' ')).stdout(writer).stderr(Stdio::piped());
        let (mut child, mut complaint) = (program.spawn().unwrap(), String::new());
        child.stderr.take().unwrap().read_to_string(&mut complaint).unwrap();
        assert_eq!((child.wait().unwrap().code(), complaint.as_str()), (Some(code), ""), "{arguments}");
    }
}
