//! Object headers.
//!
//! An object is a header word, then some raw words, then references. It has at least two words, so
//! that it can be overwritten with an indirection. The header alone gives the layout, so the
//! collector knows nothing about code.

/// The number of a block of code. An object without code has the number of its kind.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct BlockId(pub(crate) u32);

impl BlockId {
    /// The first that names code.
    pub(crate) const FIRST: BlockId = BlockId(16);

    #[inline(always)]
    pub(crate) const fn of_kind(kind: Kind) -> BlockId {
        BlockId(kind as u32)
    }

    /// The number as a position in a table.
    #[inline(always)]
    pub(crate) const fn position(self) -> usize {
        self.0 as usize
    }
}

/// What an object is. Each line gives the words after the header.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Kind {
    /// A compiled abstraction: what it captures.
    Function,
    /// A compiled computation: its cost-centre stack if profiled, then what it captures.
    Thunk,
    /// An evaluated thunk: its value.
    Indirection,
    /// A thunk under evaluation, which holds on to nothing.
    Hole,
    /// A compiled function that lacks arguments: the function, then those that it has.
    Partial,
    /// A leaf with a spine of arguments, which will never reduce: a function and an argument.
    Neutral,
    /// A bound variable: its de Bruijn level, and perhaps a datum of the host.
    Variable,
    /// A symbol that does not reduce: its term.
    Constant,
    /// An integer: its low and high halves, or the digits of a larger one.
    Integer,
    /// A symbol that may reduce: its term, and its position in the symbol table.
    Symbol,
    /// An application of such a symbol that keeps its spine, with its unfolding beside it.
    Glued,
    /// An abstraction of the store: its term, a cost-centre stack, an environment.
    Lambda,
    /// Any other term of the store, unevaluated, laid out like a `Lambda`.
    Term,
    /// An application of such a symbol: the rules under which it was stuck, if any, and its spine.
    /// It is a value until a rule is added, and a thunk from then on.
    Call,
    /// An unevaluated application: a function and an argument.
    Suspended,
    /// A cell of an environment, which is never entered.
    Environment,
    /// A constant applied to as many arguments as rules match it with, such as `cons x xs`. The header
    /// names the constant, and the fields are the arguments. Rules and read-back use the object as it is;
    /// all other code evaluates it to the equivalent `Neutral`.
    Data,
}

/// From the low bits up: the kind (5 bits), the number of raw words (2), the size (4), the block.
///
/// An object too large for the size field has 0 there, and its size in its first raw word. One
/// that has no raw words by its header as well is all digits.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Header(pub(crate) u32);

impl Header {
    pub(crate) const BLOCK_SHIFT: u32 = 11;
    pub(crate) const SIZE_SHIFT: u32 = 7;
    const RAW_SHIFT: u32 = 5;
    /// The bits of the kind, and all that are not the block's.
    pub(crate) const KIND: u32 = 31;
    pub(crate) const LAYOUT: u32 = (1 << Self::BLOCK_SHIFT) - 1;
    /// The most words that can all be raw.
    #[cfg(native)]
    pub(crate) const MAX_HOLE_SIZE: u32 = 4;
    pub(crate) const MAX_SMALL_SIZE: usize = 15;
    pub(crate) const MAX_BLOCKS: usize = 1 << (32 - Self::BLOCK_SHIFT);

    pub(crate) const INDIRECTION: Header = Header::plain(Kind::Indirection, 0, 2);
    pub(crate) const HOLE: Header = Header::plain(Kind::Hole, 1, 2);
    pub(crate) const NEUTRAL: Header = Header::plain(Kind::Neutral, 0, 3);
    pub(crate) const VARIABLE: Header = Header::plain(Kind::Variable, 1, 2);
    pub(crate) const VARIABLE_WITH_DATUM: Header = Header::plain(Kind::Variable, 1, 3);
    pub(crate) const CONSTANT: Header = Header::plain(Kind::Constant, 1, 2);
    pub(crate) const INTEGER: Header = Header::plain(Kind::Integer, 2, 3);
    pub(crate) const NATURAL: Header = Header::plain(Kind::Integer, 0, 0);
    pub(crate) const SYMBOL: Header = Header::plain(Kind::Symbol, 2, 3);
    pub(crate) const GLUED: Header = Header::plain(Kind::Glued, 0, 4);
    pub(crate) const LAMBDA: Header = Header::plain(Kind::Lambda, 2, 4);
    pub(crate) const TERM: Header = Header::plain(Kind::Term, 2, 4);
    pub(crate) const CALL: Header = Header::plain(Kind::Call, 1, 3);
    pub(crate) const SUSPENDED: Header = Header::plain(Kind::Suspended, 0, 3);
    /// Left by the collector, before the new address. No object has this header.
    pub(super) const FORWARD: Header = Header(0);

