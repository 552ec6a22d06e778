//! Limits attempts to sign in, for each name and for each address.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const WINDOW: Duration = Duration::from_secs(60);
const MAX_PER_NAME: usize = 5;
/// More, as the people of a shift may share one terminal.
const MAX_PER_ADDRESS: usize = 20;
/// Bounds the memory, and is more than the password hash lets us check in a window.
const MAX_TOTAL: usize = 5000;

/// The attempts that have not succeeded, oldest first.
#[derive(Default)]
pub(super) struct Throttle(Mutex<VecDeque<Attempt>>);

struct Attempt {
    at: Instant,
    name: blake3::Hash,
    address: IpAddr,
}

impl Throttle {
    /// Counts the attempt before it is checked, so that many at once get no further.
    pub fn allows(&self, name: &str, address: IpAddr, now: Instant) -> bool {
        let (mut attempts, name) = (self.attempts(), blake3::hash(name.as_bytes()));
        attempts.retain(|attempt| now.saturating_duration_since(attempt.at) < WINDOW);
        let allowed = attempts.len() < MAX_TOTAL
            && attempts.iter().filter(|attempt| attempt.name == name).count() < MAX_PER_NAME
            && attempts.iter().filter(|attempt| attempt.address == address).count() < MAX_PER_ADDRESS;
        if allowed {
            attempts.push_back(Attempt { at: now, name, address });
        }
        allowed
    }

    pub fn forgive(&self, name: &str, address: IpAddr) {
        let name = blake3::hash(name.as_bytes());
        self.attempts().retain(|attempt| (attempt.name, attempt.address) != (name, address));
    }

    fn attempts(&self) -> MutexGuard<'_, VecDeque<Attempt>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(last: usize) -> IpAddr {
        IpAddr::from([10, 0, 0, last as u8])
    }

    #[test]
    fn a_name_is_limited_from_all_addresses_until_the_window_has_passed() {
        let (throttle, start) = (Throttle::default(), Instant::now());
        let allowed = (0..50).filter(|last| throttle.allows("mei", address(*last), start));
        assert_eq!(allowed.count(), MAX_PER_NAME);
        assert!(throttle.allows("ken", address(0), start));
        assert!(throttle.allows("mei", address(0), start + WINDOW));
    }

    #[test]
    fn an_address_is_limited_for_all_names_and_its_own_sign_in_frees_none() {
        let (throttle, start) = (Throttle::default(), Instant::now());
        let allowed = (0..50).filter(|name| throttle.allows(&name.to_string(), address(1), start));
        assert_eq!(allowed.count(), MAX_PER_ADDRESS);
        throttle.forgive("mine", address(1));
        assert!(!throttle.allows("next", address(1), start));
    }
}
