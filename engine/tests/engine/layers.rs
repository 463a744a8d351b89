//! The layers of the engine's source, as `docs/architecture.md` gives them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Each top-level module, with those that it may use. Those come before it, so there is no circle.
const LAYERS: [(&str, &[&str]); 10] = [
    ("base", &[]),
    ("library", &["base"]),
    ("heap", &["base", "library"]),
    ("compile", &["base", "library", "heap"]),
    ("attribution", &["base", "heap", "compile"]),
    ("jit", &["base", "library", "heap", "compile", "attribution"]),
    ("worker", &["base", "library", "heap", "compile", "attribution", "jit"]),
    ("graph", &["base", "library"]),
    ("api", &["base", "library", "heap", "compile", "attribution", "worker", "graph"]),
    ("reference", &["base", "library", "api"]),
];

/// Each file but `lib.rs`, by its path from `src`, without its comments.
fn sources() -> BTreeMap<PathBuf, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut todo, mut sources) = (vec![root.clone()], BTreeMap::new());
    while let Some(path) = todo.pop() {
        if path.is_dir() {
            todo.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if !path.ends_with("lib.rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            sources
                .insert(path.strip_prefix(&root).unwrap().into(), Vec::from_iter(code).join("\n"));
        }
    }
    sources
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The top-level modules that `code` names, also through what `lib.rs` exports.
fn used_by(code: &str) -> BTreeSet<&'static str> {
    let exports = include_str!("../../src/lib.rs").split("\npub use ").skip(1);
    let exports = Vec::from_iter(exports.map(|export| export.split(';').next().unwrap()));
    let layer = |name: &str| LAYERS.iter().map(|layer| layer.0).find(|&layer| layer == name);
    let exporter = |name: &str| {
        let export = exports.iter().find(|export| words(export).any(|word| word == name))?;
        layer(words(export).next()?)
    };
    let names = code.split("crate::").skip(1).flat_map(|path| match path.strip_prefix('{') {
        Some(group) => Vec::from_iter(words(group.split(';').next().unwrap())),
        None => Vec::from_iter(words(path).take(1)),
    });
    names.filter_map(|name| layer(name).or_else(|| exporter(name))).collect()
}

#[test]
fn a_module_uses_only_the_layers_below_it() {
    assert_eq!(
        used_by("use crate::{Engine, Stop}; crate::heap::Ref"),
        ["api", "base", "heap"].into()
    );
    for (position, (name, below)) in LAYERS.iter().enumerate() {
        let is_earlier = |used| LAYERS[..position].iter().any(|layer| layer.0 == used);
        assert!(below.iter().copied().all(is_earlier), "{name} may use a later layer");
    }
    for (path, code) in sources() {
        let top = Path::new(path.iter().next().unwrap()).file_stem().unwrap();
        let (name, below) = LAYERS.iter().find(|layer| layer.0 == top).expect("it is in a layer");
        for used in used_by(&code) {
            assert!(used == *name || below.contains(&used), "{path:?} uses {used}");
        }
        // That would name a layer without `crate::`.
        let to_root = "super::".repeat(path.iter().count());
        assert!(!code.contains(&to_root) || code.contains("mod tests"), "{path:?} has {to_root}");
        assert!(*name == "api" || !code.contains("impl Engine"), "{path:?} extends `Engine`");
    }
}

#[test]
fn read_back_and_conversion_know_no_code() {
    let walks = ["worker/readback", "worker/convert"];
    for (path, code) in sources() {
        if walks.iter().any(|walk| path.with_extension("").starts_with(walk)) {
            assert!(used_by(&code).is_disjoint(&["compile", "jit"].into()), "{path:?} uses code");
        }
    }
}
