//! Making what was written outlast a power cut.

use std::fs::File;
use std::io;
use std::path::Path;

/// A new name is safe only once its folder is synced. Windows has no such call.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
