//! Giving rules to symbols, and checking that a left side is a pattern.

use super::invalid;
use crate::library::store::{SymbolId, Syntax, TermId};
use crate::library::symbol::{Left, Meaning, Numeral, Rule};
use crate::library::variable::Index;
use crate::{Engine, Error, SymbolKind, Term};

/// The most nodes of a left side, as a tree, and the most variables of a rule. Matching follows the tree, which
/// can be exponential in the graph.
const MAX_PATTERN: u64 = 1 << 22;

impl Engine {
    /// Lets `eliminator p1 … pk (constructor a1 … an)` reduce to `rule p1 … pk a1 … an`.
    ///
    /// The rule may mention the eliminator. What has been evaluated stays, and what was stuck for
    /// want of the rule goes on when it is next needed.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (pair, first) = (engine.constructor("Pair", 2), engine.eliminator("first", 0));
    /// let rule = engine.lam_with(|engine, left| engine.lam_with(|_, _| left));
    /// engine.add_rule(first, pair, rule)?;
    ///
    /// let (a, b) = (engine.free("a"), engine.free("b"));
    /// let both = engine.apps(pair, [a, b]);
    /// let term = engine.app(first, both);
    /// assert_eq!(engine.normalize(term), Ok(a));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::LooseIndex`] if `rule` is not closed. [`Error::InvalidRule`] if the symbols are of
    /// other kinds, or if the pair has a rule already.
    pub fn add_rule(
        &mut self,
        eliminator: Term,
        constructor: Term,
        rule: Term,
    ) -> Result<(), Error> {
        let body = self.id_in_context(rule, 0)?;
        let eliminator = (self.symbol_of_kind(eliminator, SymbolKind::Eliminator))
            .ok_or(invalid("the first term is not an eliminator"))?;
        let constructor = (self.symbol_of_kind(constructor, SymbolKind::Constructor))
            .ok_or(invalid("the second term is not a constructor"))?;
        let left = Left::Constructor(constructor);
        if self.symbols.has_rule(eliminator, constructor) {
            return Err(invalid("the eliminator has a rule for this constructor already"));
        }
        if let Meaning::Constructor { arity } = self.symbols[constructor].meaning {
            self.symbols.note_fields(constructor, arity as usize);
        }
        self.push_rule(eliminator, Rule { left, body })
    }

    /// Lets the [declared](Engine::declare) `symbol` reduce to `body`, which may mention it or any
    /// other symbol. This is how functions call each other.
    ///
    /// Unfolding it counts as a step. What has been evaluated stays, and what was stuck on the
    /// symbol goes on when it is next needed.
    ///
    /// # Errors
    ///
    /// [`Error::LooseIndex`] if `body` is not closed. [`Error::InvalidRule`] if `symbol` is not
    /// declared, or has a body or a rule already.
    pub fn assign(&mut self, symbol: Term, body: Term) -> Result<(), Error> {
        self.check_unassigned(symbol)?;
        self.add_rewrite(0, symbol, body)
    }

    fn check_unassigned(&self, symbol: Term) -> Result<(), Error> {
        match self.symbol_of_kind(symbol, SymbolKind::Declared) {
            None => Err(invalid("only a declared symbol can be assigned")),
            Some(id) if !self.symbols[id].rules().is_empty() => {
                Err(invalid("the symbol has a body or a rule already"))
            }
            Some(_) => Ok(()),
        }
    }

