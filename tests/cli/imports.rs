//! Which source file uses items of which other. A re-export counts for the file that defines the item.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::{self, Visit};

/// A module's path from the crate's root, or a path as it is written.
pub type Names = Vec<String>;

#[derive(Default)]
struct Module {
    /// What its `use` items bring in, by the name that it gets there.
    aliases: BTreeMap<String, Names>,
    /// Every path in it, but those of tests and re-exports.
    paths: Vec<Names>,
}

pub struct Imports(BTreeMap<Names, Module>);

impl Imports {
    pub fn of(source: &Path) -> Self {
        let mut imports = Self(BTreeMap::new());
        imports.read(&source.join("lib.rs"), source, Vec::new());
        imports
    }

    /// For each module, the others that it uses.
    pub fn graph(&self) -> BTreeMap<Names, BTreeSet<Names>> {
        let used = |(name, module): (&Names, &Module)| {
            let homes = module.paths.iter().filter_map(|path| self.home_of(path, name));
            (name.clone(), homes.filter(|home| home != name).collect())
        };
        self.0.iter().map(used).collect()
    }

    fn read(&mut self, file: &Path, folder: &Path, name: Names) {
        let parsed = syn::parse_file(&std::fs::read_to_string(file).unwrap()).unwrap();
        let mut module = Module::default();
        module.visit_file(&parsed);
        for item in &parsed.items {
            if let syn::Item::Mod(child) = item
                && child.content.is_none()
                && !is_for_tests(&child.attrs)
            {
                let folder = folder.join(child.ident.to_string());
                let file = if folder.join("mod.rs").exists() {
                    folder.join("mod.rs")
                } else {
                    folder.with_extension("rs")
                };
                self.read(&file, &folder, [&name[..], &[child.ident.to_string()]].concat());
            }
        }
        self.0.insert(name, module);
    }

    /// The module that defines what `path` names in `module`. `None` for modules and other crates.
    fn home_of(&self, path: &[String], module: &[String]) -> Option<Names> {
        self.follow(path, module, true)
    }

    fn follow(&self, path: &[String], module: &[String], is_first_step: bool) -> Option<Names> {
        let (step, rest) = path.split_first()?;
        let child = [module, std::slice::from_ref(step)].concat();
        let alias = self.0[module].aliases.get(step);
        match step.as_str() {
            "crate" => self.follow(rest, &[], false),
            "self" => self.follow(rest, module, false),
            "super" => self.follow(rest, &module[..module.len() - 1], false),
            // A function may have its module's name.
            _ if self.0.contains_key(&child) && (!rest.is_empty() || alias.is_none()) => {
                self.follow(rest, &child, false)
            }
            _ => match alias {
                Some(alias) if alias[0] != *step || self.0.contains_key(&child) => {
                    self.follow(&[&alias[..], rest].concat(), module, true)
                }
                Some(_) => None,
                None => (!is_first_step).then(|| module.to_vec()),
            },
        }
    }
}

impl Module {
    fn add_use(&mut self, tree: &syn::UseTree, before: &[String], is_re_export: bool) {
        let path_to = |ident: &syn::Ident| match ident.to_string() {
            name if name == "self" && !before.is_empty() => before.to_vec(),
            name => [before, &[name]].concat(),
        };
        let (path, name) = match tree {
            syn::UseTree::Path(step) => return self.add_use(&step.tree, &path_to(&step.ident), is_re_export),
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(tree, before, is_re_export));
            }
            syn::UseTree::Glob(_) => return,
            syn::UseTree::Name(leaf) => (path_to(&leaf.ident), path_to(&leaf.ident).pop().unwrap()),
            syn::UseTree::Rename(leaf) => (path_to(&leaf.ident), leaf.rename.to_string()),
        };
        if !is_re_export {
            self.paths.push(path.clone());
        }
        self.aliases.insert(name, path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        if !is_for_tests(&item.attrs) {
            self.add_use(&item.tree, &[], !matches!(item.vis, syn::Visibility::Inherited));
        }
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if !is_for_tests(&item.attrs) {
            visit::visit_item_mod(self, item);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.paths.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }
}

fn is_for_tests(attributes: &[syn::Attribute]) -> bool {
    attributes.iter().any(|attribute| match &attribute.meta {
        syn::Meta::List(list) => list.path.is_ident("cfg") && list.tokens.to_string().contains("test"),
        _ => false,
    })
}
