//! Knowing data in the text of a program, by its form.

use super::Failure;
use super::graph::{Graph, Object};
use super::reduce::Reducer;
use crate::base::hash::IdMap;
use crate::library::store::{Syntax, TermId};
use crate::library::symbol::Meaning;
use crate::library::variable::Index;

/// The moves in which a function has to show that it builds data.
const TRIAL: u64 = 256;

/// How much of a term is data.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    /// Its constructors, as a tree, from the root down to whatever is not data. It saturates.
    pub(super) constructors: u32,
    /// Whether it binds a variable that stands in the data, as the quotation of an abstraction does.
    pub(super) has_binder: bool,
}

#[derive(Default)]
pub(super) struct Data {
    extents: IdMap<TermId, Extent>,
    /// For a closed function and a number of arguments: whether that builds data.
    builders: IdMap<(TermId, usize), bool>,
}

impl Data {
    pub(super) fn extent(
        &mut self,
        root: TermId,
        reducer: &mut Reducer<'_>,
    ) -> Result<Extent, Failure> {
        let mut todo = vec![root];
        while let Some(&term) = todo.last() {
            let waiting = todo.len();
            if !self.extents.contains_key(&term) {
                let (mut extent, parts) = self.parts(term, reducer)?;
                for part in parts {
                    let Some(inner) = self.extents.get(&part) else {
                        todo.push(part);
                        continue;
                    };
                    extent.constructors = extent.constructors.saturating_add(inner.constructors);
                    extent.has_binder |= inner.has_binder;
                }
                extent.has_binder &= extent.constructors > 0;
                self.extents.extend((todo.len() == waiting).then_some((term, extent)));
            }
            todo.pop_if(|&mut last| last == term);
        }
        Ok(self.extents[&root])
    }

    /// What `term` itself adds to an extent, and its parts that may add more.
    fn parts(
        &mut self,
        term: TermId,
        reducer: &mut Reducer<'_>,
    ) -> Result<(Extent, Vec<TermId>), Failure> {
        let constructor = Extent { constructors: 1, has_binder: false };
        Ok(match reducer.store.syntax(term) {
            Syntax::Lam(body) => match Self::fields(term, reducer) {
                Some(fields) => (constructor, fields),
                None => {
                    let has_binder = reducer.store.node(body).may_mention(Index(0));
                    (Extent { constructors: 0, has_binder }, vec![body])
                }
            },
            Syntax::App(..) => {
                let (head, arguments) = reducer.store.spine(term);
                let is_data = self.builds(head, arguments.len(), reducer)?;
                if is_data { (constructor, arguments) } else { Default::default() }
            }
            Syntax::Centre(_, body) => (Extent::default(), vec![body]),
            _ => (Extent::default(), reducer.definition(term).into_iter().collect()),
        })
    }

    /// The `aⱼ` of `λx₁ … xₙ. xᵢ a₁ … aₖ`, unless they are known to mention a parameter.
    fn fields(term: TermId, reducer: &mut Reducer<'_>) -> Option<Vec<TermId>> {
        reducer.restart(TRIAL);
        let (binders, body) = reducer.selection(term).ok()??;
        let is_field = |&argument: &TermId| {
            let indices = reducer.store.node(argument).loose_indices();
            indices.and_then(|mut indices| indices.next()).is_none_or(|lowest| lowest.0 >= binders)
        };
        Some(reducer.store.spine(body).1).filter(|arguments| arguments.iter().all(is_field))
    }

    /// Whether `head` with `count` arguments is data, whatever those are: a constructor with its
    /// fields, or a function that applies one of its own parameters.
    pub(super) fn builds(
        &mut self,
        head: TermId,
        count: usize,
        reducer: &mut Reducer<'_>,
    ) -> Result<bool, Failure> {
        if let Some(&known) = self.builders.get(&(head, count)) {
            return Ok(known);
        }
        let builds = match reducer.store.node(head).is_closed().then(|| probe(head, count, reducer))
        {
            Some(Err(failure @ Failure::Stopped(_))) => return Err(failure),
            outcome => outcome == Some(Ok(true)),
        };
        self.builders.insert((head, count), builds);
        Ok(builds)
    }
}

fn probe(head: TermId, count: usize, reducer: &mut Reducer<'_>) -> Result<bool, Failure> {
    reducer.restart(TRIAL);
    let function = reducer.close(head, Graph::EMPTY);
    let fields: Vec<_> = (0..count).map(|_| reducer.graph.variable()).collect();
    let mut value = reducer.evaluate(function, &fields)?;
    while let Object::Closure(..) = reducer.graph[value].object {
        let branch = reducer.graph.variable();
        value = reducer.evaluate(value, &[branch])?;
    }
    let head = reducer.spine(value).0;
    Ok(match reducer.graph[head].object {
        Object::Constant(term) => {
            matches!(reducer.meaning(term), Some(Meaning::Constructor { .. }))
        }
        _ => !fields.contains(&head),
    })
}
