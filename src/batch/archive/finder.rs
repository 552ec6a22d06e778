//! Makes tasks of what a walk comes upon.

use std::path::Path;

use super::LeftOut;
use super::listed::{Group, Sorted};
use crate::batch::Task;
use crate::batch::task::{AnyPath, Container, Member, Source, fingerprint, spelled};
use crate::error::{Error, Result};

pub(super) struct Finder<'a> {
    /// The path of a set that is the whole archive.
    pub name: &'a str,
    pub scratch: &'a Path,
    pub visit: &'a mut dyn FnMut(Task) -> Result<()>,
    pub left_out: LeftOut,
}

impl Finder<'_> {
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
        let fingerprint = fingerprint(facts);
        let folder = within.join(&group.folder);
        let path = self.path(&group.label.as_ref().map_or(folder.clone(), |label| folder.join(label)));
        let source = match container {
            Container::Folder(root) if group.label.is_none() => {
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
        (self.visit)(Task::new(path, fingerprint, group.serial, source))
    }

    fn path(&self, path: &Path) -> String {
        Some(spelled(path)).filter(|path| !path.is_empty()).unwrap_or_else(|| self.name.to_owned())
    }
}

pub(super) fn broken(path: String, serial: Option<String>, error: Error) -> Task {
    Task::new(path, fingerprint([&error.message]), serial, Source::Broken(error))
}
