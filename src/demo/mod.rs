//! The demo: a made-up month of production, and virtual stations that go on with it.
//!
//! Inspecting a month of panels would take half an hour. So `month` plans the panels, `panel` judges each by its
//! planted defects, `history` stores them, and `darkroom` renders a panel's frames when somebody first looks at it.
//! Only the panels of the `line` are photographed and measured.

mod checks;
mod darkroom;
mod history;
mod line;
mod month;
mod panel;

use std::path::Path;
use std::sync::Arc;

use crate::error::Result;
use crate::server;
use crate::standard::{Catalog, Standard};
use darkroom::Darkroom;
use line::Line;
use month::Month;

pub(crate) struct Demo {
    pub catalog: Catalog,
    pub standard: Standard,
    /// The length of the made-up history.
    pub days: u32,
    /// The panels that each of the two running stations inspects.
    pub count: u64,
}

/// Where a visitor goes.
pub(crate) struct Addresses<'a> {
    pub dashboard: &'a str,
    pub operator_screen: &'a str,
    /// The size of the made-up history.
    pub made_up_panels: usize,
}

impl Demo {
    /// Serves until Ctrl-C. `store` is the folder that `settings` name, and the stations' spools go in `scratch`.
    pub async fn run(
        self,
        mut settings: server::Settings,
        store: &Path,
        scratch: &Path,
        ready: impl FnOnce(Addresses) -> Result<()>,
    ) -> Result<()> {
        let month = Month::ending_now(self.days);
        let panels = history::write(store, &month, &self.standard).await?;
        let made_up_panels = panels.len();
        let darkroom = Arc::new(Darkroom::new(panels));
        settings.deferred_files = Some(darkroom.clone());
        let screen = Arc::clone(&settings.operator_screen);
        let mut line = Line::new(self.catalog.clone(), &self.standard, month.open_lot(), scratch);
        let served = server::serve(settings, self.catalog, |dashboard| {
            let screen_url = line.start(dashboard, self.count)?;
            ready(Addresses { dashboard, operator_screen: screen.get_or_init(|| screen_url), made_up_panels })
        });
        let served = served.await;
        line.stop();
        darkroom.close().await;
        served
    }
}
