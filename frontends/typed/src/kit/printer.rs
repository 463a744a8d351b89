//! Terms of the engine as text in a calculus's own syntax.

use std::collections::{HashMap, HashSet};

use lamnorm_engine::{Engine, Term, View};

use super::notation::is_capital;
use super::{Calculus, Error, Kit, MAX_NODES, Notation, Note, Result, Symbol};
use crate::Cause;

/// The most that a message shows of one term, in bytes.
const MAX_EXCERPT: usize = 600;

/// From so many on, a message shows `f (f (… x))` as `f^n x`.
const POWER: usize = 4;

/// Levels above those of all infix operators.
const APPLICATION: u16 = 256;
const ATOM: u16 = 257;

/// What a part of a term needs in order to print as it does in the whole.
#[derive(Clone, Default)]
pub(super) struct Context {
    /// Names for symbols in place of their own, and what each stands for.
    aliases: HashMap<Term, (String, String)>,
    /// The names of the symbols that stand for bound variables.
    stand_ins: HashMap<Term, String>,
    /// The names of the symbols in the whole message, which no variable may have.
    reserved: HashSet<String>,
    /// The binders around the part, outermost first: the former and the abstraction, where known.
    pub binders: Vec<(Option<Term>, Option<Term>)>,
    /// Whether the message shows the abstractions of `binders`.
    pub shows_binders: bool,
}

impl Context {
    /// The context under only the first `count` binders.
    pub fn under(&self, count: usize) -> Context {
        Context { binders: self.binders[..count].to_vec(), ..self.clone() }
    }

    pub fn has_namesakes(&self) -> bool {
        !self.aliases.is_empty()
    }
}

/// Who reads a text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reader {
    /// A pipe or a translation, whose text must stay as the releases print it.
    Program,
    Person,
    /// A person who reads an error message, in which a long term is cut short.
    Message,
}

