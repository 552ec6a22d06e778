//! Making what was written outlast a power cut, a virus scanner's lock, and a command that was run as root.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::time::Duration;

/// A virus scanner or an indexer lets go of a new file within a few seconds.
const MAX_MOVE_TRIES: usize = 50;
const MOVE_PAUSE: Duration = Duration::from_millis(100);

/// A new name is safe only once its folder is synced. Windows has no such call.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// Windows refuses to move a file while another program has it open, so there it is tried again.
pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    if cfg!(windows) { despite_locks(|| fs::rename(from, to)) } else { fs::rename(from, to) }
}

fn despite_locks(mut attempt: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    /// Windows's code for a file that another program has open.
    const SHARING_VIOLATION: i32 = 32;
    let is_lock = |cause: &io::Error| {
        cause.kind() == io::ErrorKind::PermissionDenied || cause.raw_os_error() == Some(SHARING_VIOLATION)
    };
    for _ in 1..MAX_MOVE_TRIES {
        match attempt() {
            Err(cause) if is_lock(&cause) => std::thread::sleep(MOVE_PAUSE),
            outcome => return outcome,
        }
    }
    attempt()
}

/// Gives what root has just made to the owner of `folder`, who could otherwise not use it.
#[cfg(unix)]
pub(crate) fn give_to_owner_of(folder: &Path, made: &File) {
    use std::os::unix::fs::{MetadataExt, fchown};
    const ROOT: u32 = 0;
    if let (Ok(folder), Ok(facts)) = (folder.metadata(), made.metadata())
        && facts.uid() == ROOT
        && folder.uid() != ROOT
    {
        // A file system without owners refuses this, and has no need of it.
        let _ = fchown(made, Some(folder.uid()), Some(folder.gid()));
    }
}

/// On Windows, a new file inherits the rights of its folder.
#[cfg(not(unix))]
pub(crate) fn give_to_owner_of(_folder: &Path, _made: &File) {}

/// Makes the file, for its folder's owner, unless it is there.
pub(crate) fn create_file(path: &Path) -> io::Result<()> {
    match File::create_new(path) {
        Ok(made) => give_to_owner_of(path.parent().unwrap_or(path), &made),
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
        Err(cause) => return Err(cause),
    }
    Ok(())
}

/// Makes the folder and those above it that are missing, each for the owner of its parent.
pub(crate) fn create_folders(path: &Path) -> io::Result<()> {
    let Some(parent) = path.parent().filter(|_| !path.is_dir()) else { return Ok(()) };
    create_folders(parent)?;
    match fs::create_dir(path) {
        Err(_) if path.is_dir() => return Ok(()),
        made => made?,
    }
    if let Ok(made) = File::open(path) {
        give_to_owner_of(parent, &made);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_is_tried_again_while_a_file_is_locked() {
        let mut locks = [io::ErrorKind::PermissionDenied; 3].into_iter();
        despite_locks(|| locks.next().map_or(Ok(()), |kind| Err(kind.into()))).unwrap();
        assert_eq!(locks.len(), 0);
    }
}
