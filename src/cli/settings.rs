//! The service's settings. A flag goes before the environment, and that before the file.

use std::net::{SocketAddr, ToSocketAddrs};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use axum::http::Uri;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::tz::TimeZone;
use serde::Deserialize;

use crate::calendar::{Calendar, time_of_day};
use crate::error::{Error, ErrorCode, Result};
use crate::server::{Plant, Settings, Tls, Webhook};
use crate::store::{SharedSite, Site};
use crate::text;

const LISTEN: &str = "127.0.0.1:8080";
pub(super) const DATA: &str = "panelproof-data";
const SETS_AT_ONCE: u64 = 1;
const QUEUE: u64 = 16;
const MAX_UPLOAD_MB: u64 = 2000;
const UPLOAD_TIMEOUT_SECONDS: u64 = 600;
const MIN_FREE_MB: u64 = 16;

const MEGABYTE: u64 = 1_000_000;
const SECONDS_PER_DAY: f64 = 86_400.0;
const LARGEST_FILE: u64 = 1 << 20;
/// A shorter key could be guessed from one signed message.
const SHORTEST_WEBHOOK_KEY: usize = 16;

/// Both the flags of `serve` and the keys of the file.
#[derive(clap::Args, Default, Deserialize)]
pub(super) struct Stated {
    /// As flags, these three belong to [`Location`].
    #[arg(skip)]
    data: Option<PathBuf>,
    #[arg(skip)]
    database: Option<String>,
    #[arg(skip)]
    bucket: Option<String>,
    /// With --database: queue the sets in this NATS server, for `panelproof worker` to inspect
    #[arg(long, env = "PANELPROOF_BROKER", value_name = "URL", hide_env_values = true)]
    broker: Option<String>,
    /// Port 0 takes any free port [default: 127.0.0.1:8080]
    #[arg(long, env = "PANELPROOF_LISTEN", value_name = "ADDRESS:PORT")]
    listen: Option<String>,
    /// A folder of .toml standards that add to the built-in ones or replace them
    #[arg(long, env = "PANELPROOF_STANDARDS", value_name = "DIR")]
    pub standards: Option<PathBuf>,
    /// Your company's name, for the head of printed reports
    #[arg(long, env = "PANELPROOF_COMPANY", value_name = "NAME")]
    pub company: Option<String>,
    /// The plant's time zone, such as Asia/Tokyo, for all times on the pages [default: this machine's]
    #[arg(long, env = "PANELPROOF_TIME_ZONE", value_name = "ZONE")]
    time_zone: Option<String>,
    /// When the shifts start, such as 6:00,14:00,22:00 [default: no shifts]
    #[arg(long, env = "PANELPROOF_SHIFT_STARTS", value_name = "TIMES", value_delimiter = ',')]
    pub shift_starts: Option<Vec<String>>,
    /// Serve HTTPS with this PEM certificate chain
    #[arg(long, env = "PANELPROOF_TLS_CERT", value_name = "FILE")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, env = "PANELPROOF_TLS_KEY", value_name = "FILE")]
    tls_key: Option<PathBuf>,
    /// The address under which a proxy offers the service. Credentials are then always needed
    #[arg(long, env = "PANELPROOF_PUBLIC_URL", value_name = "URL")]
    public_url: Option<String>,
    /// Sets that are inspected at a time. Each uses all cores [default: 1]
    #[arg(long, env = "PANELPROOF_SETS_AT_ONCE", value_name = "N")]
    sets_at_once: Option<u64>,
    /// Sets that may be arriving, waiting or in analysis; further posts get 503 [default: 16]
    #[arg(long, env = "PANELPROOF_QUEUE", value_name = "N")]
    queue: Option<u64>,
    /// The largest post [default: 2000]
    #[arg(long, env = "PANELPROOF_MAX_UPLOAD_MB", value_name = "MB")]
    max_upload_mb: Option<u64>,
    /// The time that a request's body may take to arrive [default: 600]
    #[arg(long, env = "PANELPROOF_UPLOAD_TIMEOUT_SECONDS", value_name = "SECONDS")]
    upload_timeout_seconds: Option<u64>,
    /// A post that would leave less room on the disk gets 507 [default: 16]
    #[arg(long, env = "PANELPROOF_MIN_FREE_MB", value_name = "MB")]
    min_free_mb: Option<u64>,
    /// Drop the frames of passes after this time; records and crops stay [default: never]
    #[arg(long, env = "PANELPROOF_KEEP_PASS_FRAMES_DAYS", value_name = "DAYS")]
    keep_pass_frames_days: Option<f64>,
    /// Post each result to this address
    #[arg(long, env = "PANELPROOF_WEBHOOK_URL", value_name = "URL", hide_env_values = true)]
    webhook_url: Option<String>,
    /// A file with the secret that signs those posts
    #[arg(long, env = "PANELPROOF_WEBHOOK_SECRET_FILE", value_name = "FILE")]
    webhook_secret_file: Option<PathBuf>,
}

