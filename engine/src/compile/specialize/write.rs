//! From the graph of a residual to a term, with no work lost or repeated.
//!
//! A part that is mentioned twice, or that is work and is mentioned under a binder, is bound by a redex
//! in the scope that made it. All else stands where it is mentioned.

use super::Failure;
use super::graph::{NO_CENTRE, Scope};
use super::reduce::Reducer;
use crate::base::hash::IdMap;
use crate::library::store::TermId;
use crate::library::variable::Index;

/// The tasks for which the store gets room at a time. Each makes at most two nodes.
const BATCH: usize = 1024;

#[derive(Clone, Copy)]
pub(super) struct Part(u32);

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// Closed terms, without work and with it.
    Value(TermId),
    Work(TermId),
    /// That of the part's scope.
    Variable,
    /// A variable that is loose in the residual.
    Free(u32),
    /// Another name for such a variable.
    Alias(Part),
    Application(Part, Part),
    /// A body, inside what its scope binds.
    Block(Scope, Part),
    Abstraction {
        scope: Scope,
        body: Part,
        origin: TermId,
        centre: u32,
    },
}

struct Entry {
    form: Form,
    /// The position of its scope.
    scope: usize,
    is_mentioned: bool,
    is_bound: bool,
    /// The de Bruijn level at which it is bound.
    level: u32,
}

#[derive(Default)]
struct Binders {
    /// That of the scope's variable.
    level: u32,
    bound: Vec<Part>,
    /// The term that its block was last written as, and the innermost binder around that.
    written: Option<(TermId, u64)>,
}

enum Task {
    Mention(Part),
    Define(Form),
    Bind(Part),
    Application,
    /// With the centre outside it.
    Abstraction {
        origin: TermId,
        centre: u32,
    },
    /// The end of a block, with the position of its scope.
    Written(usize),
    /// A redex, whose body lies on its argument.
    Let,
}

pub(super) struct Residual {
    /// Each comes after its own parts.
    entries: Vec<Entry>,
    /// The scopes up to this one are all the outermost.
    outermost: Scope,
    scopes: Vec<Binders>,
    todo: Vec<Task>,
    /// A number for each binder around the place that is being written, and the last number.
    binders: Vec<u64>,
    entered: u64,
}

