//! Metavariables, marks, and conversion that calls the host.

use std::ffi::c_void;

use lamnorm_engine::value::{self, Answer, Value};
use lamnorm_engine::{Engine, Mark};

use crate::arguments::{Out, array};
use crate::host::{Floor, Handle, Held, Host, call, give, give_term};
use crate::status::{Failure, Status};
use crate::values::{Shape, ValueHandle, stale};

/// A point to go back to. It lasts as a value does.
pub type MarkHandle = u64;

/// The two values are different.
pub const LAMNORM_DIFFERENT: u32 = 0;
/// They are equal.
pub const LAMNORM_EQUAL: u32 = 1;
/// They are equal just if the two are that the host has put in their places.
pub const LAMNORM_COMPARE: u32 = 2;
/// They count as equal for now, and `lamnorm_take_postponed` gives them back.
pub const LAMNORM_POSTPONE: u32 = 3;

/// Decides about the two values in `sides`, which conversion is about to call different. It gives one of
/// the four answers from LAMNORM_DIFFERENT on. Any other number ends the call that asked with
/// LAMNORM_STATUS_CANCELLED.
///
/// It may use the `engine` that it is given, but may not free it, add a rule, commit, start values, or
/// go back to an older mark or scope. The values that it makes end when it returns. It must return.
pub type Comparer = Option<
    unsafe extern "C" fn(engine: *mut Host, data: *mut c_void, sides: *mut ValueHandle) -> u32,
>;

/// The engine is out of `host` while it compares, and back in while C is called.
struct Caller<'a> {
    host: &'a mut Host,
    compare: Comparer,
    data: *mut c_void,
    solves_patterns: bool,
}

impl value::Host for Caller<'_> {
    type Error = Failure;

    fn compare(
        &mut self,
        engine: &mut Engine,
        left: Value,
        right: Value,
    ) -> Result<Answer, Failure> {
        let (host, Some(compare)) = (&mut *self.host, self.compare) else {
            return Ok(Answer::Different);
        };
        let floor = Floor { held: host.held.len(), scopes: host.scopes.len() };
        let mut sides = [host.hold(Held::Value(left))?, host.hold(Held::Value(right))?];
        let outer = host.floor.replace(floor);
        std::mem::swap(engine, &mut host.engine);
        // SAFETY: the header's contract on pointers, and that of `Comparer`.
        let answer = match unsafe { compare(host, self.data, sides.as_mut_ptr()) } {
            _ if host.broken => Err(Status::Internal.because("a call from the comparer failed")),
            LAMNORM_DIFFERENT => Ok(Answer::Different),
            LAMNORM_EQUAL => Ok(Answer::Equal),
            LAMNORM_POSTPONE => Ok(Answer::Postpone),
            LAMNORM_COMPARE => host
                .value(sides[0])
                .and_then(|left| Ok(Answer::Compare(left, host.value(sides[1])?))),
            other => Err(Status::Cancelled.because(format!("the comparer gave {other}"))),
        };
        std::mem::swap(engine, &mut host.engine);
        host.floor = outer;
        host.scopes.truncate(floor.scopes);
        host.drop_held(floor.held);
        answer
    }

    fn solves_patterns(&self) -> bool {
        self.solves_patterns
    }
}

