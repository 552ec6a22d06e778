//! The standards that the service applies now: those of its files, and those that an admin adopted in their place.

use super::Service;
use crate::error::{Error, ErrorCode, Result};
use crate::standard::{Catalog, Entry};

impl Service {
    /// Asked for each use, so that an adoption through another process counts at once.
    pub(super) async fn in_force(&self) -> Result<Catalog> {
        self.store.catalog_in_force(&self.catalog).await
    }

    /// For a part that a path names.
    pub(super) async fn standard_in_force(&self, panel: &str) -> Result<Entry> {
        let catalog = self.in_force().await?;
        catalog.entry(panel).cloned().map_err(|error| Error { code: ErrorCode::NotFound, ..error })
    }
}
