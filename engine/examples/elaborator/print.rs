//! Values and faults, in the user's own names.

use lamnorm_engine::value::{Quote, Value};
use lamnorm_engine::{Error, SymbolKind, Term, View};

use super::elaborate::{Elaborator, Fault};
use super::kernel::Kernel;
use super::syntax::Former;

/// A term is cut short after this many parts, since its tree may be far larger than its graph.
const MAX_PARTS: u32 = 500;

/// How tightly a form binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Binder,
    Application,
    Atom,
}

impl Elaborator<'_> {
    pub fn show(&mut self, value: Value, how: Quote) -> Result<String, Error> {
        let term = self.kernel.engine.quote(value, self.env, how)?;
        let scope = self.locals.iter().map(|it| self.names[it.name.0 as usize].into()).collect();
        let mut printer = Printer { kernel: &self.kernel, scope, metas: Vec::new(), parts: 0 };
        Ok(printer.print(term, Tightness::Binder))
    }

    pub fn explain(&mut self, fault: Fault) -> Result<String, Error> {
        Ok(match fault {
            Fault::Unknown(name) => format!("`{}` is not declared", self.names[name.0 as usize]),
            Fault::Twice(name) => format!("`{}` is declared twice", self.names[name.0 as usize]),
            Fault::Mismatch(found, wanted) => {
                let [found, wanted] = [found, wanted].map(|ty| self.show(ty, Quote::Folded));
                format!("a term has the type `{}`, not `{}`", found?, wanted?)
            }
            Fault::Unsolved => "the holes and implicit arguments cannot all be found".into(),
            Fault::Stopped(error) => error.to_string(),
        })
    }
}

struct Printer<'a> {
    kernel: &'a Kernel,
    /// The names of the variables, by level.
    scope: Vec<String>,
    /// Those that have been printed, by their numbers.
    metas: Vec<Term>,
    parts: u32,
}

impl Printer<'_> {
    fn print(&mut self, term: Term, least: Tightness) -> String {
        self.parts += 1;
        let (text, tightness) =
            if self.parts > MAX_PARTS { ("…".into(), Tightness::Atom) } else { self.form(term) };
        if tightness < least { format!("({text})") } else { text }
    }

    fn form(&mut self, term: Term) -> (String, Tightness) {
        use Tightness::{Application, Atom, Binder};
        let Kernel { engine, theory, .. } = self.kernel;
        let [.., pair, first, second] = theory.constants;
        if let Some(product) = engine.as_product(term) {
            let (former, is_named) =
                (theory.former(product.former), engine.binder(product.codomain).name.is_some());
            let domain = self.print(product.domain, if is_named { Binder } else { Application });
            let (name, body) = self.under(product.codomain);
            let text = match former {
                Former::Implicit => format!("{{{name} : {domain}}} -> {body}"),
                Former::Explicit if is_named || body.contains(&name) => {
                    format!("({name} : {domain}) -> {body}")
                }
                Former::Explicit => format!("{domain} -> {body}"),
                Former::Sum if is_named || body.contains(&name) => {
                    format!("({name} : {domain}) * {body}")
                }
                Former::Sum => format!("{domain} * {body}"),
            };
            return (text, Binder);
        }
        match engine.view(term) {
            View::Var(index) => (self.scope[self.scope.len() - 1 - index as usize].clone(), Atom),
            View::Lam(_) => {
                let (name, body) = self.under(term);
                (format!("\\{name}. {body}"), Binder)
            }
            View::App(field, whole) if field == first || field == second => {
                (self.print(whole, Atom) + &self.print(field, Atom), Atom)
            }
            View::App(function, last) => match engine.view(function) {
                View::App(head, left) if head == pair => {
                    (format!("({}, {})", self.print(left, Binder), self.print(last, Binder)), Atom)
                }
                _ => (
                    format!("{} {}", self.print(function, Application), self.print(last, Atom)),
                    Application,
                ),
            },
            View::Symbol(SymbolKind::Meta) => {
                self.metas.extend((!self.metas.contains(&term)).then_some(term));
                (format!("?{}", self.metas.iter().take_while(|&&meta| meta != term).count()), Atom)
            }
            _ => (engine.name(term).unwrap_or_default().into(), Atom),
        }
    }

    /// A name for the variable of `abstraction` that hides no other, and its body.
    fn under(&mut self, abstraction: Term) -> (String, String) {
        let engine = &self.kernel.engine;
        let View::Lam(body) = engine.view(abstraction) else {
            unreachable!("it is an abstraction")
        };
        let written = engine.binder(abstraction).name.and_then(|name| engine.name(name));
        let mut name = written.filter(|&name| name != "_").unwrap_or("x_").to_owned();
        while self.scope.contains(&name) {
            name.push('\'');
        }
        self.scope.push(name);
        let body = self.print(body, Tightness::Binder);
        (self.scope.pop().unwrap_or_default(), body)
    }
}
