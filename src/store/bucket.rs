//! Objects under a prefix of an S3 bucket. All of this blocks, so that it serves where a folder would.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey};
use object_store::buffered::BufWriter;
use object_store::client::{HttpError, HttpErrorKind};
use object_store::list::PaginatedListStore;
use object_store::path::Path as Key;
use object_store::{ClientConfigKey, GetOptions, GetRange, GetResult, ObjectStore, ObjectStoreExt};
use tokio::io::{AsyncWriteExt, BufReader};
use tokio::runtime::Runtime;

use super::bucket_pages::{Listed, Pager};
use super::fault::{NotUp, OnDisk};
use crate::error::{Error, ErrorCode, Result};

/// The client's own limit of 30 s is on a whole request, and would cut off a large frame on a slow link.
const LONGEST_REQUEST: Duration = Duration::from_secs(900);
const LONGEST_SILENCE: Duration = Duration::from_secs(60);
const UPLOAD_CHUNK_BYTES: usize = 1 << 20;
/// The client counts sending as silence, so the parts in flight must be few and as small as S3 allows.
const PART_BYTES: usize = 5 << 20;
const PARTS_AT_ONCE: usize = 2;
/// Set to `true`, it lets the client ask the machine's metadata service for credentials.
const MACHINE_ROLE: &str = "PANELPROOF_S3_MACHINE_ROLE";

