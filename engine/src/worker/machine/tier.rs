//! Where the interpreter hands over to native code, and takes over from it.

use smallvec::SmallVec;
use web_time::Instant;

use super::{Halt, Machine};
use crate::Stop;
use crate::heap::{Frame, Header, Kind, Ref};
use crate::jit::{COMPILER_BYTES, Needs, Program, Running, Seen, Waiting};

impl Machine {
    /// Whether a symbol is simply replaced by its destination, as native code does it.
    #[inline(always)]
    fn unfolds_plainly(&self) -> bool {
        !self.folding && self.compiles_bodies()
    }

    /// Enters the current object, which has `header` and all its arguments, in native code. Says
    /// whether it did.
    #[inline(always)]
    pub(super) fn run_natively<const PROFILE: bool>(
        &mut self,
        header: Header,
    ) -> Result<bool, Halt> {
        let is_ready = self.provide(self.native.needs(header))?;
        Ok(is_ready && self.call_native::<PROFILE>(false))
    }

    /// Gives the current value to the continuation `number`, which is on top.
    pub(super) fn continue_with_value(&mut self, number: u32) -> Result<(), Halt> {
        // Only the interpreter sees whether a glued value leads to the thunk that waits for it.
        let is_plain = self.heap.kind(self.current) != Kind::Glued;
        if self.provide(self.native.continuation(number).1.filter(|_| is_plain))? {
            self.call_native::<false>(true);
            return Ok(());
        }
        Ok(self.build_continuation(number)?)
    }

    /// Replaces the frame on top, of the continuation `number`, by what it stands for.
    pub(super) fn build_continuation(&mut self, number: u32) -> Result<(), Stop> {
        let (heap_words, stack_words) = self.native.continuation(number).0.words();
        self.reserve(heap_words, stack_words)?;
        let Machine { native, heap, stack, .. } = self;
        let (continuation, mut locals) =
            (native.continuation(number).0, SmallVec::<[Ref; 32]>::new());
        stack.pop_frame();
        locals.extend(stack.pop_many(continuation.saved).chain([self.current]));
        locals.reverse();
        let mut fields = continuation.fields.iter();
        for allocation in &continuation.allocations {
            let own = fields.by_ref().take(allocation.fields as usize);
            let object = heap.closure(allocation.layout, 0, own.map(|source| source.read(&locals)));
            let is_hole = allocation.layout.header == Header::HOLE;
            locals.push(heap.reference(object.0 | u32::from(is_hole)));
        }
        for waiting in SmallVec::<[Waiting; 32]>::from(&*continuation.stack) {
            match waiting {
                Waiting::Argument(argument) => self.stack.push(argument.read(&locals)),
                Waiting::Operand => self.stack.push_frame(Frame::Operand { folding: false }),
                Waiting::Update(hole) => {
                    self.current = hole.read(&locals);
                    self.await_value::<false>();
                }
            }
        }
        self.current = locals[0];
        Ok(())
    }

    /// Makes sure of what some native code `needs`, if there is such code, and says whether it can run.
    #[inline(always)]
    fn provide(&mut self, needs: Option<Needs>) -> Result<bool, Halt> {
        let Some(needs) = needs.filter(|needs| !needs.unfolds || self.unfolds_plainly()) else {
            return Ok(false);
        };
        self.reserve(needs.heap_words as usize, needs.stack_words as usize)?;
        if !self.meter.can_take(needs.steps) {
            // The last few steps before a limit are interpreted, so it is met exactly.
            if !self.meter.refuel_ahead(needs.steps) {
                return Ok(false);
            }
            self.check_while_running()?;
        }
        Ok(true)
    }

    #[inline(always)]
    fn call_native<const PROFILE: bool>(&mut self, returns: bool) -> bool {
        let (unfolds, balance) = (self.unfolds_plainly(), self.meter.balance());
        let profile =
            self.profiler.as_deref_mut().filter(|_| PROFILE).map(|profiler| (profiler, balance));
        let Machine { heap, stack, current, meter, links, code, .. } = self;
        let (fuel, destinations, blocks) = (meter.lend_fuel(), &links.destinations, code.end());
        let running =
            Running { heap, stack, current, fuel, destinations, blocks, unfolds, returns };
        self.native.run(running, profile);
        if self.native.has_missed() {
            self.learn_from_miss();
        }
        true
    }

    #[cold]
    fn learn_from_miss(&mut self) {
        if let Some(root) = self.native.learn(self.seen(self.current), &self.code) {
            self.compile_region(root);
        }
    }

    /// Runs native code, if there is any, and says whether that was all it took to get a value.
    #[inline(always)]
    pub(super) fn finish_natively<const PROFILE: bool>(&mut self) -> bool {
        self.native.has_code()
            && !matches!(self.heap.kind(self.current), Kind::Term | Kind::Lambda | Kind::Call)
            && self.call_native::<PROFILE>(false)
            && self.stack.is_empty()
            && self.heap.kind(self.current).is_operand()
            && !self.is_matching()
    }

    /// The interpreter has just run the block of `header`, which goes on with `next`.
    #[inline(always)]
    pub(super) fn observe(&mut self, header: Header, next: Ref) {
        if self.native.warms(header) {
            self.record(header, Some(self.seen(next)));
        }
    }

    /// The interpreter has just given the function `header` too few arguments, as its code can too.
    #[inline(always)]
    pub(super) fn observe_partial(&mut self, header: Header) {
        if self.native.warms(header) {
            self.record(header, None);
        }
    }

    fn seen(&self, object: Ref) -> Seen {
        let (heap, object) = (&self.heap, self.heap.resolve(object));
        let function =
            (heap.kind(object) == Kind::Partial).then(|| heap.header(heap.partial(object).0));
        Seen { header: heap.header(object), function }
    }

    fn record(&mut self, header: Header, next: Option<Seen>) {
        if self.native.record(header, next, &self.code) {
            self.compile_region(header);
        }
    }

    #[cold]
    fn compile_region(&mut self, header: Header) {
        let bytes = self.bytes();
        if self.meter.memory_left(bytes) < COMPILER_BYTES
            || !self.meter.is_assured(bytes, COMPILER_BYTES)
        {
            return;
        }
        let start = Instant::now();
        let program = Program {
            code: &self.code,
            heap: &self.heap,
            destinations: &self.links.destinations,
            is_measured: self.mode.measured,
            is_compared: self.keeps_folds,
        };
        self.meter.stats.regions += u64::from(self.native.compile(header, program));
        self.meter.stats.compile_time += start.elapsed();
    }
}