impl Stated {
    /// The usual settings, on a port of this machine.
    pub fn local(data: PathBuf, port: u16) -> Self {
        Self { data: Some(data), listen: Some(format!("127.0.0.1:{port}")), ..Self::default() }
    }

    pub fn for_jobs(broker: Option<String>, standards: Option<PathBuf>) -> Self {
        Self { broker, standards, ..Self::default() }
    }

    /// Fills in from the file what flags and environment leave open. Its paths start at its own folder.
    pub fn with_file(self, location: &Location) -> Result<Self> {
        let file = location.config.as_deref().map(read).transpose()?.unwrap_or_default();
        let base = location.config.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let path = |flag: Option<PathBuf>, key: Option<PathBuf>| flag.or(key.map(|path| base.join(path)));
        Ok(Self {
            data: path(location.data.clone(), file.data),
            database: location.database.clone().or(file.database),
            bucket: location.bucket.clone().or(file.bucket),
            broker: self.broker.or(file.broker),
            listen: self.listen.or(file.listen),
            standards: path(self.standards, file.standards),
            company: self.company.or(file.company),
            time_zone: self.time_zone.or(file.time_zone),
            shift_starts: self.shift_starts.or(file.shift_starts),
            tls_cert: path(self.tls_cert, file.tls_cert),
            tls_key: path(self.tls_key, file.tls_key),
            public_url: self.public_url.or(file.public_url),
            sets_at_once: self.sets_at_once.or(file.sets_at_once),
            queue: self.queue.or(file.queue),
            max_upload_mb: self.max_upload_mb.or(file.max_upload_mb),
            upload_timeout_seconds: self.upload_timeout_seconds.or(file.upload_timeout_seconds),
            min_free_mb: self.min_free_mb.or(file.min_free_mb),
            keep_pass_frames_days: self.keep_pass_frames_days.or(file.keep_pass_frames_days),
            webhook_url: self.webhook_url.or(file.webhook_url),
            webhook_secret_file: path(self.webhook_secret_file, file.webhook_secret_file),
        })
    }

    pub fn site(&self) -> Result<Site> {
        if self.database.is_none() && self.bucket.is_some() {
            return Err(wrong("a bucket needs a database".to_owned()));
        }
        let shared =
            self.database.clone().map(|database| SharedSite { database, bucket: self.bucket.clone() });
        Ok(Site { folder: self.data.clone().unwrap_or_else(|| DATA.into()), shared })
    }

    pub fn checked_broker(&self) -> Result<Option<String>> {
        if self.database.is_none() && self.broker.is_some() {
            return Err(wrong("a broker needs a database".to_owned()));
        }
        Ok(self.broker.clone())
    }

    pub fn min_free_bytes(&self) -> u64 {
        self.min_free_mb.unwrap_or(MIN_FREE_MB).saturating_mul(MEGABYTE)
    }

    fn plant(&self) -> Result<Plant> {
        let named = |name: &str| {
            let unknown = format!("time_zone is `{name}`, and not a zone's name, such as Asia/Tokyo");
            TimeZone::get(name.trim()).map_err(|_| wrong(unknown))
        };
        let zone = match &self.time_zone {
            Some(name) => named(name)?,
            None => TimeZone::try_system().unwrap_or(TimeZone::UTC),
        };
        let starts = self.shift_starts.iter().flatten().map(|text| time_of_day(text));
        let shift_starts = starts.map(|start| start.map_err(|cause| wrong(format!("shift_starts: {cause}"))));
        let calendar = Calendar { zone, shift_starts: shift_starts.collect::<Result<_>>()? };
        Ok(Plant { company: self.company.clone(), calendar })
    }

