//! A re-judgement whose sets are inspected by workers. Tasks go out through the broker, and answers come back
//! through the store, where a second answer to one task finds no room.

use std::collections::HashMap;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Broker, Lane};
use crate::batch::{Executor, ResultRow, SOFTWARE, SharedStore, Task};
use crate::error::{Error, ErrorCode, Result};
use crate::standard::{Catalog, Standard};

/// Enough to keep hundreds of workers busy, and few enough to ask the store for in one statement.
const MAX_OFFERED: usize = 1000;
/// How long to wait for word of an answer before looking anyway.
const POLL: Duration = Duration::from_millis(500);
/// When nothing has been answered for this long, the tasks are offered again, in case the broker has lost them.
const REMINDER: Duration = Duration::from_secs(10);

pub(crate) struct Workers<'a> {
    shared: &'a SharedStore,
    broker: Broker,
    run: String,
    terms: String,
    stop: &'a AtomicBool,
}

/// What all tasks of a run share. Workers judge by these standards, whatever their own are.
#[derive(Serialize, Deserialize)]
pub(super) struct Terms {
    pub software: String,
    pub standards: Vec<Standard>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Assignment {
    pub run: String,
    pub task: Task,
}

impl<'a> Workers<'a> {
    /// The same `out` and standards make the same run, which then takes up the answers that came in meanwhile.
    pub fn new(
        shared: &'a SharedStore,
        broker: &str,
        catalog: &Catalog,
        out: &Path,
        stop: &'a AtomicBool,
    ) -> Result<Self> {
        let broker = shared.runtime.block_on(Broker::connect(broker, &shared.store))?;
        shared.runtime.spawn(shared.runtime.block_on(broker.follow_changes())?);
        let terms =
            Terms { software: SOFTWARE.to_owned(), standards: catalog.standards().cloned().collect() };
        let out = std::path::absolute(out).map_err(|cause| Error::io("find", out, cause))?;
        let run = key_of(&(out.to_string_lossy(), &terms));
        Ok(Self { shared, broker, run, terms: serde_json::to_string(&terms).map_err(Error::internal)?, stop })
    }

    async fn hand_out(
        &self,
        tasks: &mut dyn Iterator<Item = Task>,
        sink: &dyn Fn(ResultRow) -> Result<()>,
    ) -> Result<()> {
        let store = &self.shared.store;
        store.begin_run(&self.run, &self.terms).await?;
        let (mut changes, mut last_news) = (store.changes(), Instant::now());
        let (mut awaited, mut unsent) = (HashMap::new(), Vec::new());
        while !self.stop.load(Ordering::Relaxed) {
            for task in tasks.take(MAX_OFFERED - awaited.len()) {
                let assignment = Assignment { run: self.run.clone(), task };
                unsent.push(assignment.key());
                awaited.insert(assignment.key(), assignment);
            }
            if awaited.is_empty() {
                return store.end_run(&self.run).await;
            }
            if self.collect(&mut awaited, sink).await? > 0 {
                last_news = Instant::now();
            } else if last_news.elapsed() > REMINDER {
                // Another run of the same name may have ended this one.
                store.begin_run(&self.run, &self.terms).await?;
                (unsent, last_news) = (awaited.keys().cloned().collect(), Instant::now());
            }
            self.offer(unsent.drain(..).filter_map(|key| awaited.get(&key))).await?;
            if !awaited.is_empty() {
                let _ = tokio::time::timeout(POLL, changes.changed()).await;
            }
        }
        Ok(())
    }

    /// Tells how many tasks were answered.
    async fn collect(
        &self,
        awaited: &mut HashMap<String, Assignment>,
        sink: &dyn Fn(ResultRow) -> Result<()>,
    ) -> Result<usize> {
        let keys: Vec<&str> = awaited.keys().map(String::as_str).collect();
        let answers = self.shared.store.answers(&self.run, &keys).await?;
        let count = answers.len();
        for (key, json) in answers {
            if let Some(Assignment { task, .. }) = awaited.remove(&key) {
                sink(ResultRow { path: task.path, json })?;
            }
            self.shared.store.drop_answer(&self.run, &key).await?;
        }
        Ok(count)
    }

    /// What a broker that is away does not get now, it gets at the next reminder.
    async fn offer(&self, assignments: impl Iterator<Item = &Assignment>) -> Result<()> {
        for assignment in assignments {
            let job = serde_json::to_vec(assignment).map_err(Error::internal)?;
            match self.broker.offer(Lane::Rejudge, &assignment.key(), job).await {
                Ok(()) => {}
                Err(error) if error.code == ErrorCode::TooLarge => {
                    let line = ResultRow::failed(&assignment.task, error);
                    self.shared.store.answer(&self.run, &assignment.key(), &line.json).await?;
                }
                Err(error) => {
                    tracing::warn!(cause = ?error.message, "waiting for the broker");
                    break;
                }
            }
        }
        Ok(())
    }
}

impl Executor for Workers<'_> {
    fn work(
        &self,
        tasks: &mut (dyn Iterator<Item = Task> + Send),
        sink: &(dyn Fn(ResultRow) -> Result<()> + Sync),
    ) -> Result<()> {
        self.shared.runtime.block_on(self.hand_out(tasks, sink))
    }
}

impl Assignment {
    pub fn key(&self) -> String {
        key_of(&(&self.run, &self.task.path, &self.task.fingerprint))
    }
}

fn key_of(value: &impl Serialize) -> String {
    const DIGITS: usize = 32;
    blake3::hash(&serde_json::to_vec(value).unwrap_or_default()).to_hex()[..DIGITS].to_owned()
}
