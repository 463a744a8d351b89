//! Doing the same to both sides of something.

/// `array::map` is not always inlined, which shows in the inner loops of conversion.
pub(crate) trait Pair<T> {
    fn each<U>(self, function: impl FnMut(T) -> U) -> [U; 2];
}

impl<T> Pair<T> for [T; 2] {
    #[inline(always)]
    fn each<U>(self, mut function: impl FnMut(T) -> U) -> [U; 2] {
        let [left, right] = self;
        [function(left), function(right)]
    }
}
