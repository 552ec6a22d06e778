//! Query strings as forms send them. A misspelt filter is refused, since ignoring it would select everything.

use axum::extract::FromRequestParts;
use axum::http::Uri;
use axum::http::request::Parts;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use utoipa::IntoParams;

use crate::server::failure::{Answer, Failure};

/// One query, read into two groups of parameters. Empty values count as not given.
pub(in crate::server) struct Query<A, B = Nothing>(pub A, pub B);

#[derive(Deserialize, IntoParams)]
pub(in crate::server) struct Nothing {}

impl<A, B, S> FromRequestParts<S> for Query<A, B>
where
    A: DeserializeOwned + IntoParams,
    B: DeserializeOwned + IntoParams,
    S: Sync,
{
    type Rejection = Failure;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Answer<Self> {
        Self::read(head.uri.query().unwrap_or_default())
    }
}

impl<A: DeserializeOwned + IntoParams, B: DeserializeOwned + IntoParams> Query<A, B> {
    pub fn read(query: &str) -> Answer<Self> {
        let parameters = Parameters::new(query, &[names::<A>(), names::<B>()].concat())?;
        Ok(Self(parameters.group()?, parameters.group()?))
    }
}

/// Each given parameter's name and its `name=value`.
pub(super) struct Parameters<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Parameters<'a> {
    pub fn new(query: &'a str, known: &[String]) -> Answer<Self> {
        let mut given = Vec::new();
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            if !known.iter().any(|known| known == name) {
                return Err(Failure::malformed(format!("`{name}` is not one of {}", known.join(", "))));
            }
            given.extend((!value.is_empty()).then_some((name, pair)));
        }
        Ok(Self(given))
    }

    /// A group sees only its own.
    pub fn group<T: DeserializeOwned + IntoParams>(&self) -> Answer<T> {
        let known = names::<T>();
        let own = self.0.iter().filter(|(name, _)| known.iter().any(|known| known == name));
        let query = own.map(|(_, pair)| *pair).collect::<Vec<_>>().join("&");
        let uri: Uri =
            format!("/?{query}").parse().map_err(|_| Failure::malformed("the query is malformed"))?;
        axum::extract::Query::try_from_uri(&uri)
            .map(|query| query.0)
            .map_err(|cause| Failure::malformed(cause.body_text()))
    }
}

pub(super) fn names<T: IntoParams>() -> Vec<String> {
    T::into_params(|| None).into_iter().map(|parameter| parameter.name).collect()
}
