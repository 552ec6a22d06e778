//! Times whole inspections and their stages on simulated sets, and prints what each change costs as a ratio.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use wait4::Wait4;

const PROGRAM: &str = env!("CARGO_BIN_EXE_panelproof");
const PANEL: &str = "TCG075VGLBA-G00";
/// Each figure is the median of this many runs, after one that warms the file cache.
const RUNS: usize = 7;
/// With the time that a frame takes to read, this puts a station's frames about 300 ms apart.
const SETTLE_MS: u32 = 270;
const MEGABYTE: f64 = 1e6;

/// What one run of the program took.
struct Cost {
    seconds: f64,
    peak_bytes: f64,
    result: Value,
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let set = |name: &str, options: &[&str]| simulate(&folder.path().join(name), options);

    let usual_set = set("usual", &["--defects", "mixed:100"])?;
    let usual = inspect(&usual_set, 2)?;
    let (bytes, reading) = read_files(&usual_set)?;
    println!("Nine simulated 20 MP frames with 100 defects, on two threads");
    println!("  {:.3} s, {:.1} times reading the files", usual.seconds, usual.seconds / reading);
    println!(
        "  {:.0} MB, {:.2} times the frames' bytes",
        usual.peak_bytes / MEGABYTE,
        usual.peak_bytes / bytes
    );
    let alone = inspect(&usual_set, 1)?;
    print_stages(&alone, &usual);

    let clean_set = set("clean", &[])?;
    let (clean, (_, reading)) = (inspect(&clean_set, 2)?, read_files(&clean_set)?);
    println!(
        "\nA clean panel: {:.3} s, {:.1} times reading the files",
        clean.seconds,
        clean.seconds / reading
    );
    for (name, set, whole) in [("clean", &clean_set, &clean), ("100 defects", &usual_set, &usual)] {
        let delay = verdict_delay(set, &folder.path().join(format!("station, {name}")))?;
        println!(
            "Last frame to verdict, {name}: {delay:.3} s, {:.2} of a whole inspection",
            delay / whole.seconds
        );
    }

    println!("\n{:<40}{:>8}{:>8}", "Ratio", "time", "memory");
    print_ratio("One thread to two", &alone, &usual);
    print_ratio(
        "PNG to TIFF",
        &inspect(&set("png", &["--defects", "mixed:100", "--format", "png"])?, 2)?,
        &usual,
    );
    let crowded = inspect(&set("crowded", &["--defects", "mixed:1000"])?, 2)?;
    print_ratio("Ten times the defects", &crowded, &usual);
    let few_pixels = inspect(&set("coarse", &["--defects", "mixed:100", "--scale", "3.5"])?, 2)?;
    let many_pixels = inspect(&set("fine", &["--defects", "mixed:100", "--scale", "11.07"])?, 2)?;
    print_ratio("Ten times the pixels", &many_pixels, &few_pixels);

    println!("\nJudging 100,000 findings, a tenth in doubt: {:.3} s", judge_many(folder.path())?.seconds);
    Ok(())
}

fn simulate(folder: &Path, options: &[&str]) -> Result<PathBuf> {
    let output = Command::new(PROGRAM)
        .args(["simulate", "--panel", PANEL, "--out"])
        .arg(folder)
        .args(options)
        .output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(folder.to_owned())
}

fn inspect(set: &Path, threads: usize) -> Result<Cost> {
    median_run(Command::new(PROGRAM).arg("inspect").arg(set).env("RAYON_NUM_THREADS", threads.to_string()))
}

