//! What the optimizer has made of a program: the text of its residual, and the calls that it has tried.

use std::collections::{HashMap, HashSet};
use std::io::Write;

use lamnorm_encodings::Encoding;
use lamnorm_engine::{Engine, Outcome, Term, View};
use lamnorm_untyped::Source;

use crate::failure::Failure;
use crate::figures;
use crate::input::Entry;
use crate::presentation::{Presentation, Shown};

/// The most calls that are listed.
const CALLS: usize = 16;

/// For each term that the program defines, the first of its names in the alphabet.
fn defined_names(entry: &Entry) -> HashMap<Term, String> {
    let mut definitions: Vec<_> =
        entry.reader.iter().flat_map(|reader| reader.definitions()).collect();
    definitions.sort_unstable();
    definitions.into_iter().rev().map(|(name, term)| (term, name.to_owned())).collect()
}

/// A line for each call that the last query, which was about `entry`, has tried to specialize.
pub fn attempts(engine: &Engine, entry: &Entry) -> Vec<String> {
    let (attempts, names) = (engine.specializations(), defined_names(entry));
    let line = |attempt: &lamnorm_engine::Specialization| {
        let name =
            names.get(&attempt.function).map(String::as_str).or(engine.name(attempt.function));
        let call =
            format!("{} on {} nodes", name.unwrap_or("a function"), figures::count(attempt.nodes));
        let reason = match attempt.outcome {
            Outcome::Specialized { nodes } => {
                return format!("specialized  {call}, leaving {}", figures::count(nodes));
            }
            Outcome::Fused { nodes } => {
                return format!("fused        {call}, leaving {}", figures::count(nodes));
            }
            Outcome::OutOfMoves => "it goes on computing, and does not just take the data apart",
            Outcome::Unbounded => "it recurs on something that is not known before the run",
            _ => "there is too little memory",
        };
        format!("given up     {call}: {reason}")
    };
    let more = attempts
        .len()
        .checked_sub(CALLS + 1)
        .map(|more| format!("             and {} more", more + 1));
    attempts.iter().take(CALLS).map(line).chain(more).collect()
}

/// The body of `F`, if `term` is `(λf. (λx. f (x x)) (λx. f (x x))) F`, as a recursive definition is.
fn recursion(engine: &Engine, term: Term, fixed_point: Term) -> Option<Term> {
    let View::App(function, argument) = engine.view(term) else { return None };
    let View::Lam(body) = engine.view(argument) else { return None };
    (function == fixed_point).then_some(body)
}

/// Writes `residual` as a chain of `let`s: one for each closed part that is recursive, is written twice,
/// or has a name in the program.
pub fn write(
    engine: &mut Engine,
    entry: &Entry,
    residual: Term,
    presentation: &Presentation,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let fixed_point =
        lamnorm_untyped::parse(engine, r"\f. (\x. f (x x)) (\x. f (x x))").expect("it is a term");
    let (subterms, defined) = (engine.subterms(residual), defined_names(entry));
    let parts = |engine: &Engine, term| match engine.view(term) {
        _ if term == fixed_point => Vec::new(),
        View::App(function, argument) => vec![function, argument],
        View::Lam(body) | View::CostCentre(_, body) => vec![body],
        _ => Vec::new(),
    };
    let numeral = |engine: &Engine, term| {
        let is_candidate = entry.encoding == Encoding::Church && engine.loose_range(term) == 0;
        is_candidate
            .then(|| Encoding::Church.decode_numeral(engine, term))
            .flatten()
            .filter(|&number| number > 1)
    };
    let mut mentions = HashMap::from([(residual, 1)]);
    for &term in subterms.iter().rev() {
        if mentions.contains_key(&term) && numeral(engine, term).is_none() {
            parts(engine, term)
                .into_iter()
                .for_each(|part| *mentions.entry(part).or_insert(0) += 1);
        }
    }
    let mut taken: HashSet<String> =
        subterms.iter().filter_map(|&term| engine.name(term)).map(String::from).collect();
    let mut generated = (1..)
        .map(|number| format!("t{number}"))
        .filter(|name| !defined.values().any(|other| other == name));
    let mut short: HashMap<Term, Term> = HashMap::new();
    for term in subterms.into_iter().filter(|term| mentions.contains_key(term)) {
        let mut own = match (numeral(engine, term), engine.view(term)) {
            (Some(number), _) => engine.free(&number.to_string()),
            _ if term == fixed_point => term,
            (_, View::App(function, argument)) => engine.app(short[&function], short[&argument]),
            (_, View::Lam(body)) => engine.lam(short[&body]),
            (_, View::CostCentre(_, body)) => short[&body],
            _ => term,
        };
        let body = recursion(engine, own, fixed_point);
        let is_wanted = body.is_some() || mentions[&term] > 1 || defined.contains_key(&term);
        if is_wanted && engine.loose_range(term) == 0 && !parts(engine, own).is_empty() {
            let mut names = defined.get(&term).cloned().into_iter().chain(generated.by_ref());
            let name =
                names.find(|name| taken.insert(name.clone())).expect("there is no end of names");
            let symbol = engine.free(&name);
            let (value, written) = match (body, recursion(engine, term, fixed_point)) {
                (Some(body), Some(written)) => (engine.instantiate(body, &[symbol]), written),
                _ => (own, term),
            };
            write!(out, "let {}{name} = ", if body.is_some() { "rec " } else { "" })?;
            let shown = with_binder_names(engine, entry, defined.get(&term), [value, written]);
            presentation.write(engine, &shown, None, &mut *out)?;
            writeln!(out, " in")?;
            own = symbol;
        }
        short.insert(term, own);
    }
    let shown = with_binder_names(engine, entry, None, [short[&residual], residual]);
    Ok(presentation.write_line(engine, &shown, out)?)
}

/// `term`, which has the form of `original`, with the binder names of the `definition` or of the entry.
fn with_binder_names(
    engine: &mut Engine,
    entry: &Entry,
    definition: Option<&String>,
    [term, original]: [Term; 2],
) -> Shown {
    let written =
        definition.zip(entry.reader.clone()).map_or(entry.written.clone(), |(name, mut reader)| {
            let source = Source::lam("definition", name);
            let mut terms = reader.terms(&source);
            terms.next(engine).and_then(|_| terms.written())
        });
    let (mut todo, mut seen, mut origins) = (vec![(term, original)], HashSet::new(), Vec::new());
    while let Some(pair) = todo.pop() {
        match (engine.view(pair.0), engine.view(pair.1)) {
            _ if !seen.insert(pair.0) => {}
            (View::App(f, a), View::App(g, b)) => todo.extend([(f, g), (a, b)]),
            (View::Lam(body), View::Lam(other)) => {
                origins.push(pair);
                todo.push((body, other));
            }
            _ => {}
        }
    }
    Shown { term, names: written.map(|written| written.names_by_origin(engine, &origins)) }
}
