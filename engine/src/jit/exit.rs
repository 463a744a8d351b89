//! The ends of paths: calls, which may come back, loops and returns.

use smallvec::SmallVec;

use super::backend::Binary::Or;
use super::backend::Condition::{Less, NotEqual, Overlaps};
use super::backend::Width::Word;
use super::backend::{Address, BASE, FUEL, Graph, HEAP_TOP, Op, Operand, TOP, Var};
use super::continuation::Continuation;
use super::operations::{field, stack_word, word};
use super::path::Path;
use super::region::{Builder, is_direct};
use super::site::{Role, SiteId};
use super::state::{Entry, Handle, Hole, Object, Real, State};
use crate::heap::view::offset;
use crate::heap::{Frame, Header, Stack};

type Operands = SmallVec<[Operand; 8]>;

impl Builder<'_> {
    /// Brings the heap's top, the fuel and the costs up to date, and sees to room on the stack for `words`.
    fn commit(&mut self, state: &mut State, words: usize) {
        let (graph, needs) = (&mut self.region.graph, &mut self.region.needs);
        // The limit of the heap also says when to stop remembering.
        needs.heap_words = needs.heap_words.max(state.allocated).max(state.has_updated.into());
        needs.stack_words = needs.stack_words.max(words as u32);
        graph.advance(HEAP_TOP, 2 * i64::from(std::mem::take(&mut state.allocated)));
        graph.advance(FUEL, -std::mem::take(&mut state.steps));
        state.costs.iter_mut().for_each(|costs| costs.flush(graph));
    }

    /// Makes all of `state` real, with room on the stack for `more` words. Gives the references to `kept`.
    pub(super) fn flush(&mut self, state: &mut State, kept: &[Handle], more: usize) -> Operands {
        let (graph, entries) = (&mut self.region.graph, std::mem::take(&mut state.stack));
        let handles = kept.iter().copied().chain(entries.iter().filter_map(|entry| entry.handle()));
        let mut references: Operands =
            handles.map(|handle| state.reference(graph, handle)).collect();
        let (mut pushed, mut arguments) = (references.drain(kept.len()..), Operands::new());
        for (position, &entry) in entries.iter().enumerate() {
            let reference = entry.handle().and_then(|_| pushed.next());
            match (entry, entry.handle().map(|handle| state.objects[handle])) {
                (Entry::Update(_), Some(Object::Hole(hole))) => {
                    state.has_updated |= position == 0;
                    push_update(graph, &std::mem::take(&mut arguments), hole, position == 0);
                }
                (Entry::Operand, _) => {
                    let waiting = Stack::word(Frame::Operand { folding: false });
                    graph.push_frame(&std::mem::take(&mut arguments), waiting.into());
                }
                _ => arguments.extend(reference),
            }
        }
        drop(pushed);
        graph.push_words(&arguments);
        self.commit(state, 2 * entries.len() + more);
        references
    }

    /// Whether what lies under the first `arguments` of `path` is worth a continuation. A tail call
    /// must not get one, or a loop would not run in constant space.
    pub(super) fn can_wait(&self, path: &Path, arguments: usize) -> bool {
        let below = &path.state.stack[..path.state.stack.len() - arguments];
        self.caches.is_none()
            && self.has_reserve(path)
            && below.iter().any(|entry| !matches!(entry, Entry::Update(_)))
    }

    /// Pushes a frame that stands for the stack of `state`, which is settled and waits for `result`,
    /// and sees to room for `more` words. Gives the variables that the frame saves.
    pub(super) fn suspend(&mut self, state: &mut State, result: Handle, more: usize) -> Vec<Var> {
        let (continuation, saved) = Continuation::of(state, result);
        let graph = &mut self.region.graph;
        for thunk in state.stack.iter().filter_map(|entry| entry.handle()) {
            if let Object::Hole(Hole { place: Some(place), room, .. }) = state.objects[thunk] {
                let position = graph.position(place);
                graph.store(Word, word(position, 0), Header::hole(room.max(2)).0);
            }
        }
        let number = self.first_continuation + self.region.continuations.len();
        let values: Operands = saved.iter().map(|&value| value.into()).collect();
        graph.push_frame(&values, Stack::word(Frame::Continuation(number as u32)).into());
        self.region.continuations.push((0, continuation));
        self.commit(state, saved.len() + 2 + more);
        saved
    }

    /// Goes on at the entry of the newest continuation, with its value in `result`.
    pub(super) fn come_back(&mut self, result: Var, saved: &[Var]) {
        let graph = &mut self.region.graph;
        self.region.continuations.last_mut().expect("a continuation").0 = graph.entry(&[result]);
        let failed = graph.way_out(&[result.into()]);
        // The stack has not shrunk.
        self.check(failed, [true, false]);
        let graph = &mut self.region.graph;
        graph.pop_frame(saved.len());
        (0..).zip(saved).for_each(|(at, &value)| graph.push(Op::Load(Word, value, stack_word(at))));
    }

    /// Ends `path` by entering its head, whose header is `known` if it is a closure.
    pub(super) fn call(&mut self, mut path: Path, known: Option<Header>) {
        let (block, above) =
            (known.map(|header| self.program.code.block(header)), path.state.arguments());
        let site = SiteId(path.site.0, Role::Result);
        // What the result is applied to waits too, if that is data.
        let is_matched = self.site(site).functions == 0;
        let passed =
            block.filter(|_| is_matched).map_or(above, |block| above.min(block.arity as usize));
        let in_registers = block
            .filter(|block| is_direct(block) && block.arity as usize <= above)
            .map_or(0, |block| block.arity as usize);
        self.region.blocks.extend(known.map(Header::block));
        let jump = |graph: &mut Graph, values: &[Operand]| match known {
            Some(header) if in_registers > 0 => graph.call(header.block(), values),
            Some(header) => graph.go_to(header.block(), values[0]),
            None => graph.enter(values[0]),
        };
        let waits = self.can_wait(&path, passed);
        let (state, mut handles) = (&mut path.state, vec![path.head]);
        handles.extend(state.pop_arguments(if waits { passed } else { in_registers }));
        if !waits {
            let graph = &mut self.region.graph;
            handles.iter().for_each(|&handle| _ = state.reference(graph, handle));
            let is_idle = state.stack.is_empty() && state.allocated == 0 && !state.has_updated;
            let values = self.flush(state, &handles, in_registers);
            if in_registers > 0 && known == Some(self.root) {
                return self.repeat(&values, !is_idle);
            }
            return jump(&mut self.region.graph, &values);
        }

        let graph = &mut self.region.graph;
        let mut values: Operands =
            handles.iter().map(|&handle| state.reference(graph, handle)).collect();
        let place = graph.var();
        let result = state.add(Object::Real(Real { is_value: true, ..Real::new(place) }));
        // A thunk that is still virtual needs no update: the result takes its place.
        while let [.., Entry::Update(thunk)] = state.stack[..]
            && let Object::Hole(Hole { place: None, .. }) = state.objects[thunk]
        {
            state.objects[thunk] = Object::Alias(result);
            state.stack.pop();
        }
        state.settle(graph);
        let saved = self.suspend(state, result, passed);
        let pushed: Operands = values.drain(1 + in_registers..).rev().collect();
        self.region.graph.push_words(&pushed);
        jump(&mut self.region.graph, &values);
        self.come_back(place, &saved);
        // The callee may have used up the room, so a loop has to check it again.
        state.has_updated = true;
        self.resume(Path { head: result, site, ..path });
    }

    /// Goes round the loop of the region with `values`. Unless the path `has_grown` the heap or the
    /// stack, only the fuel can have run out.
    fn repeat(&mut self, values: &[Operand], has_grown: bool) {
        let failed = self.region.graph.way_out(values);
        self.check(failed, [has_grown; 2]);
        let assignments = self.start.1.iter().copied().zip(values.iter().copied()).collect();
        self.region.graph.goto_with(self.start.0, assignments);
    }

    /// Ends `path`, whose head is a value and whose stack is real.
    pub(super) fn return_value(&mut self, mut path: Path) {
        let value = self.flush(&mut path.state, &[path.head], 0)[0];
        self.region.graph.return_value(value);
    }
}

