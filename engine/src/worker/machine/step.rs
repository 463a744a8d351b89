//! The interpreter: what it is to enter each kind of object.

use super::{Halt, Machine, Terms};
use crate::Stop;
use crate::attribution::is_definition;
use crate::compile::code::Exit;
use crate::compile::code::PARTIAL;
use crate::heap::view::APPLICATION_WORDS;
use crate::heap::{Frame, Header, Heap, Kind, Layout, Ref};

impl Machine {
    #[inline(never)]
    pub(super) fn run_profiled(&mut self, terms: Terms<'_>) -> Result<(), Halt> {
        self.clock.start(&self.meter);
        let outcome = self.run_in_tiers::<true>(terms);
        self.clock.stop(&self.meter);
        self.profiler.iter_mut().for_each(|profiler| profiler.return_to_caller(&self.heap));
        outcome
    }

    #[inline(always)]
    pub(super) fn run_in_tiers<const PROFILE: bool>(
        &mut self,
        terms: Terms<'_>,
    ) -> Result<(), Halt> {
        #[cfg(native)]
        if self.finish_natively::<PROFILE>() {
            return Ok(());
        }
        self.interpret::<PROFILE>(terms)
    }

    fn interpret<const PROFILE: bool>(&mut self, terms: Terms<'_>) -> Result<(), Halt> {
        loop {
            let header = self.heap.header(self.current);
            let applied = self.stack.arguments() > 0;
            match header.kind() {
                Kind::Indirection => self.current = self.heap.resolve(self.current),
                Kind::Thunk => self.enter_block::<PROFILE, true>(header, terms)?,
                Kind::Term => self.walk::<PROFILE>(terms)?,
                Kind::Suspended => self.resume::<PROFILE>()?,
                Kind::Symbol => self.enter_symbol(terms)?,
                // A thunk that needs its own value has none.
                Kind::Hole => self.charge::<PROFILE>(1)?,
                Kind::Environment => unreachable!("an environment is never entered"),
                Kind::Function => {
                    if self.enter_function::<PROFILE>(header, terms)? {
                        return Ok(());
                    }
                }
                Kind::Call if !self.heap.call(self.current).stuck => {
                    self.enter_call::<PROFILE>(terms)?
                }
                Kind::Glued if !self.folding || !applied && self.leads_to_awaiting_thunk() => {
                    self.current = self.heap.unglue(self.current);
                }
                _ if !applied => {
                    if self.return_value::<PROFILE>()? {
                        return Ok(());
                    }
                }
                Kind::Lambda => self.walk::<PROFILE>(terms)?,
                Kind::Partial => {
                    self.enter_centre::<PROFILE>(PARTIAL);
                    let arguments = self.unpack()?;
                    self.meter.refund(arguments);
                }
                Kind::Call => self.apply_stuck_call(terms)?,
                Kind::Glued => self.apply_glued()?,
                Kind::Data => self.spell_out()?,
                Kind::Neutral | Kind::Variable | Kind::Constant | Kind::Integer => {
                    self.reserve(APPLICATION_WORDS, 0)?;
                    self.current = self.heap.neutral(self.current, self.stack.pop());
                }
            }
        }
    }

    /// Gives a value to the newest frame, and says whether that was the caller's.
    #[inline(always)]
    fn return_value<const PROFILE: bool>(&mut self) -> Result<bool, Halt> {
        #[cfg(native)]
        if let Frame::Continuation(number) = self.stack.frame() {
            return self.continue_with_value(number).map(|()| false);
        }
        Ok(self.give::<PROFILE>())
    }

    /// The same, for a frame that is not native code's.
    #[inline(always)]
    pub(super) fn give<const PROFILE: bool>(&mut self) -> bool {
        let frame = self.stack.frame();
        if frame == Frame::Caller {
            return true;
        }
        self.stack.pop_frame();
        if let (true, Some(profiler)) = (PROFILE, &mut self.profiler) {
            profiler.leave(frame, &self.heap);
        }
        match frame {
            Frame::Update(thunk) => self.heap.update(thunk, self.current),
            Frame::Operand { folding } => {
                let value = std::mem::replace(&mut self.current, self.stack.pop());
                self.stack.push(value);
                self.folding = folding;
            }
            Frame::Caller | Frame::Continuation(_) => unreachable!("it is not popped"),
        }
        false
    }

    /// Makes sure that `steps` steps can be taken.
    #[inline(always)]
    pub(super) fn afford(&mut self, steps: u32) -> Result<(), Halt> {
        if self.meter.can_take(steps) { Ok(()) } else { self.refuel(steps) }
    }

