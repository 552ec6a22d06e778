//! The results of daily checks, one file each in the spool, until the server has them.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Instant;

use super::client::{Answer, Client};
use super::spool::write_json;
use super::{Courier, LONGEST_PAUSE, POLL};
use crate::error::{Error, Result};
use crate::qualify::Check;
use crate::station::Event;

/// The latest check, which the operator's screen shows.
pub const LAST_CHECK_FILE: &str = "last-check.json";
const WAITING: &str = "waiting";
/// Refused by the server for good.
const REFUSED: &str = "refused";
/// Made by a station that has no server.
const KEPT: &str = "kept";

pub struct Outbox<'a> {
    courier: &'a Courier<'a>,
    /// The operator hears of an outage once.
    has_told: bool,
}

impl<'a> Outbox<'a> {
    pub(in crate::station) fn of(courier: &'a Courier<'a>) -> Self {
        Self { courier, has_told: false }
    }

    /// The result is on the disk itself when this returns.
    pub fn put(&self, check: &Check) -> Result<()> {
        let folder = self.made(if self.courier.client.is_some() { WAITING } else { KEPT })?;
        write_json(&folder.join(format!("{}.json", check.id)), check)?;
        self.courier.spool.remember(LAST_CHECK_FILE, check)
    }

    /// Posts what waits, oldest first. What the server cannot take now stays for the next call.
    pub fn send(&mut self) {
        let Some(client) = &self.courier.client else { return };
        for file in self.waiting() {
            match self.post(client, &file) {
                Ok(None) => {}
                Ok(Some(cause)) => return self.note_outage(&cause),
                Err(error) => self.notice(format!("A check stays in the spool: {}.", error.message)),
            }
        }
    }

    /// Tells why the server is away, if it is.
    fn post(&self, client: &Client, file: &Path) -> Result<Option<String>> {
        let json = fs::read(file).map_err(|cause| Error::io("read", file, cause))?;
        match client.post_check(&json) {
            Answer::NotNow { cause, .. } => return Ok(Some(cause)),
            Answer::Stored(receipt) => {
                self.notice(format!("The server has check {}.", receipt.id));
                fs::remove_file(file).map_err(|cause| Error::io("delete", file, cause))?;
            }
            Answer::Refused(Error { message, hint, .. }) => {
                let place = self.made(REFUSED)?.join(file.file_name().unwrap_or_default());
                crate::disk::rename(file, &place).map_err(|cause| Error::io("move", file, cause))?;
                self.notice(format!("The server refused {}: {message}. {hint}", place.display()));
            }
        }
        Ok(None)
    }

    /// Their names sort by age.
    fn waiting(&self) -> Vec<PathBuf> {
        let entries = self.courier.spool.checks().join(WAITING).read_dir().into_iter().flatten().flatten();
        let mut files: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        files.retain(|file| file.extension().is_some_and(|ending| ending == "json"));
        files.sort();
        files
    }

    fn made(&self, part: &str) -> Result<PathBuf> {
        let folder = self.courier.spool.checks().join(part);
        fs::create_dir_all(&folder).map_err(|cause| Error::io("create", &folder, cause))?;
        Ok(folder)
    }

    fn note_outage(&mut self, cause: &str) {
        if !std::mem::replace(&mut self.has_told, true) {
            self.notice(format!("The server takes no checks ({cause}). They wait in the spool."));
        }
    }

    fn notice(&self, text: String) {
        (self.courier.tell)(Event::Notice(text));
    }
}

impl Courier<'_> {
    /// Posts the daily checks that wait: once in any case, and again until `done` is set.
    pub fn catch_up_on_checks(&self, done: &AtomicBool) {
        let mut outbox = Outbox::of(self);
        outbox.send();
        let mut last_try = Instant::now();
        while !done.load(SeqCst) {
            std::thread::sleep(POLL);
            if last_try.elapsed() >= LONGEST_PAUSE {
                outbox.send();
                last_try = Instant::now();
            }
        }
    }
}
