//! The machine code of one machine, with the tables that lead to it.

use std::mem::offset_of;
use std::ops::Range;

use super::Needs;
use super::backend::{Graph, assemble};
use super::call::Context;
use super::continuation::Continuation;
use super::executable::{CodeSpace, Executable};
use super::region::Region;
use super::site::SiteId;
use super::stubs::Stubs;
use crate::heap::{BlockId, Frame, Header, Stack};

/// A region that has been compiled. One that has been replaced still has its continuations.
pub(super) struct Installed {
    pub(super) root: Header,
    pub(super) arity: usize,
    /// `None` once it has been dropped.
    pub(super) needs: Option<Needs>,
    pub(super) instructions: u32,
    /// About how many times it has lacked a case that is known by now.
    pub(super) misses: u32,
    continuations: Range<usize>,
    bytes: usize,
}

pub(super) struct Compiled {
    pub(super) executable: Executable,
    pub(super) context: Box<Context>,
    pub(super) stubs: Stubs,
    /// By block number: the code that enters a closure with its arguments on the stack, and the same
    /// for arguments in registers, if some code has asked for that.
    pub(super) entries: Vec<usize>,
    pub(super) directs: Vec<usize>,
    /// By half of the word of a frame: the code that takes its value.
    pub(super) returns: Vec<usize>,
    pub(super) regions: Vec<Installed>,
    /// Each with the position of its region.
    pub(super) continuations: Vec<(usize, Continuation)>,
    pub(super) misses: Vec<(usize, SiteId)>,
    /// The bytes of all regions, and of those that have been dropped.
    bytes: usize,
    dropped_bytes: usize,
    /// Whether the code attributes its costs, and so needs a profiler.
    pub(super) is_profiled: bool,
}

/// Writes the code of `graph`, and gives the addresses of its entries. An error says whether the
/// system has refused, after which no code may be run.
fn load(executable: &mut Executable, graph: &Graph) -> Result<Vec<usize>, bool> {
    let (code, entries) = assemble(graph, offset_of!(Context, spills)).ok_or(false)?;
    let start = executable.add(&code).ok_or(true)?;
    Ok(entries.into_iter().map(|entry| start + entry).collect())
}

/// The position of `frame` in the table of returns.
pub(super) fn return_position(frame: Frame) -> usize {
    Stack::word(frame) as usize / 2
}

impl Compiled {
    /// With room for `blocks` blocks.
    pub(super) fn new(blocks: usize, is_profiled: bool, space: CodeSpace) -> Option<Box<Self>> {
        let ((graph, mut stubs), mut executable) =
            (Stubs::build(is_profiled), Executable::new(space));
        stubs.locate(&load(&mut executable, &graph).ok()?);
        let (leave, mut context) = (stubs.ways_out[0], Box::<Context>::default());
        context.ways_out = stubs.ways_out;
        let mut entries = vec![leave; BlockId::FIRST.position()];
        stubs
            .kinds
            .iter()
            .for_each(|&(kind, code)| entries[BlockId::of_kind(kind).position()] = code);
        let mut returns = vec![leave; return_position(Frame::Continuation(0))];
        returns[return_position(Frame::Operand { folding: false })] = stubs.operand;
        let (directs, regions, continuations, misses, bytes, dropped_bytes) = Default::default();
        let mut compiled = Box::new(Compiled {
            executable,
            context,
            stubs,
            entries,
            directs,
            returns,
            regions,
            continuations,
            misses,
            bytes,
            dropped_bytes,
            is_profiled,
        });
        compiled.cover(blocks);
        Some(compiled)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Context>() + self.bytes + 8 * (self.entries.capacity() + self.directs.capacity())
    }

    /// Whether most of its memory is that of dropped regions, and more than `bytes`.
    pub(super) fn is_mostly_dropped(&self, bytes: usize) -> bool {
        self.dropped_bytes > bytes.max(self.bytes / 2)
    }

    pub(super) fn cover(&mut self, blocks: usize) {
        self.entries.resize(blocks, self.stubs.cold);
        self.directs.resize(blocks, 0);
    }

    /// Sends calls of `block`, which has `arity` parameters, to the interpreter.
    pub(super) fn unlink(&mut self, block: BlockId, arity: usize) {
        self.entries[block.position()] = self.stubs.cold;
        self.directs[block.position()] = self.stubs.ways_out.get(arity).copied().unwrap_or(0);
    }

    /// Makes `region` the code for `root`, which has `arity` parameters. See [`load`] for the error.
    pub(super) fn install(
        &mut self,
        region: Region,
        root: Header,
        arity: usize,
    ) -> Result<(), bool> {
        let before = self.executable.bytes();
        let addresses = load(&mut self.executable, &region.graph)?;
        let (position, first) = (self.regions.len(), self.continuations.len());
        let mut bytes = self.executable.bytes() - before + size_of::<Installed>();
        bytes += 8 * region.blocks.len() + 32 * region.misses.len();
        self.entries[root.block().position()] = addresses[region.entry];
        self.directs[root.block().position()] = region.direct.map_or(0, |entry| addresses[entry]);
        for (entry, continuation) in region.continuations {
            bytes += 2 * continuation.bytes();
            self.returns.push(addresses[entry]);
            self.continuations.push((position, continuation));
        }
        self.misses.extend(region.misses.into_iter().map(|site| (position, site)));
        self.bytes += bytes;
        self.regions.push(Installed {
            root,
            arity,
            needs: Some(region.needs),
            instructions: region.graph.size() as u32,
            misses: 0,
            continuations: first..self.continuations.len(),
            bytes,
        });
        Ok(())
    }

    /// Leaves the continuations of the region at `position` to the interpreter. Says whether it had
    /// not been dropped before.
    pub(super) fn drop_region(&mut self, position: usize) -> bool {
        let (region, first) =
            (&mut self.regions[position], return_position(Frame::Continuation(0)));
        self.returns[first..][region.continuations.clone()].fill(self.stubs.ways_out[0]);
        let was_in_use = region.needs.take().is_some();
        self.dropped_bytes += if was_in_use { region.bytes } else { 0 };
        was_in_use
    }
}