/// In seconds, on a station without a server whose camera hands over the set's files.
fn verdict_delay(set: &Path, folder: &Path) -> Result<f64> {
    let manifest: Value = serde_json::from_slice(&std::fs::read(set.join("capture.json"))?)?;
    let exposure = |frame: &Value| format!("exposure_ms.{} = {}\n", frame["pattern"], frame["exposure_ms"]);
    let exposures: String =
        manifest["frames"].as_array().context("no frames")?.iter().map(exposure).collect();
    let settings = format!(
        "panel = '{PANEL}'\nserials.from = 'counter'\n{exposures}\
         camera = {{ kind = 'command', command = ['ln', '{}/{{pattern}}.tiff', '{{file}}'] }}\n\
         display = {{ command = ['true'], settle_ms = {SETTLE_MS} }}\n\
         hooks = {{ power = ['true'], lamps = ['true'], wait_ms = 0 }}\n",
        set.display()
    );
    std::fs::create_dir(folder)?;
    std::fs::write(folder.join("station.toml"), settings)?;
    let one_panel = |_| -> Result<f64> {
        let arguments = ["station", "--config", "station.toml", "--count", "1", "--json"];
        let output = Command::new(PROGRAM).args(arguments).current_dir(folder).output()?;
        std::fs::remove_dir_all(folder.join("spool"))?;
        let summary: Value = serde_json::from_slice(&output.stdout)?;
        summary["verdict_delay_ms"].as_f64().with_context(|| format!("no verdict: {summary}"))
    };
    let mut delays = (0..RUNS).map(one_panel).collect::<Result<Vec<_>>>()?;
    delays.sort_by(f64::total_cmp);
    Ok(delays[RUNS / 2] / 1000.0)
}

fn judge_many(folder: &Path) -> Result<Cost> {
    let finding = |index: u32| {
        let (x_mm, y_mm) = (f64::from(index % 400) * 0.37, f64::from(index / 400) * 0.45);
        let size = if index.is_multiple_of(10) { 0.2 } else { 0.1 };
        let uncertainty = json!({"d_mm": 0.02});
        json!({"kind": "dark_spot", "x_mm": x_mm, "y_mm": y_mm, "a_mm": size, "b_mm": size, "uncertainty": uncertainty})
    };
    let file = folder.join("findings.json");
    let findings: Vec<Value> = (0..100_000).map(finding).collect();
    std::fs::write(&file, json!({"panel": PANEL, "findings": findings}).to_string())?;
    median_run(Command::new(PROGRAM).arg("judge").arg(&file))
}

fn median_run(command: &mut Command) -> Result<Cost> {
    command.arg("--json").stdout(Stdio::piped());
    let mut costs = (0..=RUNS).map(|_| run(command)).collect::<Result<Vec<_>>>()?.split_off(1);
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(costs.swap_remove(RUNS / 2))
}

fn run(command: &mut Command) -> Result<Cost> {
    let start = Instant::now();
    let mut child = command.spawn()?;
    let output = std::io::read_to_string(child.stdout.take().context("no standard output")?)?;
    let peak_bytes = child.wait4()?.rusage.maxrss as f64;
    let seconds = start.elapsed().as_secs_f64();
    let result: Value = serde_json::from_str(&output)?;
    ensure!(result["verdict"].is_string(), "not judged: {}", result["error"]);
    Ok(Cost { seconds, peak_bytes, result })
}

/// The files' bytes, and the seconds that it takes to read them and keep nothing.
fn read_files(set: &Path) -> Result<(f64, f64)> {
    const BUFFER: usize = 1 << 18;
    let (start, mut bytes, mut buffer) = (Instant::now(), 0, vec![0; BUFFER]);
    for entry in std::fs::read_dir(set)? {
        let mut file = std::fs::File::open(entry?.path())?;
        while let read @ 1.. = std::io::Read::read(&mut file, &mut buffer)? {
            bytes += read;
        }
    }
    Ok((bytes as f64, start.elapsed().as_secs_f64()))
}

fn print_stages(alone: &Cost, shared: &Cost) {
    println!("\n{:<12}{:>14}{:>14}", "Stage, ms", "one thread", "two threads");
    let stages = |cost: &Cost| cost.result["timings"].as_array().cloned().unwrap_or_default();
    for (one, two) in stages(alone).iter().zip(stages(shared)) {
        let [one_ms, two_ms] = [one, &two].map(|stage| stage["ms"].as_f64().unwrap_or(f64::NAN));
        println!("{:<12}{one_ms:>14.0}{two_ms:>14.0}", one["stage"].as_str().unwrap_or_default());
    }
}

fn print_ratio(name: &str, cost: &Cost, base: &Cost) {
    println!("{name:<40}{:>8.2}{:>8.2}", cost.seconds / base.seconds, cost.peak_bytes / base.peak_bytes);
}