impl Residual {
    pub(super) fn new(outermost: Scope) -> Self {
        Residual {
            entries: Vec::new(),
            outermost,
            scopes: Vec::new(),
            todo: Vec::new(),
            binders: Vec::new(),
            entered: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    fn position(&mut self, scope: Scope) -> usize {
        let position = scope.0.saturating_sub(self.outermost.0) as usize;
        self.scopes.resize_with(self.scopes.len().max(position + 1), Binders::default);
        position
    }

    pub(super) fn add(&mut self, form: Form, scope: Scope) -> Part {
        let scope = self.position(scope);
        self.entries.push(Entry { form, scope, is_mentioned: false, is_bound: false, level: 0 });
        Part(self.entries.len() as u32 - 1)
    }

    /// Notes that `part` is mentioned in the scope `from`. Gives its form.
    pub(super) fn mention(&mut self, part: Part, from: Scope) -> Form {
        let (from, entry) = (self.position(from), &mut self.entries[part.0 as usize]);
        let is_repeated = std::mem::replace(&mut entry.is_mentioned, true);
        let needs_name = match entry.form {
            Form::Value(_) | Form::Variable | Form::Free(_) | Form::Alias(_) => false,
            Form::Abstraction { .. } => is_repeated,
            Form::Work(_) | Form::Application(..) | Form::Block(..) => {
                is_repeated || from != entry.scope
            }
        };
        if needs_name && !std::mem::replace(&mut entry.is_bound, true) {
            self.scopes[entry.scope].bound.push(part);
        }
        entry.form
    }

    /// The form of a thunk that has come to `body`, in a `scope` of its own.
    pub(super) fn block(&self, scope: Scope, body: Part) -> Form {
        match self.entries[body.0 as usize].form {
            Form::Variable | Form::Free(_) => Form::Alias(body),
            form @ (Form::Value(_) | Form::Alias(_)) => form,
            _ => Form::Block(scope, body),
        }
    }

    /// The term for the whole residual, whose body is `root`.
    pub(super) fn write_all(
        &mut self,
        root: Part,
        reducer: &mut Reducer<'_>,
        origins: &mut IdMap<TermId, TermId>,
    ) -> Result<TermId, Failure> {
        self.enter(self.outermost, root);
        self.write(reducer, origins)
    }

    /// The term for `form`, which needs no scope but its own.
    pub(super) fn write_closed(
        &mut self,
        form: Form,
        reducer: &mut Reducer<'_>,
        origins: &mut IdMap<TermId, TermId>,
    ) -> Result<TermId, Failure> {
        self.todo.push(Task::Define(form));
        self.write(reducer, origins)
    }

    /// Adds the tasks for `body`, inside what `scope` binds.
    fn enter(&mut self, scope: Scope, body: Part) {
        let position = self.position(scope);
        let bound = &mut self.scopes[position].bound;
        bound.sort_unstable_by_key(|part| part.0);
        self.todo.extend(bound.iter().map(|_| Task::Let).chain([Task::Mention(body)]));
        for &part in bound.iter().rev() {
            self.todo.extend([Task::Bind(part), Task::Define(self.entries[part.0 as usize].form)]);
        }
    }

    /// Gives the level of the new binder.
    fn go_under(&mut self) -> u32 {
        self.entered += 1;
        self.binders.push(self.entered);
        self.binders.len() as u32 - 1
    }

    fn innermost(&self) -> u64 {
        self.binders.last().copied().unwrap_or(0)
    }

    fn write(
        &mut self,
        reducer: &mut Reducer<'_>,
        origins: &mut IdMap<TermId, TermId>,
    ) -> Result<TermId, Failure> {
        let (mut done, mut centre) = (Vec::new(), NO_CENTRE);
        for count in 0.. {
            let Some(task) = self.todo.pop() else { break };
            reducer.spend(1)?;
            let store = &mut *reducer.store;
            if count % BATCH == 0 {
                store.reserve(2 * BATCH, 2 * BATCH)?;
            }
            let depth = self.binders.len() as u32;
            let mut pop = || done.pop().expect("a term has been written");
            let term = match task {
                Task::Mention(part) => match self.entries[part.0 as usize] {
                    Entry { is_bound: true, level, .. } => store.var(Index(depth - 1 - level)),
                    Entry { form: Form::Variable, scope, .. } => {
                        store.var(Index(depth - 1 - self.scopes[scope].level))
                    }
                    Entry { form, .. } => {
                        self.todo.push(Task::Define(form));
                        continue;
                    }
                },
                Task::Define(Form::Value(term) | Form::Work(term)) => term,
                Task::Define(Form::Application(function, argument)) => {
                    self.todo.extend([
                        Task::Application,
                        Task::Mention(argument),
                        Task::Mention(function),
                    ]);
                    continue;
                }
                Task::Define(Form::Abstraction { scope, body, origin, centre: own }) => {
                    let position = self.position(scope);
                    self.scopes[position].level = self.go_under();
                    self.todo.push(Task::Abstraction { origin, centre });
                    centre = if own == NO_CENTRE { centre } else { own };
                    self.enter(scope, body);
                    continue;
                }
                Task::Define(Form::Alias(part)) => {
                    self.todo.push(Task::Mention(part));
                    continue;
                }
                Task::Define(Form::Block(scope, body)) => {
                    let position = self.position(scope);
                    match self.scopes[position].written {
                        Some((term, under)) if under == self.innermost() => term,
                        _ => {
                            self.todo.push(Task::Written(position));
                            self.enter(scope, body);
                            continue;
                        }
                    }
                }
                Task::Written(position) => {
                    let term = pop();
                    self.scopes[position].written = Some((term, self.innermost()));
                    term
                }
                Task::Define(Form::Free(index)) => store.var(Index(depth + index)),
                Task::Define(Form::Variable) => unreachable!("a variable is never bound again"),
                Task::Bind(part) => {
                    self.entries[part.0 as usize].level = self.go_under();
                    continue;
                }
                Task::Application => {
                    let argument = pop();
                    store.app(pop(), argument)
                }
                Task::Abstraction { origin, centre: outer } => {
                    let (term, own) = (store.lam(pop()), std::mem::replace(&mut centre, outer));
                    origins.entry(term).or_insert(origin);
                    self.binders.pop();
                    if own == outer { term } else { store.centre(own, term) }
                }
                Task::Let => {
                    let function = store.lam(pop());
                    self.binders.pop();
                    store.app(function, pop())
                }
            };
            done.push(term);
        }
        Ok(done[0])
    }
}
