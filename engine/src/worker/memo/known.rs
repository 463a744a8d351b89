//! Names: what a key says about a field, in two words however much the field reaches.
//!
//! The *class* of an object is a number for its key, with the places counted from the innermost. So
//! two objects have one class just if they are built alike, down to their variables, but for a shift
//! of all of those. An object is named once, and keeps its name when its parts are evaluated.
//! A value that has no name goes by that of its thunk, so a key is the same before and after.

use crate::Stop;
use crate::base::hash::IdMap;
use crate::compile::code::Code;
use crate::heap::{Header, Heap, Kind, Ref};
use crate::library::store::{LooseSets, TermId};
use crate::library::variable::Level;

// The classes that need no table.
pub(super) const UNNAMED: u32 = 0;
/// That of an object whose fields are being named.
pub(super) const WAITING: u32 = 1;
const VARIABLE: u32 = 2;
const KNOT: u32 = 3;
const EMPTY: u32 = 4;
pub(super) const RENAMING: u32 = 5;
/// With a block added: a closure that captures nothing. The classes of the table lie below.
pub(super) const CODE: u32 = 1 << 30;
/// With a term added.
const CONSTANT: u32 = 1 << 31;

/// The depth of an object whose variables are not known. It lies under all others, so whatever
/// reaches the object has a class that holds under no shift.
pub(super) const PINNED: u32 = Level::END.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Name {
    pub(super) class: u32,
    /// The depth just under the innermost variable that the object reaches, or 0 if it is closed.
    pub(super) depth: u32,
}

impl Name {
    #[inline(always)]
    pub(super) fn of(variable: Level) -> Name {
        Name { class: VARIABLE, depth: variable.0 + 1 }
    }

    pub(super) fn closed(class: u32) -> Name {
        Name { class, depth: 0 }
    }

    #[inline(always)]
    pub(super) fn is_variable(self) -> bool {
        matches!(self.class, VARIABLE | KNOT)
    }

    /// It rises as the table makes classes.
    #[inline(always)]
    pub(super) fn age(self) -> u32 {
        if self.class < CODE { self.class } else { 0 }
    }
}

/// What has to be done before a key can be written.
#[derive(Clone, Copy)]
pub(super) enum Task {
    Name(Ref),
    /// The object lies on a cycle or is under evaluation, so it is like no other.
    SetApart(Ref),
    Loose(TermId),
}

/// The names that have been given, by the serial numbers of their objects.
#[derive(Default)]
pub(super) struct Known {
    /// From `first` up.
    pub(super) names: Vec<Name>,
    pub(super) first: u32,
    /// For the objects that were numbered before this table began.
    pub(super) older: IdMap<u32, Name>,
    /// The objects that stand for a variable at the moment.
    pub(super) knots: IdMap<u32, Level>,
    pub(super) loose: LooseSets,
}

impl Known {
    /// The name of `field`, or what it takes to get one.
    #[inline(always)]
    pub(super) fn name(&self, field: Ref, heap: &Heap, code: &Code) -> Result<Name, Task> {
        let object = heap.resolve(field);
        let header = heap.header(object);
        match header.kind() {
            Kind::Variable
                if header == Header::VARIABLE
                    && heap.level(object) < Level::FIRST_EIGENVARIABLE =>
            {
                return Ok(Name::of(heap.level(object)));
            }
            Kind::Constant => return Ok(Name::closed(CONSTANT | heap.term(object).0)),
            Kind::Function | Kind::Thunk
                if heap.is_static(object) && heap.fields(object).is_empty() =>
            {
                return Ok(Name::closed(CODE | code.block(header).canonical.0));
            }
            Kind::Environment if object == Heap::EMPTY => return Ok(Name::closed(EMPTY)),
            Kind::Environment => match heap.renaming(object) {
                Some(depth) if depth > Level::FIRST_EIGENVARIABLE => {}
                Some(depth) => return Ok(Name { class: RENAMING, depth: depth.0 }),
                None => {}
            },
            _ => {}
        }
        let serial = heap.identities.get(object);
        if !self.knots.is_empty()
            && let Some(&level) = self.knots.get(&serial)
        {
            return Ok(Name { class: KNOT, ..Name::of(level) });
        }
        match self.get(serial) {
            name if name.class > WAITING => Ok(name),
            Name { class: UNNAMED, .. } => {
                let is_heir = field != object && heap.identities.are_inherited;
                let name = self.get(if is_heir { heap.identities.get(field) } else { 0 });
                if name.class > WAITING { Ok(name) } else { Err(Task::Name(object)) }
            }
            _ => Err(Task::SetApart(object)),
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, serial: u32) -> Name {
        match serial.checked_sub(self.first) {
            Some(position) => self.names.get(position as usize).copied(),
            None if serial == 0 => None,
            None => self.older.get(&serial).copied(),
        }
        .unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn set(&mut self, object: Ref, name: Name, heap: &mut Heap) -> Result<(), Stop> {
        let serial = heap.identities.of(object)?;
        let Some(position) = serial.checked_sub(self.first).map(|at| at as usize) else {
            self.older.try_reserve(1).or(Err(Stop::Memory))?;
            self.older.insert(serial, name);
            return Ok(());
        };
        while self.names.len() <= position {
            self.names.try_reserve(1).or(Err(Stop::Memory))?;
            self.names.push(Name::default());
        }
        self.names[position] = name;
        Ok(())
    }
}