    pub fn checked(self) -> Result<Settings> {
        let timeout = within(
            "upload_timeout_seconds",
            self.upload_timeout_seconds.unwrap_or(UPLOAD_TIMEOUT_SECONDS),
            1..=86_400,
        )?;
        let days =
            self.keep_pass_frames_days.map(|days| within("keep_pass_frames_days", days, 0.0..=36_500.0));
        Ok(Settings {
            site: self.site()?,
            plant: self.plant()?.into(),
            broker: self.checked_broker()?,
            min_free_bytes: self.min_free_bytes(),
            listen: address(self.listen.as_deref().unwrap_or(LISTEN))?,
            tls: both(self.tls_cert, self.tls_key, "tls_cert and tls_key")?
                .map(|(certificates, key)| Tls { certificates, key }),
            public_url: self.public_url.as_deref().map(origin).transpose()?,
            sets_at_once: within("sets_at_once", self.sets_at_once.unwrap_or(SETS_AT_ONCE), 1..=64)? as usize,
            queue: within("queue", self.queue.unwrap_or(QUEUE), 1..=10_000)? as usize,
            max_upload_bytes: within(
                "max_upload_mb",
                self.max_upload_mb.unwrap_or(MAX_UPLOAD_MB),
                1..=100_000,
            )? * MEGABYTE,
            upload_timeout: Duration::from_secs(timeout),

            keep_pass_frames: days.transpose()?.map(|days| Duration::from_secs_f64(days * SECONDS_PER_DAY)),
            webhook: both(self.webhook_url, self.webhook_secret_file, "webhook_url and webhook_secret_file")?
                .map(|(address, file)| webhook(&address, &file))
                .transpose()?,
            operator_screen: Default::default(),
            deferred_files: None,
        })
    }
}

fn read(path: &Path) -> Result<Stated> {
    text::from_toml(&text::read(path, LARGEST_FILE, ErrorCode::InvalidArguments)?).map_err(|problem| {
        let hint = "Correct the file; its keys are the flags of `panelproof serve`, with _ for -.";
        problem.into_error(ErrorCode::InvalidArguments, path.display(), hint)
    })
}

fn address(text: &str) -> Result<SocketAddr> {
    let address = text.trim().to_socket_addrs().ok().and_then(|found| found.min_by_key(SocketAddr::is_ipv6));
    address
        .ok_or_else(|| wrong(format!("listen is `{text}`, and not an address with a port, such as {LISTEN}")))
}

/// The message leaves the text out, as a URL may hold a secret.
fn url(name: &str, text: &str) -> Result<Uri> {
    let url = text.trim().parse().ok().filter(|url: &Uri| matches!(url.scheme_str(), Some("http" | "https")));
    url.ok_or_else(|| wrong(format!("{name} is not a URL that begins with http:// or https://")))
}

/// As a browser writes it.
fn origin(text: &str) -> Result<String> {
    let url = url("public_url", text)?;
    let (Some(scheme), Some(authority), "/") = (url.scheme_str(), url.authority(), url.path()) else {
        return Err(wrong("public_url has a path, and the service needs a host of its own".to_owned()));
    };
    let usual_port = if scheme == "https" { ":443" } else { ":80" };
    Ok(format!("{scheme}://{}", authority.as_str().trim_end_matches(usual_port)))
}

/// Standard Webhooks libraries write a key as `whsec_` and its bytes in base64.
fn webhook(address: &str, secret_file: &Path) -> Result<Webhook> {
    let secret = text::read(secret_file, LARGEST_FILE, ErrorCode::InvalidArguments)?;
    let key = match secret.trim().strip_prefix("whsec_") {
        Some(encoded) => STANDARD.decode(encoded).unwrap_or_default(),
        None => secret.trim().as_bytes().to_vec(),
    };
    if key.len() < SHORTEST_WEBHOOK_KEY {
        return Err(wrong(format!(
            "{} holds no secret of {SHORTEST_WEBHOOK_KEY} bytes or more",
            secret_file.display()
        )));
    }
    Ok(Webhook { url: url("webhook_url", address)?, key })
}

fn within<T: PartialOrd + std::fmt::Display>(name: &str, value: T, range: RangeInclusive<T>) -> Result<T> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(wrong(format!("{name} is {value}, and not between {} and {}", range.start(), range.end())))
}

fn both<A, B>(first: Option<A>, second: Option<B>, names: &str) -> Result<Option<(A, B)>> {
    if first.is_some() == second.is_some() {
        Ok(first.zip(second))
    } else {
        Err(wrong(format!("{names} go together")))
    }
}

fn wrong(message: String) -> Error {
    Error::new(ErrorCode::InvalidArguments, message, "`panelproof serve --help` lists the settings.")
}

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
