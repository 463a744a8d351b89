//! Fusing a function with itself.
//!
//! While a closed call of a Church numeral is evaluated, a composition of closed functions that is called a
//! second time is replaced by its normal form, if that is small. With `not = λb t f. b f t`, the normal form of
//! `twice not` is `λb t f. b t f`, and so is that of `twice` of that. So 2^30 calls are never made.
//!
//! A call that is an argument of something unknown is left as it is, since it may be recursive. The
//! square of a binary increment has a call of the increment there, and its square has `inc (inc r)`,
//! which is folded to a call of the first square.

use super::Failure;
use super::graph::{CALLED, Graph, Id, NO_CENTRE, OPEN, Object, TRIED};
use super::reduce::Reducer;
use crate::base::hash::IdMap;
use crate::library::store::{Syntax, TermId};
use crate::library::variable::Index;

/// The most parts of a normal form that is small.
const PARTS: usize = 256;
/// The moves that a call is given, and given again each time that fusion compounds.
pub(super) const MOVES: u64 = 1 << 13;
/// How often fusion must have compounded, to have done more than the run would do in no time.
pub(super) const LEVELS: u8 = 3;
/// How deep fusions may nest, which takes the system's stack.
const DEPTH: u32 = 8;

#[derive(Default)]
pub(super) struct Fusion {
    /// The highest level of a closure so far.
    pub(super) level: u8,
    /// The highest level that the present fusion has called, and how often.
    calls: (u8, u32),
    depth: u32,
    /// For a closed function `f`, as a term: what `λx. f (f x)` has been fused to.
    squares: IdMap<TermId, TermId>,
}

