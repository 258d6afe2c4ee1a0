//! No files of a crate import each other in a circle, and the prover's floors know only those below.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use crate::util::{Folder, repository};

/// A module's path in its crate, such as `["store", "read"]`.
type Module = Vec<String>;

fn sources(folder: &Path, module: &[String], found: &mut BTreeMap<Module, String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_string();
        let own = if ["lib", "mod"].contains(&name.as_str()) { module.to_vec() } else { [module, &[name]].concat() };
        if path.is_dir() {
            sources(&path, &own, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(path).unwrap();
            found.insert(
                own,
                text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n"),
            );
        }
    }
}

/// The paths that `text` starts with: one, or several if it ends in braces.
fn paths(text: &str) -> Vec<Vec<String>> {
    let end = text.find(|c: char| !(c.is_alphanumeric() || "_:".contains(c))).unwrap_or(text.len());
    let stem: Vec<String> = text[..end].split("::").filter(|part| !part.is_empty()).map(String::from).collect();
    match text[end..].strip_prefix('{').filter(|_| text[..end].ends_with("::")) {
        Some(list) => {
            list[..list.find('}').unwrap()].split(',').map(|name| [&stem[..], &[name.trim().into()]].concat()).collect()
        }
        None => vec![stem],
    }
}

/// The module that defines what `path` names, seen from `module`. It follows re-exports.
fn definer(all: &BTreeMap<Module, String>, module: &[String], path: &[String]) -> Module {
    let Some((first, rest)) = path.split_first() else { return module.to_vec() };
    let child = [module, std::slice::from_ref(first)].concat();
    match first.as_str() {
        "crate" => definer(all, &[], rest),
        "self" => definer(all, module, rest),
        "super" => definer(all, &module[..module.len() - 1], rest),
        _ if all.contains_key(&child) => definer(all, &child, rest),
        _ => {
            let text = &all[module];
            let exports = ["pub use ", "pub(crate) use "].into_iter().flat_map(|start| text.split(start).skip(1));
            let is_local = |path: &Vec<String>| all.contains_key(&[module, &path[..1]].concat());
            let export = exports.flat_map(paths).find(|path| path.last() == Some(first) && is_local(path));
            export.map_or(module.to_vec(), |path| definer(all, module, &path))
        }
    }
}

fn imports(folder: &Path) -> BTreeSet<(Module, Module)> {
    let (mut all, mut edges) = (BTreeMap::new(), BTreeSet::new());
    sources(folder, &[], &mut all);
    for (module, text) in &all {
        // An inner module's `super` is the file itself.
        let outer = text.split("\nmod platform {").next().unwrap();
        let starts = ["crate::", "super::", "self::"].into_iter().flat_map(|start| outer.match_indices(start));
        for path in starts.flat_map(|(start, _)| paths(&outer[start..])) {
            edges.insert((module.clone(), definer(&all, module, &path)));
        }
    }
    edges
}

fn circles(folder: &Path) -> Vec<Vec<String>> {
    let edges: Vec<(String, String)> =
        imports(folder).iter().map(|(from, to)| (from.join("/"), to.join("/"))).collect();
    assert!(edges.len() > 1, "{folder:?} has only {} imports", edges.len());
    let graph: DiGraphMap<&str, ()> = edges.iter().map(|(from, to)| (from.as_str(), to.as_str())).collect();
    let circles = tarjan_scc(&graph).into_iter().filter(|files| files.len() > 1);
    circles.map(|files| files.into_iter().map(String::from).collect()).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let crates = repository("crates").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let crates: Vec<_> = crates.chain([repository("grammar")]).collect();
    assert!(crates.len() > 15);
    for folder in crates.into_iter().map(|own| if own.join("src").is_dir() { own.join("src") } else { own }) {
        assert_eq!(circles(&folder), Vec::<Vec<String>>::new(), "{folder:?}");
    }
}

/// Building a library again only to find no test in it would slow down a first run.
#[test]
fn a_library_that_is_not_tested_as_a_unit_has_no_such_tests() {
    let crates = repository("crates").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for folder in crates.chain([repository("grammar")]) {
        let (manifest, mut found) =
            (fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default(), BTreeMap::new());
        if manifest.lines().any(|line| line == "test = false") {
            sources(&folder.join("src"), &[], &mut found);
        }
        assert!(found.values().all(|text| !text.contains("#[test]")), "{folder:?}");
    }
}

#[test]
fn a_circle_is_found_through_exports_and_parents() {
    let folder = Folder::new();
    folder.write("lib.rs", "mod a;\nmod b;\npub use a::A;").write("a.rs", "use crate::b::{B, other};");
    folder.write("b/mod.rs", "mod c;\nuse self::c::C;").write("b/c.rs", "use crate::A;");
    let mut found = circles(&folder.path(""));
    found[0].sort();
    assert_eq!(found, [["a", "b", "b/c"]]);
}

#[test]
fn each_floor_of_the_prover_knows_only_those_below() {
    let floors = ["basics", "values", "store", "script", "limits", "resolver", "commands", "session"];
    let floor = |module: &Module| floors.iter().position(|floor| *floor == module[0]).unwrap();
    for (from, to) in imports(&repository("crates/prover/src")) {
        assert!(floor(&from) >= floor(&to), "{from:?} imports {to:?}");
    }
}

#[test]
fn only_the_store_touches_the_disk() {
    let mut all = BTreeMap::new();
    sources(&repository("crates/prover/src"), &[], &mut all);
    for (module, text) in all
        .iter()
        .filter(|(module, _)| module.first().is_some_and(|floor| ["resolver", "commands"].contains(&&**floor)))
    {
        assert!(!["fs::", ".exists()", "read_dir", ".is_file()"].iter().any(|call| text.contains(call)), "{module:?}");
    }
}
