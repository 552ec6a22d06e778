//! Where the store is, for every command that uses one.

use std::path::PathBuf;

use super::settings::Stated;
use crate::error::Result;
use crate::store::Site;

#[derive(clap::Args)]
pub(super) struct Location {
    /// The store's folder [default: panelproof-data]
    #[arg(long, env = "PANELPROOF_DATA", value_name = "DIR", global = true)]
    pub data: Option<PathBuf>,
    /// Keep the records in PostgreSQL, and not in the folder
    #[arg(long, env = "PANELPROOF_DATABASE", value_name = "URL", global = true, hide_env_values = true)]
    pub database: Option<String>,
    /// With --database: keep the frames in S3, and not in the folder
    #[arg(long, env = "PANELPROOF_BUCKET", value_name = "s3://BUCKET/PREFIX", global = true)]
    pub bucket: Option<String>,
    /// A TOML file of settings, whose keys are the flags of `serve` with _ for -
    #[arg(long, env = "PANELPROOF_CONFIG", value_name = "FILE", global = true)]
    pub config: Option<PathBuf>,
}

impl Location {
    pub fn site(&self) -> Result<Site> {
        Stated::default().with_file(self)?.site()
    }
}
