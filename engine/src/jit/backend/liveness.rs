//! Which variables may still be read at the start of each basic block.

use smallvec::SmallVec;

use super::{End, Graph, Label, Op, PINNED, Var};

/// Most variables live within one block, so these sets are short.
pub(super) type Live = SmallVec<[Var; 14]>;

fn add(live: &mut Live, var: Var) -> bool {
    let is_new = !is_live(live, var);
    live.extend(is_new.then_some(var));
    is_new
}

pub(super) fn is_live(live: &[Var], var: Var) -> bool {
    (var.0 as usize) < PINNED || live.contains(&var)
}

fn remove(live: &mut Live, var: Var) -> bool {
    let position = live.iter().rposition(|&other| other == var);
    position.map(|position| live.swap_remove(position)).is_some() || (var.0 as usize) < PINNED
}

/// What is live just before `end`.
pub(super) fn before_end(end: &End, at_start: &[Live]) -> Live {
    let at = |label: &Label| &at_start[label.0 as usize];
    let mut live = Live::new();
    let mut read = |var: Var| _ = add(&mut live, var);
    match end {
        End::Branch(_, left, right, labels) => {
            labels.iter().flat_map(at).for_each(|&var| read(var));
            right.var().into_iter().chain([*left]).for_each(read);
        }
        End::Goto(label, assignments) => {
            let source = |&var: &Var| {
                assignments.iter().find(|pair| pair.0 == var).map_or(Some(var), |pair| pair.1.var())
            };
            at(label).iter().filter_map(source).for_each(read);
        }
        End::Jump(code, values) => {
            values.iter().filter_map(|value| value.var()).chain([*code]).for_each(read)
        }
        End::Return => {}
    }
    live
}

/// Goes back over `op`. Gives a bit for each input that it is the last to read, or `None` if nothing
/// reads its output.
#[inline(always)]
pub(super) fn step_back(op: Op, live: &mut Live) -> Option<u8> {
    if op.output().is_some_and(|output| !remove(live, output)) {
        return None;
    }
    let last =
        |(bit, input): (u8, Option<Var>)| u8::from(add(live, input?)).checked_shl(bit.into());
    Some((0..).zip(op.inputs()).filter_map(last).sum())
}

/// By label.
pub(super) fn at_start(graph: &Graph) -> Vec<Live> {
    let count = graph.pieces.len();
    let mut before: Vec<SmallVec<[u32; 2]>> = vec![SmallVec::new(); count];
    for (position, piece) in (0..).zip(&graph.pieces) {
        let following = match &piece.end {
            End::Branch(.., labels) => &labels[..],
            End::Goto(label, _) => std::slice::from_ref(label),
            _ => &[],
        };
        following.iter().for_each(|label| before[label.0 as usize].push(position));
    }
    let (mut at_start, mut is_waiting) = (vec![Live::new(); count], vec![true; count]);
    let mut todo: Vec<u32> = (0..count as u32).collect();
    while let Some(position) = todo.pop().map(|position| position as usize) {
        is_waiting[position] = false;
        let piece = &graph.pieces[position];
        let mut live = before_end(&piece.end, &at_start);
        piece.ops.iter().rev().for_each(|&op| _ = step_back(op, &mut live));
        if live.len() > at_start[position].len() {
            at_start[position] = live;
            let wake = |&other: &u32| !std::mem::replace(&mut is_waiting[other as usize], true);
            todo.extend(before[position].iter().copied().filter(wake));
        }
    }
    at_start
}
