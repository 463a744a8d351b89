//! Tags for [data](Kind::Data): a block for each constant and number of fields.
//!
//! A tag names only the id of a term, so it is never freed. After a release it serves whatever gets that id.

use super::{Block, Code, Exit, Unit};
use crate::heap::{Header, Kind, Layout};
use crate::library::store::TermId;

impl Code {
    /// The layout of `constant` with `fields` arguments. There must be room for a block.
    pub(crate) fn data(&mut self, constant: TermId, fields: usize) -> Layout {
        let key = (constant, fields as u32);
        self.data.get(&key).copied().unwrap_or_else(|| {
            let (layout, exit) = (Layout::new(Kind::Data, 0, fields), Exit::Data(constant));
            let layout =
                self.add(Block { layout, exit, ..Block::vacant() }, None, &mut Unit::default());
            *self.data.entry(key).or_insert(layout)
        })
    }

    /// The constant that data with `header` applies.
    #[inline(always)]
    pub(crate) fn constant(&self, header: Header) -> TermId {
        let Exit::Data(constant) = self.block(header).exit else { unreachable!("it is data") };
        constant
    }
}
