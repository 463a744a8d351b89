//! Reading the residual: evaluating under binders all that holds a part of the datum, and taking the
//! rest as it is written.

use super::Failure;
use super::graph::{Graph, HOLDS_DATUM, Id, Node, OPEN, Object, Scope};
use super::names::{Key, Names};
use super::reduce::Reducer;
use super::write::{Form, Part, Residual};
use crate::base::hash::IdMap;
use crate::library::store::{Syntax, TermId};

enum Task {
    /// A node that is mentioned in a scope.
    Visit(Id, Scope),
    /// The same for a node whose parts have been read.
    Application(Id, Scope),
    /// The same for one that has a scope of its own.
    Leave(Id, Scope, Inside),
}

/// The scope of a closure's body, or that in which a thunk is evaluated.
struct Inside {
    scope: Scope,
    key: Option<Key>,
    /// What the reading had depended on, and had shared work with, before it.
    outside: [Scope; 2],
}

struct Reading<'r, 'a> {
    reducer: &'r mut Reducer<'a>,
    residual: Residual,
    todo: Vec<Task>,
    done: Vec<Part>,
    parts: IdMap<Id, Part>,
    names: Names,
    /// What closures and thunks have come to, if any that is built alike would come to the same.
    known: IdMap<Key, Form>,
    /// The outermost scope whose work or functions have been mentioned.
    sharing: Scope,
    origins: &'r mut IdMap<TermId, TermId>,
}

impl Reducer<'_> {
    /// The term for `root`, if that has no more than `most` parts. `origins` gets the
    /// abstraction that each of its new ones comes from.
    pub(super) fn residual(
        &mut self,
        root: Id,
        most: usize,
        origins: &mut IdMap<TermId, TermId>,
    ) -> Result<TermId, Failure> {
        let (residual, outer) =
            (Residual::new(Scope(self.scopes)), (self.graph.scope, self.outermost));
        let (todo, (done, parts, names, known, sharing)) =
            (vec![Task::Visit(root, Scope(0))], Default::default());
        let mut reading =
            Reading { reducer: self, residual, todo, done, parts, names, known, sharing, origins };
        let outcome = reading.read(most);
        (self.graph.scope, self.outermost) = outer;
        outcome
    }
}

impl Reading<'_, '_> {
    fn read(&mut self, most: usize) -> Result<TermId, Failure> {
        while let Some(task) = self.todo.pop() {
            self.reducer.spend(2)?;
            if self.residual.len() + self.todo.len() > most {
                return Err(Failure::Grows);
            }
            match task {
                Task::Visit(id, from) => self.visit(id, from)?,
                Task::Application(id, from) => {
                    let (argument, function) = (self.pop(), self.pop());
                    self.finish(id, Form::Application(function, argument), from);
                }
                Task::Leave(id, from, inside) => self.leave(id, from, inside)?,
            }
        }
        let root = self.pop();
        self.residual.write_all(root, self.reducer, self.origins)
    }

    fn pop(&mut self) -> Part {
        self.done.pop().expect("a part has been read")
    }

    /// Whether `node`, whose code is `term`, is evaluated or else stays as it is written.
    fn is_reduced(&self, node: &Node, term: TermId) -> bool {
        let written = self.reducer.store.node(term);
        match self.reducer.fusion {
            Some(_) => !written.is_closed() || !written.is_normal(),
            None => !written.is_closed() && node.flags & HOLDS_DATUM != 0,
        }
    }

    fn visit(&mut self, mut id: Id, from: Scope) -> Result<(), Failure> {
        let mut node = self.reducer.graph[id];
        self.reducer.depend_on(&node);
        if let Object::Thunk(term, environment) = node.object {
            let (is_reduced, is_new) =
                (self.is_reduced(&node, term), node.value == Graph::UNEVALUATED);
            if is_reduced && is_new && self.reducer.fusion.is_none() {
                return self.enter(id, (term, environment), from);
            }
            // An open thunk that has a value may have shared its work already.
            if is_reduced || node.flags & OPEN != 0 && !is_new {
                id = self.reducer.evaluate(id, &[])?;
                node = self.reducer.graph[id];
            }
        }
        if let Some(&part) = self.parts.get(&id) {
            self.mention(part, node.scope, from);
            return Ok(());
        }
        match node.object {
            Object::Variable => self.finish(id, Form::Variable, from),
            Object::Free(index) => self.finish(id, Form::Free(index), from),
            Object::Constant(term) => self.finish(id, Form::Value(term), from),
            Object::Stuck(function, argument) => {
                self.reducer.leave_call(argument)?;
                self.take_apart(id, [function, argument], from)
            }
            Object::Closure(term, _)
                if self.reducer.store.node(term).is_closed() && !self.is_reduced(&node, term) =>
            {
                self.finish(id, Form::Value(term), from)
            }
            Object::Closure(..) => {
                let code = self.reducer.note_call(id)?;
                self.enter(id, code, from)?
            }
            Object::Thunk(term, environment) => {
                self.reducer.graph.scope = node.scope;
                match self.reducer.store.syntax(term) {
                    Syntax::Symbol(_) => self.finish(id, Form::Value(term), from),
                    _ if self.reducer.store.node(term).is_closed() => {
                        self.finish(id, Form::Work(term), from)
                    }
                    Syntax::App(function, argument) => {
                        let parts =
                            [function, argument].map(|part| self.reducer.close(part, environment));
                        // Whatever needs its value from now on gets the same application.
                        if node.flags & OPEN != 0 {
                            let application = self.reducer.graph.stuck(parts[0], parts[1], 0);
                            (self.reducer.graph[id].value, id) = (application, application);
                        }
                        self.take_apart(id, parts, from);
                    }
                    _ => self.todo.push(Task::Visit(self.reducer.evaluate(id, &[])?, from)),
                }
            }
            Object::Cell(..) => unreachable!("an environment is no value"),
        }
        Ok(())
    }

