//! Gives variables registers while it writes their code.
//!
//! A live variable is in a register or else in its own slot of the context. The first way to reach a
//! label decides which, and any other moves its variables to the same places.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::liveness::{self, Live, is_live};
use super::target::{Encoder, FIXED, FREE, Register, SCRATCH};
use super::{Address, End, Graph, Label, Op, Operand, PARAMETERS, Var, Width};

/// The number of slots. The first holds a value while others move in a circle.
pub(crate) const SPILLS: usize = 1024;

/// The variable in each of the free registers.
type Holders = [Option<Var>; FREE.len()];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Register(Register),
    Slot(usize),
}

type Moves = SmallVec<[(Place, Operand<Place>); 8]>;

struct Allocator<'a> {
    graph: &'a Graph,
    live: Vec<Live>,
    code: Encoder,
    holders: Holders,
    /// By label: the holders at its start, and its position in the code.
    starts: Vec<Option<Holders>>,
    positions: Vec<Option<usize>>,
    /// The labels that wait for their code: the hot ones, and the cold.
    waiting: [VecDeque<Label>; 2],
    /// The positions of jumps, with their targets.
    jumps: Vec<(usize, Label)>,
    /// The same for branches that need moves on the way.
    detours: Vec<(usize, Moves, Label)>,
    /// The variable of each slot but the first.
    slots: Vec<Var>,
    /// The offset of the slots in the context.
    spills: usize,
}

/// Gives the machine code of `graph`, and the position in that of each entry, unless it has too many
/// variables at once. The context has its slots at the offset `spills`.
pub(crate) fn assemble(graph: &Graph, spills: usize) -> Option<(Vec<u8>, Vec<usize>)> {
    let (waiting, jumps, detours, slots) = Default::default();
    let mut allocator = Allocator {
        graph,
        live: liveness::at_start(graph),
        code: Encoder(Vec::with_capacity(6 * graph.size)),
        holders: [None; _],
        starts: vec![None; graph.pieces.len()],
        positions: vec![None; graph.pieces.len()],
        waiting,
        jumps,
        detours,
        slots,
        spills,
    };
    for (label, parameters) in &graph.entries {
        debug_assert!(allocator.live(*label).iter().all(|var| parameters.contains(var)));
        allocator.holders = std::array::from_fn(|position| parameters.get(position).copied());
        allocator.moves_to(*label, &[]);
        allocator.write_waiting(1);
    }
    allocator.write_waiting(2);
    for (branch, moves, label) in std::mem::take(&mut allocator.detours) {
        allocator.code.patch(branch, allocator.code.0.len());
        allocator.make_moves(moves);
        allocator.jumps.push((allocator.code.jump(), label));
    }
    let Allocator { mut code, positions, jumps, slots, .. } = allocator;
    let position =
        |label: Label| positions[label.0 as usize].expect("all that is reached has code");
    jumps.into_iter().for_each(|(jump, label)| code.patch(jump, position(label)));
    let entries = graph.entries.iter().map(|entry| position(entry.0)).collect();
    (slots.len() < SPILLS).then_some((code.0, entries))
}

