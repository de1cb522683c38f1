//! No modules import each other in a circle, and no layer of a crate imports from one above it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The names from the crate's root to a module or an item.
type Name = Vec<String>;

/// The paths in each module's `use` lines, and whether they are only passed on.
struct Crate(BTreeMap<Name, Vec<(String, bool)>>);

impl Crate {
    fn read(root: &str) -> Self {
        let mut modules = Self(BTreeMap::new());
        modules.add(&Path::new(env!("CARGO_MANIFEST_DIR")).join(root), Name::new());
        modules
    }

    fn add(&mut self, folder: &Path, parent: Name) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = match path.file_stem().unwrap().to_str().unwrap() {
                "tests" | "main" | "bin" => continue,
                "mod" | "lib" => parent.clone(),
                stem => [&parent[..], &[stem.to_owned()]].concat(),
            };
            if path.is_dir() {
                self.add(&path, name);
            } else if path.extension().is_some_and(|it| it == "rs") {
                self.0.insert(name, uses(&fs::read_to_string(path).unwrap()));
            }
        }
    }

    /// The module that defines what `path` means in `from`, if it is in this crate.
    fn home(&self, from: &Name, path: &str) -> Option<Name> {
        let mut at = from.clone();
        for (index, part) in path.split(" as ").next()?.split("::").enumerate() {
            let inner = [&at[..], &[part.to_owned()]].concat();
            match part {
                "crate" => at.clear(),
                "super" => drop(at.pop()),
                "self" | "*" => {}
                _ if self.0.contains_key(&inner) => at = inner,
                _ if index == 0 => return None,
                _ => return self.item(&at, part),
            }
        }
        Some(at)
    }

    /// The same for an item of `module`, which may have it from another.
    fn item(&self, module: &Name, item: &str) -> Option<Name> {
        let uses = &self.0[module];
        if let Some((path, _)) = uses.iter().find(|it| it.0.rsplit([':', ' ']).next() == Some(item))
        {
            return self.home(module, path);
        }
        let globs = uses.iter().filter(|(path, is_passed_on)| *is_passed_on && path.ends_with('*'));
        let mut found = globs.filter_map(|(path, _)| {
            let source = self.home(module, path)?;
            self.home(&source, &format!("self::{item}")).filter(|home| *home != source)
        });
        found.next().or(Some(module.clone()))
    }

    /// The other modules that each one imports from.
    fn imports(&self) -> BTreeMap<Name, BTreeSet<Name>> {
        let of = |(module, uses): (&Name, &Vec<(String, bool)>)| {
            let homes = uses.iter().filter(|it| !it.1).filter_map(|it| self.home(module, &it.0));
            (module.clone(), homes.filter(|home| home != module).collect())
        };
        self.0.iter().map(of).collect()
    }
}

/// Those at the top level of a file, which rustfmt does not indent.
fn uses(source: &str) -> Vec<(String, bool)> {
    let starts = source.match_indices('\n').map(|(at, _)| &source[at + 1..]);
    let statements = starts.filter_map(|rest| {
        let (before, tree) = rest.split(';').next()?.split_once("use ")?;
        let is_passed_on = before.starts_with("pub") && before.split(' ').count() == 2;
        (is_passed_on || before.is_empty()).then_some((tree, is_passed_on))
    });
    let leaves = |(tree, is_passed_on)| paths(tree).into_iter().map(move |it| (it, is_passed_on));
    statements.flat_map(leaves).collect()
}

/// `a::b` and `a::c` for `a::{b, c}`.
fn paths(tree: &str) -> Vec<String> {
    let (mut prefixes, mut paths) = (Vec::new(), Vec::new());
    for piece in tree.split_inclusive(['{', ',', '}']) {
        let name = piece.trim_end_matches(['{', ',', '}']).trim();
        if piece.ends_with('{') {
            prefixes.push(name);
        } else if !name.is_empty() {
            paths.push(prefixes.concat() + name);
        }
        prefixes.pop_if(|_| piece.ends_with('}'));
    }
    paths
}

/// The modules that are on a circle, or on a way from one circle to another.
fn circles(mut imports: BTreeMap<Name, BTreeSet<Name>>) -> Vec<String> {
    loop {
        let left = imports.clone();
        imports.retain(|module, homes| {
            homes.iter().any(|home| left.contains_key(home))
                && left.values().any(|others| others.contains(module))
        });
        if imports.len() == left.len() {
            return imports.keys().map(|name| name.join("::")).collect();
        }
    }
}

#[test]
fn a_circle_is_found_through_the_names_that_a_parent_passes_on() {
    let module =
        |name: &str, source| (name.split_terminator("::").map(Into::into).collect(), uses(source));
    let modules = Crate(BTreeMap::from([
        module("", "\npub use self::{a::*, d::D};"),
        module("a", "\npub use self::b::B;"),
        module("a::b", "\nuse crate::{D, c::{self, C}};"),
        module("c", "\nuse std::fmt;\nuse crate::B;"),
        module("d", ""),
    ]));
    assert_eq!(circles(modules.imports()), ["a::b", "c"]);
}

#[test]
fn there_are_no_circles() {
    for root in ["env/src", "search/src", "agents/src", "jobs/src", "src", "python/rust"] {
        assert_eq!(circles(Crate::read(root).imports()), [""; 0], "in {root}");
    }
}

#[test]
fn layers_import_only_from_those_below() {
    for (root, layers) in [
        ("env/src", &["algebra", "proofs", "files", "environments"][..]),
        ("agents/src", &["networks", "learning", "experiments"]),
    ] {
        let layer =
            |name: &Name| layers.iter().position(|it| name.first().is_some_and(|top| top == it));
        for (module, homes) in Crate::read(root).imports().iter().filter(|it| layer(it.0).is_some())
        {
            let above = homes.iter().find(|home| layer(home) > layer(module));
            assert_eq!(above, None, "{root}: {module:?}");
        }
    }
}
