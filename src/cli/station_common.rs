//! What the station's commands share.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::standards::StandardsOption;
use crate::error::{Error, ErrorCode, Result};
use crate::standard::Standard;
use crate::station::Settings;

pub(super) fn standard(standards: &StandardsOption, settings: &Settings) -> Result<Standard> {
    let hint = "Give --panel, or `panel` in the station's file.";
    let unnamed = || Error::new(ErrorCode::UnknownPanel, "the station names no panel", hint);
    standards.catalog()?.find(settings.panel.as_deref().ok_or_else(unnamed)?).cloned()
}

/// The first Ctrl-C or SIGTERM lets the panel in hand finish and switches it off. A second ends the program.
pub(super) fn stop_on_signal() -> Result<Arc<AtomicBool>> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&stop))
            .and_then(|_| signal_hook::flag::register(signal, Arc::clone(&stop)))
            .map_err(|cause| Error::io("listen for", Path::new("signals"), cause))?;
    }
    Ok(stop)
}
