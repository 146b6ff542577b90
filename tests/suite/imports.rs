//! No modules of a crate import each other, directly or around a circle.
//!
//! Modules are compared with their siblings, and a module's imports include those of the modules
//! inside it. A name that a parent re-exports counts for the module that it comes from.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::Visit;

/// The names from a crate's root down to a module or an item.
type ItemPath = Vec<String>;

/// By module, the siblings that it imports.
type Graph = BTreeMap<ItemPath, BTreeSet<ItemPath>>;

#[derive(Default)]
struct Crate {
    /// By module, every path in it that leads to something of the same crate.
    mentions: BTreeMap<ItemPath, Vec<ItemPath>>,
    /// Where each imported name comes from.
    origins: BTreeMap<ItemPath, ItemPath>,
}

/// Gathers the paths of one file into a [`Crate`].
struct FileVisitor<'a> {
    found: &'a mut Crate,
    module: ItemPath,
    /// The modules that the file declares.
    children: Vec<String>,
}

impl FileVisitor<'_> {
    /// Notes a path, and returns it from the crate's root if it is the crate's own.
    fn mention(&mut self, names: &[String]) -> Option<ItemPath> {
        let mut path = self.module.clone();
        if !["crate", "super"].contains(&&*names[0]) && !self.children.contains(&names[0]) {
            return None;
        }
        for name in names {
            match name.as_str() {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                "self" => {}
                _ => path.push(name.clone()),
            }
        }
        self.found.mentions.entry(self.module.clone()).or_default().push(path.clone());
        Some(path)
    }

    fn import(&mut self, prefix: &[String], tree: &syn::UseTree) {
        let with = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.import(&with(&path.ident), &path.tree),
            syn::UseTree::Group(group) => {
                for tree in &group.items {
                    self.import(prefix, tree);
                }
            }
            syn::UseTree::Glob(_) => drop(self.mention(prefix)),
            syn::UseTree::Rename(rename) => drop(self.mention(&with(&rename.ident))),
            syn::UseTree::Name(name) => {
                if let Some(origin) = self.mention(&with(&name.ident)) {
                    let alias = [&self.module[..], &[name.ident.to_string()]].concat();
                    self.found.origins.insert(alias, origin);
                }
            }
        }
    }
}

impl Visit<'_> for FileVisitor<'_> {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.import(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let names: Vec<String> = path.segments.iter().map(|part| part.ident.to_string()).collect();
        if names.len() > 1 {
            self.mention(&names);
        }
        syn::visit::visit_path(self, path);
    }

    // `pub(in crate::x)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    // A module within a file holds its tests, which may use anything.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
}

impl Crate {
    /// Reads a module's file and those of the modules that it declares, which are in `folder`.
    fn read(&mut self, module: ItemPath, file: &Path, folder: &Path) {
        let syntax = syn::parse_file(&fs::read_to_string(file).unwrap()).unwrap();
        let mut children = Vec::new();
        for item in &syntax.items {
            if let syn::Item::Mod(child @ syn::ItemMod { content: None, .. }) = item
                && !child.attrs.iter().any(is_only_for_tests)
            {
                children.push(child.ident.to_string());
            }
        }
        for child in &children {
            let inner = folder.join(child);
            let file =
                if inner.is_dir() { inner.join("mod.rs") } else { inner.with_extension("rs") };
            self.read([&module[..], std::slice::from_ref(child)].concat(), &file, &inner);
        }
        FileVisitor { found: self, module, children }.visit_file(&syntax);
    }

    /// Follows re-exports to where an item is defined.
    fn resolve(&self, path: &[String]) -> ItemPath {
        for length in 1..=path.len() {
            if let Some(origin) = self.origins.get(&path[..length])
                && !origin.starts_with(&path[..length])
            {
                return self.resolve(origin);
            }
        }
        path.to_vec()
    }

    fn graph(&self) -> Graph {
        let mut graph = Graph::new();
        for (module, mentions) in &self.mentions {
            for target in mentions.iter().map(|path| self.resolve(path)) {
                let shared = module.iter().zip(&target).take_while(|(a, b)| a == b).count();
                if let (Some(from), Some(to)) = (module.get(..=shared), target.get(..=shared)) {
                    graph.entry(from.to_vec()).or_default().insert(to.to_vec());
                }
            }
        }
        graph
    }
}

fn is_only_for_tests(attribute: &syn::Attribute) -> bool {
    attribute.path().is_ident("cfg")
        && attribute.parse_args::<syn::Ident>().is_ok_and(|condition| condition == "test")
}

/// The modules that lead back to themselves.
fn modules_in_circles(source: &Path) -> Vec<String> {
    let root = ["lib.rs", "main.rs"].map(|name| source.join(name));
    let mut found = Crate::default();
    found.read(Vec::new(), root.iter().find(|file| file.exists()).unwrap(), source);
    let graph = found.graph();
    let is_in_circle = |start: &&ItemPath| {
        let mut reached = BTreeSet::new();
        let mut pending = vec![*start];
        while let Some(module) = pending.pop() {
            let imported = graph.get(module).into_iter().flatten();
            pending.extend(imported.filter(|&next| reached.insert(next)));
        }
        reached.contains(start)
    };
    graph.keys().filter(is_in_circle).map(|module| module.join("::")).collect()
}

#[test]
fn no_modules_import_each_other() {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let crates = fs::read_dir(repository.join("crates")).unwrap();
    let crates = crates.map(|entry| entry.unwrap().path());
    let mut circles = BTreeMap::new();
    for package in crates.chain(["xtask", "benches"].map(|name| repository.join(name))) {
        circles.insert(package.clone(), modules_in_circles(&package.join("src")));
    }
    circles.retain(|_, modules| !modules.is_empty());
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn a_circle_through_a_re_export_is_found() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("lib.rs", "mod a; mod b; mod c; mod d; pub use a::First;"),
        ("a.rs", "use super::b::{second}; pub struct First;"),
        ("b.rs", "pub fn second() { crate::c::third() }"),
        ("c.rs", "use crate::First; pub fn third() {}"),
        ("d.rs", "use crate::First;"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    assert_eq!(modules_in_circles(folder.path()), ["a", "b", "c"]);
}
