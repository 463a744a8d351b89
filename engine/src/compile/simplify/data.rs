//! Data in the optimizer: knowing a constructor by its form, and a match on one that is known.

use super::{EAGER_BINDINGS, Open, Pass};
use crate::compile::code::Constructor;
use crate::compile::ir::{Body, Let, Value, Var};

impl<'a> Pass<'a, '_, '_> {
    /// If the function with `parameters` and `body` ends in a constructor, this gives the number of
    /// parameters before that, and the constructor: `λh t n c. c h t` takes two and builds data.
    ///
    /// The bindings of the body then move out of the constructor's binders, so they must be values.
    /// A thunk would keep its value from one match to the next, and a stream would stay in memory.
    /// A function would be made and kept though no match takes it, so it moves only out of data that is
    /// outermost or is the body of a fixed point.
    pub(super) fn as_constructor(
        &mut self,
        parameters: &[Var],
        body: Open<'a>,
        depth: u32,
    ) -> Option<(usize, Value<'a>)> {
        let chosen = parameters.iter().position(|&parameter| parameter == body.head)?;
        let is_field = |&var: &Var| self.facts[var as usize].uses > u32::from(var == body.head);
        let taken = parameters.iter().rposition(is_field).map_or(0, |last| last + 1);
        let tag = Constructor::new(
            parameters.len() - taken,
            chosen.checked_sub(taken)?,
            body.arguments.len(),
        )?;
        let may_move = |value: Value<'_>| match value {
            Value::Function(..) => taken == 0 && (depth == 0 || depth == self.letrec.depth),
            Value::Stored(.., is_abstraction) => is_abstraction,
            _ => value.is_evaluated(),
        };
        self.lets[body.first..].iter().all(|binding| may_move(binding.value)).then_some(())?;
        let named = if self.origins.is_empty() { &[] } else { &parameters[taken..] };
        let origins = named.iter().map(|var| self.origins.get(var).copied().unwrap_or_default());
        body.arguments.iter().for_each(|&field| self.facts[field as usize].uses -= 1);
        self.mentions -= body.arguments.len();
        Some((
            taken,
            Value::Constructor(tag, body.arguments, self.arena.alloc_slice_fill_iter(origins)),
        ))
    }

    /// The function that `data` is, with the bindings `lets` of its fields inside.
    pub(super) fn as_function(
        &mut self,
        data: Value<'a>,
        lets: &'a [Let<'a>],
    ) -> Option<Value<'a>> {
        let Value::Constructor(tag, arguments, origins) = data else { return None };
        let parameters = self.arena.alloc_slice_fill_with(tag.arity(), |_| self.fresh());
        self.origins.extend(parameters.iter().copied().zip(origins.iter().copied()));
        let head = parameters[tag.chosen()];
        Some(Value::Function(parameters, Body { lets, head, arguments, steps: 0 }))
    }

    /// Applies the constructor `data` to the arguments above `floor`, if they settle what comes of it.
    pub(super) fn select(&mut self, data: &Let<'a>, floor: usize) -> Option<Body<'a>> {
        let Value::Constructor(tag, fields, origins) = data.value else { return None };
        let (end, count) = (self.arguments.len(), tag.arity().min(self.arguments.len() - floor));
        let (head, arguments) = if count == tag.arity() {
            (self.arguments[end - 1 - tag.chosen()], fields)
        } else {
            let rest =
                Value::Constructor(tag.after(count)?, fields, origins.get(count..).unwrap_or(&[]));
            let var = self.fresh();
            (self.bind(var, rest), &[][..])
        };
        self.arguments.truncate(end - count);
        Some(Body { lets: &[], head, arguments, steps: 0 })
    }

    /// If a thunk with `body` would only build a small value, this leaves its bindings in its place, and
    /// gives the value. That saves a frame and an update, and wastes little if it is never needed.
    pub(super) fn evaluate_cheaply(&mut self, body: Open<'a>, depth: u32) -> Option<Var> {
        (body.arguments.is_empty() || self.facts[body.head as usize].is_rigid).then_some(())?;
        let is_made = |var: Var| !self.facts[var as usize].is_constant;
        let made = self.lets[body.first..].iter().filter(|binding| is_made(binding.var)).count()
            + if body.arguments.iter().copied().any(is_made) { body.arguments.len() } else { 0 };
        (depth == 0 || made <= EAGER_BINDINGS).then_some(())?;
        self.facts[body.head as usize].uses -= 1;
        Some(body.arguments.iter().fold(body.head, |function, &argument| {
            let var = self.fresh();
            self.facts[argument as usize].uses -= 1;
            self.bind(var, Value::Neutral(self.arena.alloc([function, argument])))
        }))
    }
}
