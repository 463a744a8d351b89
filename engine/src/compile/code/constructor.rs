//! Constructors: the functions `λx₁ … xₙ. xᵢ a₁ … aₖ`, where no `aⱼ` is a parameter.
//!
//! All those with the same three numbers share one block, whatever wrote them, and have the `aⱼ` as
//! their fields. So a header is a tag, by which a match knows its branch.

use super::{Block, Code, Exit, Source, Unit};
use crate::heap::{Header, Heap, Kind, Layout, Ref};
use crate::library::store::TermId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Constructor {
    arity: u16,
    chosen: u16,
    fields: u16,
}

impl Constructor {
    /// The most parameters. They are few, since their blocks are never freed.
    const ARITY: usize = 256;
    /// The most leading parameters that can be [skipped](Code::skipping).
    pub(crate) const SKIPS: usize = 4;

    pub(crate) fn new(arity: usize, chosen: usize, fields: usize) -> Option<Self> {
        (arity <= Self::ARITY && fields < Header::MAX_SMALL_SIZE).then_some(Constructor {
            arity: arity as u16,
            chosen: chosen as u16,
            fields: fields as u16,
        })
    }

    #[inline(always)]
    pub(crate) fn arity(self) -> usize {
        self.arity.into()
    }

    /// The position of the parameter that it applies, where the first is 0.
    #[inline(always)]
    pub(crate) fn chosen(self) -> usize {
        self.chosen.into()
    }

    /// What it is once it has `count` arguments, if it ignores them all.
    pub(crate) fn after(self, count: usize) -> Option<Self> {
        let chosen = self.chosen().checked_sub(count)?;
        Self::new(self.arity() - count, chosen, self.fields.into())
    }

    /// The cells that a static closure takes.
    pub(crate) fn cells(self) -> usize {
        Heap::cells_for(self.layout().size as usize)
    }

    fn layout(self) -> Layout {
        Layout::new(Kind::Function, 0, self.fields.into())
    }

    fn block(self, origins: &[TermId]) -> Block {
        let (arity, chosen, fields) = (self.arity(), self.chosen(), usize::from(self.fields));
        Block {
            layout: self.layout(),
            arity: arity as u32,
            ignored: (0..arity.min(32)).filter(|&other| other != chosen).map(|bit| 1 << bit).sum(),
            steps: arity as u32,
            stack_words: fields as u32 + 2,
            constructor: Some(self),
            sources: (1..=fields).rev().map(|field| Source::from_local(arity + field)).collect(),
            exit: Exit::Enter(Source::from_local(1 + chosen)),
            origins: origins.into(),
            ..Block::vacant()
        }
    }
}

impl Block {
    /// The code of a closure of this constructor that has no room for its `fields`.
    pub(crate) fn with_static_fields(&self, fields: &[Ref]) -> Block {
        Block {
            layout: Layout::new(Kind::Function, 0, 0),
            constructor: None,
            sources: fields.iter().rev().map(|&field| Source::from_static(field)).collect(),
            ..self.constructor.expect("it is a constructor").block(&self.origins)
        }
    }
}

impl Code {
    /// The layout of the closures of `constructor`, whose parameters have `origins` if those are
    /// recorded. There must be room for its block, and for those that it may skip to.
    pub(crate) fn constructor(&mut self, constructor: Constructor, origins: &[TermId]) -> Layout {
        self.constructor_with_rests(constructor, origins, Constructor::SKIPS)
    }

    fn constructor_with_rests(
        &mut self,
        own: Constructor,
        origins: &[TermId],
        rests: usize,
    ) -> Layout {
        // Without any, it is the same constructor as in a program that has none.
        let origins = if origins.iter().all(|&it| it == TermId::NONE) { &[] } else { origins };
        let key = (own, origins.into());
        let layout = self.constructors.get(&key).copied().unwrap_or_else(|| {
            self.locals = self.locals.max(1 + own.arity() + usize::from(own.fields));
            let mut unit = Unit::default();
            let layout = self.add(own.block(origins), None, &mut unit);
            if let Some(&youngest) = origins.iter().max() {
                self.named.entry(youngest).or_default().absorb(unit);
            }
            *self.constructors.entry(key).or_insert(layout)
        });
        if let Some(rest) = own.after(1).filter(|_| rests > 0) {
            let rest =
                self.constructor_with_rests(rest, origins.get(1..).unwrap_or(&[]), rests - 1);
            self.block_mut(layout.header.block()).rest = Some(rest);
        }
        layout
    }

    /// Gives up some blocks of constructors that have an origin from `first` up, if there are any.
    #[inline]
    pub(crate) fn pop_constructors(&mut self, first: TermId) -> Option<Unit> {
        let unit = self.named.last_entry().filter(|entry| *entry.key() >= first)?.remove();
        for &id in &unit.blocks {
            let block = self.by_id(id);
            let key = (block.constructor.expect("it is a constructor"), block.origins.clone());
            self.constructors.remove(&key);
        }
        Some(unit)
    }

    /// What the function `header` is with `count` more arguments, if it is a constructor that ignores
    /// them. The branch `λp. false` has the form of a constructor, and must give the same as `false`.
    #[inline]
    pub(crate) fn skipping(&self, header: Header, count: usize) -> Option<Layout> {
        (1..count).try_fold(self.block(header).rest?, |layout, _| self.block(layout.header).rest)
    }
}
