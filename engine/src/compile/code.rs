//! Compiled code: blocks, and the units that own them.

mod constructor;
mod data;
mod node;

pub(crate) use constructor::Constructor;
pub(crate) use node::{Destination, Key, Node, Owner, Slot, Step, Switch, Target};

use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::Stop;
use crate::base::hash::IdMap;
use crate::base::reserve::allocation_bytes;
use crate::heap::{BlockId, Header, Heap, Layout, Ref};
use crate::library::store::TermId;

/// The cost centre of code that lies under none.
pub(crate) const NO_CENTRE: u64 = u64::MAX;
/// Added to the centre of code that is the whole of a definition, and not a part of one.
pub(crate) const DEFINITION: u64 = 1 << 32;
/// In place of a centre: a partial application, which is in the top centre of its maker.
pub(crate) const PARTIAL: u64 = 1 << 33;
/// In place of a centre: code that is written in several, and so works for its caller alone.
pub(crate) const COMMON: u64 = 1 << 34;

/// A static object, or one of the running block's locals.
///
/// Local 0 is the closure itself. Then come the parameters, the captures, and the objects that the
/// block allocates. Statics are closed, so the open bit is free to mark a local.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Source(u32);

impl Source {
    /// What it stands for in the block of `thunk`, if that block allocates nothing.
    #[inline(always)]
    pub(crate) fn read_in(self, heap: &Heap, thunk: Ref) -> Ref {
        self.local().map_or_else(|cell| cell, |at| heap.reference(heap.fields(thunk)[at - 1]))
    }

    pub(crate) fn from_local(local: usize) -> Self {
        Source((local as u32) << 1 | 1)
    }

    pub(crate) fn from_static(object: Ref) -> Self {
        debug_assert!(!object.is_open());
        Source(object.0)
    }

    /// The local's position, or else the static.
    #[inline(always)]
    pub(crate) fn local(self) -> Result<usize, Ref> {
        if self.0 & 1 != 0 { Ok(self.0 as usize >> 1) } else { Err(Ref::fixed(self.0)) }
    }

    #[inline(always)]
    pub(crate) fn read(self, locals: &[Ref]) -> Ref {
        self.local().map_or_else(|object| object, |local| locals[local])
    }
}

/// A closure that a block allocates.
#[derive(Clone, Copy)]
pub(crate) struct Allocation {
    pub(crate) layout: Layout,
    /// How many of the block's sources it takes.
    pub(crate) fields: u32,
}

/// What a block does once it has allocated.
#[derive(Clone, Copy)]
pub(crate) enum Exit {
    /// Pushes the remaining sources, the last argument first, and enters this one.
    Enter(Source),
    /// Runs a term of the store. The remaining sources are an environment and what extends it.
    Stored(TermId),
    /// The block is a [`Node`] of a decision tree, and has no sources.
    Match,
    /// The block is the tag of [data](crate::heap::Kind::Data) that applies this constant, and never runs.
    Data(TermId),
}

/// The code of one function or thunk. The pure λ-calculus has no branches, so it is a straight line.
pub(crate) struct Block {
    /// That of its closures.
    pub(crate) layout: Layout,
    /// The first block with the same code. Closures are compared by it, so that those of two copies of a
    /// function are seen to be equal.
    pub(crate) canonical: BlockId,
    /// The number of parameters; 0 for a thunk.
    pub(crate) arity: u32,
    /// A bit for each of the first parameters, set if the code never mentions it.
    pub(crate) ignored: u32,
    /// The β-steps of one run.
    pub(crate) steps: u32,
    /// The most heap words and stack words that one run takes.
    pub(crate) heap_words: u32,
    pub(crate) stack_words: u32,
    /// Whether it mentions itself. In a thunk, local 0 is then a new copy of the thunk.
    pub(crate) recursive: bool,
    /// Whether it is a thunk that applies a symbol, written in a side of a conversion outside every
    /// function. It keeps its folded form however it comes to be evaluated.
    pub(crate) glues: bool,
    /// Present in the block that all the closures of a constructor share.
    pub(crate) constructor: Option<Constructor>,
    /// For a constructor that ignores its first parameter: the layout of what it then is.
    pub(crate) rest: Option<Layout>,
    pub(crate) allocations: Box<[Allocation]>,
    pub(crate) sources: Box<[Source]>,
    pub(crate) exit: Exit,
    pub(crate) centre: u64,
    pub(crate) node: Option<Box<Node>>,
    /// The abstraction that each parameter comes from, or its annotation, if the machine records those.
    pub(crate) origins: Box<[TermId]>,
}

impl Block {
    /// Whether it only applies one object that it has to others, of which there are at `most` so many.
    #[inline(always)]
    pub(crate) fn is_call(&self, most: usize) -> bool {
        matches!(self.exit, Exit::Enter(_))
            && self.allocations.is_empty()
            && (1..=most).contains(&self.sources.len())
            && !self.recursive
    }

    /// The number of arguments that it pushes.
    #[cfg(native)]
    pub(crate) fn pushed(&self) -> usize {
        let fields = self.allocations.iter().map(|allocation| allocation.fields as usize);
        self.sources.len() - fields.sum::<usize>()
    }

