//! The right answers: the reference reducer's, and for the symbols that it leaves alone, those of
//! the rules as the documentation states them.

use lamnorm_engine::reference::{Reduction, Strategy};
use lamnorm_engine::{Engine, Limits, Primitive, SymbolKind, Term, View};

use crate::world::{CONSTRUCTORS, ELIMINATORS, PRIMITIVES, World};

const STEPS: u64 = 1000;

pub fn reference(engine: &mut Engine, term: Term, strategy: Strategy, eta: bool) -> Option<Term> {
    let limits = Limits::none().with_steps(STEPS).with_memory(engine.memory_bytes() + (1 << 18));
    Reduction::new(term, strategy).eta(eta).limits(limits).run(engine).ok()
}

/// The normal form of `term`, if a short search finds it.
pub fn normal_form(world: &mut World, term: Term, eta: bool) -> Option<Term> {
    let symbolic = world.subterms(term).into_iter().any(|part| has_rules(world, part));
    let term = if symbolic { normal_form_keeping(world, term, &[])? } else { term };
    let normal = reference(world, term, Strategy::Normal, eta)?;
    // η can uncover a literal for a primitive, as in `add (λx. 1 x) 0`. Then no form is canonical.
    (!symbolic || !eta || normal_form_keeping(world, normal, &[])? == normal).then_some(normal)
}

/// The β-normal form of `term` when the definitions `folded` do not unfold.
pub fn normal_form_keeping(world: &mut World, term: Term, folded: &[Term]) -> Option<Term> {
    Rewriter { world, folded, fuel: STEPS }.normal(term, 0)
}

fn has_rules(engine: &Engine, symbol: Term) -> bool {
    match engine.definition(symbol) {
        Some(body) => engine.subterms(body).into_iter().any(|part| has_rules(engine, part)),
        None => matches!(
            engine.view(symbol),
            View::Symbol(SymbolKind::Eliminator | SymbolKind::Primitive)
        ),
    }
}

/// Call by name on terms. Each method gives `None` when the fuel or the depth runs out.
struct Rewriter<'a> {
    world: &'a mut World,
    folded: &'a [Term],
    fuel: u64,
}

impl Rewriter<'_> {
    fn normal(&mut self, term: Term, depth: u32) -> Option<Term> {
        let term = self.weak_head(term, depth)?;
        if let View::Lam(body) = self.world.view(term) {
            let body = self.normal(body, depth + 1)?;
            return Some(self.world.lam(body));
        }
        let (head, arguments) = self.world.spine(term);
        let arguments: Option<Vec<Term>> =
            arguments.into_iter().map(|argument| self.normal(argument, depth + 1)).collect();
        Some(self.world.apps(head, arguments?))
    }

    fn weak_head(&mut self, mut term: Term, depth: u32) -> Option<Term> {
        loop {
            self.fuel = self.fuel.checked_sub(1).filter(|_| depth < 200)?;
            let (head, arguments) = self.world.spine(term);
            let reduct = match self.world.view(head) {
                View::Lam(body) if !arguments.is_empty() => {
                    Some((self.world.instantiate(body, &arguments[..1]), 1))
                }
                View::CostCentre(_, body) => Some((body, 0)),
                View::Symbol(SymbolKind::Definition) if !self.folded.contains(&head) => {
                    Some((self.world.definition(head)?, 0))
                }
                View::Symbol(SymbolKind::Eliminator) => self.eliminate(head, &arguments, depth)?,
                View::Symbol(SymbolKind::Primitive) => self.compute(head, &arguments, depth)?,
                _ => None,
            };
            let Some((reduct, used)) = reduct else { return Some(term) };
            term = self.world.apps(reduct, arguments[used..].iter().copied());
        }
    }

    /// The reduct and the number of arguments that it used, unless the eliminator is stuck.
    fn eliminate(
        &mut self,
        eliminator: Term,
        arguments: &[Term],
        depth: u32,
    ) -> Option<Option<(Term, usize)>> {
        let (name, parameters, known) =
            ELIMINATORS.into_iter().find(|entry| self.world.named(entry.0) == eliminator)?;
        let Some([parameters @ .., inspected]) = arguments.get(..=parameters as usize) else {
            return Some(None);
        };
        let inspected = self.weak_head(*inspected, depth + 1)?;
        let (head, fields) = self.world.spine(inspected);
        let constructor = CONSTRUCTORS.into_iter().find(|&(name, arity)| {
            self.world.named(name) == head
                && known.contains(&name)
                && fields.len() == arity as usize
        });
        Some(constructor.map(|(constructor, _)| {
            let rule = self.world.named(&format!("{name}_{constructor}"));
            (self.world.apps(rule, [parameters, &fields].concat()), parameters.len() + 1)
        }))
    }

    /// The reduct and the number of arguments that it used, unless the primitive is stuck.
    fn compute(
        &mut self,
        primitive: Term,
        arguments: &[Term],
        depth: u32,
    ) -> Option<Option<(Term, usize)>> {
        let (_, op) =
            PRIMITIVES.into_iter().find(|entry| self.world.named(entry.0) == primitive)?;
        let arity = if matches!(op, Primitive::Eq | Primitive::Lt) { 4 } else { 2 };
        if arguments.len() < arity {
            return Some(None);
        }
        let a = self.weak_head(arguments[0], depth + 1)?;
        let b = self.weak_head(arguments[1], depth + 1)?;
        let (View::Int(a), View::Int(b)) = (self.world.view(a), self.world.view(b)) else {
            return Some(None);
        };
        let (a, b) = (i128::from(a), i128::from(b));
        let exact = match op {
            Primitive::Eq => return Some(Some((arguments[if a == b { 2 } else { 3 }], arity))),
            Primitive::Lt => return Some(Some((arguments[if a < b { 2 } else { 3 }], arity))),
            Primitive::Add => Some(a + b),
            Primitive::Sub => Some(a - b),
            Primitive::Mul => Some(a * b),
            Primitive::Div => a.checked_div(b),
            Primitive::Rem => a.checked_rem(b),
            _ => unreachable!("{op:?} is not among the primitives of a world"),
        };
        let value = exact.and_then(|value| i64::try_from(value).ok());
        Some(value.map(|value| (self.world.int(value), arity)))
    }
}
