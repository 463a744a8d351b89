//! Calling the compiler within the limits, and keeping the code of recent queries.

use bumpalo::Bump;
use web_time::Instant;

use super::walk::leaf_words;
use super::{Machine, Meter, Terms};
use crate::Stop;
use crate::compile::code::{Exit, Unit};
use crate::compile::{self, Allowance, Entry, Output, Settings, Statics, Subject, Tally};
use crate::heap::{Header, Heap, Kind, Ref};
use crate::library::store::{Store, TermId};

/// How many queries keep their code, with its machine code, for when they are asked again.
const KEPT_QUERIES: usize = 8;
/// A query with more blocks than this does not, as it would hold much memory. Nor does one with a static
/// thunk, which would bring along its value from the last run.
const KEPT_BLOCKS: usize = 1 << 13;

pub(super) struct CompiledQuery {
    subject: Subject,
    entry: Entry,
    unit: Unit,
}

struct StaticCells<'a> {
    heap: &'a mut Heap,
    store: &'a Store,
    folded: &'a [TermId],
}

impl Statics for StaticCells<'_> {
    fn new_cell(&mut self) -> Ref {
        self.heap.new_static()
    }

    fn are_adjacent(&self, cells: usize) -> bool {
        self.heap.has_adjacent_statics(cells)
    }

    fn set_closure(&mut self, cell: Ref, header: Header, fields: &[Ref]) {
        self.heap.set_static_closure(cell, header, fields);
    }

    fn make_weak(&mut self, cell: Ref) {
        self.heap.make_weak(cell);
    }

    fn set_constant(&mut self, cell: Ref, term: TermId) -> bool {
        self.heap.set_static(cell, leaf_words(term, self.store.node(term), self.folded));
        self.heap.header(cell) == Header::SYMBOL
    }
}

