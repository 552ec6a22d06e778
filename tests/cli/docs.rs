//! The manual's commands work as they are written, and its links lead somewhere.
//!
//! A page's blocks run in order in one folder, which holds `samples`. The words after a block's fence say how:
//!
//! | Fence | Treatment |
//! | --- | --- |
//! | `sh` | It runs in Bash, and no command may fail. A verdict of fail or review is no failure |
//! | `sh keeps-running` | It is started, and stays until the page ends |
//! | `sh not-run` | It needs hardware or changes the machine, so only the flags of its `panelproof` lines are checked |
//! | `console` | The line after `$` runs, and must print the lines under it first |
//! | Any, with `file=NAME` | It is saved under that name |

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use crate::Desk;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const MAX_WORDS: usize = 22_000;
/// The manual's fixed addresses may be taken on this machine, so each is replaced by a free one.
const PORTS: [&str; 2] = ["8080", "5020"];
const PRELUDE: &str = r#"set -euo pipefail
panelproof() { local code=0; command panelproof "$@" || code=$?; [[ $code = [013] ]]; }
curl() { command curl --silent --show-error --fail-with-body --noproxy '*' "$@"; }
"#;

fn pages() -> Vec<(PathBuf, String)> {
    let docs = Path::new(ROOT).join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let read = |path: PathBuf| (path.clone(), fs::read_to_string(path).unwrap());
    paths.chain([Path::new(ROOT).join("README.md")]).map(read).collect()
}

/// Each with the words after its fence, and its text.
fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).collect()
}

fn anchors(page: &str) -> Vec<String> {
    let headings =
        page.lines().filter(|line| line.starts_with('#')).map(|line| line.trim_start_matches(['#', ' ']));
    let is_kept = |letter: &char| letter.is_alphanumeric() || " -_".contains(*letter);
    headings
        .map(|words| words.to_lowercase().chars().filter(is_kept).collect::<String>().replace(' ', "-"))
        .collect()
}

#[test]
fn the_manual_stays_short() {
    let words: usize = pages().iter().map(|(_, page)| page.split_whitespace().count()).sum();
    assert!((MAX_WORDS / 2..MAX_WORDS).contains(&words), "{words}");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let others =
        ["ARCHITECTURE.md", "CHANGELOG.md", "CONTRIBUTING.md"].map(|name| Path::new(ROOT).join(name));
    let others = others.map(|path| (path.clone(), fs::read_to_string(path).unwrap()));
    let (mut links, mut broken) = (0, Vec::new());
    for (path, page) in pages().into_iter().chain(others) {
        for link in page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_anchor =
                || anchors(&fs::read_to_string(&target).unwrap()).iter().any(|each| each == anchor);
            if !target.exists() || !(anchor.is_empty() || has_anchor()) {
                broken.push(format!("{}: {link}", path.display()));
            }
            links += 1;
        }
    }
    assert!(broken.is_empty() && links > 100, "{links} links: {broken:#?}");
}

#[test]
fn the_commands_that_are_not_run_have_the_right_flags() {
    let (pages, mut checked) = (pages(), 0);
    let unrun = pages.iter().flat_map(|(_, page)| blocks(page)).filter(|(fence, _)| *fence == "sh not-run");
    for line in unrun.flat_map(|(_, text)| text.lines()) {
        let Some(arguments) = line.strip_prefix("panelproof ") else { continue };
        let answer = Desk::new().run(&format!("{} --help", arguments.split(['#', '>']).next().unwrap()));
        assert_eq!(answer.code, 0, "{line}: {}", answer.stderr);
        checked += 1;
    }
    assert!(checked >= 5, "{checked}");
}

/// It is killed when it is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

fn bash(desk: &Desk, script: &str) -> Command {
    let program = Path::new(env!("CARGO_BIN_EXE_panelproof")).parent().unwrap();
    let mut bash = Command::new("bash");
    bash.args(["-c", script]).current_dir(desk.path("")).env_clear();
    bash.env("PATH", format!("{}:{}", program.display(), std::env::var("PATH").unwrap()));
    bash.env("HOME", desk.path("")).env("TMPDIR", desk.path(""));
    desk.write(".typed", "a password for the manual\n");
    bash.stdin(fs::File::open(desk.path(".typed")).unwrap());
    bash
}

fn run(desk: &Desk, script: &str) -> String {
    let output = bash(desk, &format!("{PRELUDE}{script}")).output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{script}\n{stdout}\n{stderr}");
    stdout
}

/// Waits until it has printed an address.
fn start(desk: &Desk, command: &str, listen: &str) -> Running {
    let mut bash = bash(desk, &format!("exec {command}"));
    let mut child =
        bash.env("PANELPROOF_LISTEN", listen).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map_while(Result::ok);
    let running = Running(child);
    assert!(lines.any(|line| line.contains("127.0.0.1:")), "{command} ended");
    std::thread::spawn(move || lines.count());
    running
}

/// Tells how many blocks it ran.
fn follow(page: &str) -> usize {
    let listeners = PORTS.map(|_| TcpListener::bind("127.0.0.1:0").unwrap());
    let free = listeners.map(|listener| listener.local_addr().unwrap().port().to_string());
    let page = PORTS.iter().zip(&free).fold(page.to_owned(), |page, (fixed, free)| page.replace(fixed, free));
    let (desk, mut running, mut ran) = (Desk::new(), Vec::new(), 0);
    std::os::unix::fs::symlink(Path::new(ROOT).join("samples"), desk.path("samples")).unwrap();
    for (fence, text) in blocks(&page) {
        match (fence, fence.split_once(" file=")) {
            (_, Some((_, name))) => desk.write(name, text),
            ("sh", _) => drop(run(&desk, text)),
            ("sh keeps-running", _) => running.push(start(&desk, text, &format!("127.0.0.1:{}", free[0]))),
            ("console", _) => {
                let (command, expected) = text.strip_prefix("$ ").unwrap().split_once('\n').unwrap();
                let printed = run(&desk, command);
                assert!(printed.starts_with(expected), "{command} printed:\n{printed}");
            }
            _ => {
                assert!(["sh not-run", "toml", "json", "text"].contains(&fence), "{fence}");
                continue;
            }
        }
        ran += 1;
    }
    ran
}

#[test]
#[ignore = "needs curl, jq and mbpoll; .ci/run installs them and runs it"]
fn every_pages_commands_run_as_they_are_written() {
    let pages = pages();
    let ran: usize = std::thread::scope(|scope| {
        let halves = pages.chunks(pages.len().div_ceil(2));
        let follow_all =
            |pages: &[(PathBuf, String)]| pages.iter().map(|(_, page)| follow(page)).sum::<usize>();
        let threads: Vec<_> = halves.map(|half| scope.spawn(move || follow_all(half))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).sum()
    });
    assert!(ran >= 25, "{ran}");
}
