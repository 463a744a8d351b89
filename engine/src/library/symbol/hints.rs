//! What a host can tell conversion about a symbol.

/// How conversion treats the applications of one symbol. See [`Engine::set_hints`](crate::Engine::set_hints).
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
// Every symbol has one, and a checker has millions of symbols.
#[repr(Rust, packed(4))]
pub struct Hints {
    pub(crate) irrelevant: u64,
    pub(crate) height: u32,
}

impl Hints {
    /// Every argument counts, and the height is 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes [`Engine::equal_with`](crate::Engine::equal_with) skip the argument at `position`, where
    /// the first is 0. The host vouches that it makes no difference, as a proof does not. From 64 up,
    /// nothing is skipped.
    #[must_use]
    pub fn irrelevant(self, position: u32) -> Self {
        Hints { irrelevant: self.irrelevant | 1_u64.checked_shl(position).unwrap_or(0), ..self }
    }

    /// Of two different symbols, conversion unfolds the higher first, and of two that are equally
    /// high, the later. It changes no verdict.
    #[must_use]
    pub fn height(self, height: u32) -> Self {
        Hints { height, ..self }
    }
}
