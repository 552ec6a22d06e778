//! Objects under a prefix of an S3 bucket. All of this blocks, so that it serves where a folder would.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::buffered::BufWriter;
use object_store::path::Path as Key;
use object_store::{ClientConfigKey, ObjectStore, ObjectStoreExt};
use tokio::io::{AsyncWriteExt, BufReader};
use tokio::runtime::Runtime;

use super::fault::OnDisk;
use crate::error::{Error, ErrorCode, Result};

/// The client's own limit of 30 s is on a whole request, and would cut off a large frame on a slow link.
const LONGEST_REQUEST: Duration = Duration::from_secs(900);
const LONGEST_SILENCE: Duration = Duration::from_secs(60);
const UPLOAD_CHUNK_BYTES: usize = 1 << 20;
/// Set to `true`, it lets the client ask the machine's metadata service for credentials.
const MACHINE_ROLE: &str = "PANELPROOF_S3_MACHINE_ROLE";

/// Clones share their connections.
#[derive(Clone)]
pub(crate) struct Bucket {
    url: String,
    objects: Arc<dyn ObjectStore>,
    prefix: Key,
}

pub(crate) struct Object {
    /// What follows the prefix, with `/` between its parts.
    pub key: String,
    pub bytes: u64,
    /// It changes when the object does.
    pub version: String,
}

impl Bucket {
    /// `url` is `s3://bucket/prefix`. The endpoint and the keys come from the usual `AWS_` variables.
    pub fn open(url: &str) -> Result<Self> {
        let place = url.strip_prefix("s3://").unwrap_or_default();
        let (name, prefix) = place.split_once('/').unwrap_or((place, ""));
        let prefix = Key::parse(prefix).ok().filter(|_| !name.is_empty()).ok_or_else(|| {
            let message = format!("`{url}` is not the address of a bucket");
            Error::new(ErrorCode::InvalidArguments, message, "Write it as s3://BUCKET/PREFIX.")
        })?;
        // It fails only when a provider is installed already.
        let _ = crate::tls::cryptography().install_default();
        let objects = settings()?.with_bucket_name(name).build().map_err(|cause| failed(url, cause))?;
        Ok(Self { url: url.trim_end_matches('/').to_owned(), objects: Arc::new(objects), prefix })
    }

    /// Visits every object, however many pages the listing has.
    pub fn each(&self, mut visit: impl FnMut(Object) -> Result<()>) -> Result<()> {
        let mut listing = Blocking(Some(self.objects.list(Some(&self.prefix))));
        while let Some(listed) = listing.next()? {
            let listed = listed.map_err(|cause| failed(&self.url, cause))?;
            let key = listed.location.as_ref().strip_prefix(self.prefix.as_ref()).unwrap_or_default();
            let version = listed.e_tag.clone().unwrap_or_else(|| listed.last_modified.to_string());
            visit(Object { key: key.trim_start_matches('/').to_owned(), bytes: listed.size, version })?;
        }
        Ok(())
    }

    pub fn read(&self, key: &str) -> Result<Box<dyn Read + Send>> {
        self.read_if_there(key)?.ok_or_else(|| failed(&self.url, format_args!("it has no object {key}")))
    }

    pub(super) fn read_if_there(&self, key: &str) -> Result<Option<Box<dyn Read + Send>>> {
        let object = self.ask(key, |objects, key| async move { objects.get(&key).await })?;
        Ok(object.map(|object| {
            let chunks = object.into_stream().map(|chunk| chunk.map(Vec::from)).boxed();
            Box::new(Download { chunks: Blocking(Some(chunks)), chunk: Cursor::default() }) as _
        }))
    }

    pub(super) fn contains(&self, key: &str) -> Result<bool> {
        Ok(self.ask(key, |objects, key| async move { objects.head(&key).await })?.is_some())
    }

    pub(super) fn remove(&self, key: &str) -> Result<()> {
        self.ask(key, |objects, key| async move { objects.delete(&key).await }).map(drop)
    }

