//! A row of the matrix: what is left to find out before one rule can fire.

use smallvec::SmallVec;

use super::pile::Pile;
use crate::base::hash::IdMap;
use crate::compile::code::{Key, Slot, Step};
use crate::library::store::{Store, SymbolId, Syntax, TermId};
use crate::library::symbol::{Left, Meaning, Symbols};

/// What the patterns of a tree are read with.
#[derive(Clone, Copy)]
pub(super) struct Patterns<'a> {
    pub(super) store: &'a Store,
    /// Whether they match up to η.
    pub(super) eta: bool,
    /// The engine's [numerals](crate::library::symbol::Numeral).
    pub(super) successor: Option<TermId>,
    pub(super) literal: Option<TermId>,
    /// Whether the pattern n + 1 matches a successor too.
    pub(super) splits_literals: bool,
}

#[derive(Clone)]
pub(super) struct Row {
    pub(super) rule: u32,
    /// The next is on top.
    tests: Pile<Test>,
    bindings: Pile<Binding>,
}

#[derive(Clone)]
struct Test {
    slot: Slot,
    stage: Stage,
    key: Key,
    /// The same number in its other form, for a successor or a positive literal.
    alternative: Option<Key>,
    /// The pattern, unless the key says all.
    pattern: Option<TermId>,
    /// Whether a function may match too. `λx. M` matches `c p` if `M` matches `c p x`.
    expands: bool,
    /// The variables that the pattern has been applied to in that way.
    expansion: SmallVec<[Slot; 2]>,
    scope: Scope,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Unevaluated,
    Evaluated,
    /// The value is to be applied to a new variable.
    Applicable,
}

/// The binders around a pattern, the innermost last.
type Scope = SmallVec<[Binder; 1]>;

/// The registers of a function, of the variable that it was applied to, and of the result.
#[derive(Clone, Copy)]
struct Binder {
    function: Slot,
    variable: Slot,
    body: Slot,
    /// Whether the left side has it, and not just its η-expansion.
    is_written: bool,
}

/// An occurrence of a variable of the rule.
#[derive(Clone)]
struct Binding {
    index: u32,
    slot: Slot,
    /// The bound variables that the value must be shown not to depend on.
    excluded: SmallVec<[Slot; 2]>,
    /// The value with the last of those renamed, which has to be equal to the value.
    renamed: Option<Slot>,
    /// The bound variables that it must become a function of.
    arguments: SmallVec<[Slot; 2]>,
}

/// What a row does next.
pub(super) enum Next {
    /// It looks at the head of this register, which has been evaluated.
    Switch(Slot),
    Step(Step),
    Fire,
}

impl Test {
    fn new(slot: Slot, key: Key, pattern: Option<TermId>, scope: &Scope, eta: bool) -> Test {
        let stage =
            if eta && key == Key::Function { Stage::Applicable } else { Stage::Unevaluated };
        let expands = eta && matches!(key, Key::Constant(..) | Key::Variable(..));
        Test {
            slot,
            stage,
            key,
            alternative: None,
            pattern,
            expands,
            expansion: SmallVec::new(),
            scope: scope.clone(),
        }
    }
}

impl Row {
    /// The row of the rule at position `rule` for a call with `arity` arguments, if those are enough.
    pub(super) fn new(
        (rule, left): (u32, Left),
        arity: u32,
        patterns: Patterns<'_>,
        symbols: &Symbols,
    ) -> Option<Row> {
        let (mut row, scope) =
            (Row { rule, tests: Pile::default(), bindings: Pile::default() }, Scope::new());
        match left {
            Left::Constructor(constructor) => {
                let key =
                    Key::Constant(symbols[constructor].term.id(), fields(constructor, symbols));
                row.tests.push(Test::new(Slot(0), key, None, &scope, false));
            }
            Left::Pattern { arity: own, pattern, .. } => {
                let arguments = patterns.store.spine(pattern).1;
                for (slot, pattern) in (arity.checked_sub(own)?..).zip(arguments) {
                    row.require(Slot(slot), pattern, &scope, patterns);
                }
            }
        }
        Some(row)
    }

    /// The number of the tests and bindings that it has not taken over from another row.
    pub(super) fn size(&self) -> usize {
        self.tests.own() + self.bindings.own()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Row>() + self.tests.bytes() + self.bindings.bytes()
    }

