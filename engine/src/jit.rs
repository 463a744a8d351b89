//! The native tier: hot blocks, compiled to machine code.
//!
//! Native code and the interpreter share the heap and the stack, and hand over between two steps.
//! Native code returns for whatever is rare: collection, limits, cold blocks, new cases of a match.
//! Both count the same steps. If the system refuses executable memory, all is interpreted.
//!
//! `docs/native.md` explains the compiler, with an example.

mod backend;
mod call;
mod case;
mod compiled;
mod continuation;
mod costs;
mod executable;
mod exit;
mod operations;
mod path;
mod region;
mod rules;
mod site;
mod state;
mod stubs;

use crate::attribution::Profiler;
use crate::base::recursion::with_room;
use crate::compile::code::{Code, Destination};
use crate::heap::{BlockId, Header, Heap, Ref, Stack};
use compiled::Compiled;
pub(crate) use continuation::{Continuation, Waiting};
use costs::Caches;
pub(crate) use executable::CodeSpace;
pub(crate) use site::Seen;
use site::{Role, Site, SiteId};

/// What the compiler may take for a region, with a wide margin.
pub(crate) const COMPILER_BYTES: usize = 4 << 20;
/// Compiling an instruction takes about as long as this many misses, or interpreted blocks.
const INSTRUCTION_COST: u32 = 8;
/// The interpreter is shown one miss in so many: the fewest while it learns from them, and twice as
/// many after each that teaches it nothing.
const SAMPLING: std::ops::Range<u32> = 16..8192;
/// Dropped regions may take this many bytes, or as many as the others, before all are freed.
const DROPPED_BYTES: usize = 1 << 20;
/// About what a site takes.
const SITE_BYTES: usize = 256;

/// The most that any path through a region takes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Needs {
    pub(crate) heap_words: u32,
    pub(crate) stack_words: u32,
    pub(crate) steps: u32,
    /// Whether some path unfolds a symbol.
    pub(crate) unfolds: bool,
}

/// The parts of the machine that the native compiler reads.
#[derive(Clone, Copy)]
pub(crate) struct Program<'a> {
    pub(crate) code: &'a Code,
    /// For its static objects.
    pub(crate) heap: &'a Heap,
    /// By symbol.
    pub(crate) destinations: &'a [Destination],
    /// Whether the objects that last must be just those that the interpreter makes.
    pub(crate) is_measured: bool,
    /// Whether values are being compared. The memo table then has to meet a value that branches as a thunk.
    pub(crate) is_compared: bool,
}

/// The parts of the machine that native code works on.
pub(crate) struct Running<'a> {
    pub(crate) heap: &'a mut Heap,
    pub(crate) stack: &'a mut Stack,
    pub(crate) current: &'a mut Ref,
    pub(crate) fuel: &'a mut i64,
    pub(crate) destinations: &'a [Destination],
    /// The position of every block is below this.
    pub(crate) blocks: usize,
    /// Whether a symbol is to be replaced by its destination.
    pub(crate) unfolds: bool,
    /// Whether the current object is a value for the frame on top, and is not to be entered.
    pub(crate) returns: bool,
}

/// What is known about one block.
#[derive(Default)]
struct Record {
    /// How often the interpreter has run it, since it was last compiled.
    heat: u32,
    /// For a node: how many ways through it were known at its last miss.
    breadth: u32,
    /// The position of its region.
    region: Option<u32>,
    sites: Vec<(Role, Site)>,
    /// The positions of the regions that would be wrong if it were freed.
    dependents: Vec<u32>,
}

pub(crate) struct Native {
    /// By block number.
    records: Vec<Record>,
    site_count: usize,
    /// The site that was last recorded, and what it entered.
    last: Option<(BlockId, Header)>,
    /// The heat at which a block is compiled.
    threshold: u32,
    /// False if the query does not want native code.
    enabled: bool,
    /// The blocks to interpret before another is compiled, since compiling has its own cost.
    warm_up: u32,
    /// What an instruction is taken to cost. Tests compile without regard to that.
    price: u32,
    /// The misses from one sample to the next.
    period: u32,
    space: CodeSpace,
    compiled: Option<Box<Compiled>>,
    /// Present if the code attributes its costs.
    caches: Option<Caches>,
}

impl Native {
    pub(crate) fn new(threshold: u32, warm_up: u32, profiled: bool, space: CodeSpace) -> Self {
        Native {
            records: Vec::new(),
            site_count: 0,
            last: None,
            threshold,
            enabled: true,
            warm_up,
            price: if warm_up > 0 { INSTRUCTION_COST } else { 0 },
            period: SAMPLING.start,
            space,
            compiled: None,
            caches: profiled.then(Caches::default),
        }
    }

