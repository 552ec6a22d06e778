use crate::Desk;

const MISTAKES: [&str; 15] = [
    "inspect",
    "inspect half --pannel X",
    "inspect half",
    "inspect half --panel TCG075VGLBA",
    "inspect half --panel TCG075VGLBA-G00",
    "inspect twice --panel TCG075VGLBA-G00",
    "inspect huge --panel TCG075VGLBA-G00",
    "inspect cut --panel TCG075VGLBA-G00",
    "inspect misspelt",
    "judge misspelt.json",
    "judge unsized.json",
    "judge bare.json",
    "measure half/white.pgm --mm-per-pixel 0",
    "measure absent.png --mm-per-pixel 0.05",
    "standards check gap.toml",
];

fn untidy_desk() -> Desk {
    let desk = Desk::new();
    let pictures = ["half/white", "twice/white", "twice/WHITE-2", "huge/black", "cut/black"];
    pictures.iter().for_each(|name| desk.write(format!("{name}.pgm"), "P2 2 1 255 7 7\n"));
    desk.write("huge/white.pgm", "P5 30000 20000 255 ");
    desk.write("cut/white.pgm", "P5 64 64 255 ab");
    desk.write("misspelt/capture.json", r#"{"camera": {"mm_per_pixle": 0.05}}"#);
    let list = |fields: &str| {
        format!(r#"{{"panel": "TCG075VGLBA-G00", "findings": [{{"kind": "dust", "x_mm": 1, {fields}}}]}}"#)
    };
    desk.write("misspelt.json", list(r#""y_mm": 1, "uncertanty": {}"#));
    desk.write("unsized.json", list(r#""y_mm": 1"#));
    desk.write("bare.json", r#"{"panel": "TCG075VGLBA-G00"}"#);
    let toml = desk.run("standards show TCG075VGLBA-G00 --toml").stdout;
    desk.write("gap.toml", toml.replacen("0.2 < d", "0.25 < d", 1));
    desk
}

#[test]
fn an_error_exits_with_2_and_says_the_same_to_people_and_programs() {
    let desk = untidy_desk();
    let mut transcript = String::new();
    for arguments in MISTAKES {
        let answer = desk.run(arguments);
        assert_eq!((answer.code, answer.stdout.as_str()), (2, ""), "{arguments}");
        let document = desk.json(arguments, 2);
        let field = |name: &str| document["error"][name].as_str().unwrap();
        let start = format!("error ({}): {}\n", field("code"), field("message"));
        assert!(answer.stderr.starts_with(&start) && !field("hint").is_empty(), "{document}");
        transcript += &format!("$ panelproof {arguments}\n{}\n", answer.stderr.replace('\\', "/"));
    }
    insta::assert_snapshot!("wording", transcript);
}
