//! Reading back the parts that a head normal form leaves as they are.

use super::{Frame, Reach, Reader};
use crate::base::hash::IdMap;
use crate::heap::{Kind, Ref};
use crate::library::store::TermId;
use crate::library::variable::Index;
use crate::worker::machine::{Halt, Terms};
use crate::worker::memo::Subject;

/// Closures that mention themselves. Each is written `(λx. x x) (λx. B)`, with `x x` for itself.
#[derive(Default)]
pub(super) struct Knots {
    /// Those whose bodies are being read: the serial number of each, and what `innermost_static` was
    /// outside it. The memo table has the level of the `x` of each.
    open: Vec<(u32, Option<u32>)>,
    innermost_static: Option<u32>,
    /// The terms of the finished ones that are closed.
    closed: IdMap<u32, TermId>,
    visits: u32,
}

impl Knots {
    /// A number for the innermost visit to a static closure. Code mentions that without a field, so no
    /// key shows that what is read during the visit may mention its `x`.
    #[inline]
    pub(super) fn innermost_static(&self) -> Option<u32> {
        self.innermost_static
    }
}

impl Reader<'_> {
    /// Reduces the current object as far as `reach` asks, and goes under its outer binders.
    pub(super) fn reduce_head(&mut self, reach: Reach) -> Result<(), Halt> {
        self.evaluate()?;
        loop {
            self.poll()?;
            let (object, kind) = self.resolve();
            if !kind.is_function() || reach == Reach::WeakHead && self.as_stored(object).is_some() {
                return Ok(());
            }
            if reach == Reach::WeakHead && !self.machine.is_substitution(object) {
                self.bind_variables()?;
                return self.expose();
            }
            let count = self.bind_variables()?;
            self.machine.meter.waive(count);
            self.evaluate()?;
        }
    }

    fn expose(&mut self) -> Result<(), Halt> {
        self.machine.expose(Terms { store: self.store, symbols: self.symbols })
    }

    /// Goes down the leftmost path of the current object, until it meets a finished term.
    pub(super) fn descend_unreduced(&mut self) -> Result<TermId, Halt> {
        loop {
            self.poll()?;
            let (object, kind) = self.resolve();
            if kind.is_leaf() || kind == Kind::Symbol {
                return self.leaf(object);
            }
            if let Some(term) = self.as_stored(object) {
                return Ok(term);
            }
            let is_knot = self.machine.is_recursive(object);
            if is_knot && let Some(term) = self.known_knot(object)? {
                return Ok(term);
            }
            if let Some(term) = self.recall(Subject::Object(object))? {
                return Ok(term);
            }
            match kind {
                Kind::Call => self.machine.current = self.machine.heap.call(object).spine,
                Kind::Glued => self.machine.current = self.machine.heap.glued(object).spine,
                // These have no term of their own.
                _ if kind == Kind::Hole || self.machine.is_substitution(object) => {
                    let count = if kind.is_function() { self.bind_variables()? } else { 0 };
                    self.machine.meter.waive(count);
                    self.evaluate()?;
                }
                Kind::Neutral | Kind::Suspended => _ = self.split(object)?,
                _ => {
                    if is_knot {
                        self.open_knot(object)?;
                    }
                    if kind.is_function() {
                        self.bind_variables()?;
                    }
                    self.expose()?;
                }
            }
        }
    }

    /// The term for `object`, which mentions itself, if it has one already.
    fn known_knot(&mut self, object: Ref) -> Result<Option<TermId>, Halt> {
        let name = self.machine.heap.identities.get(object);
        if let Some(&level) = self.tables.memo.knots().get(&name) {
            let x = self.variable(level)?;
            return Ok(Some(self.store.app(x, x)));
        }
        Ok(self.knots.as_ref().and_then(|knots| knots.closed.get(&name).copied()))
    }

    /// Goes under the `λx` of `object`.
    fn open_knot(&mut self, object: Ref) -> Result<(), Halt> {
        let name = self.machine.heap.identities.of(object)?;
        let knots = self.knots.get_or_insert_default();
        knots.open.push((name, knots.innermost_static));
        if self.machine.heap.is_static(object) {
            knots.visits += 1;
            knots.innermost_static = Some(knots.visits);
        }
        self.tables.memo.knots().insert(name, self.depth);
        self.push(Frame::Knot);
        self.push(Frame::Binders(1));
        self.tables.binders.extend(self.machine.mode().origins.then_some(None));
        self.depth = self.depth.deeper(1);
        Ok(())
    }

    /// The fixed point whose `λx. B` is `function`.
    pub(super) fn close_knot(&mut self, function: TermId) -> TermId {
        let x = self.store.var(Index(0));
        let body = self.store.app(x, x);
        let duplicate = self.store.lam(body);
        let term = self.store.app(duplicate, function);
        if let Some(knots) = &mut self.knots
            && let Some((name, outside)) = knots.open.pop()
        {
            knots.innermost_static = outside;
            self.tables.memo.knots().remove(&name);
            if self.store.node(term).is_closed() {
                knots.closed.insert(name, term);
            }
        }
        term
    }
}