impl Allocator<'_> {
    fn live(&self, label: Label) -> &Live {
        &self.live[label.0 as usize]
    }

    fn slot(&mut self, var: Var) -> Place {
        Place::Slot(
            1 + self.slots.iter().position(|&other| other == var).unwrap_or_else(|| {
                self.slots.push(var);
                self.slots.len() - 1
            }),
        )
    }

    #[inline(always)]
    fn register(holders: &Holders, var: Var) -> Option<Register> {
        let free = || holders.iter().position(|&holder| holder == Some(var)).map(|at| FREE[at]);
        FIXED.get(var.0 as usize).copied().or_else(free)
    }

    fn place(&mut self, holders: &Holders, var: Var) -> Place {
        Self::register(holders, var).map_or_else(|| self.slot(var), Place::Register)
    }

    /// Gives `var` a register. If none is free, that of the variable which `rest` reads last is taken.
    fn claim(&mut self, var: Var, kept: &[Option<Var>], rest: &[Op]) -> Register {
        let position = self.holders.iter().position(Option::is_none).unwrap_or_else(|| {
            let next_use = |&position: &usize| {
                let reads = |op: &Op| op.inputs().contains(&self.holders[position]);
                rest.iter().take(32).position(reads).unwrap_or(usize::MAX)
            };
            let others =
                (0..FREE.len()).filter(|&position| !kept.contains(&self.holders[position]));
            others.max_by_key(next_use).expect("there are more registers than inputs")
        });
        if let Some(evicted) = self.holders[position].replace(var) {
            let slot = self.slot(evicted);
            self.make_move(slot, Operand::Var(Place::Register(FREE[position])));
        }
        FREE[position]
    }

    /// Brings all the `inputs` into registers.
    #[inline(always)]
    fn fetch(&mut self, inputs: &[Option<Var>], rest: &[Op]) {
        for &var in inputs.iter().flatten() {
            if Self::register(&self.holders, var).is_none() {
                let (register, slot) = (self.claim(var, inputs, rest), self.slot(var));
                self.make_move(Place::Register(register), Operand::Var(slot));
            }
        }
    }

    fn write_waiting(&mut self, lists: usize) {
        while let Some(label) = self.waiting[..lists].iter_mut().find_map(VecDeque::pop_front) {
            let mut next = Some(label).filter(|label| self.positions[label.0 as usize].is_none());
            while let Some(label) = next {
                next = self.write(label);
            }
        }
    }

    /// Writes the code of `label`, and gives the label whose code is to follow.
    fn write(&mut self, label: Label) -> Option<Label> {
        let (position, piece) = (label.0 as usize, &self.graph.pieces[label.0 as usize]);
        self.holders = self.starts[position].expect("a way has reached it");
        self.positions[position] = Some(self.code.0.len());
        let mut live = liveness::before_end(&piece.end, &self.live);
        let mut fates: SmallVec<[Option<u8>; 64]> =
            piece.ops.iter().rev().map(|&op| liveness::step_back(op, &mut live)).collect();
        for (done, &op) in (1..).zip(&piece.ops) {
            if let Some(last_uses) = fates.pop().flatten() {
                self.write_op(op, last_uses, &piece.ops[done..]);
            }
        }
        match &piece.end {
            &End::Branch(condition, left, right, [taken, next]) => {
                self.fetch(&[Some(left), right.var()], &[]);
                let register = |var| Self::register(&self.holders, var).expect("it is fetched");
                let branch = self.code.branch(condition, register(left), right.map(register));
                match self.moves_to(taken, &[]) {
                    moves if moves.is_empty() => self.jumps.push((branch, taken)),
                    moves => self.detours.push((branch, moves, taken)),
                }
                self.go_to(next, &[])
            }
            End::Goto(label, assignments) => self.go_to(*label, assignments),
            End::Jump(code, values) => {
                let holders = self.holders;
                let target = Self::register(&holders, *code)
                    .filter(|register| !FREE[..values.len()].contains(register))
                    .unwrap_or(FREE[PARAMETERS]);
                let passed = FREE.iter().copied().zip(values.iter().copied());
                let moves = passed.chain([(target, Operand::Var(*code))]).map(|(to, value)| {
                    (Place::Register(to), value.map(|var| self.place(&holders, var)))
                });
                let moves = moves.collect();
                self.make_moves(moves);
                self.code.jump_to(target);
                None
            }
            End::Return => {
                self.code.epilogue();
                None
            }
        }
    }

    #[inline(always)]
    fn write_op(&mut self, op: Op, last_uses: u8, rest: &[Op]) {
        let inputs = op.inputs();
        self.fetch(&inputs, rest);
        let before = self.holders;
        let mut freed = None;
        for (bit, &input) in inputs.iter().enumerate().rev() {
            if last_uses >> bit & 1 != 0 {
                freed = self.holders.iter().position(|&holder| holder == input);
                freed.into_iter().for_each(|position| self.holders[position] = None);
            }
        }
        // In the register of its first input, the output takes no copy.
        let output = op.output().map(|var| match (Self::register(&self.holders, var), freed) {
            (Some(register), _) => register,
            (None, Some(position)) => {
                self.holders[position] = Some(var);
                FREE[position]
            }
            (None, None) => self.claim(var, &inputs, rest),
        });
        let input = |var| Self::register(&before, var).expect("it is fetched");
        self.code.op(op.map(output.unwrap_or(SCRATCH), input));
    }

    /// Ends a block in `label`, and gives that if its code can follow.
    fn go_to(&mut self, label: Label, assignments: &[(Var, Operand)]) -> Option<Label> {
        let moves = self.moves_to(label, assignments);
        self.make_moves(moves);
        if self.positions[label.0 as usize].is_none() {
            return Some(label);
        }
        self.jumps.push((self.code.jump(), label));
        None
    }

    /// What takes the variables to where `label` has them.
    fn moves_to(&mut self, label: Label, assignments: &[(Var, Operand)]) -> Moves {
        let (position, present) = (label.0 as usize, self.holders);
        let assigned = |var| assignments.iter().find(|pair| pair.0 == var).map(|pair| pair.1);
        let is_first = self.starts[position].is_none();
        if is_first {
            let live = self.live(label);
            let stays = |&var: &Var| is_live(live, var) && assigned(var).is_none();
            let mut holders = present.map(|holder| holder.filter(stays));
            for &(var, value) in assignments.iter().filter(|pair| is_live(live, pair.0)) {
                let vacant = (0..FREE.len()).filter(|&position| holders[position].is_none());
                let best = vacant.min_by_key(|&position| present[position] != value.var());
                best.into_iter().for_each(|position| holders[position] = Some(var));
            }
            self.starts[position] = Some(holders);
            self.waiting[usize::from(self.graph.pieces[position].is_cold)].push_back(label);
        }
        let mut moves = Moves::new();
        if let Some(wanted) = self.starts[position].filter(|_| !is_first || !assignments.is_empty())
        {
            for var in self.live(label).clone() {
                let value = assigned(var).unwrap_or(Operand::Var(var));
                let pair = (self.place(&wanted, var), value.map(|var| self.place(&present, var)));
                moves.extend((pair.1 != Operand::Var(pair.0)).then_some(pair));
            }
        }
        moves
    }

    /// Makes all the `moves` as if at once.
    fn make_moves(&mut self, mut moves: Moves) {
        moves.retain(|&mut (to, from)| from != Operand::Var(to));
        while let Some(&(first, _)) = moves.first() {
            let is_read = |place| moves.iter().any(|pair| pair.1 == Operand::Var(place));
            if let Some(position) = moves.iter().position(|pair| !is_read(pair.0)) {
                let (to, from) = moves.swap_remove(position);
                self.make_move(to, from);
                continue;
            }
            let has_slots = moves.iter().any(|pair| matches!(pair.0, Place::Slot(_)));
            let spare = if has_slots { Place::Slot(0) } else { Place::Register(SCRATCH) };
            self.make_move(spare, Operand::Var(first));
            let readers = moves.iter_mut().filter(|pair| pair.1 == Operand::Var(first));
            readers.for_each(|pair| pair.1 = Operand::Var(spare));
        }
    }

    fn make_move(&mut self, to: Place, from: Operand<Place>) {
        let spills = self.spills;
        let address = |slot| Address::at(FIXED[0], (spills + 8 * slot) as i32);
        let value = match from {
            Operand::Var(Place::Slot(slot)) => {
                let register = if let Place::Register(register) = to { register } else { SCRATCH };
                self.code.op(Op::Load(Width::Wide, register, address(slot)));
                Operand::Var(register)
            }
            Operand::Var(Place::Register(register)) => Operand::Var(register),
            Operand::Const(value) => Operand::Const(value),
        };
        self.code.op(match to {
            Place::Register(register) => Op::Copy(register, value),
            Place::Slot(slot) => Op::Store(Width::Wide, address(slot), value),
        });
    }
}
