//! The styles that nest with brackets: `named`, `let`, `latex` and `debruijn`.

use std::io::{self, Write};

use lamnorm_engine::{Engine, Term, reference::Branch};

use super::{
    Look, Output,
    graph::{Graph, Node, bare, leaf_text, node},
    kept::Kept,
    names::{Named, Names},
    notation::Notation,
    scopes::Site,
    sharing::Sharing,
};

pub(super) fn write_named(
    engine: &Engine,
    term: Term,
    notation: &Notation,
    look: &Look,
    out: &mut Output,
) -> io::Result<()> {
    let (names, sharing) = (Names::avoiding(engine, &engine.subterms(term)), Sharing::default());
    let kept = look.names.and_then(|written| Kept::new(engine, term, written));
    Writer { names: Some(&names), kept, notation, ..Writer::new(engine, &sharing, look, out) }
        .write(term)
}

/// A shared subterm stands for many places, so it has no mark and no one set of written names.
pub(super) fn write_let(
    engine: &Engine,
    term: Term,
    notation: &Notation,
    look: &Look,
    out: &mut Output,
) -> io::Result<()> {
    let graph = Graph::new(engine, term);
    let names = Names::avoiding(engine, &graph.terms);
    let sharing = Sharing::new(engine, term, graph);
    Writer { names: Some(&names), path: None, notation, ..Writer::new(engine, &sharing, look, out) }
        .write(term)
}

pub(super) fn write_de_bruijn(
    engine: &Engine,
    term: Term,
    first_index: u64,
    look: &Look,
    out: &mut Output,
) -> io::Result<()> {
    Writer { first_index, ..Writer::new(engine, &Sharing::default(), look, out) }.write(term)
}

/// Where a term stands, which decides its brackets.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Whole,
    Function,
    Argument,
    /// An abstraction that shares the `λ` of the one around it.
    Continued,
}

enum Task {
    /// A term under this many binders, by its name if it has one.
    Term(Term, u32, Role),
    /// The same, on the way to the mark.
    Leading(Term, u32, Role),
    /// A term in full, as the right-hand side of its definition.
    Value(Term, u32),
    /// The rest of a `let`, from the definition at this position.
    Let(Site, u32),
    /// Closing brackets. They are counted, so a long numeral takes no stack.
    Close(u32),
    EndOfMark,
}

struct Writer<'a, 'o> {
    engine: &'a Engine,
    /// Absent for de Bruijn notation.
    names: Option<&'a Names>,
    kept: Option<Kept<'a>>,
    notation: &'a Notation,
    first_index: u64,
    sharing: &'a Sharing,
    look: &'a Look<'a>,
    /// What is left of the way to the mark.
    path: Option<&'a [Branch]>,
    out: &'a mut Output<'o>,
    tasks: Vec<Task>,
}

impl<'a, 'o> Writer<'a, 'o> {
    fn new(
        engine: &'a Engine,
        sharing: &'a Sharing,
        look: &'a Look,
        out: &'a mut Output<'o>,
    ) -> Self {
        let (names, kept, path) = (None, None, look.path);
        let (notation, tasks) = (&Notation::LAM, Vec::new());
        Self { engine, names, kept, notation, first_index: 1, sharing, look, path, out, tasks }
    }