    pub(crate) fn vacant() -> Self {
        Block {
            layout: Layout { header: Header::HOLE, size: 0 },
            canonical: BlockId::FIRST,
            arity: 0,
            ignored: 0,
            steps: 0,
            heap_words: 0,
            stack_words: 0,
            recursive: false,
            glues: false,
            constructor: None,
            rest: None,
            allocations: Box::default(),
            sources: Box::default(),
            exit: Exit::Enter(Source::from_local(0)),
            centre: NO_CENTRE,
            node: None,
            origins: Box::default(),
        }
    }

    fn owned_bytes(&self) -> usize {
        // Its unit lists it, and mostly a static for it.
        2 * (size_of::<BlockId>() + size_of::<Ref>())
            + allocation_bytes(size_of_val(&*self.allocations))
            + allocation_bytes(size_of_val(&*self.sources))
            + allocation_bytes(size_of_val(&*self.origins))
            + self.node.as_ref().map_or(0, |node| node.bytes())
    }
}

/// The blocks and statics of one compiled term, which are freed together.
#[derive(Default)]
pub(crate) struct Unit {
    pub(crate) blocks: SmallVec<[BlockId; 2]>,
    pub(crate) statics: SmallVec<[Ref; 2]>,
    /// Whether a static is a thunk, which keeps its value from one run to the next.
    pub(crate) has_thunks: bool,
}

impl Unit {
    /// Takes over what `other` owns.
    pub(crate) fn absorb(&mut self, other: Unit) {
        self.blocks.extend(other.blocks);
        self.statics.extend(other.statics);
        self.has_thunks |= other.has_thunks;
    }
}

/// All the blocks of a machine, by the number that headers give.
#[derive(Default)]
pub(crate) struct Code {
    blocks: Vec<Block>,
    vacant: Vec<BlockId>,
    /// Each with the abstractions that it comes from, if the machine records origins.
    constructors: IdMap<(Constructor, Box<[TermId]>), Layout>,
    /// The code of constructors that record their origins, keyed by the newest of those terms.
    named: BTreeMap<TermId, Unit>,
    /// The layouts of data objects, keyed by the constant and the number of fields.
    data: IdMap<(TermId, u32), Layout>,
    owned_bytes: usize,
    /// The most locals that a block has.
    pub(crate) locals: usize,
}

impl Code {
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.blocks.capacity() * size_of::<Block>() + 4 * self.vacant.capacity() + self.owned_bytes
    }

    #[inline(always)]
    pub(crate) fn block(&self, header: Header) -> &Block {
        self.by_id(header.block())
    }

    #[inline(always)]
    pub(crate) fn by_id(&self, id: BlockId) -> &Block {
        &self.blocks[id.position() - BlockId::FIRST.position()]
    }

    #[inline(always)]
    pub(crate) fn block_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.position() - BlockId::FIRST.position()]
    }

    #[inline(always)]
    pub(crate) fn node(&self, header: Header) -> &Node {
        self.block(header).node.as_ref().expect("the block is a node")
    }

    #[inline(always)]
    pub(crate) fn node_mut(&mut self, header: Header) -> &mut Node {
        self.block_mut(header.block()).node.as_mut().expect("the block is a node")
    }

    /// Gives the switch of the node `header` a new `key`. See [`Switch::learn`].
    pub(crate) fn learn_case(&mut self, header: Header, key: Key, matches: bool) -> usize {
        let node = self.node_mut(header);
        let before = node.bytes();
        let Step::Switch(switch) = &mut node.step else { unreachable!("the node is a switch") };
        let position = switch.learn(key, matches);
        node.successors.resize(node.successors.len().max(position + 1), None);
        self.owned_bytes += self.node(header).bytes() - before;
        position
    }

    /// The position of every block is below this.
    pub(crate) fn end(&self) -> usize {
        BlockId::FIRST.position() + self.blocks.len()
    }

    /// Makes room for `blocks` more.
    pub(crate) fn reserve(&mut self, blocks: usize) -> Result<(), Stop> {
        if self.end() - self.vacant.len() + blocks > Header::MAX_BLOCKS {
            return Err(Stop::Handles);
        }
        self.blocks.try_reserve(blocks.saturating_sub(self.vacant.len())).or(Err(Stop::Memory))
    }

    /// Adds `block` to `unit`, and gives it its number. Without `canonical`, it stands for itself.
    pub(crate) fn add(
        &mut self,
        mut block: Block,
        canonical: Option<BlockId>,
        unit: &mut Unit,
    ) -> Layout {
        self.owned_bytes += block.owned_bytes();
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.blocks.push(Block::vacant());
            BlockId(self.end() as u32 - 1)
        });
        (block.layout.header, block.canonical) =
            (block.layout.header.with_block(id), canonical.unwrap_or(id));
        unit.blocks.push(id);
        let layout = block.layout;
        *self.block_mut(id) = block;
        layout
    }

    /// Frees `blocks`. Only garbage may still refer to them.
    pub(crate) fn free(&mut self, blocks: &[BlockId]) {
        for &id in blocks.iter().rev() {
            let block = std::mem::replace(self.block_mut(id), Block::vacant());
            self.owned_bytes -= block.owned_bytes();
            self.vacant.push(id);
        }
    }
}
