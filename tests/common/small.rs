//! A panel that is small enough to inspect in a moment.

/// A built-in standard with another name and size, which is judged in its active area.
pub fn shrunk(built_in: &str, part_number: &str, columns: usize, rows: usize) -> String {
    let file = format!("{}/standards/{built_in}.toml", env!("CARGO_MANIFEST_DIR"));
    let line = |line: &str| match line.split(" = ").next() {
        Some("part_number") => format!("part_number = \"{part_number}\"\n"),
        Some("columns") => format!("columns = {columns}\n"),
        Some("rows") => format!("rows = {rows}\n"),
        Some("viewing_area_mm") => String::new(),
        _ => format!("{line}\n"),
    };
    std::fs::read_to_string(file).unwrap().lines().map(line).collect()
}