/// Pushes `arguments`, and a frame for `hole`. If that lies right on top of another thunk's frame,
/// which it can if it `is_lowest`, it shares that, as in the interpreter.
fn push_update(graph: &mut Graph, arguments: &[Operand], hole: Hole, is_lowest: bool) {
    let place = hole.place.expect("the hole has been written");
    let (position, done) = (graph.position(place), graph.label());
    if is_lowest {
        let (shares, outer) = (graph.cold_label(), graph.load(Word, Address::at(BASE, -4)));
        graph.branch(outer, Overlaps, Stack::UPDATE, shares);
        let own = graph.at;
        graph.aside(shares, |graph| {
            graph.branch(TOP, NotEqual, BASE, own);
            let first = graph.get(field!(nursery_start));
            graph.branch(outer, Less, first, own);
            if hole.room == 0 {
                graph.branch(position, Less, first, own);
            }
            graph.redirect(position, outer.into(), false);
            graph.goto(done);
        });
    }
    graph.store(Word, word(position, 0), Header::HOLE.0);
    if let Some(costs) = hole.costs {
        graph.store(Word, word(position, offset::RETURN_COSTS), costs);
    }
    let waiting = graph.binary(Or, position, Stack::UPDATE);
    graph.push_frame(arguments, waiting.into());
    graph.goto(done);
    graph.at = done;
}
