//! The standards that the service applies now, and the earlier versions of each.

use super::Service;
use crate::error::{Error, ErrorCode, Result};
use crate::standard::{Catalog, Entry};
use crate::store::Adoption;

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

    /// The text of a version that was adopted, was replaced by an adoption, or is in the part's file.
    pub(super) fn text_of_version(&self, panel: &str, version: &str, history: &[Adoption]) -> Option<String> {
        let of_step = |step: &Adoption| match version {
            _ if step.version == version => Some(step.toml.clone()),
            _ if step.replaces == version => step.file_toml.clone(),
            _ => None,
        };
        let file = self.catalog.entry(panel).ok().filter(|file| file.standard.version() == version);
        history.iter().find_map(of_step).or(file.map(|file| file.toml.clone()))
    }
}
