//! What a result is, in words: the values that it encodes, and the definitions that it equals.

use lamnorm_encodings::{Encoding, Reading};
use lamnorm_engine::{Engine, Limits, Term, View};

use crate::input::Entry;
use crate::method::MachineFlags;

/// What comparing a result with one definition may cost.
const STEPS_PER_DEFINITION: u64 = 1000;
/// A result with a larger graph is named only if it is a definition as that stands.
const MAX_COMPARED_NODES: u64 = 1000;
const MAX_NAMES: usize = 4;

/// Every reading of the result of an entry.
pub fn readings(engine: &mut Engine, entry: &Entry, result: Term, limits: &Limits) -> Vec<Reading> {
    let Some(reader) = &entry.reader else { return lamnorm_encodings::decode(engine, result) };
    lamnorm_encodings::decode_with(engine, result, reader, limits)
}

/// The readings in one line, if there are any. After the user's own, those in a `chosen` encoding
/// lead, and then those that every encoding shares.
pub fn value(mut readings: Vec<Reading>, chosen: Option<Encoding>) -> Option<String> {
    if let Some(chosen) = chosen {
        let rank = |it: &Reading| match it.encodings() {
            [] if matches!(it.kind(), "boolean" | "pair" | "list of pairs" | "quotation") => 1,
            [] => 0,
            // The empty tree is `true` under every encoding, and is seldom what is meant.
            own if own.contains(&chosen) => 2 * u8::from(it.kind() == "tree"),
            _ => 3,
        };
        readings.sort_by_key(rank);
    }
    let readings: Vec<String> = readings.iter().map(ToString::to_string).collect();
    (!readings.is_empty()).then(|| readings.join(" or "))
}

/// Exponentiation leaves Church's 1 as the identity, and so does `--eta`.
pub fn value_up_to_eta(engine: &Engine, term: Term, chosen: Encoding) -> Option<&'static str> {
    let is_identity =
        matches!(engine.view(term), View::Lam(body) if engine.view(body) == View::Var(0));
    (is_identity && chosen == Encoding::Church).then_some("1 (Church numeral, up to η)")
}

/// The names of the definitions that are soon seen to equal the result of an entry.
pub fn names(
    engine: &mut Engine,
    entry: &Entry,
    result: Term,
    machine: &MachineFlags,
    limits: &Limits,
) -> Option<String> {
    let options = machine.options(&limits.with_steps(STEPS_PER_DEFINITION));
    let is_small =
        engine.loose_range(result) == 0 && engine.size(result).dag_nodes <= MAX_COMPARED_NODES;
    // If the input is just a name, it is of no use to say that the result equals that name.
    let others =
        entry.definitions.iter().filter(|(_, term)| *term != entry.term || *term == result);
    let equal = others.filter(|&&(_, term)| {
        term == result || is_small && engine.convertible_with(result, term, &options) == Ok(true)
    });
    let names: Vec<&str> = equal.map(|(name, _)| name.as_str()).take(MAX_NAMES).collect();
    (!names.is_empty()).then(|| names.join(", "))
}
