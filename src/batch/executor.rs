//! Who does the tasks: this machine's threads, or any other executor.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{ResultRow, Task, TaskRunner, lock};
use crate::error::{Error, Result};

pub(crate) trait Executor {
    /// Does every task and hands each one's line to `sink`, in any order. The sink ignores a repeat.
    ///
    /// `tasks` ends early when the run is told to stop. An error from the sink ends the work.
    fn work(
        &self,
        tasks: &mut (dyn Iterator<Item = Task> + Send),
        sink: &(dyn Fn(ResultRow) -> Result<()> + Sync),
    ) -> Result<()>;
}

/// A set in work for each core. Each spreads over all cores, and the others fill the gaps that it leaves.
pub(crate) struct Threads<'a>(pub &'a TaskRunner);

impl Executor for Threads<'_> {
    fn work(
        &self,
        tasks: &mut (dyn Iterator<Item = Task> + Send),
        sink: &(dyn Fn(ResultRow) -> Result<()> + Sync),
    ) -> Result<()> {
        let (tasks, has_failed) = (Mutex::new(tasks), AtomicBool::new(false));
        let work = || {
            while !has_failed.load(Ordering::Relaxed) {
                let Some(line) = self.next_line(&tasks) else { break };
                sink(line).inspect_err(|_| has_failed.store(true, Ordering::Relaxed))?;
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let threads: Vec<_> = (0..rayon::current_num_threads()).map(|_| scope.spawn(work)).collect();
            let panicked = |_| Err(Error::internal("a thread of the run failed"));
            threads.into_iter().try_for_each(|thread| thread.join().unwrap_or_else(panicked))
        })
    }
}

impl Threads<'_> {
    fn next_line(&self, tasks: &Mutex<impl Iterator<Item = Task>>) -> Option<ResultRow> {
        let mut tasks = lock(tasks);
        let task = tasks.next()?;
        // A stream is read before the next task is handed out, so that no thread overtakes another in it.
        let fetched = task.is_streamed().then(|| self.0.fetch(&task));
        drop(tasks);
        Some(match fetched {
            Some(fetched) => self.0.finish(&task, fetched),
            None => self.0.perform(&task),
        })
    }
}
