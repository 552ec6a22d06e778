//! Makes tasks of what a walk comes upon.

use std::path::Path;

use super::LeftOut;
use super::by_layout::LayoutSorter;
use super::listed::{Group, Listed, Sorted};
use super::serial;
use super::sorter::Sorter;
use crate::batch::Task;
use crate::batch::layout::Layout;
use crate::batch::task::{AnyPath, Container, Member, Source, fingerprint, spelled};
use crate::error::{Error, Result};

pub(super) struct Finder<'a> {
    /// The path of a set that is the whole archive.
    pub name: &'a str,
    pub layout: Option<&'a Layout>,
    pub scratch: &'a Path,
    pub visit: &'a mut dyn FnMut(Task) -> Result<()>,
    pub left_out: LeftOut,
}

/// How one container's files become sets.
pub(super) enum Sorting<'a> {
    ByNames(Sorter),
    ByLayout(LayoutSorter<'a>),
}

impl Sorting<'_> {
    /// Tells what is settled by now.
    pub fn add(&mut self, file: Listed) -> Sorted {
        match self {
            Self::ByNames(sorter) => sorter.add(file),
            Self::ByLayout(sorter) => sorter.add(file),
        }
    }

    pub fn finish(self) -> Sorted {
        match self {
            Self::ByNames(sorter) => sorter.finish(),
            Self::ByLayout(sorter) => sorter.finish(),
        }
    }
}

impl<'a> Finder<'a> {
    /// For the container at this path in the archive.
    pub fn sorting(&self, within: &Path) -> Sorting<'a> {
        match self.layout.filter(|layout| layout.has_path()) {
            Some(layout) => Sorting::ByLayout(LayoutSorter::new(layout, &Path::new(self.name).join(within))),
            None => Sorting::ByNames(Sorter::default()),
        }
    }

    /// `within` is the container's own path in the archive.
    pub fn take(&mut self, sorted: Sorted, container: &Container, within: &Path) -> Result<()> {
        for (why, path) in &sorted.strays {
            self.left_out.note(*why, &within.join(path));
        }
        sorted.groups.into_iter().try_for_each(|group| self.set(group, container, within))
    }

    pub fn broken(&mut self, path: &Path, error: Error) -> Result<()> {
        let task = broken(self.path(path), None, error);
        (self.visit)(task)
    }

    fn set(&mut self, group: Group, container: &Container, within: &Path) -> Result<()> {
        let facts =
            group.files.iter().map(|(name, file)| format!("{name:?} {} {}", file.bytes, file.version));
        let folder = within.join(&group.folder);
        let serial = match (&group.label, &group.description) {
            (None, None) => serial::of_folder(&Path::new(self.name).join(&folder), group.serial),
            _ => group.serial,
        };
        let description = group.description.or_else(|| self.layout.map(Layout::for_every_set));
        let told = serde_json::to_string(&(&serial, &description)).map_err(Error::internal)?;
        let fingerprint = fingerprint(facts.chain([told]));
        let is_whole_folder = group.label.is_none()
            && group.files.iter().all(|(name, file)| group.folder.join(name) == file.path);
        let path = self.path(&group.label.as_ref().map_or(folder.clone(), |label| folder.join(label)));
        let source = match container {
            Container::Folder(root) if is_whole_folder => {
                Source::Folder(AnyPath(root.0.join(group.folder).components().collect()))
            }
            _ => {
                let members = group.files.into_iter().map(|(name, file)| Member {
                    name: AnyPath(name),
                    path: AnyPath(file.path),
                    bytes: file.bytes,
                    position: file.position,
                });
                let mut members: Vec<Member> = members.collect();
                members.sort_by_key(|member| member.position);
                Source::Members { container: container.clone(), members }
            }
        };
        (self.visit)(Task {
            description: description.map(Box::new),
            ..Task::new(path, fingerprint, serial, source)
        })
    }

    fn path(&self, path: &Path) -> String {
        Some(spelled(path)).filter(|path| !path.is_empty()).unwrap_or_else(|| self.name.to_owned())
    }
}

pub(super) fn broken(path: String, serial: Option<String>, error: Error) -> Task {
    Task::new(path, fingerprint([&error.message]), serial, Source::Broken(error))
}
