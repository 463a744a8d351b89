//! The compiler: from a term of the store to blocks with n-ary binders and flat closures, and from
//! rules to decision trees.
//!
//! The way of a term is `lower`, the optimizer (`simplify`, `common`, `invariant`, `flatten`), `capture`, `emit`.

mod allowance;
mod capture;
pub(crate) mod code;
mod common;
mod emit;
mod flatten;
mod invariant;
mod ir;
mod lower;
mod occurrence;
mod rules;
mod simplify;
pub(crate) mod specialize;

use bumpalo::Bump;

pub(crate) use allowance::{Allowance, Tally};
pub(crate) use emit::{Output, Statics};
pub(crate) use rules::{Plan, Planner};

use crate::base::tuning::Bounds;
use crate::heap::Layout;
use crate::library::store::{Store, TermId};
use crate::library::symbol::Symbols;
use crate::library::variable::Index;
use capture::Captures;

/// A generous estimate of the compiler's memory for each node of a term.
pub(crate) const BYTES_PER_NODE: usize = 1024;

/// What is being compiled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    /// The term of a query.
    Query(TermId),
    /// The sides of a conversion, as the arguments of one tuple, so that they share what they have
    /// in common.
    Sides(TermId, TermId),
    /// The body of a definition or a rule, whose value is kept.
    Body(TermId),
    /// As much as the bounds allow of a term that is entered often.
    Hot(TermId),
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) optimize: bool,
    /// Whether cost centres are kept.
    pub(crate) profile: bool,
    /// Whether blocks record the abstractions that they come from.
    pub(crate) origins: bool,
    /// Whether they record the annotations of those instead. Code has only the variables that it uses, so
    /// an abstraction whose domain has a variable is then left to run from the store.
    pub(crate) annotations: bool,
    pub(crate) bounds: Bounds,
}

/// A term that is ready to be emitted.
pub(crate) struct Prepared<'a> {
    lowered: lower::Lowered<'a>,
    captures: Captures,
    subject: Subject,
    settings: Settings,
}

/// How to start a compiled term: by allocating this thunk.
#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) layout: Layout,
    /// For each field, a variable of the term's environment, or `None` for the whole environment.
    pub(crate) fields: Box<[Option<Index>]>,
}

/// Runs the passes that need no machine. Gives `None` if the term is too large for its bounds or
/// its `allowance`.
pub(crate) fn prepare<'a>(
    arena: &'a Bump,
    (store, symbols): (&Store, &Symbols),
    subject: Subject,
    data: &[TermId],
    mut settings: Settings,
    allowance: &mut Allowance<'_>,
) -> Option<Prepared<'a>> {
    // The optimizer would move work from one cost centre to another.
    settings.optimize &= !settings.profile;
    let mut lowered = lower::lower(arena, store, subject, data, settings, allowance)?;
    if settings.optimize {
        simplify::simplify(arena, &mut lowered.program, settings.bounds.depth, allowance);
        if allowance.spend(lowered.program.vars as usize, 0) {
            common::share_tests(arena, &mut lowered.program);
            // The body of a rule may lead back to itself, and conversion looks for the same code on both sides.
            if let Subject::Query(_) = subject {
                invariant::share_closed_calls(arena, &mut lowered.program);
            }
            if let Subject::Hot(_) = subject {
                invariant::share_stored_data(arena, &mut lowered.program, store);
            }
            if symbols.has_rules() {
                flatten::flatten(arena, &mut lowered.program, store, symbols);
            }
        }
    }
    let keeps_value = matches!(subject, Subject::Body(_));
    let captures = Captures::of(&lowered.program, settings.optimize, keeps_value, allowance)?;
    Some(Prepared { lowered, captures, subject, settings })
}

impl Prepared<'_> {
    pub(crate) fn statics(&self) -> usize {
        self.captures.statics
    }

    pub(crate) fn blocks(&self) -> usize {
        self.captures.blocks + 1
    }

    /// If `allowance` runs out, the unit of `output` is left to be freed.
    pub(crate) fn emit(&self, output: Output<'_>, allowance: &mut Allowance<'_>) -> Option<Entry> {
        let layout = emit::emit(output, self, allowance);
        let fields = self.captures.root.iter().map(|var| self.lowered.context.get(var).copied());
        allowance.holds().then(|| Entry { layout, fields: fields.collect() })
    }
}
