//! Which bindings are dead, and which can move to their only use without repeating work.

use super::ir::{Body, Let, Program, Value, Var};

/// A moved binding nests no deeper than this, which bounds what one pass adds to the nesting.
const MOVED_HEIGHT: u32 = 24;

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Plan {
    #[default]
    Keep,
    Drop,
    Move,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Occurrence {
    pub(super) plan: Plan,
    /// Whether the binding mentions itself.
    pub(super) recursive: bool,
    /// Whether the last use seen was as a head.
    called: bool,
    uses: u32,
    /// The number of functions around the last use seen.
    functions: u32,
    /// The nesting of the value, once all that moves into it has moved.
    height: u32,
    /// Whether it is data without variables, which is static wherever it stands.
    is_constant: bool,
}

/// The occurrence of each variable of `program`.
pub(super) fn analyze(program: &Program<'_>) -> Vec<Occurrence> {
    let mut table = vec![Occurrence::default(); program.vars as usize];
    program.letrec.keys().for_each(|&var| table[var as usize].uses = 2);
    count(&mut table, Value::Thunk(program.body), 0);
    limit_moves(&mut table, Value::Thunk(program.body));
    table
}

/// Goes backwards, so that a binding's uses are known when it is reached.
fn count(table: &mut [Occurrence], value: Value<'_>, functions: u32) {
    for (position, var) in value.mentions().enumerate() {
        let occurrence = &mut table[var as usize];
        occurrence.uses += 1;
        occurrence.functions = functions;
        occurrence.called = position == 0 && value.body().is_some();
    }
    for &Let { var, value, .. } in lets(value).iter().rev() {
        let outside = table[var as usize];
        if outside.uses == 0 {
            table[var as usize].plan = Plan::Drop;
            continue;
        }
        let repeats = matches!(value, Value::Function(..) | Value::Fixpoint(..));
        count(table, value, functions + u32::from(repeats));
        let recursive = match value {
            Value::Fixpoint(own, _) => table[own as usize].uses > 0,
            _ => table[var as usize].uses > outside.uses,
        };
        // Only a function may move under a binder: a thunk would be evaluated at every call.
        let safe = match value {
            Value::Function(..) => !recursive && (outside.called || outside.functions == functions),
            Value::Thunk(_) | Value::Constructor(..) | Value::Neutral(_) => {
                outside.functions == functions
            }
            _ => false,
        };
        let plan = if outside.uses == 1 && safe { Plan::Move } else { Plan::Keep };
        table[var as usize] = Occurrence { plan, recursive, ..outside };
    }
}

/// Gives the height of `value`, and keeps in place the bindings in it that are too high to move.
fn limit_moves(table: &mut [Occurrence], value: Value<'_>) -> u32 {
    let mut height = 0;
    for &Let { var, value, .. } in lets(value) {
        if table[var as usize].plan == Plan::Drop {
            continue;
        }
        let own = limit_moves(table, value);
        let is_constant = value.body().is_none()
            && value.is_evaluated()
            && value.mentions().all(|part| table[part as usize].is_constant);
        let occurrence = &mut table[var as usize];
        occurrence.is_constant = is_constant;
        if occurrence.plan == Plan::Move && own <= MOVED_HEIGHT && !is_constant {
            occurrence.height = own;
        } else {
            occurrence.plan = Plan::Keep;
            height = height.max(own);
        }
    }
    1 + value.mentions().map(|var: Var| table[var as usize].height).fold(height, u32::max)
}

fn lets(value: Value<'_>) -> &[Let<'_>] {
    value.body().map_or(&[], |body: Body<'_>| body.lets)
}
