//! The compiler's intermediate form: every argument is a variable, and every variable is bound once.
//!
//! Its nesting is bounded (see [`Bounds`](crate::base::tuning::Bounds)), so the passes may recurse on it.

use bumpalo::Bump;

use crate::base::hash::IdMap;
use crate::compile::code::Constructor;
use crate::library::store::TermId;

pub(super) type Var = u32;

/// `let … in head arguments`.
#[derive(Clone, Copy)]
pub(super) struct Body<'a> {
    pub(super) lets: &'a [Let<'a>],
    pub(super) head: Var,
    pub(super) arguments: &'a [Var],
    /// The redexes of the source that became `lets`, which count as β-steps when the body runs.
    pub(super) steps: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Let<'a> {
    pub(super) var: Var,
    pub(super) value: Value<'a>,
    /// The innermost cost centre around the value in the source, marked if it is right around it.
    pub(super) centre: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    /// An abstraction. Its body may mention the variable that is being bound.
    Function(&'a [Var], Body<'a>),
    Thunk(Body<'a>),
    /// A thunk, with a variable that stands in its body for a new copy of the thunk.
    Fixpoint(Var, Body<'a>),
    /// A closed thunk that is static, and whose value the collector may drop. Only the last pass makes one.
    Invariant(Body<'a>),
    /// Data, with its fields, and the abstractions that it comes from if those are asked for. A body
    /// whose head is data is a match.
    Constructor(Constructor, &'a [Var], &'a [TermId]),
    /// A function and an argument, where the head is a symbol that never reduces.
    Neutral(&'a [Var]),
    /// A symbol that never reduces, applied to as many arguments as rules match it with. `cons x xs` holds
    /// the term `cons`, and the variables for `cons`, `x` and `xs`.
    Data(TermId, &'a [Var]),
    /// A symbol or a literal, and whether it never reduces.
    Constant(TermId, bool),
    /// A term that is left to run from the store. Its environment is the first variable, extended
    /// by the others. [`UNUSED`] stands for one that is empty or never looked at. The flag says
    /// whether it is an abstraction.
    Stored(TermId, &'a [Var], bool),
}

/// A variable that is in scope everywhere, and means the empty environment.
pub(super) const UNUSED: Var = 0;

/// The environment that means the context of the query.
pub(super) const CONTEXT: Var = 1;

/// A variable that is in scope everywhere, and means the head of a tuple.
pub(super) const TUPLE: Var = 2;

/// A whole term.
pub(super) struct Program<'a> {
    pub(super) body: Body<'a>,
    /// The outermost bindings that any other may mention, wherever it stands: functions that call
    /// each other, and their tuple.
    pub(super) letrec: IdMap<Var, ()>,
    /// Whether it has no loose variables.
    pub(super) is_closed: bool,
    /// Every variable is below this.
    pub(super) vars: u32,
    /// The abstraction that each parameter comes from, if that is asked for.
    pub(super) origins: IdMap<Var, TermId>,
}

impl<'a> Body<'a> {
    /// This body with the bindings `lets`. Most bodies of a large program come through a pass as they
    /// were, so they are copied only if it has `changed` something.
    pub(super) fn with_lets(self, lets: &[Let<'a>], changed: bool, arena: &'a Bump) -> Self {
        Body { lets: if changed { arena.alloc_slice_copy(lets) } else { self.lets }, ..self }
    }
}

impl<'a> Value<'a> {
    pub(super) fn body(self) -> Option<Body<'a>> {
        match self {
            Value::Function(_, body) | Value::Thunk(body) | Value::Fixpoint(_, body) => Some(body),
            Value::Invariant(body) => Some(body),
            _ => None,
        }
    }

    /// Whether it has no work in it.
    pub(super) fn is_evaluated(self) -> bool {
        !matches!(
            self,
            Value::Thunk(_) | Value::Fixpoint(..) | Value::Invariant(_) | Value::Stored(..)
        )
    }

    pub(super) fn parameters(self) -> &'a [Var] {
        if let Value::Function(parameters, _) = self { parameters } else { &[] }
    }

    /// What its object holds, if it needs no code.
    pub(super) fn fields(self) -> &'a [Var] {
        match self {
            Value::Constructor(_, fields, _) | Value::Neutral(fields) => fields,
            Value::Data(_, parts) => &parts[1..],
            _ => &[],
        }
    }

    /// Whether it mentions a variable that `suits`, at any depth.
    pub(super) fn mentions_any(self, suits: &impl Fn(Var) -> bool) -> bool {
        let lets = self.body().map_or(&[][..], |body| body.lets);
        self.mentions().any(suits) || lets.iter().any(|inner| inner.value.mentions_any(suits))
    }

    /// The variables that it mentions outside any nested value.
    pub(super) fn mentions(self) -> impl Iterator<Item = Var> {
        let (first, rest) = match (self, self.body()) {
            (_, Some(body)) => (Some(body.head), body.arguments),
            (
                Value::Stored(_, parts, _)
                | Value::Constructor(_, parts, _)
                | Value::Neutral(parts)
                | Value::Data(_, parts),
                _,
            ) => (None, parts),
            _ => (None, &[][..]),
        };
        first.into_iter().chain(rest.iter().copied())
    }
}
