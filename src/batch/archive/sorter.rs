//! Sorts a listing of files into sets. It holds only the folders on the way to the latest file.

use std::path::{Path, PathBuf};

use super::flat::{self, Serials};
use super::left_out::Why;
use super::listed::{Group, Listed, Sorted, are_frames};
use crate::capture::{MANIFEST_FILE, Sign, has_picture_ending};
use crate::panel::Pattern;

/// Takes files in any order that keeps all that lies under one folder together.
#[derive(Default)]
pub(super) struct Sorter {
    open: Vec<Folder>,
    sorted: Sorted,
}

#[derive(Default)]
struct Folder {
    path: PathBuf,
    files: Vec<Listed>,
    /// Subfolders that may turn out to hold the frames of this folder's manifest.
    held: Vec<Folder>,
    /// Of all such subfolders so far.
    pictures_below: usize,
}

impl Sorter {
    /// Tells what is settled by now.
    pub fn add(&mut self, file: Listed) -> Sorted {
        let parent = file.path.parent().unwrap_or(Path::new("")).to_owned();
        while self.open.last().is_some_and(|folder| !parent.starts_with(&folder.path)) {
            self.close();
        }
        let unopened = parent.components().count() + 1 - self.open.len();
        let paths: Vec<&Path> = parent.ancestors().take(unopened).collect();
        self.open
            .extend(paths.into_iter().rev().map(|path| Folder { path: path.into(), ..Folder::default() }));
        if let Some(folder) = self.open.last_mut() {
            folder.files.push(file);
        }
        std::mem::take(&mut self.sorted)
    }

    pub fn finish(mut self) -> Sorted {
        while !self.open.is_empty() {
            self.close();
        }
        self.sorted
    }

    fn close(&mut self) {
        let Some(mut folder) = self.open.pop() else { return };
        let held = std::mem::take(&mut folder.held);
        let whites = held.iter().flat_map(|below| &below.files).filter(|file| file.is_white()).count();
        if folder.has_manifest() && whites <= 1 && !folder.has_frames() {
            folder.files.extend(held.into_iter().flat_map(|below| below.files));
        } else {
            held.into_iter().for_each(|below| self.sorted.settle(below));
        }
        let Some(parent) = self.open.last_mut().filter(|_| !folder.has_manifest()) else {
            return self.sorted.settle(folder);
        };
        parent.pictures_below +=
            folder.files.iter().filter(|file| has_picture_ending(&file.path)).count().max(1);
        parent.held.push(folder);
        // That many are more than one set.
        if parent.pictures_below > Pattern::ALL.len() {
            parent.held.drain(..).for_each(|below| self.sorted.settle(below));
        }
    }
}

impl Sorted {
    pub fn append(&mut self, other: Self) {
        self.groups.extend(other.groups);
        self.strays.extend(other.strays);
    }

    fn settle(&mut self, folder: Folder) {
        if !folder.has_manifest() && !folder.has_frames() {
            return self.leave_out(folder);
        }
        let has_manifest = folder.has_manifest();
        let is_own = |file: &Listed| file.path.parent() == Some(&folder.path);
        match flat::serials(&folder.files) {
            Serials::Many(sets)
                if folder.files.iter().all(is_own) && flat::are_apart(&sets, has_manifest) =>
            {
                self.append(flat::split(&folder.path, folder.files, sets));
            }
            Serials::One(serial) => self.add_whole(folder, serial),
            Serials::Many(_) => self.add_whole(folder, None),
        }
    }

    fn add_whole(&mut self, Folder { path, files, .. }: Folder, serial: Option<String>) {
        let named = |file: Listed| (file.path.strip_prefix(&path).unwrap_or(&file.path).to_owned(), file);
        // A note or a report that is saved beside the frames does not change the set.
        let files = files.into_iter().filter(|file| !file.is_paperwork()).map(named).collect();
        self.groups.push(Group { folder: path, label: None, serial, files, description: None });
    }

    fn leave_out(&mut self, folder: Folder) {
        let has = |name: &str| folder.files.iter().any(|file| file.is_called(name));
        if has("result.json") && has("map.png") {
            return self.strays.push((Why::Report, folder.path));
        }
        self.strays.extend(folder.files.into_iter().map(Listed::into_stray));
    }
}

impl Folder {
    fn has_frames(&self) -> bool {
        are_frames(
            &self
                .files
                .iter()
                .filter_map(|file| file.signs().into_iter().min_by_key(Sign::is_weak))
                .collect::<Vec<_>>(),
        )
    }

    fn has_manifest(&self) -> bool {
        self.files.iter().any(|file| file.is_called(MANIFEST_FILE))
    }
}

/// The files of each set among these.
#[cfg(any(test, fuzzing))]
pub(crate) fn sets_among(paths: &[PathBuf]) -> Vec<Vec<PathBuf>> {
    let (mut sorter, mut groups) = (Sorter::default(), Vec::new());
    for path in paths {
        groups.extend(
            sorter.add(Listed { path: path.clone(), bytes: 1, version: String::new(), position: 0 }).groups,
        );
    }
    groups.extend(sorter.finish().groups);
    groups.into_iter().map(|group| group.files.into_iter().map(|(_, file)| file.path).collect()).collect()
}

#[cfg(test)]
mod tests;
