//! The memory that the sets in work may take between them.

use std::sync::{Condvar, Mutex, PoisonError};

use super::lock;

pub(super) struct Budget {
    total: u64,
    taken: Mutex<u64>,
    freed: Condvar,
    /// Held by the one whose turn it is, so that small sets cannot keep a large one waiting.
    turn: Mutex<()>,
}

/// It is given back when it is dropped.
pub(super) struct Share<'a> {
    budget: &'a Budget,
    bytes: u64,
}

impl Budget {
    pub fn new(total: u64) -> Self {
        Self { total, taken: Mutex::new(0), freed: Condvar::new(), turn: Mutex::new(()) }
    }

    /// Waits for room. A set that is larger than the whole budget is worked on alone.
    pub fn take(&self, bytes: u64) -> Share<'_> {
        let bytes = bytes.min(self.total);
        let _turn = lock(&self.turn);
        let waited = self.freed.wait_while(lock(&self.taken), |taken| bytes > self.total - *taken);
        *waited.unwrap_or_else(PoisonError::into_inner) += bytes;
        Share { budget: self, bytes }
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        *lock(&self.budget.taken) -= self.bytes;
        self.budget.freed.notify_one();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering};

    use super::*;

    #[test]
    fn shares_never_add_up_to_more_than_the_budget_and_a_larger_one_is_alone() {
        let (budget, held) = (Budget::new(100), AtomicU64::new(0));
        let work = |bytes: u64| {
            for _ in 0..200 {
                let _share = budget.take(bytes);
                let others = held.fetch_add(bytes, Ordering::SeqCst);
                std::thread::yield_now();
                held.fetch_sub(bytes, Ordering::SeqCst);
                assert!(others == 0 || others + bytes <= 100, "{others} and {bytes}");
            }
        };
        std::thread::scope(|scope| {
            for bytes in [30, 40, 60, 250] {
                scope.spawn(move || work(bytes));
            }
        });
    }
}