    /// Like [`Engine::assign`], but where the first `arity` arguments are literals, `symbol` is
    /// `native`, which is usually a [primitive](Engine::primitive). The host vouches that the two agree.
    ///
    /// ```
    /// # use lamnorm_engine::{Engine, Primitive};
    /// # let mut engine = Engine::new();
    /// let (add, unary) = (engine.declare("add"), engine.free("unary_add"));
    /// let native = engine.primitive(Primitive::NatAdd);
    /// engine.assign_native(add, 2, native, unary)?;
    ///
    /// let (two, n) = (engine.int(2), engine.free("n"));
    /// let (closed, open) = (engine.apps(add, [two, two]), engine.apps(add, [two, n]));
    /// assert_eq!(engine.normalize(closed), Ok(engine.int(4)));
    /// assert_eq!(engine.normalize(open), Ok(engine.apps(unary, [two, n])));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Engine::assign`], and [`Error::InvalidRule`] for an arity above 64.
    pub fn assign_native(
        &mut self,
        symbol: Term,
        arity: u32,
        native: Term,
        body: Term,
    ) -> Result<(), Error> {
        self.check_unassigned(symbol)?;
        self.id_in_context(native, 0).and(self.id_in_context(body, 0))?;
        if arity > 64 {
            return Err(invalid("a native function has more than 64 arguments"));
        }
        let (literal, mut sides) = (self.literal(), [symbol, native, symbol, body]);
        for index in 0..arity {
            let variable = self.var(index);
            let pattern = self.app(literal, variable);
            for (side, argument) in sides.iter_mut().zip([pattern, variable, variable, variable]) {
                *side = self.app(*side, argument);
            }
        }
        self.add_rewrite(arity, sides[0], sides[1])?;
        self.add_rewrite(arity, sides[2], sides[3])
    }

    /// Lets what matches `left` reduce to `right`. Their loose indices, which are below `variables`,
    /// are the rule's variables.
    ///
    /// `left` is a [declared](Engine::declare) symbol applied to patterns. A pattern is:
    ///
    /// - a variable of the rule, applied to distinct variables that `left` binds. It matches what
    ///   depends on no other of those. If it occurs again, the two matches must be convertible;
    /// - a symbol, or a variable that `left` binds, applied to patterns. If that symbol has rules
    ///   itself, the pattern matches where they are stuck;
    /// - a literal, or [`literal`](Engine::literal) applied to a variable of the rule;
    /// - an abstraction over a pattern. With [η](crate::Options::eta), the value need not be one.
    ///
    /// A symbol's rules are tried in the order in which they came. An argument is evaluated only
    /// as far as the first rule that may still match needs it.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (same, yes, x) = (engine.declare("same"), engine.opaque("yes"), engine.var(0));
    /// let left = engine.apps(same, [x, x]);
    /// engine.add_rewrite(1, left, yes)?;
    ///
    /// let (a, identity) = (engine.free("a"), engine.lam(x));
    /// let redex = engine.app(identity, a);
    /// let term = engine.apps(same, [a, redex]);
    /// assert_eq!(engine.normalize(term), Ok(yes));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::LooseIndex`] for an index from `variables` up. [`Error::InvalidRule`] if `left` is
    /// not as above, or lacks a variable of `right`.
    pub fn add_rewrite(&mut self, variables: u32, left: Term, right: Term) -> Result<(), Error> {
        let pattern = self.id_in_context(left, variables)?;
        self.id_in_context(right, variables)?;
        if self.store.size(pattern).1.max(variables.into()) > MAX_PATTERN {
            return Err(invalid("the left side has more than 2^22 nodes or variables"));
        }
        let (head, arguments) = self.store.spine(pattern);
        let symbol = (self.symbol_of_kind(self.term(head), SymbolKind::Declared))
            .ok_or(invalid("the head of the left side is not a declared symbol"))?;
        let arity = arguments.len() as u32;
        let (uses, has_binders) = self.check_patterns(arguments, variables)?;
        for (index, _) in (0..).zip(&uses).filter(|&(_, &uses)| uses == 0) {
            if self.mentions(right.id(), Index(index)) {
                return Err(invalid("the right side has a variable that the left side lacks"));
            }
        }
        self.symbols.compares_variables |= has_binders || uses.iter().any(|&uses| uses > 1);
        self.symbols.eta_matters |= arity > 0;
        let body = (0..variables).fold(right.id(), |body, _| self.store.lam(body));
        self.push_rule(symbol, Rule { left: Left::Pattern { variables, arity, pattern }, body })
    }