/// Clones share their connections.
#[derive(Clone)]
pub(crate) struct Bucket {
    url: String,
    objects: Arc<AmazonS3>,
    prefix: Key,
    sure_key: Arc<OnceLock<String>>,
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
        let _ = crate::net::cryptography().install_default();
        let objects = settings()?.with_bucket_name(name).build().map_err(|cause| failed(url, cause))?;
        let url = url.trim_end_matches('/').to_owned();
        Ok(Self { url, objects: Arc::new(objects), prefix, sure_key: Arc::default() })
    }

    /// Visits every object. One whose key the client refuses has no size, and reading it is an error.
    pub fn each(&self, mut visit: impl FnMut(Object) -> Result<()>) -> Result<()> {
        let folder = if self.prefix.is_root() { String::new() } else { format!("{}/", self.prefix) };
        let relative = |key: &str| key.strip_prefix(&folder).unwrap_or_default().to_owned();
        let mut pager = Pager::new();
        while let Some(request) = pager.request() {
            let (objects, prefix) =
                (self.objects.clone(), Some(folder.clone()).filter(|name| !name.is_empty()));
            let answer = wait(async move { objects.list_paginated(prefix.as_deref(), request).await })?;
            match pager.take(answer).map_err(|cause| refused(&self.url, cause))? {
                Listed::Objects(objects) => objects.into_iter().try_for_each(|listed| {
                    let version = listed.e_tag.unwrap_or_else(|| listed.last_modified.to_string());
                    visit(Object { key: relative(listed.location.as_ref()), bytes: listed.size, version })
                })?,
                Listed::OddKey(key) => {
                    visit(Object { key: relative(&key), bytes: 0, version: String::new() })?
                }
            }
        }
        Ok(())
    }

    /// Names an object that is sure to be there. While it can be read, one that is denied is only missing.
    pub(super) fn rely_on(&self, key: String) {
        // Every call names the same one.
        let _ = self.sure_key.set(key);
    }

    pub fn read(&self, key: &str) -> Result<Box<dyn Read + Send>> {
        self.read_if_there(key)?.ok_or_else(|| failed(&self.url, format_args!("it has no object {key}")))
    }

    pub(super) fn read_if_there(&self, key: &str) -> Result<Option<Box<dyn Read + Send>>> {
        let object = self.ask(key, |objects, key| async move { objects.get(&key).await })?;
        Ok(object.map(|object| {
            let chunks = resuming(self.objects.clone(), object);
            Box::new(Download { chunks: Blocking(Some(chunks)), chunk: Cursor::default() }) as _
        }))
    }

    pub(super) fn contains(&self, key: &str) -> Result<bool> {
        Ok(self.ask(key, |objects, key| async move { objects.head(&key).await })?.is_some())
    }

    pub(super) fn remove(&self, key: &str) -> Result<()> {
        let (objects, key) = (self.objects.clone(), self.key(key)?);
        match wait(async move { objects.delete(&key).await })? {
            Err(object_store::Error::NotFound { .. }) => Ok(()),
            removed => removed.map_err(|cause| refused(&self.url, cause)),
        }
    }

    /// The object appears whole or not at all.
    pub(super) fn write(&self, key: &str, file: &Path) -> Result<()> {
        let file = File::open(file).on_disk("read", file)?;
        let mut upload = BufWriter::with_capacity(self.objects.clone(), self.key(key)?, PART_BYTES)
            .with_max_concurrency(PARTS_AT_ONCE);
        let sent = wait(async move {
            let mut file = BufReader::with_capacity(UPLOAD_CHUNK_BYTES, tokio::fs::File::from_std(file));
            if let Err(cause) = tokio::io::copy_buf(&mut file, &mut upload).await {
                // Parts that are left behind cost money, and the first error is the one to tell.
                let _ = upload.abort().await;
                return Err(cause);
            }
            upload.shutdown().await
        });
        sent?.map_err(|cause| match cause.downcast() {
            Ok(cause) => refused(&self.url, cause),
            Err(cause) => failed(&self.url, cause),
        })
    }

    /// `None` when there is no such object.
    fn ask<T: Send + 'static, F: Future<Output = object_store::Result<T>> + Send + 'static>(
        &self,
        key: &str,
        request: impl FnOnce(Arc<dyn ObjectStore>, Key) -> F,
    ) -> Result<Option<T>> {
        match wait(request(self.objects.clone(), self.key(key)?))? {
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            // Without the right to list, S3 does not tell that a key is missing.
            Err(object_store::Error::PermissionDenied { .. }) if self.may_read(key) => Ok(None),
            answer => answer.map(Some).map_err(|cause| refused(&self.url, cause)),
        }
    }

    /// Whether reading is allowed at all, though `denied` could not be read.
    fn may_read(&self, denied: &str) -> bool {
        self.sure_key.get().is_some_and(|sure| sure != denied && self.contains(sure).unwrap_or_default())
    }

    fn key(&self, key: &str) -> Result<Key> {
        Key::parse(format!("{}/{key}", self.prefix)).map_err(|cause| Error {
            hint: "Rename that object. Its key may hold no `//`, `.` or `..` as a folder, and no control character.".into(),
            ..failed(&self.url, cause)
        })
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

fn refused(url: &str, cause: object_store::Error) -> Error {
    use std::error::Error as _;
    let error = failed(url, &cause);
    if matches!(cause, object_store::Error::PermissionDenied { .. }) {
        let hint = "Check the prefix, the keys and their rights. A store needs s3:GetObject, s3:PutObject and \
                    s3:DeleteObject, and an archive s3:GetObject and s3:ListBucket.";
        return Error { hint: hint.to_owned(), ..error };
    }
    let sources = std::iter::successors(cause.source(), |&source| source.source());
    let mut faults = sources.filter_map(|source| source.downcast_ref::<HttpError>());
    let is_away = faults.any(|fault| matches!(fault.kind(), HttpErrorKind::Connect | HttpErrorKind::Timeout));
    if is_away { error.caused_by(NotUp) } else { error }
}

fn failed(url: &str, cause: impl std::fmt::Display) -> Error {
    let hint = "Check the bucket's name, AWS_ENDPOINT, AWS_REGION and the keys. Plain HTTP needs AWS_ALLOW_HTTP=true.";
    Error::new(ErrorCode::Io, format!("cannot use {url}: {cause}"), hint)
}

/// The client resumes a download only in its first 3 minutes, and a tar file may be read for hours.
fn resuming(
    objects: Arc<dyn ObjectStore>,
    object: GetResult,
) -> BoxStream<'static, object_store::Result<Vec<u8>>> {
    let start = (objects, object.meta.clone(), object.into_stream(), 0);
    let chunks = futures_util::stream::try_unfold(start, |(objects, meta, mut chunks, done)| async move {
        let chunk = match chunks.next().await {
            Some(Err(_)) if done == meta.size => None,
            Some(Err(_)) => {
                let (range, if_match) = (Some(GetRange::Offset(done)), meta.e_tag.clone());
                let rest = GetOptions { range, if_match, ..GetOptions::default() };
                chunks = objects.get_opts(&meta.location, rest).await?.into_stream();
                chunks.next().await
            }
            chunk => chunk,
        };
        Ok(chunk.transpose()?.map(|chunk| {
            let done = done + chunk.len() as u64;
            (Vec::from(chunk), (objects, meta, chunks, done))
        }))
    });
    chunks.boxed()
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

#[cfg(test)]
mod tests {
    use futures_util::TryStreamExt;
    use object_store::GetResultPayload;
    use object_store::memory::InMemory;

    use super::*;

    /// Reads "0123456789", which breaks off after four bytes and may have been replaced meanwhile.
    async fn read_with_a_break(replacement: Option<&'static str>) -> object_store::Result<Vec<u8>> {
        let (objects, key) = (Arc::new(InMemory::new()), Key::from("sets.tar"));
        objects.put(&key, "0123456789".into()).await?;
        let mut object = objects.get(&key).await?;
        let timeout = object_store::Error::Generic { store: "test", source: "timed out".into() };
        object.payload =
            GetResultPayload::Stream(futures_util::stream::iter([Ok("0123".into()), Err(timeout)]).boxed());
        if let Some(content) = replacement {
            objects.put(&key, content.into()).await?;
        }
        resuming(objects, object).try_concat().await
    }

    #[tokio::test]
    async fn a_broken_download_goes_on_unless_the_object_has_changed() {
        assert_eq!(read_with_a_break(None).await.unwrap(), b"0123456789");
        assert!(read_with_a_break(Some("abcdefghij")).await.is_err());
    }
}