impl Host {
    /// Runs `work` on the engine, with a host that calls `compare`.
    fn with_comparer<T>(
        &mut self,
        (compare, data): (Comparer, *mut c_void),
        solves_patterns: bool,
        work: impl FnOnce(&mut Engine, &mut Caller<'_>) -> T,
    ) -> T {
        let mut engine = self.spare.take().unwrap_or_default();
        std::mem::swap(&mut *engine, &mut self.engine);
        let result = work(&mut engine, &mut Caller { host: self, compare, data, solves_patterns });
        std::mem::swap(&mut *engine, &mut self.engine);
        self.spare = Some(engine);
        result
    }

    /// A mark that the present call of a comparer, if there is one, may go back to.
    fn mark(&self, handle: MarkHandle) -> Result<Mark, Failure> {
        let Some(Held::Mark(mark)) = self.held(handle) else { return Err(stale(handle, "a mark")) };
        self.check_floor(|floor| (handle as u32 as usize) > floor.held).map(|()| mark)
    }
}

/// Like `lamnorm_equal`, but it solves metavariables, skips irrelevant arguments, and asks `compare`
/// before it calls two parts different. That may be null. Unless `solves_patterns`, it also asks at each
/// unsolved metavariable. If the answer is no, nothing stays solved or postponed.
///
/// `position` is 0, or a neutral value of the sides' type. If they are functions, the datum of their
/// variable is LAMNORM_POSITION applied to that value, from which `compare` can tell the variable's type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_unify(
    engine: Option<&mut Host>,
    left: ValueHandle,
    right: ValueHandle,
    position: ValueHandle,
    compare: Comparer,
    data: *mut c_void,
    solves_patterns: bool,
    out: *mut bool,
) -> Status {
    let body = |host: &mut Host| {
        let (left, right) = (host.value(left)?, host.value(right)?);
        let position = (position != 0).then(|| host.value(position)).transpose()?;
        host.with_comparer((compare, data), solves_patterns, |engine, caller| {
            engine.equal_with(left, right, position, caller)
        })
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// Like `lamnorm_force`, but a rule with a repeated variable compares its matches as `lamnorm_unify` does.
/// A call that has been found stuck stays so, so use only one of the two on a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_force_with(
    engine: Option<&mut Host>,
    value: ValueHandle,
    compare: Comparer,
    data: *mut c_void,
    out: *mut Shape,
) -> Status {
    let body = |host: &mut Host| {
        let value = host.value(value)?;
        let forced = host.with_comparer((compare, data), true, |engine, caller| {
            engine.force_with(value, caller)
        });
        host.shape(forced?)
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// The pairs that have been postponed since this was last called: twice `out_count` values, in a buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_take_postponed(
    engine: Option<&mut Host>,
    out_values: *mut *const ValueHandle,
    out_count: *mut usize,
) -> Status {
    call(engine, |host| {
        // SAFETY: the header's contract on pointers.
        let (out_values, out_count) = unsafe { (Out::new(out_values)?, Out::new(out_count)?) };
        let values = host.engine.take_postponed().into_iter().flatten();
        host.handles =
            values.map(|value| host.hold(Held::Value(value))).collect::<Result<_, _>>()?;
        out_count.set(host.handles.len() / 2);
        out_values.set(host.handles.as_ptr());
        Ok(())
    })
}

/// A new metavariable. The functions on values see its solution at once, and queries after
/// `lamnorm_commit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_meta(engine: Option<&mut Host>, out: *mut Handle) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, |host| Ok(host.engine.meta())) }
}

/// Gives the unsolved `meta` a closed solution, in which it does not occur.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_solve(
    engine: Option<&mut Host>,
    meta: Handle,
    solution: Handle,
) -> Status {
    call(engine, |host| Ok(host.engine.solve(host.term(meta)?, host.term(solution)?)?))
}

/// Solves `pattern`, an unsolved metavariable applied to distinct variables, by `value`. If that has
/// another variable, the status is LAMNORM_STATUS_LOOSE_INDEX.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_solve_pattern(
    engine: Option<&mut Host>,
    pattern: ValueHandle,
    value: ValueHandle,
) -> Status {
    call(engine, |host| Ok(host.engine.solve_pattern(host.value(pattern)?, host.value(value)?)?))
}

/// The solution of `meta`, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_solution(
    engine: Option<&mut Host>,
    meta: Handle,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| Ok(host.handle_or_zero(host.engine.solution(host.term(meta)?)));
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// The oldest metavariable without a solution, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_first_unsolved(
    engine: Option<&mut Host>,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| {
        let first = host.engine.unsolved().next();
        Ok(host.handle_or_zero(first))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// An unsolved metavariable that may keep `value` from reducing further, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_blocker(
    engine: Option<&mut Host>,
    value: ValueHandle,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| {
        let blocker = host.engine.blocker(host.value(value)?)?;
        Ok(host.handle_or_zero(blocker))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// `term` with the solutions in the places of its solved metavariables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_fill(
    engine: Option<&mut Host>,
    term: Handle,
    out: *mut Handle,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, |host| Ok(host.engine.fill(host.term(term)?))) }
}

/// Makes every solution final.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_commit(engine: Option<&mut Host>) -> Status {
    call(engine, |host| host.check_floor(|_| false).map(|()| host.engine.commit()))
}

/// The present point, for `lamnorm_undo` and `lamnorm_release_values`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_mark_now(
    engine: Option<&mut Host>,
    out: *mut MarkHandle,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, |host| host.hold(Held::Mark(host.engine.mark()))) }
}

/// Takes back the solutions and the postponed pairs since `mark`. All terms and values stay good.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_undo(engine: Option<&mut Host>, mark: MarkHandle) -> Status {
    call(engine, |host| host.mark(mark).map(|mark| host.engine.undo(mark)))
}

/// Ends the values, environments and marks since `mark`, which is of the innermost scope. The `count`
/// values of `keep` survive, and get new handles in place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_release_values(
    engine: Option<&mut Host>,
    mark: MarkHandle,
    keep: *mut ValueHandle,
    count: usize,
) -> Status {
    call(engine, |host| {
        // SAFETY: the header's contract on pointers.
        let values = unsafe { array(keep, count, "keep") }?.iter().map(|&value| host.value(value));
        let (mut values, held) = (values.collect::<Result<Vec<_>, _>>()?, mark as u32 as usize);
        let mark = host.mark(mark)?;
        if host.scopes.last().is_some_and(|scope| scope.held >= held) {
            return Err(Status::InvalidArgument.because("the mark is older than an open scope"));
        }
        host.engine.release_values(mark, &mut values);
        host.drop_held(held);
        for (at, value) in values.into_iter().enumerate() {
            // SAFETY: `array` has checked for null, `at` is below `count`, and its slice is gone.
            unsafe { keep.add(at).write(host.hold(Held::Value(value))?) };
        }
        Ok(())
    })
}