    #[inline]
    pub(crate) fn enable(&mut self, enabled: bool) {
        self.enabled = enabled && self.threshold != u32::MAX;
    }

    #[inline(always)]
    pub(crate) fn has_code(&self) -> bool {
        self.compiled.is_some() && self.enabled
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        let code = self.compiled.as_ref().map_or(0, |compiled| compiled.bytes());
        let caches = self.caches.as_ref().map_or(0, |caches| size_of_val(&*caches.entries));
        self.records.capacity() * size_of::<Record>() + self.site_count * SITE_BYTES + code + caches
    }

    /// Makes room for every block of `code`. To be called whenever it has grown.
    pub(crate) fn cover(&mut self, code: &Code) {
        self.records.resize_with(code.end(), Record::default);
        self.compiled.iter_mut().for_each(|compiled| compiled.cover(code.end()));
    }

    /// Forgets `blocks`, and drops the regions that depend on them. Their memory can be freed only if
    /// the machine `is_idle`, so that no frame is one of theirs.
    pub(crate) fn forget(&mut self, blocks: &[BlockId], is_idle: bool) {
        self.last = None;
        for &block in blocks {
            let record = std::mem::take(&mut self.records[block.position()]);
            self.site_count -= record.sites.len();
            let Some(compiled) = &mut self.compiled else { continue };
            for position in record.dependents {
                if !compiled.drop_region(position as usize) {
                    continue;
                }
                let region = &compiled.regions[position as usize];
                // A stream of queries that each die young would otherwise compile all the time.
                self.warm_up = self.warm_up.saturating_add(self.price * region.instructions);
                let root = &mut self.records[region.root.block().position()];
                if root.region.take_if(|&mut present| present == position).is_some() {
                    compiled.unlink(region.root.block(), region.arity);
                }
            }
            compiled.unlink(block, usize::MAX);
        }
        if self
            .compiled
            .take_if(|compiled| is_idle && compiled.is_mostly_dropped(DROPPED_BYTES))
            .is_some()
        {
            self.records.fill_with(Record::default);
            self.site_count = 0;
        }
    }

    /// What the region for `header` needs, if there is one.
    #[inline(always)]
    pub(crate) fn needs(&self, header: Header) -> Option<Needs> {
        let position = self.records[header.block().position()].region?;
        self.compiled.as_ref().filter(|_| self.enabled)?.regions[position as usize].needs
    }

    /// The continuation `number`, and what its code needs, if that can run.
    #[inline]
    pub(crate) fn continuation(&self, number: u32) -> (&Continuation, Option<Needs>) {
        let compiled = self.compiled.as_ref().expect("native code has pushed the frame");
        let (region, continuation) = &compiled.continuations[number as usize];
        (continuation, compiled.regions[*region].needs.filter(|_| self.enabled))
    }

    /// Notes that the interpreter has run the block of `header`, and says whether to
    /// [record](Native::record) what follows it.
    #[inline(always)]
    pub(crate) fn warms(&mut self, header: Header) -> bool {
        let record = &mut self.records[header.block().position()];
        (record.heat, self.warm_up) =
            (record.heat.saturating_add(1), self.warm_up.saturating_sub(1));
        // Most blocks never get warm, and what a block does first is least like what it does later.
        record.heat > self.threshold / 8 && self.enabled
    }

    fn site(&mut self, SiteId(block, role): SiteId) -> &mut Site {
        let sites = &mut self.records[block.position()].sites;
        let position = sites.iter().position(|site| site.0 == role).unwrap_or_else(|| {
            sites.push((role, Site::default()));
            self.site_count += 1;
            sites.len() - 1
        });
        &mut sites[position].1
    }

    fn region_count(&self) -> usize {
        self.compiled.as_ref().map_or(0, |compiled| compiled.regions.len())
    }

    /// Notes what the block of `header` goes on to enter, if it has run. Says whether it is to be compiled.
    #[inline]
    pub(crate) fn record(&mut self, header: Header, next: Option<Seen>, code: &Code) -> bool {
        if let Some(next) = next {
            let site = match self.last {
                Some((block, entered)) if entered == header && code.block(header).selects() => {
                    SiteId(block, Role::Chosen(header.block()))
                }
                _ => SiteId(header.block(), Role::Head),
            };
            let regions = self.region_count();
            self.site(site).record(next, code, regions);
            self.last = Some((site.0, next.function.unwrap_or(next.header)));
        }
        let record = &mut self.records[header.block().position()];
        let is_hot = record.heat >= self.threshold && self.warm_up == 0;
        record.heat = if is_hot { 0 } else { record.heat };
        is_hot && record.region.is_none()
    }