    /// The object appears whole or not at all.
    pub(super) fn write(&self, key: &str, file: &Path) -> Result<()> {
        let file = File::open(file).on_disk("read", file)?;
        let mut upload = BufWriter::new(self.objects.clone(), self.key(key)?);
        let sent = wait(async move {
            let mut file = BufReader::with_capacity(UPLOAD_CHUNK_BYTES, tokio::fs::File::from_std(file));
            if let Err(cause) = tokio::io::copy_buf(&mut file, &mut upload).await {
                // Parts that are left behind cost money, and the first error is the one to tell.
                let _ = upload.abort().await;
                return Err(cause);
            }
            upload.shutdown().await
        });
        sent?.map_err(|cause| failed(&self.url, cause))
    }

    /// `None` when there is no such object.
    fn ask<T: Send + 'static, F: Future<Output = object_store::Result<T>> + Send + 'static>(
        &self,
        key: &str,
        request: impl FnOnce(Arc<dyn ObjectStore>, Key) -> F,
    ) -> Result<Option<T>> {
        match wait(request(self.objects.clone(), self.key(key)?))? {
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            answer => answer.map(Some).map_err(|cause| failed(&self.url, cause)),
        }
    }

    fn key(&self, key: &str) -> Result<Key> {
        Key::parse(format!("{}/{key}", self.prefix)).map_err(|cause| failed(&self.url, cause))
    }
}

/// Left alone, a client without keys would call a metadata address for minutes before it gives up.
fn settings() -> Result<AmazonS3Builder> {
    let settings = AmazonS3Builder::from_env();
    let has_keys = settings.get_config_value(&AmazonS3ConfigKey::AccessKeyId).is_some();
    if !has_keys && !std::env::var(MACHINE_ROLE).is_ok_and(|value| value == "true") {
        let hint = format!("Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or {MACHINE_ROLE}=true on AWS.");
        return Err(Error::new(ErrorCode::InvalidArguments, "there are no credentials for S3", hint));
    }
    let limits =
        [(ClientConfigKey::Timeout, LONGEST_REQUEST), (ClientConfigKey::ReadTimeout, LONGEST_SILENCE)];
    Ok(limits.into_iter().fold(settings, |settings, (key, time)| {
        settings.with_config(AmazonS3ConfigKey::Client(key), format!("{}s", time.as_secs()))
    }))
}

fn failed(url: &str, cause: impl std::fmt::Display) -> Error {
    let hint = "Check the bucket's name, AWS_ENDPOINT, AWS_REGION and the keys. Plain HTTP needs AWS_ALLOW_HTTP=true.";
    Error::new(ErrorCode::Io, format!("cannot use {url}: {cause}"), hint)
}

/// Runs a request on threads of its own, so that any thread may wait for it.
fn wait<T: Send + 'static>(request: impl Future<Output = T> + Send + 'static) -> Result<T> {
    static THREADS: OnceLock<io::Result<Runtime>> = OnceLock::new();
    let threads = THREADS.get_or_init(Runtime::new).as_ref().map_err(Error::internal)?;
    let (sender, answer) = mpsc::channel();
    threads.spawn(async move { sender.send(request.await).ok() });
    answer.recv().map_err(Error::internal)
}

/// A stream that is read by waiting.
struct Blocking<T>(Option<BoxStream<'static, T>>);

impl<T: Send + 'static> Blocking<T> {
    fn next(&mut self) -> Result<Option<T>> {
        let Some(stream) = self.0.take() else { return Ok(None) };
        let (item, rest) = wait(stream.into_future())?;
        self.0 = item.is_some().then_some(rest);
        Ok(item)
    }
}

struct Download {
    chunks: Blocking<object_store::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
}

impl Read for Download {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let Some(chunk) = self.chunks.next().map_err(io::Error::other)? else { return Ok(0) };
            self.chunk = Cursor::new(chunk?);
        }
        self.chunk.read(buffer)
    }
}
