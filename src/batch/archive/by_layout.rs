//! Sorts a listing of files into sets by a layout's `path`. Files whose fields agree are one set.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::left_out::Why;
use super::listed::{Group, Listed, Sorted};
use crate::batch::layout::{Fields, Layout, Placed};
use crate::batch::task::spelled;
use crate::capture::{Alias, MANIFEST_FILE, has_picture_ending};

/// Takes files in any order that keeps all that lies under one folder together.
pub(super) struct LayoutSorter<'a> {
    layout: &'a Layout,
    /// The container's path, from the archive's own name on.
    above: PathBuf,
    /// By the deepest folder that holds all of a set's frames. Only those on the way to the latest file are here.
    open: BTreeMap<PathBuf, Folder>,
}

#[derive(Default)]
struct Folder {
    sets: BTreeMap<Fields, Set>,
    manifest: Option<Listed>,
}

#[derive(Default)]
struct Set {
    label: Option<String>,
    frames: Vec<(Listed, Alias)>,
}

impl<'a> LayoutSorter<'a> {
    pub fn new(layout: &'a Layout, above: &Path) -> Self {
        Self { layout, above: above.to_owned(), open: BTreeMap::new() }
    }

    /// Tells what is settled by now.
    pub fn add(&mut self, file: Listed) -> Sorted {
        let mut sorted = self.close(|folder| !file.path.starts_with(folder));
        if file.is_called(MANIFEST_FILE) {
            let folder = self.open.entry(file.path.parent().unwrap_or(Path::new("")).to_owned()).or_default();
            folder.manifest = Some(file);
        } else if !has_picture_ending(&file.path) {
            sorted.strays.push(file.into_stray());
        } else if let Some(placed) = self.layout.place(&spelled(&self.above.join(&file.path))) {
            self.add_frame(file, placed);
        } else {
            sorted.strays.push((Why::NotInLayout, file.path));
        }
        sorted
    }

    pub fn finish(mut self) -> Sorted {
        self.close(|_| true)
    }

    fn add_frame(&mut self, file: Listed, Placed { fields, alias, depth, label }: Placed) {
        let folder = file.path.ancestors().nth(depth).unwrap_or(Path::new("")).to_owned();
        let set = self.open.entry(folder).or_default().sets.entry(fields).or_default();
        set.label = label;
        set.frames.push((file, alias));
    }

    fn close(&mut self, is_done: impl Fn(&Path) -> bool) -> Sorted {
        let mut sorted = Sorted::default();
        for (path, Folder { sets, manifest }) in self.open.extract_if(.., |path, _| is_done(path)) {
            if sets.is_empty() {
                sorted.strays.extend(manifest.clone().map(Listed::into_stray));
            }
            let group =
                |(fields, set): (Fields, Set)| set.into_group(&path, &fields, manifest.as_ref(), self.layout);
            sorted.groups.extend(sets.into_iter().map(group));
        }
        sorted
    }
}

impl Set {
    fn into_group(self, folder: &Path, fields: &Fields, manifest: Option<&Listed>, layout: &Layout) -> Group {
        let (mut description, mut files) = (layout.describe(fields), Vec::new());
        for (file, alias) in self.frames {
            // Frames in folders of their own, as in white/A1.png, come to lie side by side.
            let steps: Vec<_> = file.path.strip_prefix(folder).unwrap_or(&file.path).iter().collect();
            let name = steps.join("_".as_ref());
            description.aliases.insert(name.to_string_lossy().into_owned(), alias);
            files.push((name.into(), file));
        }
        files.extend(manifest.map(|file| (MANIFEST_FILE.into(), file.clone())));
        let (folder, serial) = (folder.to_owned(), fields.serial().map(str::to_owned));
        Group { folder, label: self.label, serial, files, description: Some(description) }
    }
}
