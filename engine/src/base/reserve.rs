//! Growing large arrays without moving them again and again.
//!
//! Address space that is never touched costs nothing. A move costs a copy, fresh pages, and a freed
//! block that the allocator may keep resident. So a large array takes more room than it needs, and
//! makes its last move while it is still far below the memory limit.

use crate::Stop;

/// From this many bytes, an array grows by [`FACTOR`].
pub(crate) const LARGE: usize = 256 << 10;
const FACTOR: usize = 32;
/// An array does not move once it has this share of the limit.
const LAST_MOVE: usize = 8;

/// Makes room for `more` items in `array`, which will not outgrow `limit` bytes.
#[inline]
pub(crate) fn reserve<T>(array: &mut Vec<T>, more: usize, limit: usize) -> Result<(), Stop> {
    if array.len() + more <= array.capacity() { Ok(()) } else { grow(array, more, limit) }
}

#[cold]
fn grow<T>(array: &mut Vec<T>, more: usize, limit: usize) -> Result<(), Stop> {
    let (needed, most) = (array.len() + more, limit / size_of::<T>());
    let ahead = needed.saturating_mul(FACTOR);
    let room = if ahead.saturating_mul(LAST_MOVE) > most { most } else { ahead }.max(more);
    let roomy = needed * size_of::<T>() >= LARGE
        && leaves_room(room.saturating_mul(size_of::<T>()), limit)
        && array.try_reserve_exact(room).is_ok();
    if roomy { Ok(()) } else { array.try_reserve(more).map_err(|_| Stop::Memory) }
}

/// Whether taking `bytes` of address space would leave enough for all that `limit` allows, or
/// without a limit, as much again.
pub(crate) fn leaves_room(bytes: usize, limit: usize) -> bool {
    let others = if limit > isize::MAX as usize { bytes } else { limit };
    is_available(bytes.saturating_add(others))
}

/// Whether the system would give `bytes` now.
pub(crate) fn is_available(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let fits = probe.try_reserve_exact(bytes).is_ok();
    // An allocation that is never looked at may be optimized away.
    std::hint::black_box(probe);
    fits
}

/// What an allocator takes for a small block of `bytes`.
pub(crate) const fn allocation_bytes(bytes: usize) -> usize {
    bytes.next_multiple_of(16)
}
