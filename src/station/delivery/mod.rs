//! Gets each spooled set its verdict, and sees it to the server exactly once.

mod client;
mod form;
mod limits;
mod outbox;
mod spool;

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use uuid::Uuid;

use self::client::{Answer, Client, Receipt};
use self::limits::ServerLimits;
use super::event::{Event, Judged, Tell};
use super::{Settings, locked};
use crate::capture::CaptureFolder;
use crate::error::{Error, Result};
use crate::inspection::{Options, Record, inspect};
use crate::standard::Standard;

pub(super) use super::hook::TOKEN_VARIABLE;
pub(super) use outbox::{LAST_CHECK_FILE, Outbox};
pub(super) use spool::{Draft, Spool, replace_durably};

/// The pause after a failed post doubles from the first to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(20);

pub(super) struct Courier<'a> {
    pub spool: Spool,
    pub delivered: AtomicU64,
    pub set_aside: AtomicU64,
    pub limits: ServerLimits,
    client: Option<Client>,
    simulated: bool,
    local_verdicts: bool,
    /// Sets whose verdict has been shown and that the server has yet to take.
    backlog: Mutex<VecDeque<Uuid>>,
    /// Why the server is away, as it was last told. The operator hears of each cause once.
    outage: Mutex<Option<String>>,
    tell: Tell<'a>,
}

impl<'a> Courier<'a> {
    pub fn new(settings: &Settings, tell: Tell<'a>) -> Result<Self> {
        let client =
            settings.server.url.as_ref().map(|url| Client::new(url, &settings.server)).transpose()?;
        let spool = Spool::open(&settings.spool.folder)?;
        let backlog = spool.waiting()?;
        if !backlog.is_empty() {
            tell(Event::Notice(format!("Sets from before that wait for a server: {}.", backlog.len())));
        }
        Ok(Self {
            spool,
            delivered: AtomicU64::new(0),
            set_aside: AtomicU64::new(0),
            limits: ServerLimits::default(),
            backlog: Mutex::new(backlog.into_iter().filter(|_| client.is_some()).collect()),
            client,
            simulated: settings.is_virtual(),
            local_verdicts: settings.server.local_verdicts,
            outage: Mutex::new(None),
            tell,
        })
    }

    /// Whether the next panel's verdict will be the station's own.
    pub fn judges_locally(&self) -> bool {
        self.client.is_none() || self.local_verdicts || self.is_behind()
    }

    /// The verdict of the station's `own` inspection if there is one, else the server's, unless it is away or behind.
    pub fn judge(
        &self,
        key: Uuid,
        serial: &str,
        standard: &Standard,
        own: Option<Result<Record>>,
    ) -> Result<Judged> {
        let judged = |verdict, reason, id, record: Option<Record>| Judged {
            serial: serial.to_owned(),
            verdict,
            reason,
            id,
            simulated: self.simulated,
            record: record.map(Arc::new),
        };
        if let Some(client) = self.client.as_ref().filter(|_| own.is_none() && !self.is_behind()) {
            match self.deliver(client, key) {
                Answer::Stored(Receipt { id, verdict, reason, record }) => {
                    return Ok(judged(verdict, reason, Some(id), record.map(|record| *record)));
                }
                Answer::Refused(error) => return Err(error),
                Answer::NotNow { .. } => {}
            }
        }
        let record = own.unwrap_or_else(|| self.inspect(key, standard));
        match (&self.client, &record) {
            (Some(_), _) => locked(&self.backlog).push_back(key),
            (None, Ok(record)) => self.spool.keep(key, record)?,
            (None, Err(error)) => self.spool.keep(key, &serde_json::json!({ "error": error }))?,
        }
        record.map(|record| {
            judged(record.judgement.verdict, record.judgement.reason.clone(), None, Some(record))
        })
    }

    pub fn is_behind(&self) -> bool {
        self.waiting() > 0
    }