    /// Pays for `steps` steps.
    #[inline(always)]
    pub(super) fn charge<const PROFILE: bool>(&mut self, steps: u32) -> Result<(), Halt> {
        self.afford(steps)?;
        self.meter.take(steps);
        self.settle::<PROFILE>();
        Ok(())
    }

    #[cold]
    fn refuel(&mut self, steps: u32) -> Result<(), Halt> {
        self.meter.refuel(steps)?;
        Ok(self.check_while_running()?)
    }

    /// Looks at the limits, in the middle of a run that has taken many steps.
    pub(super) fn check_while_running(&mut self) -> Result<(), Stop> {
        if self.profiler.is_some() {
            self.clock.is_long(&self.meter);
        }
        self.check(0)
    }

    /// Puts the steps taken since the last call down to the present cost centre.
    #[inline(always)]
    pub(super) fn settle<const PROFILE: bool>(&mut self) {
        if let (true, Some(profiler)) = (PROFILE, &mut self.profiler) {
            profiler.settle(self.meter.steps());
        }
    }

    /// Goes to the stack under which the current function, of `centre`, runs, and gives it.
    #[inline(always)]
    fn enter_centre<const PROFILE: bool>(&mut self, centre: u64) -> u32 {
        match (PROFILE, &mut self.profiler) {
            (true, Some(profiler)) => {
                profiler.call(self.heap.made_under(self.current), centre, &self.heap)
            }
            _ => 0,
        }
    }

    /// Arranges for the current thunk to be updated, and says whether that took a frame of its own.
    /// Its fields are not to be read afterwards.
    #[inline(always)]
    pub(super) fn await_value<const PROFILE: bool>(&mut self) -> bool {
        match self.stack.frame() {
            // Both thunks get the same value, so one frame does for both, and a loop of tail calls
            // runs in constant space. A static may be freed before the other thunk dies.
            Frame::Update(outer)
                if self.stack.arguments() == 0
                    && !self.heap.is_static(outer)
                    && !self.heap.is_static(self.current) =>
            {
                self.heap.update(self.current, outer);
                false
            }
            _ => {
                self.heap.blackhole(self.current);
                self.push_frame::<PROFILE>(Frame::Update(self.current));
                true
            }
        }
    }

    #[inline(always)]
    pub(super) fn push_frame<const PROFILE: bool>(&mut self, frame: Frame) {
        self.stack.push_frame(frame);
        if let (true, Some(profiler)) = (PROFILE, &mut self.profiler) {
            profiler.enter(frame, &mut self.heap);
        }
    }

    /// Enters the current function, and says whether it is the value for the caller.
    #[inline(always)]
    fn enter_function<const PROFILE: bool>(
        &mut self,
        header: Header,
        terms: Terms<'_>,
    ) -> Result<bool, Halt> {
        let block = self.code.block(header);
        match self.stack.arguments() {
            0 if block.arity > 0 => return self.return_value::<PROFILE>(),
            count if count < block.arity as usize => self.apply_partially::<PROFILE>(header)?,
            _ if matches!(block.exit, Exit::Match) => self.enter_node::<PROFILE>(header, terms)?,
            _ => self.enter_block::<PROFILE, false>(header, terms)?,
        }
        Ok(false)
    }

    #[cfg_attr(not(native), expect(unused_variables))]
    fn enter_node<const PROFILE: bool>(
        &mut self,
        header: Header,
        terms: Terms<'_>,
    ) -> Result<(), Halt> {
        // Native code leaves at a node if it does not know the case.
        #[cfg(native)]
        if self.run_natively::<PROFILE>(header)? && !self.is_matching() {
            return Ok(());
        }
        self.run_nodes::<PROFILE>(terms)
    }

