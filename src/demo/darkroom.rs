//! Renders a made-up panel's frames and pictures when they are first asked for, and adds them to the store.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use tokio::sync::{OnceCell, Semaphore};

use super::month::Slot;
use super::panel::Panel;
use crate::capture::{FileFormat, MANIFEST_FILE};
use crate::error::{Error, Result};
use crate::inspection::{Inspection, Record};
use crate::judge::Verdict;
use crate::report;
use crate::server::{Deferred, DeferredFiles};
use crate::store::{Filter, NewFile, Order, Purpose, Store, blocking};

/// A gallery asks for many panels at once, and each takes tens of megabytes to render.
const PANELS_AT_ONCE: u32 = 2;
/// The findings of this many of the newest panels fill the first pages of the lists and of the gallery.
const PANELS_AHEAD: usize = 150;

pub(super) struct Darkroom {
    /// By the id of the inspection.
    panels: HashMap<String, Negative>,
    turns: Arc<Semaphore>,
}

/// A panel, and which of its files are in the store.
struct Negative {
    slot: Slot,
    frames: OnceCell<()>,
    pictures: OnceCell<()>,
}

impl Darkroom {
    pub fn new(panels: HashMap<String, Slot>) -> Self {
        let negative = |slot| Negative { slot, frames: OnceCell::new(), pictures: OnceCell::new() };
        let panels = panels.into_iter().map(|(id, slot)| (id, negative(slot))).collect();
        Self { panels, turns: Arc::new(Semaphore::new(PANELS_AT_ONCE as usize)) }
    }

    /// Waits until no panel is being rendered. One that still wrote its files would leave the folder behind.
    pub async fn close(&self) {
        drop(self.turns.acquire_many(PANELS_AT_ONCE).await);
    }

    async fn develop(&self, store: &Store, id: &str, slot: Slot, wanted: Deferred) -> Result<()> {
        let turn = Arc::clone(&self.turns).acquire_owned().await;
        let record: Record = store.record(id).await?.ok_or_else(|| Error::internal("a record is missing"))?;
        let staging = store.staging()?;
        let (_staging, files) = blocking(move || {
            let _turn = turn;
            let panel = Panel::new(slot, &record.standard);
            match wanted {
                Deferred::Frames => panel.photograph().save(staging.path(), FileFormat::Tiff)?,
                Deferred::Pictures => save_pictures(staging.path(), &panel, &record)?,
            }
            staging.collect().map(|files| (staging, files))
        })
        .await?;
        let file = |(name, staged): (String, _)| NewFile { purpose: purpose(&name, wanted), name, staged };
        store.add_late_files(id, &files.into_iter().map(file).collect::<Vec<_>>()).await
    }
}

impl DeferredFiles for Darkroom {
    fn provide<'a>(&'a self, store: &'a Store, id: &'a str, wanted: Deferred) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            let Some(negative) = self.panels.get(id) else { return Ok(()) };
            let done = match wanted {
                Deferred::Frames => &negative.frames,
                Deferred::Pictures => &negative.pictures,
            };
            done.get_or_try_init(|| self.develop(store, id, negative.slot, wanted)).await.copied()
        })
    }

    /// One panel at a time, which leaves the other turn to the visitor.
    fn work_ahead<'a>(&'a self, store: &'a Store) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            let open_reviews = Filter { disposition: Some(Verdict::Review), ..Filter::default() };
            for filter in [Filter::default(), open_reviews] {
                let newest = store.list(&filter, Order::Newest, None, PANELS_AHEAD).await?.items;
                for panel in newest.iter().filter(|panel| panel.finding_count > 0) {
                    self.provide(store, &panel.id, Deferred::Pictures).await?;
                }
            }
            Ok(())
        })
    }
}

fn save_pictures(folder: &Path, panel: &Panel, record: &Record) -> Result<()> {
    let set = panel.photograph_around(&record.findings);
    let view = panel.rig().view(&record.standard.geometry());
    report::save_pictures(folder, &Inspection::simulated(record.clone(), view), &set)
}

fn purpose(name: &str, made: Deferred) -> Purpose {
    match made {
        Deferred::Pictures => Purpose::Picture,
        Deferred::Frames if name == MANIFEST_FILE => Purpose::Manifest,
        Deferred::Frames => Purpose::Frame,
    }
}