impl<C: Calculus> Kit<'_, C> {
    /// `term` as it stands, with the names of the locals in scope.
    pub fn print(&self, term: Term) -> Result<String> {
        self.require_printable(term)?;
        Ok(self.printer(term, &Context::default(), Reader::Program).run(term).text)
    }

    /// Like [`Kit::print`], with each symbol and variable called as the program calls it.
    pub(super) fn print_named(&self, term: Term) -> Result<String> {
        self.require_printable(term)?;
        Ok(self.printer(term, &self.context_of(&[term]), Reader::Person).run(term).text)
    }

    pub fn require_printable(&self, term: Term) -> Result<()> {
        if self.engine.size(term).tree_nodes.is_none_or(|nodes| nodes > MAX_NODES) {
            return Err(self.unprintable());
        }
        Ok(())
    }

    pub fn unprintable(&self) -> Error {
        let message = format!("this term has more nodes than the {MAX_NODES} that are printed");
        let help = "compare it with `assert`, or print its shared graph with `lamnorm norm`";
        Error::new(Cause::TooLarge, self.here, message).note("help", help)
    }

    /// The error for `what`, which would have to be built as a tree.
    pub fn oversized(&self, what: &str) -> Error {
        let message = format!("written out, {what} has more than {MAX_NODES} nodes");
        Error::new(Cause::TooLarge, self.here, message)
    }

    /// `term`, cut short to fit a message.
    pub(super) fn excerpt(&self, term: Term, context: &Context) -> Note {
        self.printer(term, context, Reader::Message).run(term)
    }

    /// The context for a message that shows `terms`. Declarations that share a name are numbered.
    pub(super) fn context_of(&self, terms: &[Term]) -> Context {
        let mut by_name: HashMap<&str, Vec<_>> = HashMap::new();
        let mut context = Context { shows_binders: true, ..Context::default() };
        for symbol in terms.iter().flat_map(|&term| self.engine.subterms(term)) {
            if let Some(name) = self.notation.name(self.engine, symbol) {
                if let Some(&binder) = self.notation.stand_ins.get(&symbol) {
                    let own = self.notation.variable(self.engine, binder, &name[1..]);
                    context.stand_ins.insert(symbol, format!("?{own}"));
                }
                let group = by_name.entry(name).or_default();
                let declared = self.notation.place(symbol).map(|span| (symbol, span));
                group.extend(declared.filter(|declared| !group.contains(declared)));
            }
        }
        for (name, group) in by_name {
            context.reserved.insert(name.into());
            for (&(symbol, span), number) in group.iter().zip(1..).filter(|_| group.len() > 1) {
                let alias = format!("{name}#{number}");
                let origin = format!("`{alias}` is the `{name}` of {}", self.place(span));
                context.aliases.insert(symbol, (alias, origin));
            }
        }
        context
    }

    fn printer<'k>(&'k self, term: Term, context: &'k Context, reader: Reader) -> Printer<'k> {
        let mut printer = Printer {
            engine: self.engine,
            notation: &self.notation,
            reader,
            context,
            taken: context.reserved.clone(),
            bound: Vec::new(),
            origins: HashMap::new(),
            tasks: Vec::new(),
            note: Note::default(),
        };
        for symbol in self.engine.subterms(term) {
            printer.taken.extend(printer.name(symbol).map(String::from));
            let generated = self.notation.origins.get(&symbol).map(|(what, span)| {
                format!("`{}` is {what} {}", printer.name(symbol).unwrap_or("?"), self.place(*span))
            });
            let alias = context.aliases.get(&symbol).map(|(_, origin)| origin.clone());
            printer.origins.extend(generated.or(alias).map(|origin| (Ok(symbol), origin)));
        }
        // The locals that the program can mention get their names first, and of those the inner
        // ones, so that only shadowed and hidden variables are renamed.
        let locals = self.scope.locals();
        let mut levels: Vec<_> = (0..locals.len()).rev().collect();
        levels.sort_by_key(|&level| locals[level].hidden.is_some() || locals[level].name.is_none());
        printer.bound = vec![String::new(); locals.len()];
        for level in levels {
            let local = &locals[level];
            let own = local.name.as_deref().map(|own| match local.hidden {
                Some(binder) if reader != Reader::Program => {
                    self.notation.variable(self.engine, binder, own)
                }
                _ => own,
            });
            let name = printer.fresh(own, self.notation.letters);
            let what = match &local.name {
                _ if local.hidden.is_some() => {
                    "the variable of a `∀` in the type expected of the term at".into()
                }
                None => "the variable that is written `_` in the term at".into(),
                Some(own) if **own != name => format!("the `{own}` that is bound in the term at"),
                Some(_) => String::new(),
            };
            if !what.is_empty() {
                let origin = format!("`{name}` is {what} {}", self.place(local.place));
                printer.origins.insert(Err(level), origin);
            }
            printer.taken.insert(name.clone());
            printer.bound[level] = name;
        }
        for &(former, lam) in &context.binders {
            let binder = former.and_then(|former| self.notation.binders.get(&former));
            let name = printer.variable(lam, binder.map_or(self.notation.letters, |it| it.1));
            if lam.is_none() || !context.shows_binders {
                let origin = format!("`{name}` is bound further out in both sides");
                printer.origins.insert(Err(printer.bound.len()), origin);
            }
            printer.bind(name);
        }
        printer
    }
}

enum Task {
    /// A term, in brackets if it binds more loosely than the level.
    Term(Term, u16),
    /// What follows a comma in a tuple of this former.
    Rest(Term, Term),
    Text(&'static str),
    Power(usize),
    Bind(String),
    Unbind,
}

struct Printer<'k> {
    engine: &'k Engine,
    notation: &'k Notation,
    reader: Reader,
    context: &'k Context,
    /// The names of symbols and of `bound`, which a new variable must not capture.
    taken: HashSet<String>,
    bound: Vec<String>,
    /// What to say of a symbol, or of the variable at a level of `bound`, if it is printed.
    origins: HashMap<std::result::Result<Term, usize>, String>,
    tasks: Vec<Task>,
    note: Note,
}

