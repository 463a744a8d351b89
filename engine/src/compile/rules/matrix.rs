//! The rows of all the nodes of one tree, in groups that the nodes share.
//!
//! With the rules `f c₁ x`, `f x c₁`, …, `f cₙ x`, `f x cₙ`, each of the n cases for the first
//! argument keeps all the n rows that do not look at it. Those rows are one group, and what a test
//! makes of a group is worked out once. So a node costs the number of its groups, not of its rows.

use smallvec::SmallVec;

use super::row::{Patterns, Row};
use crate::base::hash::IdMap;
use crate::compile::code::{Key, Slot};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct GroupId(u32);

/// What a node has found out about a register. Its results are in the registers from `top` up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Finding {
    Forced {
        slot: Slot,
        top: Slot,
    },
    Opened {
        slot: Slot,
        top: Slot,
    },
    /// It leaves the rows that ask for this key.
    Key {
        slot: Slot,
        key: Key,
        top: Slot,
    },
    /// It leaves the rows that ask for no key.
    AnyKey {
        slot: Slot,
    },
}

/// The rows of a group by the keys that they accept for one register.
#[derive(Default)]
pub(super) struct Column {
    /// In the order of the rules.
    pub(super) keys: Vec<Key>,
    rows: IdMap<Key, SmallVec<[u32; 2]>>,
    pub(super) most_arguments: u32,
    /// The registers of the variables among the keys.
    pub(super) variables: Vec<Slot>,
}

impl Column {
    pub(super) fn has(&self, key: Key) -> bool {
        self.rows.contains_key(&key)
    }
}

#[derive(Default)]
pub(super) struct Matrix {
    /// Each has its rows in the order of the rules.
    groups: Vec<Vec<Row>>,
    derived: IdMap<(GroupId, Finding), GroupId>,
    columns: IdMap<(GroupId, Slot), Column>,
    owned_bytes: usize,
    /// The rows, tests and bindings that have been visited.
    pub(super) work: usize,
}

impl Matrix {
    pub(super) fn bytes(&self) -> usize {
        self.groups.capacity() * size_of::<Vec<Row>>()
            + self.derived.allocation_size()
            + self.columns.allocation_size()
            + self.owned_bytes
    }

    pub(super) fn rows(&self, group: GroupId) -> &[Row] {
        &self.groups[group.0 as usize]
    }

    pub(super) fn add(&mut self, mut rows: Vec<Row>) -> GroupId {
        rows.shrink_to_fit();
        self.owned_bytes += rows.iter().map(Row::bytes).sum::<usize>();
        self.work += rows.iter().map(|row| 1 + row.size()).sum::<usize>();
        self.groups.push(rows);
        GroupId(self.groups.len() as u32 - 1)
    }

    pub(super) fn column(&mut self, group: GroupId, slot: Slot) -> &Column {
        let Matrix { groups, columns, owned_bytes, work, .. } = self;
        columns.entry((group, slot)).or_insert_with(|| {
            let (mut column, rows) = (Column::default(), &groups[group.0 as usize]);
            for (position, row) in (0..).zip(rows) {
                for key in row.keys(slot) {
                    let rows = column.rows.entry(key).or_default();
                    if rows.is_empty() {
                        column.keys.push(key);
                        column.most_arguments = column.most_arguments.max(key.arguments());
                        column.variables.extend(key.variable());
                    }
                    rows.push(position);
                }
            }
            *work += rows.len();
            *owned_bytes += column.rows.allocation_size()
                + column.keys.capacity() * size_of::<Key>()
                + 8 * rows.len();
            column
        })
    }

    /// The rows of `group` that may still match after `finding`, as they then are.
    pub(super) fn derive(
        &mut self,
        group: GroupId,
        finding: Finding,
        patterns: Patterns<'_>,
    ) -> GroupId {
        if let Some(&derived) = self.derived.get(&(group, finding)) {
            return derived;
        }
        let mut rows: Vec<Row> = match finding {
            Finding::Key { slot, key, .. } => {
                let positions =
                    self.column(group, slot).rows.get(&key).cloned().unwrap_or_default();
                positions.iter().map(|&at| self.rows(group)[at as usize].clone()).collect()
            }
            Finding::AnyKey { slot } => {
                self.work += self.rows(group).len();
                let is_indifferent = |row: &&Row| row.keys(slot).next().is_none();
                self.rows(group).iter().filter(is_indifferent).cloned().collect()
            }
            _ => self.rows(group).to_vec(),
        };
        for row in &mut rows {
            match finding {
                Finding::Forced { slot, top } => row.force(slot, top),
                Finding::Opened { slot, top } => row.open(slot, top, patterns),
                Finding::Key { slot, key, top } => row.select(slot, key, top, patterns),
                Finding::AnyKey { .. } => {}
            }
        }
        let derived = self.add(rows);
        self.derived.insert((group, finding), derived);
        derived
    }
}