/// Runs a `pass` of the compiler beside a machine of `held` bytes. Too little memory is no stop,
/// since the term can run from the store.
fn oversee<R>(
    meter: &mut Meter,
    held: usize,
    tally: &mut Tally,
    pass: impl FnOnce(&mut Allowance<'_>) -> Option<R>,
) -> Result<Option<R>, Stop> {
    let mut verdict = Ok(());
    let mut overseer = |bytes: usize| {
        // A table that grows takes its size again.
        verdict = meter.check(held, bytes.saturating_mul(2));
        verdict.is_ok()
    };
    let mut allowance = Allowance::new(&mut overseer, *tally);
    let result = crate::base::recursion::with_room(|| pass(&mut allowance)).flatten();
    *tally = allowance.tally;
    match verdict {
        Ok(()) | Err(Stop::Memory) => Ok(result),
        Err(stop) => Err(stop),
    }
}

impl Machine {
    /// Compiles `subject` into a new unit, unless that does not fit. Leaves room for one more static.
    /// Gives the compiler's work too.
    pub(super) fn compile(
        &mut self,
        subject: Subject,
        most_nodes: usize,
        terms: Terms<'_>,
    ) -> Result<(Option<(Entry, Unit)>, u64), Stop> {
        let (start, collecting) = (Instant::now(), self.meter.stats.collect_time);
        let (mut unit, mut tally) = (Unit::default(), Tally::default());
        let outcome = self.compile_into(&mut unit, &mut tally, subject, most_nodes, terms);
        self.code_has_grown();
        self.meter.visit(tally.nodes as usize);
        let stats = &mut self.meter.stats;
        stats.compile_time += start.elapsed().saturating_sub(stats.collect_time - collecting);
        if let Ok(Some(entry)) = outcome {
            return Ok((Some((entry, unit)), tally.nodes));
        }
        self.free(unit);
        outcome.map(|_| (None, tally.nodes))
    }

    fn compile_into(
        &mut self,
        unit: &mut Unit,
        tally: &mut Tally,
        subject: Subject,
        most_nodes: usize,
        terms: Terms<'_>,
    ) -> Result<Option<Entry>, Stop> {
        let (arena, held, mut bounds) = (Bump::new(), self.bytes(), self.tuning.bounds);
        let affordable = self.meter.memory_left(held) / compile::BYTES_PER_NODE;
        bounds.nodes = bounds.nodes.min(most_nodes).min(affordable);
        let (optimize, profile) = (self.mode.optimize, self.mode.profile);
        let (origins, annotations) = (self.mode.origins, self.keeps_annotations(terms.store));
        let settings = Settings { optimize, profile, origins, annotations, bounds };
        let prepared = oversee(&mut self.meter, held, tally, |allowance| {
            compile::prepare(
                &arena,
                (terms.store, terms.symbols),
                subject,
                &self.mode.data,
                settings,
                allowance,
            )
        })?;
        let Some(prepared) =
            prepared.filter(|prepared| self.code.reserve(prepared.blocks()).is_ok())
        else {
            return Ok(None);
        };
        self.reserve_statics(prepared.statics() + 1)?;
        let held = self.bytes();
        let statics = &mut StaticCells {
            heap: &mut self.heap,
            store: terms.store,
            folded: &self.mode.folded,
        };
        let output = Output { code: &mut self.code, unit, statics };
        let entry =
            oversee(&mut self.meter, held, tally, |allowance| prepared.emit(output, allowance));
        self.meter.note_peak(self.bytes() + arena.allocated_bytes());
        entry
    }

    pub(super) fn code_has_grown(&mut self) {
        self.locals.resize(self.code.locals, Heap::EMPTY);
        #[cfg(native)]
        self.native.cover(&self.code);
    }

    /// Frees `unit`. Only garbage may still refer to it.
    pub(super) fn free(&mut self, unit: Unit) {
        #[cfg(native)]
        self.native.forget(&unit.blocks, self.stack.is_bare());
        self.code.free(&unit.blocks);
        unit.statics.into_iter().rev().for_each(|cell| self.heap.free_static(cell));
    }

    /// Code for `subject` that lasts until the query ends, unless it does not fit.
    pub(crate) fn compile_query(
        &mut self,
        subject: Subject,
        terms: Terms<'_>,
    ) -> Result<Option<Entry>, Stop> {
        let kept =
            self.queries.iter().take(KEPT_QUERIES).position(|query| query.subject == subject);
        let query = match kept {
            Some(position) => self.queries.remove(position),
            None => {
                let (Some((entry, unit)), _) = self.compile(subject, usize::MAX, terms)? else {
                    return Ok(None);
                };
                CompiledQuery { subject, entry, unit }
            }
        };
        let entry = query.entry.clone();
        self.queries.push(query);
        Ok(Some(entry))
    }

    /// Frees the code of the queries so far, but for a few that can run again as if they were new.
    #[inline]
    pub(super) fn retire_queries(&mut self) {
        let is_unfit =
            |query: &CompiledQuery| query.unit.has_thunks || query.unit.blocks.len() > KEPT_BLOCKS;
        if self.queries.len() > KEPT_QUERIES || self.queries.iter().any(is_unfit) {
            let mut old = 0..self.queries.len().saturating_sub(KEPT_QUERIES);
            self.forget_queries(|query| old.next().is_some() || is_unfit(query));
        }
    }

    /// Frees the code of the queries about terms from `first` up.
    #[inline]
    pub(super) fn forget_queries_from(&mut self, first: TermId) {
        if !self.queries.is_empty() {
            self.forget_queries(|query| match query.subject {
                Subject::Sides(left, right) => left.max(right) >= first,
                Subject::Query(term) | Subject::Body(term) | Subject::Hot(term) => term >= first,
            });
        }
    }

    fn forget_queries(&mut self, mut is_gone: impl FnMut(&CompiledQuery) -> bool) {
        let gone: Vec<CompiledQuery> =
            self.queries.extract_if(.., |query| is_gone(query)).collect();
        gone.into_iter().for_each(|query| self.free(query.unit));
    }

    /// The heap words of [`Machine::launch_in`].
    pub(super) fn launch_words(entry: &Entry) -> usize {
        entry.layout.size as usize + 2 * entry.fields.len()
    }

    /// A new thunk for a compiled term, whose loose indices are looked up in `environment`.
    pub(super) fn launch_in(&mut self, entry: &Entry, environment: Ref) -> Ref {
        let field =
            |index: &Option<_>| index.map_or(environment, |index| self.look_up(environment, index));
        let fields: smallvec::SmallVec<[Ref; 16]> = entry.fields.iter().map(field).collect();
        self.heap.closure(entry.layout, 0, fields.into_iter())
    }

    /// The value of a compiled term, if its code would only enter a static function.
    pub(crate) fn static_value(&self, entry: &Entry) -> Option<Ref> {
        let block = self.code.block(entry.layout.header);
        let Exit::Enter(head) = block.exit else { return None };
        let is_idle = block.steps == 0 && block.sources.is_empty() && !self.mode.profile;
        head.local().err().filter(|&head| is_idle && self.heap.kind(head) == Kind::Function)
    }

    /// A new thunk for a compiled term, in the context of the query.
    pub(crate) fn launch(&mut self, entry: &Entry) -> Result<Ref, Stop> {
        self.reserve(Self::launch_words(entry), 0)?;
        Ok(self.launch_in(entry, Heap::CONTEXT))
    }
}
