//! The evaluator that an elaborator would otherwise have, after smalltt: closures behind `Rc`, strict
//! arguments, and definitions that are glued to their lazy unfoldings.

use std::cell::OnceCell;
use std::rc::Rc;

use super::syntax::{Constant, Former, Name};

/// Nothing stops it.
#[derive(Debug)]
pub enum Error {}

pub struct Mark;

pub type Term = Rc<Node>;
pub type Value = Rc<Object>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Head {
    Variable(u32),
    Meta(u32),
    Global(u32),
    Constant(Constant),
    Former(Former),
}

pub enum Node {
    Var(u32),
    Lam(Name, Term),
    App(Term, Term),
    Head(Head),
}

pub enum Object {
    Lam(Name, Env, Term),
    Head(Head),
    /// A head, a function and an argument, and the unfolding once that is known.
    App(Head, Value, Value, OnceCell<Value>),
    Thunk(Env, Term, OnceCell<Value>),
}

/// The values of the variables, and their number.
#[derive(Clone)]
pub struct Env(Option<Rc<(Value, Env)>>, pub u32);

impl Env {
    pub const EMPTY: Env = Env(None, 0);

    fn with(&self, value: Value) -> Env {
        Env(Some(Rc::new((value, self.clone()))), self.1 + 1)
    }
}

/// The body of a global or the solution of a metavariable, if it has one, and its value.
#[derive(Default)]
pub struct Closed(pub Option<Term>, OnceCell<Value>);

impl Closed {
    pub fn new(term: Option<Term>) -> Self {
        Closed(term, OnceCell::new())
    }

    fn value(&self) -> Option<Value> {
        self.0.as_ref().map(|term| self.1.get_or_init(|| eval(term, &Env::EMPTY)).clone())
    }
}

#[derive(Default)]
pub struct Kernel {
    globals: Vec<Closed>,
    pub engine: Terms,
}

#[derive(Default)]
pub struct Terms {
    pub metas: Vec<Closed>,
    pub unifier: super::unify::State,
}

impl Terms {
    pub fn var(&mut self, index: u32) -> Term {
        Rc::new(Node::Var(index))
    }

    pub fn app(&mut self, function: Term, argument: Term) -> Term {
        Rc::new(Node::App(function, argument))
    }

    /// An `Rc` frees a value by itself.
    pub fn mark(&self) -> Mark {
        Mark
    }

    pub fn release_values(&mut self, _: Mark, _: &mut [Value]) {}

    pub fn meta(&mut self) -> Term {
        self.metas.push(Closed::default());
        self.unifier.add_meta();
        Rc::new(Node::Head(Head::Meta(self.metas.len() as u32 - 1)))
    }
}

fn eval(term: &Term, env: &Env) -> Value {
    match &**term {
        Node::Var(index) => {
            let cell = (0..*index).fold(env, |env, _| &env.0.as_ref().expect("a binder").1);
            cell.0.as_ref().expect("a binder").0.clone()
        }
        Node::Lam(name, body) => Rc::new(Object::Lam(*name, env.clone(), body.clone())),
        Node::App(function, argument) => apply(&eval(function, env), eval(argument, env)),
        Node::Head(head) => Rc::new(Object::Head(*head)),
    }
}

pub fn whnf(mut value: &Value) -> &Value {
    while let Object::Thunk(env, term, cell) = &**value {
        value = cell.get_or_init(|| eval(term, env));
    }
    value
}

pub fn apply(function: &Value, argument: Value) -> Value {
    let function = whnf(function);
    match &**function {
        Object::Lam(_, env, body) => eval(body, &env.with(argument)),
        Object::Head(head) | Object::App(head, ..) => {
            Rc::new(Object::App(*head, function.clone(), argument, OnceCell::new()))
        }
        Object::Thunk(..) => unreachable!("it has been evaluated"),
    }
}

pub fn neutral(head: Head) -> Value {
    Rc::new(Object::Head(head))
}

/// The head and the arguments of `value`, if it has just two.
fn binary(value: &Value) -> Option<(Head, &Value, &Value)> {
    let Object::App(head, function, second, _) = &**whnf(value) else { return None };
    let Object::App(_, inner, first, _) = &**function else { return None };
    matches!(**inner, Object::Head(_)).then_some((*head, first, second))
}

/// What quoting does with the variables below a depth.
pub struct Renaming<'a> {
    pub depth: u32,
    /// The levels that may occur, if not all may.
    pub levels: Option<&'a [u32]>,
    pub unfolds: bool,
    /// The metavariables that have been met.
    pub metas: Vec<u32>,
}

