//! What the optimizer has made of a program: the text of its residual, and the calls that it has tried.

use std::collections::{HashMap, HashSet};
use std::io::Write;

use lamnorm_encodings::Encoding;
use lamnorm_engine::{Engine, Outcome, Term, View};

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

/// A line `let name = value in` of the text, or else its last line.
struct Line {
    /// The name, and whether the line is recursive.
    head: Option<(String, bool)>,
    /// With the names of earlier lines, and digits, in place of those parts.
    value: Term,
    /// The part of the residual that the line stands for.
    part: Term,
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
    let defined = defined_names(entry);
    let lines = lines(engine, entry, residual, fixed_point, &defined);
    // A line that the program defines takes the binder names of that definition. The others take theirs
    // from all of the program, which is searched once.
    let pairs = lines.iter().filter(|line| !defined.contains_key(&line.part)).map(|line| {
        let is_recursive = matches!(line.head, Some((_, true)));
        let body = recursion(engine, line.part, fixed_point).filter(|_| is_recursive);
        (line.value, body.unwrap_or(line.part))
    });
    let origins = abstractions(engine, pairs.collect());
    let names = entry.written.as_ref().map(|written| written.names_by_origin(engine, &origins));
    let mut undefined = Shown { term: residual, names };
    for Line { head, value, part } in lines {
        let is_recursive = matches!(head, Some((_, true)));
        let written = defined.get(&part).zip(entry.reader.as_ref());
        let written = written.and_then(|(name, reader)| reader.written_definition(engine, name));
        let own = written.map(|written| {
            let function = engine.lam(value);
            let whole = if is_recursive { engine.app(fixed_point, function) } else { value };
            Shown { term: value, names: Some(written.names_by_place(engine, whole)) }
        });
        undefined.term = value;
        let shown = own.as_ref().unwrap_or(&undefined);
        let Some((name, _)) = head else {
            return Ok(presentation.write_line(engine, shown, out)?);
        };
        write!(out, "let {}{name} = ", if is_recursive { "rec " } else { "" })?;
        presentation.write(engine, shown, None, &mut *out)?;
        writeln!(out, " in")?;
    }
    Ok(())
}

/// The lines of `residual`, each after those that it mentions.
fn lines(
    engine: &mut Engine,
    entry: &Entry,
    residual: Term,
    fixed_point: Term,
    defined: &HashMap<Term, String>,
) -> Vec<Line> {
    let subterms = engine.subterms(residual);
    let parts = |engine: &Engine, term| match engine.view(term) {
        _ if term == fixed_point => Vec::new(),
        View::App(function, argument) => vec![function, argument],
        View::Lam(body) | View::CostCentre(_, body) => vec![body],
        _ => Vec::new(),
    };
    // Under any other encoding, digits would be read back as another term.
    let has_church_digits =
        entry.reader.as_ref().is_none_or(|reader| reader.numerals_name() == Some("church"));
    let (mut mentions, mut digits) = (HashMap::from([(residual, 1)]), HashMap::new());
    for &term in subterms.iter().rev() {
        if !mentions.contains_key(&term) {
            continue;
        }
        let is_candidate = has_church_digits && engine.loose_range(term) == 0;
        match is_candidate.then(|| Encoding::Church.decode_numeral(engine, term)).flatten() {
            Some(number @ 2..) => _ = digits.insert(term, number.to_string()),
            _ => parts(engine, term)
                .into_iter()
                .for_each(|part| *mentions.entry(part).or_insert(0) += 1),
        }
    }
    // A program may define `3`, and a `let` of that name would capture the numeral.
    let symbols = subterms.iter().filter_map(|&term| engine.name(term)).map(String::from);
    let mut taken: HashSet<String> = symbols.chain(digits.values().cloned()).collect();
    let reserved: HashSet<&String> = defined.values().collect();
    let mut generated =
        (1..).map(|number| format!("t{number}")).filter(|name| !reserved.contains(name));
    let (mut lines, mut short) = (Vec::new(), HashMap::<Term, Term>::new());
    for part in subterms.into_iter().filter(|term| mentions.contains_key(term)) {
        let mut own = match (digits.get(&part), engine.view(part)) {
            (Some(digits), _) => engine.free(digits),
            _ if part == fixed_point => part,
            (_, View::App(function, argument)) => engine.app(short[&function], short[&argument]),
            (_, View::Lam(body)) => engine.lam(short[&body]),
            (_, View::CostCentre(_, body)) => short[&body],
            _ => part,
        };
        let body = recursion(engine, own, fixed_point);
        let is_wanted = body.is_some() || mentions[&part] > 1 || defined.contains_key(&part);
        if is_wanted && engine.loose_range(part) == 0 && !parts(engine, own).is_empty() {
            let mut names = defined.get(&part).cloned().into_iter().chain(generated.by_ref());
            let name =
                names.find(|name| taken.insert(name.clone())).expect("there is no end of names");
            let symbol = engine.free(&name);
            let value = body.map_or(own, |body| engine.instantiate(body, &[symbol]));
            lines.push(Line { head: Some((name, body.is_some())), value, part });
            own = symbol;
        }
        short.insert(part, own);
    }
    lines.push(Line { head: None, value: short[&residual], part: residual });
    lines
}

/// The two terms of each of the `pairs` have one form. Gives the abstractions that stand in the same place.
fn abstractions(engine: &Engine, mut pairs: Vec<(Term, Term)>) -> Vec<(Term, Term)> {
    let (mut seen, mut found) = (HashSet::new(), Vec::new());
    while let Some(pair) = pairs.pop() {
        match (engine.view(pair.0), engine.view(pair.1)) {
            _ if !seen.insert(pair.0) => {}
            (View::App(f, a), View::App(g, b)) => pairs.extend([(f, g), (a, b)]),
            (View::Lam(body), View::Lam(other)) => {
                found.push(pair);
                pairs.push((body, other));
            }
            _ => {}
        }
    }
    found
}