    #[inline(always)]
    fn enter_block<const PROFILE: bool, const THUNK: bool>(
        &mut self,
        header: Header,
        terms: Terms<'_>,
    ) -> Result<(), Halt> {
        let block = self.code.block(header);
        let (steps, centre, recursive, glues) =
            (block.steps, block.centre, block.recursive, block.glues);
        let (heap_words, stack_words) = (block.heap_words as usize, block.stack_words as usize);
        #[cfg(native)]
        if self.run_natively::<PROFILE>(header)? {
            return Ok(());
        }
        self.reserve(heap_words, stack_words)?;
        self.afford(steps)?;
        self.meter.take(steps);
        let made_under = if PROFILE { self.heap.made_under(self.current) } else { 0 };
        let own = if THUNK && recursive { self.heap.copy(self.current) } else { self.current };
        let locals = self.load_locals(header, own);
        let has_frame = THUNK && self.await_value::<PROFILE>();
        let mut costs = 0;
        if let (true, Some(profiler)) = (PROFILE, &mut self.profiler) {
            costs = if THUNK {
                profiler.force(made_under, centre, &self.heap)
            } else {
                profiler.call(made_under, centre, &self.heap)
            };
            if !THUNK && is_definition(centre) {
                profiler.count_call();
            }
            profiler.settle(self.meter.steps());
        }
        self.execute(header, locals, costs, terms);
        #[cfg(native)]
        self.observe(header, self.current);
        if !PROFILE && has_frame && glues { self.glue_for_thunk(terms) } else { Ok(()) }
    }

    /// Fills the locals from the stack and the current closure, and gives their number.
    #[inline(always)]
    pub(super) fn load_locals(&mut self, header: Header, own: Ref) -> usize {
        let arity = self.code.block(header).arity as usize;
        let captures = self.heap.fields(self.current);
        let locals = &mut self.locals[..1 + arity + captures.len()];
        locals[0] = own;
        let (parameters, captured) = locals[1..].split_at_mut(arity);
        parameters
            .iter_mut()
            .zip(self.stack.pop_many(arity))
            .for_each(|(local, argument)| *local = argument);
        captured
            .iter_mut()
            .zip(captures)
            .for_each(|(local, &word)| *local = self.heap.reference(word));
        locals.len()
    }

    /// Allocates and pushes what the block says, and makes its head the current object.
    #[inline(always)]
    pub(super) fn execute(
        &mut self,
        header: Header,
        mut locals: usize,
        costs: u32,
        terms: Terms<'_>,
    ) {
        let block = self.code.block(header);
        let mut sources = &*block.sources;
        for allocation in &block.allocations {
            let fields;
            (fields, sources) = sources.split_at(allocation.fields as usize);
            let fields = fields.iter().map(|source| source.read(&self.locals));
            self.locals[locals] = self.heap.closure(allocation.layout, costs, fields);
            locals += 1;
        }
        let rest = sources.iter().map(|source| source.read(&self.locals));
        self.current = match block.exit {
            Exit::Enter(head) => {
                rest.for_each(|argument| self.stack.push(argument));
                head.read(&self.locals)
            }
            Exit::Stored(term) => {
                let environment =
                    rest.reduce(|environment, value| self.heap.bind(value, environment));
                self.close(term, environment.unwrap_or(Heap::EMPTY), costs, terms)
            }
            Exit::Match | Exit::Data(_) => unreachable!("such a block does not run"),
        };
    }

    /// Applies the current function to all the arguments, which are too few.
    ///
    /// They are paid for now, and refunded when the function gets the rest and pays for all.
    fn apply_partially<const PROFILE: bool>(&mut self, header: Header) -> Result<(), Halt> {
        let count = self.stack.arguments();
        let skipped = self.code.skipping(header, count);
        let layout = skipped.unwrap_or(Layout::partial(count, PROFILE));
        self.reserve(layout.size as usize, 0)?;
        let costs = self.enter_centre::<PROFILE>(self.code.block(header).centre);
        self.meter.prepay(count);
        self.settle::<PROFILE>();
        if let Some(Layout { header, .. }) = skipped {
            self.stack.drop_under(0, count);
            self.current = self.heap.copy_as(self.current, header);
            return Ok(());
        }
        #[cfg(native)]
        self.observe_partial(header);
        let fields = [self.current].into_iter().chain(self.stack.pop_many(count));
        self.current = self.heap.closure(layout, costs, fields);
        Ok(())
    }

    /// Replaces the current partial application by its function and its arguments, and gives their
    /// number.
    pub(super) fn unpack(&mut self) -> Result<usize, Stop> {
        self.reserve(0, self.heap.fields(self.current).len())?;
        let (function, arguments) = self.heap.partial(self.current);
        arguments.iter().rev().for_each(|&argument| self.stack.push(self.heap.reference(argument)));
        self.current = function;
        Ok(arguments.len())
    }

    fn resume<const PROFILE: bool>(&mut self) -> Result<(), Halt> {
        self.reserve(0, 3)?;
        self.meter.visit(1);
        let application = self.heap.application(self.current);
        self.await_value::<PROFILE>();
        self.stack.push(application.argument);
        self.current = application.function;
        Ok(())
    }
}