impl<'k> Printer<'k> {
    /// The text of `term`, or for a message the start of it.
    fn run(mut self, term: Term) -> Note {
        self.tasks.push(Task::Term(term, 0));
        while let Some(task) = self.tasks.pop() {
            if self.reader == Reader::Message && self.note.text.len() > MAX_EXCERPT {
                self.note.text.push('…');
                break;
            }
            match task {
                Task::Term(term, level) => self.term(term, level),
                Task::Rest(former, rest) => self.members(former, rest),
                Task::Text(text) => self.note.text.push_str(text),
                Task::Power(count) => self.note.text += &format!("^{count} "),
                Task::Bind(name) => self.bind(name),
                Task::Unbind => {
                    self.bound.pop().map(|name| self.taken.remove(&name));
                }
            }
        }
        self.note
    }

    fn name(&self, symbol: Term) -> Option<&'k str> {
        match self.reader {
            Reader::Program => self.engine.name(symbol),
            _ if let Some(name) = self.context.stand_ins.get(&symbol) => Some(name),
            _ => self.notation.name(self.engine, symbol),
        }
    }

    fn bind(&mut self, name: String) {
        self.taken.insert(name.clone());
        self.bound.push(name);
    }

    fn fresh(&self, suggestion: Option<&str>, letters: &str) -> String {
        let stem = suggestion.unwrap_or(&letters[..1]);
        let plain = suggestion
            .map_or_else(|| letters.chars().map(String::from).collect(), |name| vec![name.into()]);
        let numbered = (self.bound.len()..).map(|number| format!("{stem}{number}"));
        plain
            .into_iter()
            .chain(numbered)
            .find(|name| !self.taken.contains(name))
            .unwrap_or_default()
    }

    /// A name for the variable of the abstraction `lam`.
    fn variable(&self, lam: Option<Term>, letters: &str) -> String {
        // `λ. 0` is one term of the store, whether it was written for a type or for a term.
        let suggestion =
            lam.and_then(|lam| self.notation.suggestions.get(&lam)).map(|name| &**name);
        let is_either = self.reader != Reader::Program
            && letters == self.notation.letters
            && lam.is_some_and(|lam| self.makes_type(lam));
        let fits = |name: &str| is_either || is_capital(name) == is_capital(letters);
        let inherited = || {
            let lam = lam.filter(|_| {
                self.reader != Reader::Program && self.note.text.len() <= MAX_EXCERPT
            })?;
            self.notation
                .inherited(self.engine, lam, |name| fits(name) && !self.taken.contains(name))
        };
        self.fresh(suggestion.filter(|name| fits(name)).or_else(inherited), letters)
    }

    /// Whether a quantifier stands under the abstractions of `term`, which is then no term's.
    fn makes_type(&self, mut term: Term) -> bool {
        while let View::Lam(body) = self.engine.view(term) {
            term = body;
        }
        self.is_binder(term)
    }

    fn bracket(&mut self, own: u16, wanted: u16) {
        if own < wanted {
            self.note.text.push('(');
            self.tasks.push(Task::Text(")"));
        }
    }

    fn term(&mut self, term: Term, level: u16) {
        let subject = match self.engine.view(term) {
            View::Var(index) => Err(self.bound.len().wrapping_sub(index as usize + 1)),
            _ => Ok(term),
        };
        self.note.origins.extend(self.origins.remove(&subject));
        match self.engine.view(term) {
            View::Var(index) => match self.bound.iter().rev().nth(index as usize) {
                Some(name) => self.note.text.push_str(name),
                None => self.note.text.push_str(&format!("?{}", index as usize - self.bound.len())),
            },
            View::Lam(body) => self.binder(("λ", self.notation.letters), None, (term, body), level),
            View::App(..) => self.application(term, level),
            View::Int(value) => {
                if value < 0 && self.reader != Reader::Program {
                    self.bracket(APPLICATION, level);
                }
                self.note.text.push_str(&value.to_string());
            }
            View::CostCentre(_, body) => self.tasks.push(Task::Term(body, level)),
            _ if let Some((alias, _)) = self.context.aliases.get(&term) => {
                self.note.text.push_str(alias)
            }
            _ if self.notation.tuples.contains(&term) => self.note.text.push_str("()"),
            _ => self.note.text.push_str(self.name(term).unwrap_or("?")),
        }
    }

    fn binder(
        &mut self,
        (symbol, letters): (Symbol, &str),
        annotation: Option<Term>,
        (lam, body): (Term, Term),
        level: u16,
    ) {
        self.bracket(0, level);
        let name = self.variable(Some(lam), letters);
        self.note.text.push_str(symbol);
        if symbol.ends_with(|c: char| c.is_ascii_alphabetic()) {
            self.note.text.push(' ');
        }
        self.note.text.push_str(&name);
        self.tasks.extend([Task::Unbind, Task::Term(body, 0), Task::Bind(name), Task::Text(". ")]);
        if let Some(annotation) = annotation {
            self.tasks.extend([Task::Term(annotation, 1), Task::Text(":")]);
        }
    }

    fn application(&mut self, term: Term, level: u16) {
        let (head, arguments) = self.engine.spine(term);
        if self.notation.tuples.contains(&head) && arguments.len() == 2 {
            self.bracket(0, ATOM);
            return self.members(head, term);
        }
        if let (Some(&[open, close]), &[inner]) =
            (self.notation.brackets.get(&head), &arguments[..])
        {
            return self.tasks.extend([Task::Text(close), Task::Term(inner, 0), Task::Text(open)]);
        }
        if let (Some(infix), &[left, right]) = (self.notation.infixes.get(&head), &arguments[..]) {
            let own = u16::from(infix.level);
            self.bracket(own, level);
            // A binder reaches to the end, so it needs no brackets where nothing can follow it.
            let right =
                Task::Term(right, if level == 0 && self.is_binder(right) { 0 } else { own });
            let operator = [" ", infix.symbol, " "].map(Task::Text);
            return self
                .tasks
                .extend([right].into_iter().chain(operator).chain([Task::Term(left, own + 1)]));
        }
        if let (Some(&binder), &[ref annotation @ .., lam]) =
            (self.notation.binders.get(&head), &arguments[..])
            && annotation.len() <= 1
            && let View::Lam(body) = self.engine.view(lam)
        {
            return self.binder(binder, annotation.first().copied(), (lam, body), level);
        }
        if self.reader != Reader::Program
            && self.notation.is_binder(head)
            && arguments.len() > 2
            && let View::App(function, argument) = self.engine.view(term)
        {
            // The binder takes two arguments, and is then applied to the others.
            self.bracket(APPLICATION, level);
            let function = Task::Term(function, APPLICATION);
            return self.tasks.extend([Task::Term(argument, ATOM), Task::Text(" "), function]);
        }
        self.bracket(APPLICATION, level);
        if let Some((count, inner)) = self.power(term) {
            self.tasks.extend([Task::Term(inner, ATOM), Task::Power(count)]);
        } else {
            for argument in arguments.into_iter().rev() {
                match self.engine.view(argument) {
                    View::App(former, ty) if Some(former) == self.notation.subscript => {
                        self.tasks.extend([Task::Text("]"), Task::Term(ty, 0), Task::Text("[")]);
                    }
                    _ => self.tasks.extend([Task::Term(argument, ATOM), Task::Text(" ")]),
                }
            }
        }
        self.tasks.push(Task::Term(head, ATOM));
    }

    /// `n` and `x`, if a message shows `term` as `f^n x`.
    fn power(&self, term: Term) -> Option<(usize, Term)> {
        let View::App(function, _) = self.engine.view(term) else { return None };
        if self.reader != Reader::Message || matches!(self.engine.view(function), View::App(..)) {
            return None;
        }
        let (mut count, mut inner) = (0, term);
        while let View::App(next, argument) = self.engine.view(inner)
            && next == function
        {
            (count, inner) = (count + 1, argument);
        }
        (count >= POWER).then_some((count, inner))
    }

    fn members(&mut self, former: Term, tuple: Term) {
        let (head, arguments) = self.engine.spine(tuple);
        match arguments[..] {
            [first, rest] if head == former => self.tasks.extend([
                Task::Rest(former, rest),
                Task::Text(", "),
                Task::Term(first, 0),
            ]),
            _ => self.tasks.push(Task::Term(tuple, 0)),
        }
    }

    fn is_binder(&self, term: Term) -> bool {
        self.notation.is_binder(self.engine.spine(term).0)
    }
}
