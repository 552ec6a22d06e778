use super::*;

fn parse(toml: &str) -> std::result::Result<Layout, Problem> {
    Layout::parse(toml, &Catalog::of(Vec::new()))
}

/// Serial, lot, time and the pattern's name, or `None` for a path that does not fit.
fn read(template: &str, path: &str) -> Option<String> {
    let layout = parse(&format!("path = '{template}'\n[patterns]\nwhite = ['img_1', 'P*W']")).unwrap();
    let Placed { fields, alias, .. } = layout.place(path)?;
    let Description { lot, captured_at, .. } = layout.describe(&fields);
    let pattern = alias.pattern.map_or(alias.text, |pattern| format!("={pattern}"));
    let parts = [fields.serial().map(str::to_owned), lot, captured_at, Some(pattern)];
    Some(parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
}

#[test]
fn fields_are_taken_from_the_end_of_the_path() {
    for (template, path, expected) in [
        ("{date}/{serial}", "a/b/2025-03-14/K1/W255.bmp", "K1 2025-03-14 W255"),
        ("{date}/{lot}/{serial}", "a/2025/3/14/L7/K1/L0.bmp", "K1 L7 2025-03-14 L0"),
        ("{serial}_{pattern}", "a/AB_12_255_0_0.png", "AB_12 255_0_0"),
        ("{serial}_{pattern}", "a/RED_1_img_1.png", "RED_1 =white"),
        ("{pattern}\\{serial}.BMP", "a/p07w/K.1.bmp", "K.1 =white"),
        ("LOT-{lot}/**/{serial}/*/{pattern}", "a/lot-7/x/y/K1/cam/黒.tif", "K1 7 黒"),
        ("{serial}_{date}{time}/{pattern}", "a/K_1_20250314140359/R.png", "K_1 2025-03-14T14:03:59 R"),
        ("{date}/{serial}", "a/2025年3月4日/K1.zip/R.png", "K1 2025-03-04 R"),
    ] {
        assert_eq!(read(template, path).as_deref(), Some(expected), "{template}");
    }
    for path in
        ["a/old/K1/W255.bmp", "a/2025-13-14/K1/W255.bmp", "2025-03-14/K1/W255.jpg", "2025-03-14/K1/x.bmp"]
    {
        assert_eq!(read("{date}/{serial}/{pattern}.bmp", path), None, "{path}");
    }
}

#[test]
fn many_wildcards_end_in_time() {
    assert_eq!(read(&format!("{}{{serial}}b", "*a".repeat(30)), &format!("{}/W.png", "a".repeat(200))), None);
}

#[test]
fn a_faulty_layout_is_refused_with_its_line_and_cause() {
    for (toml, line, cause) in [
        ("\npath = '{seriel}/{pattern}'", Some(2), "there is no field {seriel}"),
        ("path = '{lot}/{pattern}'", Some(1), "it needs {serial}"),
        ("path = '{serial}/{serial}'", Some(1), "{serial} stands twice"),
        ("path = '{serial'", Some(1), "a { has no }"),
        ("path = '{serial}.bmp'", Some(1), "needs {pattern}"),
        ("[patterns]\nwhite = 'a/b'", Some(2), "is not what stands for"),
        ("[patterns]\nwhite = 'a'\nblack = 'A.png'", Some(3), "is listed for white too"),
        ("[patterns]\nwite = 'a'", Some(1), "did you mean `white`"),
        ("[exposure_ms]\nblack = -1", Some(2), "is not between"),
        ("[camera]\nbits = 40", Some(2), "is not between"),
        ("\npanel = 'X-1'", Some(2), "X-1"),
        ("# nothing", None, "it states nothing"),
    ] {
        let problem = parse(toml).err().unwrap();
        assert!(problem.line == line && problem.cause.contains(cause), "{toml}: {problem:?}");
    }
}
