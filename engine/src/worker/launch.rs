//! How the terms of a query enter the machine.

use crate::Stop;
use crate::compile::Subject;
use crate::heap::Ref;
use crate::library::store::TermId;
use crate::worker::machine::{Halt, Machine, Terms};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tier {
    Stored,
    Compiled,
}

/// An object for `term`. A normal term has no work in it, so it is never compiled.
#[inline]
pub(crate) fn launch(
    machine: &mut Machine,
    term: TermId,
    tier: Tier,
    terms: Terms<'_>,
) -> Result<Ref, Stop> {
    if tier == Tier::Compiled
        && !terms.store.node(term).is_normal()
        && let Some(entry) = machine.compile_query(Subject::Query(term), terms)?
    {
        return machine.launch(&entry);
    }
    machine.launch_stored(term, terms)
}

/// Has the machine hold objects for the two sides of a conversion.
#[inline]
pub(crate) fn launch_sides(
    machine: &mut Machine,
    sides: [TermId; 2],
    mut tier: Tier,
    terms: Terms<'_>,
) -> Result<(), Halt> {
    machine.keep_folds();
    if tier == Tier::Compiled && sides.iter().all(|&side| !terms.store.node(side).is_normal()) {
        if let Some(entry) = machine.compile_query(Subject::Sides(sides[0], sides[1]), terms)? {
            machine.current = machine.launch(&entry)?;
            machine.run(terms)?;
            let right = machine.heap.application(machine.current);
            machine.roots.push(machine.heap.application(right.function).argument);
            machine.roots.push(right.argument);
            return Ok(());
        }
        tier = Tier::Stored;
    }
    for side in sides {
        let object = launch(machine, side, tier, terms)?;
        machine.roots.push(object);
    }
    Ok(())
}
