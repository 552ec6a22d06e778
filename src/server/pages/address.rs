//! The filters in a page's address, from which its forms are filled and its links are made.

use std::fmt;

use crate::calendar::Calendar;

const TIMES: [&str; 2] = ["from", "to"];

/// It prints as a query string.
#[derive(Clone, Default)]
pub(super) struct Address(Vec<(String, String)>);

impl Address {
    /// Forms send times on the plant's clock. They get their offset here, so that the API reads them too.
    pub fn read(query: Option<String>, calendar: &Calendar) -> Self {
        let query = query.unwrap_or_default();
        let pairs = form_urlencoded::parse(query.as_bytes()).filter(|(_, value)| !value.trim().is_empty());
        let absolute = |(name, value): (String, String)| {
            let time = calendar.parse(&value).filter(|_| TIMES.contains(&name.as_str()));
            (name, time.map_or(value, |time| time.to_string()))
        };
        Self(pairs.map(|(name, value)| absolute((name.into_owned(), value.into_owned()))).collect())
    }

    /// It is empty if it was not given.
    pub fn get(&self, name: &str) -> &str {
        self.0.iter().find(|(given, _)| given == name).map_or("", |(_, value)| value)
    }

    /// As a `datetime-local` field takes it.
    pub fn local_time(&self, name: &str, calendar: &Calendar) -> String {
        self.get(name).parse().map(|time| calendar.format(time, "%Y-%m-%dT%H:%M")).unwrap_or_default()
    }

    pub fn pairs(&self) -> &[(String, String)] {
        &self.0
    }

    pub fn with(&self, name: &str, value: impl fmt::Display) -> Self {
        let mut changed = self.without(&[name]);
        changed.0.push((name.to_owned(), value.to_string()));
        changed
    }

    pub fn without(&self, names: &[&str]) -> Self {
        Self(self.0.iter().filter(|(name, _)| !names.contains(&name.as_str())).cloned().collect())
    }

    pub fn only(&self, names: &[&str]) -> Self {
        Self(self.0.iter().filter(|(name, _)| names.contains(&name.as_str())).cloned().collect())
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish())
    }
}