    /// Adds that the register `slot` has to match `pattern`.
    fn require(&mut self, slot: Slot, pattern: TermId, scope: &Scope, patterns: Patterns<'_>) {
        let (store, written) = (patterns.store, scope.iter().filter(|binder| binder.is_written));
        let (head, arguments) = store.spine(pattern);
        let bound = |term| match store.syntax(term) {
            Syntax::Var(index) => written.clone().nth_back(index.0 as usize).map(|b| b.variable),
            _ => None,
        };
        let count = arguments.len() as u32;
        let key = match (store.syntax(head), bound(head)) {
            (_, Some(variable)) => Key::Variable(variable, count),
            (Syntax::Var(index), None) => {
                let arguments = arguments.into_iter().rev().filter_map(bound).collect();
                return self.bind(index.0 - written.count() as u32, slot, arguments, scope);
            }
            (Syntax::Int(value), _) => Key::Integer(value),
            (Syntax::Natural(value), _) => Key::Natural(value),
            (Syntax::Lam(_), _) => Key::Function,
            _ if Some(head) == patterns.literal => Key::Literal,
            _ => Key::Constant(head, count),
        };
        self.add_test(Test::new(slot, key, Some(pattern), scope, patterns.eta), patterns);
    }

    fn add_test(&mut self, test: Test, patterns: Patterns<'_>) {
        let successor = patterns.successor.map(|successor| Key::Constant(successor, 1));
        let alternative = match test.key {
            Key::Integer(1..) if patterns.splits_literals => successor,
            key => (Some(key) == successor).then_some(Key::Positive),
        };
        self.tests.push(Test { alternative, ..test });
    }

    fn bind(
        &mut self,
        index: u32,
        mut slot: Slot,
        mut arguments: SmallVec<[Slot; 2]>,
        mut scope: &[Binder],
    ) {
        // `λx. F x` needs no substitution: `F` is the function itself.
        while let [outer @ .., binder] = scope
            && binder.body == slot
            && arguments.last() == Some(&binder.variable)
        {
            arguments.pop();
            (slot, scope) = (binder.function, outer);
        }
        let variables = scope.iter().map(|binder| binder.variable);
        let excluded = variables.filter(|variable| !arguments.contains(variable)).collect();
        self.bindings.push(Binding { index, slot, excluded, renamed: None, arguments });
    }

    fn test(&self, slot: Slot, stage: Stage) -> Option<usize> {
        self.tests.iter().position(|test| test.slot == slot && test.stage == stage)
    }

    /// Replaces the test at `position` by those that `require` adds.
    fn expand(&mut self, position: usize, require: impl FnOnce(&mut Row, Test)) {
        let (test, above) = self.tests.dig(position);
        require(self, test);
        self.tests.restore(above);
    }

    /// The newest binding that needs a step of its own, with its depth.
    fn unfinished(&self) -> Option<(usize, &Binding)> {
        let mut bindings = self.bindings.iter().enumerate();
        bindings.find(|(_, it)| !it.excluded.is_empty() || !it.arguments.is_empty())
    }

    /// Two bindings of one variable, with their depths.
    fn repetition(&self) -> Option<[(usize, &Binding); 2]> {
        let mut seen = IdMap::default();
        let mut bindings = self.bindings.iter().enumerate();
        bindings.find_map(|second| Some([seen.insert(second.1.index, second)?, second]))
    }

    /// Its leftmost test, or else what its bindings need.
    pub(super) fn next(&self) -> Next {
        if let Some(&Test { slot, stage, .. }) = self.tests.iter().next() {
            return match stage {
                Stage::Unevaluated => Next::Step(Step::Force(slot)),
                Stage::Evaluated => Next::Switch(slot),
                Stage::Applicable => Next::Step(Step::Open(slot)),
            };
        }
        if let Some(binding) = self.unfinished().map(|found| found.1) {
            let (body, variables) = (binding.slot, [&binding.excluded, &binding.arguments]);
            return Next::Step(match (binding.renamed, variables.map(|list| list.last())) {
                (Some(renamed), _) => Step::Equal(body, renamed),
                (_, [Some(&variable), _]) => Step::Rename { body, variable },
                (_, [_, Some(&variable)]) => Step::Abstract { body, variable },
                _ => unreachable!("the binding is unfinished"),
            });
        }
        self.repetition().map_or(Next::Fire, |[first, second]| {
            Next::Step(Step::Equal(first.1.slot, second.1.slot))
        })
    }

