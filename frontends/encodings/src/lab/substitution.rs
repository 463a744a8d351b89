//! What a cell runs in place of what its names say, so that its row can tell.

use std::collections::HashMap;

use lamnorm_engine::{Engine, Term, View};
use lamnorm_untyped::{Centre, Source};

use super::row::Row;
use super::series::distinct;
use super::stage::Origin;
use crate::Encoding;
use crate::library::DERIVED;

const LIST: [&str; 3] = ["nil", "cons", "caseList"];
const TREE: [&str; 3] = ["leaf", "node", "caseTree"];

/// The definitions that `roots` mention, however indirectly.
pub(super) fn mentioned(engine: &Engine, roots: &[Term], centres: &[(u32, Centre)]) -> Vec<Centre> {
    let centres: HashMap<_, _> = centres.iter().map(|(id, centre)| (*id, centre)).collect();
    let parts = roots.iter().flat_map(|&root| engine.subterms(root));
    let centres = parts.filter_map(|part| match engine.view(part) {
        View::CostCentre(id, _) => centres.get(&id).copied(),
        _ => None,
    });
    centres.filter(|centre| centre.owners.is_empty() && !centre.is_branch()).cloned().collect()
}

/// Tells `row` which of the definitions that it has `used` are not its encoding's own. `all` are the
/// definitions that were read.
pub(super) fn record(row: &mut Row, origin: &Origin, used: &[Centre], all: &[(u32, Centre)]) {
    let from = |file: &str| {
        let names = used.iter().filter(|centre| centre.place.file == file);
        let mut names = distinct(names.map(|centre| centre.name.trim_matches(['[', ']'])));
        names.sort_unstable();
        names
    };
    let encoding = row.encoding.clone();
    let (scott, binary) = (from(&format!("<scott{DERIVED}>")), from("<binary>"));
    let mut borrowed = Vec::new();
    for (what, names) in [("lists", LIST), ("trees", TREE)] {
        if scott.iter().chain(&binary).any(|name| names.contains(name)) {
            borrowed.push(format!("Scott's {what}"));
            row.note(format!("{encoding} has no {what} of its own, so they are Scott's."));
        }
    }
    let (data, has_scheme) = match origin {
        Origin::Bundled(encoding) => (Some(*encoding), true),
        Origin::Custom(custom) => (custom.data_encoding(), custom.has_scheme()),
    };
    if !from("<data>").is_empty() && (!has_scheme || data == Some(Encoding::Binary)) {
        let other = if has_scheme { "Scott's" } else { "Church's" };
        borrowed.push(format!("{other} data"));
        row.note(format!("{encoding} has no scheme for `data`, so its datatypes are {other}."));
    }
    row.borrowed = (!borrowed.is_empty()).then(|| borrowed.join(", "));

    if let folds @ [_, ..] = &from("<study/folds>")[..] {
        row.note(format!(
            "The study has its own {} for {encoding}, whose library's would not end by value.",
            folds.join(", ")
        ));
    }
    let Origin::Custom(custom) = origin else { return };
    if let generic @ [_, ..] = &from(&format!("<generic{DERIVED}>"))[..] {
        row.note(format!("{encoding} takes {} from the generic library.", generic.join(", ")));
    }
    if custom.has_church_literals {
        row.note(format!("The digits within {encoding} are Church's numerals."));
    }
    let is_own = |name: &str| {
        let mut centres = all.iter().map(|(_, centre)| centre);
        centres.any(|centre| centre.name == name && centre.place.file == custom.source().name())
    };
    for name in from("<booleans>").into_iter().filter(|name| is_own(name)) {
        row.note(format!("The bundled `{name}` is used, although {encoding} has its own."));
    }
}

/// What a sweep passes over in a user's workload, which is called `name`.
pub(super) fn overridden(name: &str, source: &Source) -> Vec<String> {
    // Under this encoding no literal is too large to read.
    let mut reader = Encoding::Binary.reader().cost_centres(true);
    reader.read(&mut Engine::new(), source);
    let is_imported = |encoding: &&Encoding| {
        reader.centres().iter().any(|centre| centre.place.file == format!("<{encoding}>"))
    };
    let mut choices =
        Vec::from_iter(Encoding::ALL.iter().filter(is_imported).map(|it| format!("import {it}")));
    let chosen = reader.numerals_name().filter(|_| has_line(source.text(), "@numerals"));
    choices.extend(chosen.map(|it| format!("@numerals {it}")));
    let told = |choice| format!("In {name}, `{choice}` stands for the encoding of each row.");
    let size = reader.definition("n").map(|_| format!("In {name}, the size replaces `n`."));
    choices.into_iter().map(told).chain(size).collect()
}

fn has_line(text: &str, keyword: &str) -> bool {
    text.split(['\n', ';']).any(|line| line.split_whitespace().next() == Some(keyword))
}

/// Whether an earlier release measured `row` with Church's datatypes, as it did under every encoding
/// of a user's without recording it.
pub(super) fn has_unrecorded_church_data(row: &Row) -> bool {
    let (Some(encoding), Some(workload)) = (&row.encoding_source, &row.workload_source) else {
        return false;
    };
    let is_earlier = row.seconds.is_some() && row.work.is_none();
    is_earlier && has_line(workload, "data") && !has_line(encoding, "@numerals")
}

/// As [`Row::borrowed`], for rows of earlier releases too.
pub(super) fn borrowed(row: &Row) -> Option<&str> {
    row.borrowed.as_deref().or(has_unrecorded_church_data(row).then_some("Church's data"))
}

/// The sentences of the rows' notes, each once.
pub(super) fn notes<'r>(rows: impl Iterator<Item = &'r Row>) -> Vec<&'r str> {
    const EARLIER: &str = "The release that saved these rows gave Church's datatypes to every \
        encoding from a file. Measure them again.";
    let of_row = |row: &'r Row| {
        let recorded = row.notes.iter().flat_map(|notes| notes.lines());
        recorded.chain(has_unrecorded_church_data(row).then_some(EARLIER))
    };
    distinct(rows.flat_map(of_row))
}