    fn take_apart(&mut self, id: Id, [function, argument]: [Id; 2], from: Scope) {
        let scope = self.reducer.graph[id].scope;
        let tasks = [
            Task::Application(id, from),
            Task::Visit(argument, scope),
            Task::Visit(function, scope),
        ];
        self.todo.extend(tasks);
    }

    /// Goes into a new scope for the closure or the thunk `id`, which has this code.
    fn enter(
        &mut self,
        id: Id,
        (term, mut environment): (TermId, Id),
        from: Scope,
    ) -> Result<(), Failure> {
        let key = self.names.key(term, environment, self.reducer)?;
        let closed = key.as_ref().and_then(|key| self.known.get(&key.without_open()));
        if let Some(&form) = closed.or_else(|| self.known.get(key.as_ref()?)) {
            // What that has looked at is not known any more.
            if closed.is_none() {
                self.reducer.outermost = Scope::default();
            }
            self.finish_inside(id, form, from);
            return Ok(());
        }
        self.reducer.scopes += 1;
        let (scope, reducer) = (Scope(self.reducer.scopes), &mut *self.reducer);
        let outside = [&mut reducer.outermost, &mut self.sharing]
            .map(|outer| std::mem::replace(outer, scope));
        reducer.graph.scope = scope;
        let body = if let Syntax::Lam(body) = reducer.store.syntax(term) {
            let variable = reducer.graph.variable();
            environment = reducer.graph.bind(variable, environment);
            reducer.close(body, environment)
        } else {
            // It is a copy that is evaluated, so that nothing outside can lead into the scope.
            let copy = reducer.close(term, environment);
            reducer.evaluate(copy, &[])?
        };
        self.todo.extend([
            Task::Leave(id, from, Inside { scope, key, outside }),
            Task::Visit(body, scope),
        ]);
        Ok(())
    }

    /// A subterm that the datum shares is specialized once. If it has shared no work with the outside,
    /// a copy does for any node that is built alike. If it has not even looked at a variable from there,
    /// it is a closed term, and those variables make no difference.
    fn leave(
        &mut self,
        id: Id,
        from: Scope,
        Inside { scope, key, outside }: Inside,
    ) -> Result<(), Failure> {
        let (node, body) = (self.reducer.graph[id], self.pop());
        let mut form = match node.object {
            Object::Closure(origin, _) => {
                Form::Abstraction { scope, body, origin, centre: node.centre }
            }
            _ => self.residual.block(scope, body),
        };
        if self.reducer.outermost == scope {
            let term = self.residual.write_closed(form, self.reducer, self.origins)?;
            let is_work = matches!(self.reducer.store.syntax(term), Syntax::App(..));
            form = if is_work { Form::Work(term) } else { Form::Value(term) };
            self.known.extend(key.map(|key| (key.without_open(), form)));
        } else if self.sharing == scope {
            self.known.extend(key.map(|key| (key, form)));
        }
        self.reducer.outermost = self.reducer.outermost.min(outside[0]);
        self.sharing = self.sharing.min(outside[1]);
        self.finish_inside(id, form, from);
        Ok(())
    }

    /// Whatever needs the value of a thunk from now on finds it unknown, and mentions the same part.
    fn finish_inside(&mut self, mut id: Id, form: Form, from: Scope) {
        let (node, graph) = (self.reducer.graph[id], &mut self.reducer.graph);
        if let Object::Thunk(..) = node.object {
            graph.scope = node.scope;
            graph[id].value = graph.add(Object::Variable, node.flags & OPEN, node.centre);
            id = graph[id].value;
        }
        self.finish(id, form, from);
    }

    fn finish(&mut self, id: Id, form: Form, from: Scope) {
        let scope = self.reducer.graph[id].scope;
        let part = self.residual.add(form, scope);
        self.parts.insert(id, part);
        self.mention(part, scope, from);
    }

    /// `part`, which was made in `scope`, is mentioned in the scope `from`.
    fn mention(&mut self, part: Part, scope: Scope, from: Scope) {
        let form = self.residual.mention(part, from);
        if !matches!(form, Form::Value(_)) {
            self.reducer.outermost = self.reducer.outermost.min(scope);
        }
        if !matches!(form, Form::Value(_) | Form::Variable | Form::Free(_) | Form::Alias(_)) {
            self.sharing = self.sharing.min(scope);
        }
        self.done.push(part);
    }
}
