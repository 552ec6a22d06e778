//! Lists a bucket past the keys that the client refuses, such as those with `//` or a control character.
//!
//! One such key fails its whole page. The page is then asked for in halves, until that key stands alone.

use object_store::ObjectMeta;
use object_store::list::{PaginatedListOptions, PaginatedListResult};
use object_store::path::Error as KeyError;

const MAX_KEYS_PER_PAGE: usize = 1000;

pub(super) enum Listed {
    Objects(Vec<ObjectMeta>),
    /// The client can name this key, and not fetch it.
    OddKey(String),
}

/// A place in a listing.
pub(super) struct Pager {
    /// `None` at the end.
    next: Option<PaginatedListOptions>,
    keys_per_page: usize,
}

impl Pager {
    pub fn new() -> Self {
        Self { next: Some(PaginatedListOptions::default()), keys_per_page: MAX_KEYS_PER_PAGE }
    }

    pub fn request(&self) -> Option<PaginatedListOptions> {
        Some(PaginatedListOptions { max_keys: Some(self.keys_per_page), ..self.next.clone()? })
    }

    /// Moves on by the answer to [`Self::request`].
    pub fn take(
        &mut self,
        answer: object_store::Result<PaginatedListResult>,
    ) -> object_store::Result<Listed> {
        use object_store::Error::InvalidPath;
        let last_skipped = self.next.as_ref().and_then(|next| next.offset.clone());
        match answer {
            Ok(page) => {
                let with_token =
                    |token| PaginatedListOptions { page_token: Some(token), ..Default::default() };
                self.next = page.page_token.map(with_token);
                self.keys_per_page = (2 * self.keys_per_page).min(MAX_KEYS_PER_PAGE);
                Ok(Listed::Objects(page.result.objects))
            }
            Err(InvalidPath { .. }) if self.keys_per_page > 1 => {
                self.keys_per_page /= 2;
                Ok(Listed::Objects(Vec::new()))
            }
            // A server that answers with the skipped key again would keep us here for good.
            Err(InvalidPath {
                source: KeyError::EmptySegment { path } | KeyError::BadSegment { path, .. },
            }) if last_skipped.as_ref() != Some(&path) => {
                self.next = Some(PaginatedListOptions { offset: Some(path.clone()), ..Default::default() });
                Ok(Listed::OddKey(path))
            }
            Err(cause) => Err(cause),
        }
    }
}
