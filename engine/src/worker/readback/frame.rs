//! What waits for the term that is being read.

use crate::library::store::TermId;

#[derive(Clone, Copy)]
pub(super) enum Frame {
    /// A finished function, whose argument is being read.
    Function(TermId),
    /// An argument, which the machine holds while its function is being read.
    Argument,
    /// Like `Argument`, for an application that is not known to be neutral. The machine holds the
    /// application too, below its argument.
    Application,
    /// This many binders, whose body is being read.
    Binders(u32),
    /// A fixed point, whose function is being read.
    Knot,
    /// Data that is to remember its term.
    Data,
    /// An annotation, which is read after its abstraction. The frame below has its term, and the
    /// machine holds its function.
    Annotation,
    /// An annotation that is being read. The frame below has its abstraction.
    Annotated,
}

/// A frame in one word, since a long chain has one for each link. Ids leave their top bit free.
#[derive(Clone, Copy)]
pub(super) struct Packed(u32);

const BINDERS: u32 = 1 << 31;
const ARGUMENT: u32 = u32::MAX;
const KNOT: u32 = u32::MAX - 1;
const APPLICATION: u32 = u32::MAX - 2;
const DATA: u32 = u32::MAX - 5;
const ANNOTATION: u32 = u32::MAX - 3;
const ANNOTATED: u32 = u32::MAX - 4;

impl Frame {
    #[inline(always)]
    pub(super) fn pack(self) -> Packed {
        Packed(match self {
            Frame::Function(term) => term.0,
            Frame::Argument => ARGUMENT,
            Frame::Binders(count) => BINDERS + count,
            Frame::Knot => KNOT,
            Frame::Data => DATA,
            Frame::Annotation => ANNOTATION,
            Frame::Annotated => ANNOTATED,
            Frame::Application => APPLICATION,
        })
    }
}

impl Packed {
    #[inline(always)]
    pub(super) fn unpack(self) -> Frame {
        match self.0 {
            term @ ..BINDERS => Frame::Function(TermId(term)),
            ARGUMENT => Frame::Argument,
            KNOT => Frame::Knot,
            DATA => Frame::Data,
            ANNOTATION => Frame::Annotation,
            ANNOTATED => Frame::Annotated,
            APPLICATION => Frame::Application,
            binders => Frame::Binders(binders - BINDERS),
        }
    }
}