    fn write(mut self, term: Term) -> io::Result<()> {
        let term = bare(self.engine, term);
        self.schedule(self.path.is_some(), term, 0, Role::Whole);
        self.schedule_let(Site::around(term));
        self.schedule_let(Site::Global);
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Term(term, depth, role) | Task::Leading(term, depth, role) => {
                    if role == Role::Argument {
                        self.space()?;
                    }
                    let turn = if matches!(task, Task::Leading(..)) { self.turn()? } else { None };
                    match self.sharing.find(term).zip(self.names) {
                        Some((number, names)) => self.mention(number, names, depth, role)?,
                        None => self.term(term, depth, role, turn)?,
                    }
                }
                Task::Value(term, depth) => self.term(term, depth, Role::Whole, None)?,
                Task::Let(site, position) => self.continue_let(site, position)?,
                Task::Close(count) => (0..count).try_for_each(|_| self.text(")"))?,
                Task::EndOfMark => self.text(self.look.marks[1])?,
            }
        }
        Ok(())
    }

    fn schedule(&mut self, leading: bool, term: Term, depth: u32, role: Role) {
        self.tasks.push(if leading { Task::Leading } else { Task::Term }(term, depth, role));
    }

    /// The next turn on the way to the mark, or else the start of the mark.
    fn turn(&mut self) -> io::Result<Option<Branch>> {
        let turn = self.path.as_mut().and_then(|path| path.split_off_first()).copied();
        if turn.is_none() {
            self.tasks.push(Task::EndOfMark);
            self.text(self.look.marks[0])?;
        }
        Ok(turn)
    }

    fn term(&mut self, term: Term, depth: u32, role: Role, turn: Option<Branch>) -> io::Result<()> {
        match (node(self.engine, term), self.names) {
            (Node::Var(index), Some(names)) => {
                match self.kept.as_mut().and_then(|kept| kept.variable(index, depth)) {
                    Some(name) => self.notation.written(name, self.out),
                    None => self.name(names, Named::Variable(index, depth)),
                }
            }
            (Node::Var(index), None) => write!(self.out, "{}", u64::from(index) + self.first_index),
            (Node::Leaf, _) => {
                let mut text = leaf_text(self.engine, term);
                if self.look.integers && self.engine.name(term).is_none() {
                    text = crate::integer::spell(&text).into();
                }
                self.kept.iter_mut().for_each(|kept| kept.leaf(&text));
                match &*text {
                    // At the start of a line, the bare word would read as a keyword.
                    "import" if role == Role::Function && !self.notation.is_latex => {
                        self.text("(import)")
                    }
                    text => self.notation.written(text, self.out),
                }
            }
            (Node::App(function, argument), _) => {
                self.bracket_if(role == Role::Argument)?;
                self.schedule(turn == Some(Branch::Argument), argument, depth, Role::Argument);
                self.schedule(turn == Some(Branch::Function), function, depth, Role::Function);
                Ok(())
            }
            (Node::Lam(body), names) => {
                self.bracket_if(matches!(role, Role::Function | Role::Argument))?;
                let leading = turn == Some(Branch::Body);
                let body_is_marked = leading && self.path.is_some_and(<[_]>::is_empty);
                let binder_follows = !self.sharing.lets.contains_key(&Site::inside(term))
                    && matches!(node(self.engine, body), Node::Lam(_))
                    && self.sharing.find(body).is_none()
                    && !body_is_marked;
                let inner = if binder_follows { Role::Continued } else { Role::Whole };
                self.schedule(leading, body, depth + 1, inner);
                self.schedule_let(Site::inside(term));
                let Some(names) = names else {
                    return self.text("\\");
                };
                self.open_binder(role == Role::Continued)?;
                match &mut self.kept {
                    Some(kept) => self.notation.written(kept.bind(term, depth, names), self.out)?,
                    None => self.name(names, Named::Binder(depth))?,
                }
                self.close_binder(binder_follows)
            }
        }
    }

    fn open_binder(&mut self, follows_binder: bool) -> io::Result<()> {
        let signs = if follows_binder { self.notation.between } else { self.notation.lambda };
        self.text(signs[usize::from(self.look.compact)])
    }

    fn close_binder(&mut self, binder_follows: bool) -> io::Result<()> {
        if binder_follows { Ok(()) } else { self.text(self.notation.dot) }
    }

    fn mention(&mut self, number: usize, names: &Names, depth: u32, role: Role) -> io::Result<()> {
        let definition = &self.sharing.definitions[number];
        self.bracket_if(role == Role::Argument && !definition.parameters.is_empty())?;
        self.name(names, Named::Definition(number))?;
        for &index in &definition.parameters {
            self.space()?;
            self.name(names, Named::Variable(index, depth))?;
        }
        Ok(())
    }

    fn schedule_let(&mut self, site: Site) {
        let has_let = self.sharing.lets.contains_key(&site);
        self.tasks.extend(has_let.then_some(Task::Let(site, 0)));
    }

    /// Indentation does not grow with nesting, which would make the text quadratic.
    fn continue_let(&mut self, site: Site, position: u32) -> io::Result<()> {
        let [first, later, body] = self.notation.lets[usize::from(site == Site::Global)];
        let next = self.sharing.lets[&site].get(position as usize).copied();
        let Some((number, names)) = next.zip(self.names) else {
            return self.text(body);
        };
        let definition = &self.sharing.definitions[number];
        self.text(if position == 0 { first } else { later })?;
        self.name(names, Named::Definition(number))?;
        self.text(" = ")?;
        for (count, &index) in (1..).zip(&definition.parameters) {
            let level = definition.levels.end - 1 - index;
            self.open_binder(count > 1)?;
            self.name(names, Named::Binder(level))?;
            self.close_binder(count < definition.parameters.len())?;
        }
        self.tasks.push(Task::Let(site, position + 1));
        self.tasks.push(Task::Value(definition.term, definition.levels.end));
        self.schedule_let(Site::around(definition.term));
        Ok(())
    }

    fn bracket_if(&mut self, needed: bool) -> io::Result<()> {
        if !needed {
            return Ok(());
        }
        match self.tasks.last_mut() {
            Some(Task::Close(count)) => *count += 1,
            _ => self.tasks.push(Task::Close(1)),
        }
        self.text("(")
    }

    fn name(&mut self, names: &Names, named: Named) -> io::Result<()> {
        self.notation.generated(names, named, self.out)
    }

    /// The most frequent write. As a literal, the space is copied without a call.
    fn space(&mut self) -> io::Result<()> {
        if self.notation.is_latex { self.text(r"\;") } else { self.text(" ") }
    }

    fn text(&mut self, text: &str) -> io::Result<()> {
        self.out.write_all(text.as_bytes())
    }
}
