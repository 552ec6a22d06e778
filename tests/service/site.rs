//! A folder with a store, and the processes that use it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::ops::Deref;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use tempfile::TempDir;

use crate::client::Client;
use crate::postgres;
use crate::sets::small_standard;

const PROGRAM: &str = env!("CARGO_BIN_EXE_panelproof");
pub const SERVE: &str = "serve --json --listen 127.0.0.1:0 --standards standards";

const DATABASE: &str = "PANELPROOF_DATABASE";

pub struct Site {
    folder: TempDir,
    variables: BTreeMap<&'static str, String>,
}

/// It is killed when it is dropped.
pub struct Process(pub Child);

pub struct Server {
    process: Process,
    client: Client,
}

impl Site {
    /// On the engine that the suite runs on.
    pub fn new() -> Self {
        let mut site = Self::on_sqlite();
        site.variables.extend(postgres::new_database().map(|url| (DATABASE, url)));
        site
    }

    /// For what only a store in a folder does.
    pub fn on_sqlite() -> Self {
        let site = Self { folder: tempfile::tempdir().unwrap(), variables: BTreeMap::new() };
        site.write("standards/small.toml", small_standard());
        site
    }

    pub fn set_variable(&mut self, name: &'static str, value: &str) {
        self.variables.insert(name, value.to_owned());
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command
            .current_dir(&self.folder)
            .env_clear()
            .envs(&self.variables)
            .args(arguments.split_whitespace());
        command
    }

    /// Runs a command with `--json`, which must end with this exit code.
    #[track_caller]
    pub fn json(&self, arguments: &str, code: i32) -> Value {
        self.json_with_input(arguments, "", code)
    }

    #[track_caller]
    pub fn json_with_input(&self, arguments: &str, input: &str, code: i32) -> Value {
        let mut command = assert_cmd::Command::from_std(self.command(&format!("{arguments} --json")));
        serde_json::from_slice(&command.write_stdin(input).assert().code(code).get_output().stdout).unwrap()
    }

    pub fn token(&self, name: &str, role: &str) -> String {
        self.json(&format!("token add {name} --role {role}"), 0)["token"].as_str().unwrap().to_owned()
    }

    pub fn serve(&self, options: &str) -> Server {
        self.start(self.command(&format!("{SERVE} {options}")))
    }

    /// The system then refuses to let any file grow past `blocks`, as it does on a full disk.
    pub fn serve_with_file_limit(&self, blocks: u32) -> Server {
        self.serve_in_shell("", &format!("trap '' XFSZ; ulimit -f {blocks}"), "")
    }

    /// The store is on a disk of its own in memory, which only the service's process has mounted.
    pub fn serve_on_small_disk(&self, megabytes: u32, options: &str) -> Server {
        let mount =
            format!("mkdir panelproof-data && mount -t tmpfs -o size={megabytes}m none panelproof-data");
        self.serve_in_shell("unshare --mount --map-root-user", &mount, options)
    }

    fn serve_in_shell(&self, wrapper: &str, setup: &str, options: &str) -> Server {
        let mut shell = Command::new("env");
        shell.current_dir(&self.folder).env_clear().envs(&self.variables).args(wrapper.split_whitespace());
        shell.args(["sh", "-c", &format!("{setup} && exec \"$0\" {SERVE} {options}"), PROGRAM]);
        self.start(shell)
    }

    /// Only root can name another user than itself.
    pub fn serve_as(&self, user: u32) -> Server {
        // That user may have no way into the folder where the program was built.
        let program = self.path("program");
        fs::hard_link(PROGRAM, &program).or_else(|_| fs::copy(PROGRAM, &program).map(drop)).unwrap();
        fs::set_permissions(&self.folder, fs::Permissions::from_mode(0o755)).unwrap();
        let mut command = Command::new(program);
        command.current_dir(&self.folder).env_clear().args(SERVE.split_whitespace()).uid(user);
        self.start(command)
    }

    pub fn start(&self, command: Command) -> Server {
        let (process, greeting) = self.launch(command);
        Server {
            process,
            client: Client::new(greeting["url"].as_str().unwrap_or_else(|| panic!("{greeting}"))),
        }
    }

    /// Starts a command that logs, and waits for its line of JSON.
    pub fn launch(&self, command: Command) -> (Process, Value) {
        self.spawn(command).greeting()
    }

    pub fn spawn(&self, mut command: Command) -> Process {
        let log = File::options().create(true).append(true).open(self.path("log")).unwrap();
        Process(command.stdout(Stdio::piped()).stderr(log).spawn().unwrap())
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.path("log")).unwrap()
    }

    /// Every file under a folder of the store, sorted, but for the one that holds a shared store's id.
    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        let mut files = files_under(&self.path("panelproof-data").join(folder));
        files.retain(|file| {
            !fs::read(file).is_ok_and(|content| uuid::Uuid::try_parse_ascii(&content).is_ok())
        });
        files.sort();
        files
    }

    pub fn run_sql(&self, sql: &str) {
        let file = format!("sqlite:{}", self.path("panelproof-data/records.sqlite").display());
        postgres::run_sql(self.variables.get(DATABASE).unwrap_or(&file), sql);
    }
}

pub fn files_under(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flatten().flat_map(|entry| files_under(&entry.path())).collect(),
        Err(_) => path.is_file().then(|| path.to_owned()).into_iter().collect(),
    }
}

impl Process {
    /// Waits for its line of JSON.
    pub fn greeting(mut self) -> (Self, Value) {
        let greeting = BufReader::new(self.0.stdout.take().unwrap()).lines().next();
        (self, serde_json::from_str(&greeting.unwrap().unwrap()).unwrap())
    }
}

impl Server {
    /// What Linux tells about its process.
    pub fn in_proc(&self, name: &str) -> PathBuf {
        format!("/proc/{}/{name}", self.process.0.id()).into()
    }

    pub fn signal_to_stop(&self) {
        let script = format!("kill -TERM {}", self.process.0.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    #[track_caller]
    pub fn assert_clean_exit(mut self) {
        assert!(eventually(|| self.process.0.try_wait().unwrap()).success());
    }

    #[track_caller]
    pub fn stop(self) {
        self.signal_to_stop();
        self.assert_clean_exit();
    }
}

impl Deref for Server {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

/// Asks until there is an answer. The bound only keeps a broken build from hanging.
#[track_caller]
pub fn eventually<T>(mut ask: impl FnMut() -> Option<T>) -> T {
    for _ in 0..3000 {
        if let Some(answer) = ask() {
            return answer;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    panic!("it never happened");
}