    const fn plain(kind: Kind, raw: usize, size: usize) -> Header {
        Header::pack(kind, raw, size, BlockId::of_kind(kind))
    }

    pub(crate) const fn pack(kind: Kind, raw: usize, size: usize, block: BlockId) -> Header {
        Header(
            kind as u32
                | (raw as u32) << Self::RAW_SHIFT
                | (size as u32) << Self::SIZE_SHIFT
                | block.0 << Self::BLOCK_SHIFT,
        )
    }

    /// That of a hole which keeps `size` words, for its value to be written there.
    #[cfg(native)]
    pub(crate) fn hole(size: u32) -> Header {
        Header::plain(Kind::Hole, size as usize - 1, size as usize)
    }

    /// This header, for the code `block`.
    pub(crate) fn with_block(self, block: BlockId) -> Header {
        Header(self.0 & Self::LAYOUT | block.0 << Self::BLOCK_SHIFT)
    }

    #[inline(always)]
    pub(crate) fn kind(self) -> Kind {
        match self.0 & Self::KIND {
            0 => Kind::Function,
            1 => Kind::Thunk,
            2 => Kind::Indirection,
            3 => Kind::Hole,
            4 => Kind::Partial,
            5 => Kind::Neutral,
            6 => Kind::Variable,
            7 => Kind::Constant,
            8 => Kind::Integer,
            9 => Kind::Symbol,
            10 => Kind::Glued,
            11 => Kind::Lambda,
            12 => Kind::Term,
            13 => Kind::Call,
            14 => Kind::Suspended,
            15 => Kind::Environment,
            _ => Kind::Data,
        }
    }

    /// The offset of the first reference.
    #[inline(always)]
    pub(crate) fn first_field(self) -> usize {
        1 + (self.0 >> Self::RAW_SHIFT & 3) as usize
    }

    /// The size in words, or 0 for a large object.
    #[inline(always)]
    pub(crate) fn small_size(self) -> usize {
        (self.0 >> Self::SIZE_SHIFT & 15) as usize
    }

    #[inline(always)]
    pub(crate) fn block(self) -> BlockId {
        BlockId(self.0 >> Self::BLOCK_SHIFT)
    }
}

/// What it takes to allocate an object.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) header: Header,
    /// In words.
    pub(crate) size: u32,
}

impl Layout {
    /// For an object with `raw` raw words and `fields` references.
    #[inline]
    pub(crate) fn new(kind: Kind, raw: usize, fields: usize) -> Layout {
        let (raw, small_size, size) = match 1 + raw + fields {
            1 => (1, 2, 2),
            size @ ..=Header::MAX_SMALL_SIZE => (raw, size, size),
            size => (raw + 1, 0, size + 1),
        };
        Layout { header: Header::plain(kind, raw, small_size), size: size as u32 }
    }

    /// For an object whose size is in its header.
    #[inline]
    pub(crate) fn small(header: Header) -> Layout {
        Layout { header, size: header.small_size() as u32 }
    }

    /// For a partial application that has `arguments`, and its cost-centre stack if `profiled`.
    #[inline]
    pub(crate) fn partial(arguments: usize, profiled: bool) -> Layout {
        Layout::new(Kind::Partial, profiled.into(), 1 + arguments)
    }
}

impl Kind {
    /// Whether every object of this kind is in weak head normal form.
    #[inline(always)]
    pub(crate) fn is_value(self) -> bool {
        use Kind::*;
        !matches!(
            self,
            Thunk | Indirection | Hole | Symbol | Glued | Call | Term | Suspended | Data
        )
    }

    /// Whether a rule can look at every object of this kind as it is.
    #[inline(always)]
    pub(crate) fn is_operand(self) -> bool {
        self.is_value() || self == Kind::Data
    }

    /// Whether it is an abstraction.
    #[inline(always)]
    pub(crate) fn is_function(self) -> bool {
        matches!(self, Kind::Function | Kind::Partial | Kind::Lambda)
    }

    /// Whether it is a value without parts.
    #[inline(always)]
    pub(crate) fn is_leaf(self) -> bool {
        matches!(self, Kind::Variable | Kind::Constant | Kind::Integer)
    }
}
