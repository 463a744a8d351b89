//! Giving objects their [names](super::known), from the leaves up.

use super::View;
use super::key::{Key, Subject, Writer, hash_on};
use super::known::{CODE, Known, Name, PINNED, RENAMING, Task, WAITING};
use super::table::Table;
use crate::Stop;
use crate::base::reserve::reserve;
use crate::heap::{Header, Heap, Kind};

#[derive(Default)]
pub(super) struct Names {
    pub(super) known: Known,
    classes: Table,
    /// How many classes have been made.
    count: u32,
    /// The next is on top.
    pub(super) todo: Vec<Task>,
}

impl Names {
    pub(super) fn bytes(&self) -> usize {
        let Known { names, older, loose, .. } = &self.known;
        let lists = size_of_val(&**names) + size_of_val(&*self.todo);
        lists + older.allocation_size() + loose.bytes() + self.classes.bytes()
    }

    /// Makes room for `more` tasks, and gives the bytes that they may take at once.
    pub(super) fn reserve(&mut self, more: usize, limit: usize) -> Result<usize, Stop> {
        reserve(&mut self.known.names, more, limit)?;
        reserve(&mut self.todo, 4 * more, limit)?;
        self.classes.reserve(more, limit)
    }

    /// Begins with no names. The next object to be numbered gets `serial`.
    pub(super) fn start(&mut self, serial: u32) {
        self.known.first = serial;
    }

    pub(super) fn clear(&mut self) {
        self.known.names.clear();
        (self.known.older, self.known.loose) = Default::default();
        self.classes.clear();
        self.todo.clear();
        self.count = 0;
    }

    /// Writes the key of `subject`, and says whether that could be done without any task.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        key: &mut Key,
        subject: Subject,
        heap: &Heap,
        view: View,
    ) -> bool {
        Writer { key, known: &self.known, todo: &mut self.todo, heap, view }.write(subject)
    }

    /// Does the next task, or puts others before it. `key` is scratch.
    #[inline]
    pub(super) fn work(&mut self, key: &mut Key, heap: &mut Heap, view: View) -> Result<(), Stop> {
        let (object, name) = match self.todo.last().copied() {
            None => return Ok(()),
            Some(Task::Loose(term)) => {
                match self.known.loose.learn(view.store, term)? {
                    Some(part) => self.todo.push(Task::Loose(part)),
                    None => _ = self.todo.pop(),
                }
                return Ok(());
            }
            Some(Task::Name(object) | Task::SetApart(object))
                if self.known.get(heap.identities.get(object)).class > WAITING =>
            {
                self.todo.pop();
                return Ok(());
            }
            // The host may tell it from other variables, so no renaming holds for it.
            Some(Task::Name(object)) if heap.header(object) == Header::VARIABLE_WITH_DATUM => {
                (object, Name { class: self.new_class()?, depth: heap.level(object).0 + 1 })
            }
            Some(Task::Name(object)) if heap.kind(object) != Kind::Hole => {
                if !self.write(key, Subject::Object(object), heap, view) {
                    return self.known.set(object, Name::closed(WAITING), heap);
                }
                (object, self.intern(key)?)
            }
            Some(Task::Name(object) | Task::SetApart(object)) => {
                let depth = if object.is_open() { PINNED } else { 0 };
                (object, Name { class: self.new_class()?, depth })
            }
        };
        self.todo.pop();
        self.known.set(object, name, heap)
    }

    /// Drops the tasks. The objects that have been named stay so.
    pub(super) fn give_up(&mut self, heap: &mut Heap) -> Result<(), Stop> {
        while let Some(task) = self.todo.pop() {
            if let Task::Name(object) = task
                && self.known.get(heap.identities.get(object)).class == WAITING
            {
                self.known.set(object, Name::default(), heap)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn intern(&mut self, key: &mut Key) -> Result<Name, Stop> {
        let (mut hash, skeleton) = (key.hash(), key.words.len());
        let depth = key.places.iter().map(|place| place.depth).max().unwrap_or(0);
        if depth != 0 {
            key.words.extend(key.places.iter().map(|place| depth - place.depth));
            hash = hash_on(hash, key.words[skeleton..].iter().copied());
        }
        if let Some(class) = self.classes.find(&key.words, hash) {
            return Ok(Name { class, depth });
        }
        let class = self.new_class()?;
        self.classes.insert(&key.words, hash, class).map(|()| Name { class, depth })
    }

    fn new_class(&mut self) -> Result<u32, Stop> {
        self.count += 1;
        Some(RENAMING + self.count).filter(|&class| class < CODE).ok_or(Stop::Handles)
    }
}