impl Kernel {
    pub fn unfold(&self, value: &Value) -> Option<Value> {
        use Constant::{First, Pair, Second};
        match &**whnf(value) {
            Object::Head(Head::Global(global)) => self.globals[*global as usize].value(),
            Object::Head(Head::Meta(meta)) => self.engine.metas[*meta as usize].value(),
            Object::App(
                head @ (Head::Global(_) | Head::Meta(_) | Head::Constant(First | Second)),
                function,
                argument,
                cell,
            ) => {
                if let Some(known) = cell.get() {
                    return Some(known.clone());
                }
                let next = match **function {
                    Object::Head(Head::Constant(field)) => {
                        let pair = self.force(argument);
                        let (_, first, second) =
                            binary(&pair).filter(|it| it.0 == Head::Constant(Pair))?;
                        if field == First { first.clone() } else { second.clone() }
                    }
                    _ => apply(&self.unfold(function)?, argument.clone()),
                };
                // What rests on a solution that may be taken back is not kept.
                if matches!(head, Head::Global(_)) || !self.engine.unifier.is_guessing {
                    _ = cell.set(next.clone());
                }
                Some(next)
            }
            _ => None,
        }
    }

    pub fn force(&self, value: &Value) -> Value {
        let mut value = value.clone();
        while let Some(next) = self.unfold(&value) {
            value = next;
        }
        value
    }

    /// A term for `value`, which lies under `binders` of the result's own.
    pub fn read(&self, value: &Value, binders: u32, renaming: &mut Renaming<'_>) -> Option<Term> {
        let forced = renaming.unfolds.then(|| self.force(value));
        let (value, depth) = (whnf(forced.as_ref().unwrap_or(value)), renaming.depth);
        Some(Rc::new(match (&**value, renaming.levels) {
            (Object::Lam(name, ..), _) => {
                let body = apply(value, neutral(Head::Variable(depth + binders)));
                Node::Lam(*name, self.read(&body, binders + 1, renaming)?)
            }
            (Object::App(_, function, argument, _), _) => Node::App(
                self.read(function, binders, renaming)?,
                self.read(argument, binders, renaming)?,
            ),
            (Object::Head(Head::Variable(level)), Some(levels)) if *level < depth => {
                Node::Var(levels.iter().rev().position(|known| known == level)? as u32 + binders)
            }
            (Object::Head(Head::Variable(level)), _) => Node::Var(depth + binders - level - 1),
            (&Object::Head(head), _) => {
                renaming.metas.extend(if let Head::Meta(meta) = head { Some(meta) } else { None });
                Node::Head(head)
            }
            (Object::Thunk(..), _) => unreachable!("it has been evaluated"),
        }))
    }

    pub fn new(_: &[&str]) -> Result<Self, Error> {
        Ok(Kernel::default())
    }

    pub fn constant(&self, constant: Constant) -> Term {
        Rc::new(Node::Head(Head::Constant(constant)))
    }

    pub fn lam(&mut self, name: Name, body: Term) -> Term {
        Rc::new(Node::Lam(name, body))
    }

    pub fn product(&mut self, former: Former, name: Name, domain: Term, body: Term) -> Term {
        let (partial, codomain) = (
            self.engine.app(Rc::new(Node::Head(Head::Former(former))), domain),
            self.lam(name, body),
        );
        self.engine.app(partial, codomain)
    }

    pub fn eval(&mut self, term: &Term, env: &Env) -> Result<Value, Error> {
        Ok(match **term {
            Node::App(..) => Rc::new(Object::Thunk(env.clone(), term.clone(), OnceCell::new())),
            _ => eval(term, env),
        })
    }

    pub fn variable(&mut self, env: &Env, _: &Value) -> Result<Value, Error> {
        self.engine.unifier.depth = self.engine.unifier.depth.max(env.1 + 1);
        Ok(neutral(Head::Variable(env.1)))
    }

    pub fn bind(&mut self, env: &Env, value: &Value) -> Result<Env, Error> {
        Ok(env.with(value.clone()))
    }

    pub fn apply(&mut self, function: &Value, argument: &Value) -> Result<Value, Error> {
        Ok(apply(function, argument.clone()))
    }

    pub fn instantiate(
        &mut self,
        codomain: &Value,
        argument: &Term,
        env: &Env,
    ) -> Result<Value, Error> {
        self.eval(argument, env).map(|argument| apply(codomain, argument))
    }

    pub fn as_product(&mut self, ty: &Value) -> Result<Option<(Former, Value, Value)>, Error> {
        Ok(match binary(&self.force(ty)) {
            Some((Head::Former(former), domain, codomain)) => {
                Some((former, domain.clone(), codomain.clone()))
            }
            _ => None,
        })
    }

    pub fn quote(&mut self, value: &Value, env: &Env) -> Result<Term, Error> {
        let mut renaming =
            Renaming { depth: env.1, levels: None, unfolds: false, metas: Vec::new() };
        Ok(self.read(value, 0, &mut renaming).expect("every variable may occur"))
    }

    pub fn declare(
        &mut self,
        _: &str,
        ty: Value,
        body: Option<Term>,
    ) -> Result<(Term, Value), Error> {
        self.globals.push(Closed::new(body));
        self.engine.unifier.freeze(self.engine.metas.len());
        Ok((Rc::new(Node::Head(Head::Global(self.globals.len() as u32 - 1))), ty))
    }
}