impl Reducer<'_> {
    /// Whether `term` is `λf x. f (f …)`.
    pub(super) fn is_numeral(&self, term: TermId) -> bool {
        let body =
            |term| if let Syntax::Lam(body) = self.store.syntax(term) { Some(body) } else { None };
        let argument = |term| match self.store.syntax(term) {
            Syntax::App(f, argument) if self.store.syntax(f) == Syntax::Var(Index(1)) => {
                Some(argument)
            }
            _ => None,
        };
        let term = self.definition(term).unwrap_or(term);
        body(term).and_then(body).and_then(argument).and_then(argument).is_some()
    }

    /// The small normal form of the closed `call`, and how many times fusion has compounded.
    pub(super) fn fused(&mut self, call: TermId) -> (Result<TermId, Failure>, u8) {
        self.restart(MOVES);
        self.fusion = Some(Fusion::default());
        let root = self.close(call, Graph::EMPTY);
        let residual = match self.residual(root, PARTS, &mut Default::default()) {
            Err(Failure::Moves | Failure::Grows) if self.fusion().level >= LEVELS => {
                self.last_square(root)
            }
            outcome => outcome,
        };
        (residual, self.fusion().level)
    }

    /// A recursive function has no normal form, but it can be fused like the squares that led to it.
    fn last_square(&mut self, root: Id) -> Result<TermId, Failure> {
        self.allowed = self.moves + MOVES;
        let value = self.evaluate(root, &[])?;
        self.fuse(value, self.graph[value].flags | CALLED)?;
        match self.graph[value].object {
            Object::Closure(fused, _) if self.graph[value].level > 0 => Ok(fused),
            _ => Err(Failure::Grows),
        }
    }

    fn fusion(&mut self) -> &mut Fusion {
        self.fusion.as_mut().expect("it is fusing")
    }

    /// The `closure`, which had `flags`, is about to be called.
    pub(super) fn fuse(&mut self, closure: Id, flags: u8) -> Result<(), Failure> {
        if flags & (CALLED | TRIED | OPEN) == CALLED && self.fusion().depth < DEPTH {
            self.graph[closure].flags |= TRIED;
            let (outer, scope) = (std::mem::take(&mut self.fusion().calls), self.graph.scope);
            self.fusion().depth += 1;
            let outcome = self.replace(closure);
            self.fusion().depth -= 1;
            (self.fusion().calls, self.graph.scope) = (outer, scope);
            if let Err(Failure::Stopped(_)) = outcome {
                return outcome;
            }
        }
        let level = self.graph[closure].level;
        let calls = &mut self.fusion().calls;
        *calls = if level > calls.0 {
            (level, 1)
        } else {
            (calls.0, calls.1 + u32::from(level == calls.0))
        };
        Ok(())
    }

    /// If `id` is a call of a closed function that has not been made: that function, and the argument.
    fn as_call(&mut self, id: Id) -> Result<Option<(TermId, Id)>, Failure> {
        let node = self.graph[id];
        let (Object::Thunk(term, environment), Graph::UNEVALUATED) = (node.object, node.value)
        else {
            return Ok(None);
        };
        let Syntax::App(function, argument) = self.store.syntax(term) else { return Ok(None) };
        self.graph.scope = node.scope;
        let [function, argument] = [function, argument].map(|part| self.close(part, environment));
        if node.flags & OPEN == 0 || self.graph[function].flags & OPEN != 0 {
            return Ok(None);
        }
        let function = self.evaluate(function, &[])?;
        let fusion = self.fusion.take();
        let written = self.residual(function, PARTS, &mut Default::default());
        self.fusion = fusion;
        Ok(Some((written?, argument)).filter(|call| self.is_function(call.0)))
    }

    /// Whether `term` is an abstraction, which may bind the `x x` of a fixed point first. Any other
    /// binding would be work that is done again at each call.
    fn is_function(&self, mut term: TermId) -> bool {
        while let Syntax::App(function, argument) = self.store.syntax(term)
            && let (Syntax::Lam(body), Syntax::App(x, y)) =
                (self.store.syntax(function), self.store.syntax(argument))
            && x == y
        {
            term = body;
        }
        matches!(self.store.syntax(term), Syntax::Lam(_))
    }

    /// Replaces `closure` by its normal form, if its body is a call of a closed function.
    fn replace(&mut self, closure: Id) -> Result<(), Failure> {
        let Object::Closure(term, environment) = self.graph[closure].object else { return Ok(()) };
        let Syntax::Lam(body) = self.store.syntax(term) else { return Ok(()) };
        let variable = self.graph.variable();
        let environment = self.graph.bind(variable, environment);
        let body = self.close(body, environment);
        let Some((function, argument)) = self.as_call(body)? else { return Ok(()) };
        let is_square = self.as_call(argument)? == Some((function, variable));
        let fused = self.residual(closure, PARTS, &mut Default::default())?;
        if let Syntax::Lam(_) = self.store.syntax(fused) {
            let (level, count) = self.fusion().calls;
            let level = level.saturating_add((count > 1).into()).max(1);
            (self.graph[closure].object, self.graph[closure].level) =
                (Object::Closure(fused, Graph::EMPTY), level);
            self.fusion().squares.extend(is_square.then_some((function, fused)));
            if level > self.fusion().level {
                (self.fusion().level, self.allowed) = (level, self.moves + MOVES);
            }
        }
        Ok(())
    }

    /// If a closure is being fused, and `argument` is a call of a closed function, that is left to the run.
    pub(super) fn leave_call(&mut self, argument: Id) -> Result<(), Failure> {
        if self.fusion.as_ref().is_none_or(|fusion| fusion.depth == 0) {
            return Ok(());
        }
        let Some((mut function, mut inner)) = self.as_call(argument)? else { return Ok(()) };
        if let Some(&square) = self.fusion().squares.get(&function)
            && let Some((_, innermost)) = self.as_call(inner)?.filter(|call| call.0 == function)
        {
            (function, inner) = (square, innermost);
        }
        self.graph.scope = self.graph[argument].scope;
        let function = self.graph.add(Object::Constant(function), 0, NO_CENTRE);
        self.graph[argument].value = self.graph.stuck(function, inner, 0);
        Ok(())
    }
}
