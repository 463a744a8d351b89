//! Two ways to spare the typing rules their work. Neither changes a verdict.
//!
//! - A subterm that a declaration repeats is checked and evaluated once. The parser has put equal
//!   subterms in one class.
//! - An argument for a parameter of a [closed type](crate::telescope) is checked by comparing terms.

use lamnorm_engine::Term;
use lamnorm_engine::value::{Env, Value};

use super::{Typer, WRONG_TYPE};
use crate::fault::Result;
use crate::stack::with_room;
use crate::syntax::{Chain, Form, Node, NodeId, Tree};
use crate::telescope::Telescope;

/// What has been found out about the subterms that a declaration repeats.
///
/// It stays empty in other commands: in a rule, what is well typed depends on the left side.
#[derive(Default)]
pub struct Repeats {
    /// By class.
    known: Vec<Known>,
    /// The number of values that have been put there.
    pub(super) kept: usize,
}

#[derive(Clone, Default)]
pub(super) struct Known {
    is_checked: bool,
    pub ty: Option<Value>,
    pub value: Option<Value>,
}

impl Repeats {
    pub fn of(tree: &Tree) -> Repeats {
        Repeats { known: vec![Known::default(); tree.class_count()], kept: 0 }
    }
}

impl<'a> Typer<'a> {
    /// The entry of `node`, if it is a repeated application of a symbol. The type of one with another
    /// head might be shown differently at each place.
    #[inline(always)]
    fn known(&mut self, node: NodeId) -> Option<&mut Known> {
        let Node { form: Form::Application { head, .. }, class, .. } = self.tree[node] else {
            return None;
        };
        let is_shared =
            self.tree.is_repeated(class) && matches!(self.tree[head].form, Form::Symbol(_));
        self.repeats.known.get_mut(class.index()).filter(|_| is_shared)
    }

    /// What `work` gives for `node`, or has given for a node that repeats it.
    #[inline]
    pub(super) fn once(
        &mut self,
        node: NodeId,
        place: impl Fn(&mut Known) -> &mut Option<Value>,
        work: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        // An error could not show a value that was made under more binders.
        if let Some(&mut Some(value)) = self.known(node).map(&place)
            && self.engine.depth(value) <= self.env.len()
        {
            return Ok(value);
        }
        let value = work(self)?;
        if let Some(known) = self.known(node) {
            *place(known) = Some(value);
            self.repeats.kept += 1;
        }
        Ok(value)
    }

    /// ```text
    /// c : x₁ : A₁ -> … -> xₙ : Aₙ -> B    Γ ⊢ uᵢ ⇐ Aᵢ
    /// ───────────────────────────────────────────────  the Aᵢ are closed
    ///            Γ ⊢ c u₁ … uₙ ⇒ B[uᵢ/xᵢ]
    /// ```
    /// It takes these from the `arguments` of `head`. If there are too few, or `head` is no symbol
    /// with such parameters, it takes none and gives the type of `head`.
    #[inline]
    pub(super) fn apply_telescope(&mut self, head: NodeId, arguments: &mut Chain) -> Result<Value> {
        let Some((telescope, domains)) = self.telescope(head).filter(|(_, domains)| {
            !domains.is_empty() && arguments.clone().nth(domains.len() - 1).is_some()
        }) else {
            return self.infer(head);
        };
        let mut env = Env::EMPTY;
        for (&domain, argument) in domains.iter().zip(arguments) {
            self.check_closed(argument, domain)?;
            if !telescope.is_closed {
                let value = self.value(argument)?;
                env = self.engine.bind(env, value)?;
            }
        }
        Ok(self.engine.eval(telescope.rest, env)?)
    }

    #[inline(always)]
    fn telescope(&self, head: NodeId) -> Option<(&'a Telescope, &'a [Term])> {
        let Form::Symbol(symbol) = self.tree[head].form else { return None };
        let symbol = &self.signature[symbol];
        Some((&symbol.telescope, self.signature.domains(symbol)))
    }

    /// `Γ ⊢ node ⇒ A`, if `A` is closed and the rule above gives it. Otherwise this does nothing.
    #[inline(always)]
    pub(super) fn infer_closed(&mut self, node: NodeId) -> Result<Option<Term>> {
        match self.tree[node].form {
            Form::Symbol(symbol) => Ok(Some(self.signature[symbol].type_term)),
            Form::Variable(index) => Ok(self.local(index).closed),
            Form::Application { head, .. } => self.infer_closed_application(node, head),
            _ => Ok(None),
        }
    }

    fn infer_closed_application(&mut self, node: NodeId, head: NodeId) -> Result<Option<Term>> {
        let arguments = self.tree.arguments(head);
        let Some((telescope, domains)) = self.telescope(head) else { return Ok(None) };
        if !telescope.is_closed || arguments.clone().count() != domains.len() {
            return Ok(None);
        }
        if self.known(node).is_none_or(|known| !known.is_checked) {
            let mut pairs = arguments.zip(domains);
            with_room(|| pairs.try_for_each(|(argument, &ty)| self.check_closed(argument, ty)))?;
            self.known(node).into_iter().for_each(|known| known.is_checked = true);
        }
        Ok(Some(telescope.rest))
    }

    /// `Γ ⊢ node ⇐ expected`
    #[inline(always)]
    fn check_closed(&mut self, node: NodeId, expected: Term) -> Result<()> {
        match self.infer_closed(node)? {
            Some(actual) if actual == expected => Ok(()),
            actual => self.check_differently_written(node, expected, actual),
        }
    }

    #[inline(never)]
    fn check_differently_written(
        &mut self,
        node: NodeId,
        expected: Term,
        actual: Option<Term>,
    ) -> Result<()> {
        if actual.is_some_and(|actual| self.convertible.contains(&(expected, actual))) {
            return Ok(());
        }
        let wanted = self.engine.eval(expected, Env::EMPTY)?;
        let Some(actual) = actual else { return self.check(node, wanted) };
        let found = match self.tree[node].form {
            Form::Symbol(symbol) => self.signature[symbol].ty,
            _ => self.engine.eval(actual, Env::EMPTY)?,
        };
        if self.equal(wanted, found)? {
            self.convertible.insert((expected, actual));
            return Ok(());
        }
        match self.tree[node].form {
            Form::Application { .. } => self.expect(wanted, found, node, WRONG_TYPE),
            // The type of a variable is shown as it was expected, and not as it was written.
            _ => self.check(node, wanted),
        }
    }
}