    /// The sets that have their verdict, and that the server has yet to take.
    pub fn waiting(&self) -> usize {
        locked(&self.backlog).len()
    }

    pub fn is_server_away(&self) -> bool {
        locked(&self.outage).is_some()
    }

    /// Posts the backlog, oldest first, until `done` is set.
    pub fn catch_up(&self, done: &AtomicBool) {
        let Some(client) = &self.client else { return };
        let (mut pause, mut not_before) = (FIRST_PAUSE, Instant::now());
        while !done.load(SeqCst) {
            let next = locked(&self.backlog).front().copied();
            let Some(key) = next.filter(|_| Instant::now() >= not_before) else {
                std::thread::sleep(POLL);
                continue;
            };
            let serial = CaptureFolder::open(self.spool.folder_of(key))
                .ok()
                .and_then(|set| set.serial().map(str::to_owned));
            match self.deliver(client, key) {
                Answer::NotNow { retry_after, .. } => {
                    not_before = Instant::now() + retry_after.unwrap_or(pause).clamp(pause, LONGEST_PAUSE);
                    pause = LONGEST_PAUSE.min(2 * pause);
                    // One set that the server chokes on must not hold up the others for ever.
                    locked(&self.backlog).rotate_left(usize::from(pause == LONGEST_PAUSE));
                    continue;
                }
                Answer::Stored(Receipt { id, verdict, .. }) => {
                    let (serial, verdict) =
                        (serial.unwrap_or_default(), format!("{verdict:?}").to_lowercase());
                    (self.tell)(Event::Notice(format!(
                        "Delivered {serial} from the spool: {verdict}, record {id}."
                    )));
                }
                // A banner would be taken for that of the panel in the operator's hand.
                Answer::Refused(error) => {
                    (self.tell)(Event::Notice(format!(
                        "Refused {}: {}.",
                        serial.unwrap_or_default(),
                        error.message
                    )));
                }
            }
            pause = FIRST_PAUSE;
            locked(&self.backlog).pop_front();
        }
    }

    /// Posts a set, and moves it to where the answer says it belongs.
    fn deliver(&self, client: &Client, key: Uuid) -> Answer {
        let mut answer = client.post(&self.spool.folder_of(key), key);
        self.note_outage(if let Answer::NotNow { cause, .. } = &answer { Some(cause) } else { None });
        let moved = match &mut answer {
            Answer::Stored(receipt) => {
                if let Some(record) = &receipt.record {
                    self.limits.learn(&record.standard);
                }
                self.delivered.fetch_add(1, SeqCst);
                self.spool.remove(key)
            }
            Answer::Refused(error) => {
                self.set_aside.fetch_add(1, SeqCst);
                let name_place =
                    |place: std::path::PathBuf| format!("; the set is now in {}", place.display());
                self.spool.set_aside(key, error).map(|place| error.message += &name_place(place))
            }
            Answer::NotNow { .. } => Ok(()),
        };
        // A set that stays is posted again after a restart, which its key makes harmless.
        if let Err(Error { message, .. }) = moved {
            (self.tell)(Event::Notice(format!("The spool was not tidied: {message}.")));
        }
        answer
    }

    fn note_outage(&self, cause: Option<&String>) {
        let before = std::mem::replace(&mut *locked(&self.outage), cause.cloned());
        // The details of one outage vary from try to try.
        let gist = |cause: &String| cause.split(':').next().map(str::to_owned);
        if before.as_ref().map(gist) != cause.map(gist) {
            (self.tell)(Event::Notice(match cause {
                Some(cause) => format!("The server takes no sets ({cause}). They wait in the spool."),
                None => "The server is back.".to_owned(),
            }));
        }
    }

    /// From the files, so that it sees just what the server will.
    fn inspect(&self, key: Uuid, standard: &Standard) -> Result<Record> {
        let set = CaptureFolder::open(self.spool.folder_of(key))?.load()?;
        Ok(inspect(&set, standard, &Options::default())?.record)
    }
}