    /// The register of each of the rule's `variables`, the outermost first.
    pub(super) fn values(&self, variables: u32) -> impl Iterator<Item = Option<Slot>> {
        let mut values = vec![None; variables as usize];
        self.bindings.iter().for_each(|b| values[b.index as usize] = Some(b.slot));
        values.into_iter().rev()
    }

    /// Notes that the value of `slot` is in the register `top`.
    pub(super) fn force(&mut self, slot: Slot, top: Slot) {
        if let Some(position) = self.test(slot, Stage::Unevaluated) {
            self.tests.change(position, |test| (test.slot, test.stage) = (top, Stage::Evaluated));
        }
    }

    /// The keys that it accepts for the value in `slot`. It gives none if it does not care.
    pub(super) fn keys(&self, slot: Slot) -> impl Iterator<Item = Key> {
        let test =
            self.tests.iter().find(|test| test.slot == slot && test.stage == Stage::Evaluated);
        let function = test.filter(|test| test.expands).map(|_| Key::Function);
        test.map(|test| test.key)
            .into_iter()
            .chain(test.and_then(|test| test.alternative))
            .chain(function)
    }

    /// Notes that the value in `slot` has one of its [keys](Row::keys), with the arguments in the
    /// registers from `top` up.
    pub(super) fn select(&mut self, slot: Slot, key: Key, top: Slot, patterns: Patterns<'_>) {
        let position = self.test(slot, Stage::Evaluated).expect("the row has a key");
        if key == Key::Function {
            return self.tests.change(position, |test| test.stage = Stage::Applicable);
        }
        self.expand(position, |row, Test { key: own, pattern, expansion, scope, .. }| {
            if let (Key::Integer(value), Key::Constant(..)) = (own, key) {
                let test = Test::new(top, Key::Integer(value - 1), None, &scope, false);
                return row.add_test(test, patterns);
            }
            // The argument of `literal` is the literal itself.
            let mut slots = (if own == Key::Literal { slot.0 } else { top.0 }..).map(Slot);
            for (&variable, slot) in expansion.iter().rev().zip(&mut slots) {
                row.tests.push(Test::new(slot, Key::Variable(variable, 0), None, &scope, true));
            }
            let arguments = pattern.into_iter().flat_map(|pattern| patterns.store.spine(pattern).1);
            for (pattern, slot) in arguments.zip(slots) {
                row.require(slot, pattern, &scope, patterns);
            }
        });
    }

    /// Notes that `function` has been applied to the variable in `top`, with the result above that.
    pub(super) fn open(&mut self, function: Slot, top: Slot, patterns: Patterns<'_>) {
        let Some(position) = self.test(function, Stage::Applicable) else { return };
        self.expand(position, |row, mut test| {
            let (variable, body, is_written) = (top, Slot(top.0 + 1), test.key == Key::Function);
            test.scope.push(Binder { function, variable, body, is_written });
            match (&mut test.key, test.pattern.map(|pattern| patterns.store.syntax(pattern))) {
                (Key::Constant(_, count) | Key::Variable(_, count), _) => {
                    *count += 1;
                    test.expansion.push(variable);
                    row.add_test(Test { slot: body, stage: Stage::Unevaluated, ..test }, patterns);
                }
                (_, Some(Syntax::Lam(pattern))) => {
                    row.require(body, pattern, &test.scope, patterns)
                }
                _ => unreachable!("only an abstraction or an expansion is opened"),
            }
        });
    }

    /// Notes that the step for the bindings has passed. Gives the registers that it pushed,
    /// from `top` up.
    pub(super) fn finish_binding(&mut self, top: Slot) -> u32 {
        let Some((depth, _)) = self.unfinished() else {
            let [_, (second, _)] = self.repetition().expect("the step compared two bindings");
            let (_, above) = self.bindings.dig(second);
            self.bindings.restore(above);
            return 0;
        };
        self.bindings.change(depth, |binding| {
            if let Some(renamed) = binding.renamed.take() {
                binding.excluded.pop();
                binding.slot = renamed;
                return 0;
            }
            if binding.excluded.is_empty() {
                binding.arguments.pop();
                binding.slot = top;
            } else {
                binding.renamed = Some(top);
            }
            1
        })
    }
}

/// The number of fields of `constructor`.
pub(super) fn fields(constructor: SymbolId, symbols: &Symbols) -> u32 {
    match symbols[constructor].meaning {
        Meaning::Constructor { arity } => arity,
        _ => unreachable!("an eliminator's rule is for a constructor"),
    }
}
