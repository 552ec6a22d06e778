//! The first few items of a list that may be long, and how many there are.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

/// The most sets that one list of a summary names. The CSV files name all.
const MAX_LISTED: usize = 200;

/// The first few by their paths, in whatever order they came.
#[derive(Debug)]
pub(super) struct Sample<T>(BTreeMap<String, T>);

impl<T> Sample<T> {
    pub fn offer(&mut self, path: String, item: T) {
        self.0.insert(path, item);
        if self.0.len() > MAX_LISTED {
            self.0.pop_last();
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &T> {
        self.0.values()
    }
}

impl<T> Default for Sample<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Serialize> Serialize for Sample<T> {
    fn serialize<S: Serializer>(&self, format: S) -> std::result::Result<S::Ok, S::Error> {
        format.collect_seq(self.iter())
    }
}
