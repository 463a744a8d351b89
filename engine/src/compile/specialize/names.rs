//! Telling that two closures or thunks are built alike.

use smallvec::SmallVec;

use super::Failure;
use super::graph::{Graph, Id, OPEN, Object};
use super::reduce::Reducer;
use crate::base::hash::IdMap;
use crate::library::store::TermId;

/// A term, and a name for the value of each of its variables.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key(TermId, SmallVec<[u32; 4]>);

impl Key {
    /// The same, with any value in the place of those that may lead to a variable.
    pub(super) fn without_open(&self) -> Key {
        Key(
            self.0,
            self.1.iter().map(|&name| if name & OPEN_NAME == 0 { name } else { 0 }).collect(),
        )
    }
}

/// Set in the name of a node that may lead to a variable.
const OPEN_NAME: u32 = 1 << 31;

/// A thunk has the name of its code, evaluated or not.
#[derive(Default)]
pub(super) struct Names {
    of_nodes: IdMap<Id, u32>,
    of_keys: IdMap<Key, u32>,
    todo: Vec<Id>,
}

impl Names {
    /// That of `term` in `environment`, unless the term has too many variables.
    pub(super) fn key(
        &mut self,
        term: TermId,
        environment: Id,
        reducer: &mut Reducer<'_>,
    ) -> Result<Option<Key>, Failure> {
        loop {
            let key = self.try_key(term, environment, reducer);
            if self.todo.is_empty() {
                return Ok(key);
            }
            while let Some(&id) = self.todo.last() {
                reducer.spend(2)?;
                let waiting = self.todo.len();
                let key = match reducer.graph[id].object {
                    Object::Thunk(term, environment) | Object::Closure(term, environment) => {
                        self.try_key(term, environment, reducer)
                    }
                    Object::Constant(term) => self.try_key(term, Graph::EMPTY, reducer),
                    _ => None,
                };
                if self.todo.len() == waiting {
                    let name = key.map_or(id.0, |key| *self.of_keys.entry(key).or_insert(id.0));
                    self.of_nodes.entry(id).or_insert(name);
                    self.todo.pop();
                }
            }
        }
    }

    /// The nodes that have no name yet go on `todo`, and the key is then of no use.
    fn try_key(&mut self, term: TermId, environment: Id, reducer: &Reducer<'_>) -> Option<Key> {
        let name = |index: crate::library::variable::Index| {
            let value = reducer.graph.look_up(environment, index.0);
            let (known, is_open) =
                (self.of_nodes.get(&value), reducer.graph[value].flags & OPEN != 0);
            self.todo.extend(known.is_none().then_some(value));
            known.copied().unwrap_or(0) | if is_open { OPEN_NAME } else { 0 }
        };
        Some(Key(term, reducer.store.node(term).loose_indices()?.map(name).collect()))
    }
}