    /// Whether native code has left to report that it had no case for the current object.
    #[inline(always)]
    pub(crate) fn has_missed(&self) -> bool {
        self.compiled.as_ref().is_some_and(|compiled| compiled.context.miss != 0)
    }

    /// Learns from that miss, which was on `seen`. Gives the root of its region, if the misses that
    /// the region could be spared have cost as much as compiling it again will.
    pub(crate) fn learn(&mut self, seen: Seen, code: &Code) -> Option<Header> {
        let compiled = self.compiled.as_deref_mut()?;
        let (position, id) = compiled.misses[std::mem::take(&mut compiled.context.miss) - 1];
        let (regions, is_sample) = (compiled.regions.len(), compiled.context.countdown < 0);
        let is_known = match code.by_id(id.0).node.as_deref().filter(|_| !is_sample) {
            None => self.site(id).record(seen, code, regions),
            Some(node) => {
                let (known, breadth) =
                    (&mut self.records[id.0.position()].breadth, rules::breadth(node));
                if std::mem::replace(known, breadth) != breadth {
                    self.site(id).changed = regions;
                }
                true
            }
        };
        let is_news = is_known && self.site(id).changed > position;
        let compiled = self.compiled.as_deref_mut()?;
        // A node's miss is no sample, but takes the interpreter several times as long.
        let weight = if is_sample { self.period } else { INSTRUCTION_COST };
        if is_sample {
            let period = if is_news { self.period / 2 } else { 2 * self.period + 1 };
            self.period = period.clamp(SAMPLING.start, SAMPLING.end);
            compiled.context.countdown = if self.price == 0 { 1 } else { self.period.into() };
        }
        let region = &mut compiled.regions[position];
        let is_present =
            self.records[region.root.block().position()].region == Some(position as u32);
        region.misses += if is_news && is_present { weight } else { 0 };
        (region.misses > self.price * region.instructions).then(|| {
            region.misses = 0;
            region.root
        })
    }

    /// Compiles a region that starts with the block of `header`, and says whether it did.
    pub(crate) fn compile(&mut self, header: Header, program: Program<'_>) -> bool {
        let block = program.code.block(header);
        let is_profiled_node = block.node.is_some() && self.caches.is_some();
        region::is_eligible(block)
            && !is_profiled_node
            && with_room(|| self.install(header, program)).is_some_and(|outcome| {
                if outcome == Err(true) {
                    (self.threshold, self.enabled) = (u32::MAX, false);
                }
                outcome.is_ok()
            })
    }

    /// An error says whether the system has refused.
    fn install(&mut self, root: Header, program: Program<'_>) -> Result<(), bool> {
        let (code, is_profiled) = (program.code, self.caches.is_some());
        let compiled = match &mut self.compiled {
            Some(compiled) => compiled,
            none => {
                none.insert(Compiled::new(code.end(), is_profiled, self.space.clone()).ok_or(true)?)
            }
        };
        let first = [compiled.continuations.len(), compiled.misses.len()];
        let region = region::build(root, program, (&self.records, self.caches.as_mut()), first);
        let position = compiled.regions.len() as u32;
        let blocks = region.blocks.iter().filter(|block| block.0 >= BlockId::FIRST.0);
        let blocks: Vec<BlockId> = blocks.copied().collect();
        compiled.install(region, root, code.block(root).arity as usize)?;
        self.records[root.block().position()].region = Some(position);
        for id in blocks {
            let (record, block) = (&mut self.records[id.position()], code.by_id(id));
            record.dependents.push(position);
            // It needs a region of its own only if it stays hot beside this one.
            record.heat = record.heat.min(self.threshold / 2);
            if record.region.is_none() {
                compiled.unlink(id, block.arity as usize);
            }
        }
        Ok(())
    }

    /// Runs native code from the current object until it leaves.
    ///
    /// A profiled query gives its profiler, and the steps taken so far.
    #[inline(always)]
    pub(crate) fn run(&mut self, running: Running<'_>, profile: Option<(&mut Profiler, i64)>) {
        match (&mut self.compiled, &mut self.caches, profile) {
            (Some(compiled), None, _) => compiled.run(running),
            (Some(compiled), Some(caches), Some((profiler, steps))) => {
                compiled.run_profiled(running, caches, profiler, steps)
            }
            _ => {}
        }
    }
}
