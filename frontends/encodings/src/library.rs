//! The bundled `.lam` libraries.
//!
//! An encoding's library is its own file, completed with what that file leaves undefined: first
//! from its scheme for datatypes or else Scott's constructors, then from the functions that any encoding can share.

use std::collections::HashSet;
use std::sync::LazyLock;

use lamnorm_untyped::{Place, Source};

use crate::Encoding;

const BOOLEANS: &str = include_str!("../lam/booleans.lam");
const MOGENSEN: &str = include_str!("../lam/mogensen.lam");
const SCOTT: &str = include_str!("../lam/scott.lam");
const GENERIC: &str = include_str!("../lam/generic.lam");
const SCHEME: &str = include_str!("../lam/scheme.lam");
/// What completes an encoding, in order, by the stems of the files.
const SHARED: [(&str, &str); 3] = [("scheme", SCHEME), ("scott", SCOTT), ("generic", GENERIC)];
/// What a scheme defines for numerals, for lists and for trees. An encoding with its own `zero`,
/// `nil` or `leaf` takes none of that family, since the scheme's functions would not fit its
/// values.
const FAMILIES: [[&str; 5]; 3] = [
    ["zero", "succ", "caseNat", "foldNat", "natMap"],
    ["nil", "cons", "caseList", "foldList", "listMap"],
    ["leaf", "node", "caseTree", "foldTree", "treeMap"],
];
/// Ends the name of the source of such definitions.
pub(crate) const DERIVED: &str = ", derived";

static LIBRARIES: LazyLock<Vec<(&str, String)>> = LazyLock::new(|| {
    let encodings = Encoding::ALL.iter().map(|&encoding| {
        let own = own_file(encoding);
        let defined: HashSet<_> = own.lines().filter_map(defined_name).collect();
        let rest = completions(|name| defined.contains(name));
        let rest =
            Vec::from_iter(rest.iter().flat_map(|it| it.lines()).filter(|it| !it.is_empty()));
        let rest = rest.join("\n") + "\n";
        (encoding.name(), format!("{own}\n{rest}"))
    });
    let encodings = encodings.map(|(name, text)| (name, format!("import booleans\n{text}")));
    let others = [("booleans", BOOLEANS), ("mogensen", MOGENSEN)];
    (encodings.chain(others.map(|(name, text)| (name, text.to_owned())))).collect()
});

/// The `.lam` text of a bundled library.
pub fn library(name: &str) -> Option<&'static str> {
    let (_, text) = LIBRARIES.iter().find(|(known, _)| *known == name)?;
    Some(text)
}

/// The names that [`library`] knows: one for each [`Encoding`], `booleans` and `mogensen`.
pub fn library_names() -> impl Iterator<Item = &'static str> {
    LIBRARIES.iter().map(|(name, _)| *name)
}

/// Moves a place in a [`library`], which is put together from several files, to the bundled file
/// where it is written, such as `<generic.lam>`. Gives the text of that file.
pub fn locate_in_library(place: &mut Place) -> Option<&'static str> {
    let name = place.file.strip_prefix('<')?.strip_suffix('>')?;
    let (stem, text) = match name.strip_suffix(DERIVED) {
        Some(stem) => SHARED.into_iter().find(|it| it.0 == stem)?,
        None => {
            let wanted = library(name)?.lines().nth(place.line.checked_sub(1)?)?;
            let own = Encoding::ALL.iter().find(|encoding| encoding.name() == name);
            let own = own.map(|&encoding| (encoding.name(), own_file(encoding)));
            let others = [("booleans", BOOLEANS), ("mogensen", MOGENSEN)];
            let (found, line) = (own.into_iter().chain(SHARED).chain(others))
                .find_map(|file| Some((file, file.1.lines().position(|line| line == wanted)?)))?;
            place.line = line + 1;
            found
        }
    };
    place.file = format!("<{stem}.lam>");
    Some(text)
}

fn own_file(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Church => include_str!("../lam/church.lam"),
        Encoding::Scott => SCOTT,
        Encoding::Parigot => include_str!("../lam/parigot.lam"),
        Encoding::StumpFu => include_str!("../lam/stump-fu.lam"),
        Encoding::Binary => include_str!("../lam/binary.lam"),
        Encoding::Mendler => include_str!("../lam/mendler.lam"),
    }
}

/// Whether a bundled library defines `name`.
pub(crate) fn is_library_name(name: &str) -> bool {
    let mut lines = LIBRARIES.iter().flat_map(|(_, text)| text.lines());
    lines.any(|line| defined_name(line) == Some(name))
}

/// The sources that complete a user's encoding, which has the names for which `defined` holds.
pub(crate) fn derived(defined: impl Fn(&str) -> bool) -> Vec<Source> {
    let texts = SHARED.iter().zip(completions(defined));
    texts.map(|((stem, _), text)| Source::lam(&format!("<{stem}{DERIVED}>"), &text)).collect()
}

/// What each of the [`SHARED`] files adds to an encoding.
fn completions(defined: impl Fn(&str) -> bool) -> [String; 3] {
    let is_in_family = |name: &str| FAMILIES.iter().any(|it| it.contains(&name) && defined(it[0]));
    let spurns = |name: &str| !defined("outData") || defined(name) || is_in_family(name);
    let mut from_scheme = SCHEME.lines().filter_map(defined_name).collect::<Vec<_>>();
    from_scheme.retain(|name| !spurns(name));
    let has = |name: &str| defined(name) || from_scheme.contains(&name);
    let [scott, generic] = [SCOTT, GENERIC].map(|file| completion(file, has));
    [completion(SCHEME, spurns), scott, generic]
}

/// The definitions of `file` but those that are `defined`, each on its own line.
fn completion(file: &str, defined: impl Fn(&str) -> bool) -> String {
    let mut text = String::new();
    let mut keep = false;
    for line in file.lines() {
        match defined_name(line) {
            Some(name) => {
                keep = !defined(name);
                text.extend(keep.then_some(line));
            }
            None if keep && line.starts_with(' ') => text += line,
            None => {}
        }
        text.push('\n');
    }
    text
}

/// In the bundled files, a line that starts with a letter starts a definition.
fn defined_name(line: &str) -> Option<&str> {
    (line.split(' ').next()).filter(|word| word.starts_with(char::is_alphabetic))
}
