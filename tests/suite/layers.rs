//! The imports of the library follow docs/architecture.md.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 18] = [
    "error",
    "scalar",
    "workspace",
    "kernels",
    "linalg",
    "stiefel",
    "train",
    "cone",
    "order3",
    "solve",
    "size",
    "owned",
    "operator",
    "equations",
    "cross",
    "surrogate",
    "table",
    "nd",
];

type Module = Vec<String>;

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The code of every module, without comments.
fn modules(folder: PathBuf, parent: &[String], found: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = if name == "mod" { parent.to_vec() } else { [parent, &[name]].concat() };
        if path.is_dir() {
            modules(path, &module, found);
        } else if module != ["lib"] {
            let text = fs::read_to_string(path).unwrap();
            found.insert(
                module,
                text.lines().map(|line| line.split("//").next().unwrap()).collect(),
            );
        }
    }
}

/// The modules that `code` names by a path from `crate` or `super`.
fn imports(module: &[String], code: &str, all: &BTreeMap<Module, String>) -> BTreeSet<Module> {
    let paths = code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
    let resolve = |path: &str| {
        let (start, rest) = path.split_once("::")?;
        let mut target = match start {
            "crate" => Vec::new(),
            "super" => module[..module.len() - 1].to_vec(),
            _ => return None,
        };
        let depth = target.len();
        target.extend(rest.split("::").map(str::to_owned));
        (depth + 1..=target.len())
            .rev()
            .map(|len| target[..len].to_vec())
            .find(|found| all.contains_key(found))
    };
    paths.filter_map(resolve).filter(|target| target != module).collect()
}

fn graph() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut all = BTreeMap::new();
    modules(source(), &[], &mut all);
    all.iter().map(|(module, code)| (module.clone(), imports(module, code, &all))).collect()
}

#[test]
fn no_layer_imports_a_later_one() {
    let depth = |module: &Module| LAYERS.iter().position(|layer| *layer == module[0]).unwrap();
    let graph = graph();
    assert!(graph.values().map(BTreeSet::len).sum::<usize>() > 300, "the imports were not found");
    for (module, targets) in graph {
        for target in targets {
            assert!(depth(&target) <= depth(&module), "{module:?} imports {target:?}");
        }
    }
}

/// The layers above `order3` may name it only in their third-order faces, and in the descent's fast path.
#[test]
fn nothing_general_imports_order_three() {
    let is_third_order = |module: &Module| module.iter().any(|part| part == "order3");
    let mut importers = graph();
    importers
        .retain(|module, targets| !is_third_order(module) && targets.iter().any(is_third_order));
    let importers = Vec::from_iter(importers.keys().map(|module| module.join("::")));
    assert_eq!(importers, ["size", "solve::descent::paper_route"]);
}

#[test]
fn the_public_modules_only_re_export() {
    for file in ["lib.rs", "nd.rs", "size.rs"] {
        let text = fs::read_to_string(source().join(file)).unwrap();
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        let mut words = code.flat_map(str::split_whitespace);
        assert!(!words.any(|word| ["fn", "impl", "trait", "enum"].contains(&word)), "{file}");
    }
}

#[test]
fn files_do_not_import_each_other_in_circles() {
    let mut graph = graph();
    // A folder stands for all that is in it.
    for module in graph.keys().cloned().collect::<Vec<_>>() {
        graph.get_mut(&module[..module.len() - 1]).map(|parent| parent.insert(module.clone()));
    }
    // What imports nothing, or is imported by nothing, is in no circle.
    while let Some(end) = graph
        .keys()
        .find(|&module| {
            graph[module].is_empty() || graph.values().all(|targets| !targets.contains(module))
        })
        .cloned()
    {
        graph.remove(&end);
        graph.values_mut().for_each(|targets| _ = targets.remove(&end));
    }
    assert!(graph.is_empty(), "a circle among {:?}", graph.keys());
}

#[test]
fn the_folders_of_the_tests_mirror_the_source() {
    fn check(tests: PathBuf, source: PathBuf) {
        assert!(source.is_dir() || source.with_extension("rs").is_file(), "there is no {source:?}");
        for entry in fs::read_dir(tests).unwrap().map(Result::unwrap) {
            if entry.path().is_dir() {
                check(entry.path(), source.join(entry.file_name()));
            }
        }
    }
    check(source().with_file_name("tests").join("suite"), source());
}