    pub(super) fn symbol_of_kind(&self, term: Term, kind: SymbolKind) -> Option<SymbolId> {
        self.symbol(term).filter(|&symbol| self.symbols[symbol].kind() == kind)
    }

    fn push_rule(&mut self, symbol: SymbolId, rule: Rule) -> Result<(), Error> {
        if self.evaluators.host_stamp().is_some() {
            return Err(invalid("a conversion is waiting for the host"));
        }
        self.symbols.push_rule(symbol, rule, self.store.end());
        self.evaluators.rule_added(symbol, self.symbols[symbol].rules().len());
        Ok(())
    }

    /// Gives how often each variable occurs in `patterns`, and whether they have a binder.
    fn check_patterns(
        &mut self,
        patterns: Vec<TermId>,
        variables: u32,
    ) -> Result<(Vec<u32>, bool), Error> {
        let (mut uses, mut has_binders) = (vec![0; variables as usize], false);
        let mut todo: Vec<(TermId, u32)> = patterns.into_iter().map(|term| (term, 0)).collect();
        while let Some((pattern, binders)) = todo.pop() {
            let (head, mut arguments) = self.store.spine(pattern);
            match self.store.syntax(head) {
                Syntax::Var(Index(index)) if index >= binders => {
                    uses[(index - binders) as usize] += 1;
                    let bound = |&argument: &TermId| matches!(self.store.syntax(argument), Syntax::Var(index) if index.0 < binders);
                    arguments.sort_unstable();
                    if !arguments.iter().all(bound) || !arguments.is_sorted_by(|a, b| a < b) {
                        return Err(invalid(
                            "a variable of the rule is applied to something other than distinct \
                             bound variables",
                        ));
                    }
                    continue;
                }
                Syntax::Var(_) => {}
                Syntax::Symbol(_) if Some(head) == self.symbols.numeral(Numeral::Literal) => {
                    let is_variable = |term| matches!(self.store.syntax(term), Syntax::Var(index) if index.0 >= binders);
                    if !matches!(arguments[..], [argument] if is_variable(argument)) {
                        return Err(invalid(
                            "`literal` is not applied to one variable of the rule",
                        ));
                    }
                }
                Syntax::Symbol(symbol) => match self.symbols[symbol].meaning {
                    Meaning::Definition(_) => {
                        return Err(invalid("a pattern has a definition, which would unfold"));
                    }
                    Meaning::Meta => return Err(invalid("a pattern has a metavariable")),
                    _ => self.symbols.note_fields(symbol, arguments.len()),
                },
                Syntax::Lam(body) if arguments.is_empty() => {
                    has_binders = true;
                    todo.push((body, binders + 1));
                }
                Syntax::Int(_) | Syntax::Natural(_) if arguments.is_empty() => {}
                _ => {
                    return Err(invalid(
                        "a pattern has a redex, a cost centre or an applied literal",
                    ));
                }
            }
            todo.extend(arguments.into_iter().map(|argument| (argument, binders)));
        }
        Ok((uses, has_binders))
    }

    /// Whether `index` is loose in `root`.
    fn mentions(&self, root: TermId, index: Index) -> bool {
        let (mut todo, mut seen) = (vec![(root, index)], crate::base::hash::IdMap::default());
        while let Some((term, index)) = todo.pop() {
            if !self.store.node(term).may_mention(index) || seen.insert((term, index), ()).is_some()
            {
                continue;
            }
            match self.store.syntax(term) {
                Syntax::Var(other) if other == index => return true,
                Syntax::App(function, argument) => {
                    todo.extend([(function, index), (argument, index)])
                }
                Syntax::Lam(body) => {
                    todo.push((body, Index(index.0 + 1)));
                    todo.extend(self.store.node(term).annotation().map(|part| (part, index)));
                }
                Syntax::Centre(_, body) => todo.push((body, index)),
                _ => {}
            }
        }
        false
    }
}
