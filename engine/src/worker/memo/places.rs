//! Numbers for the places of a key, which say no more about its variables than its result needs.

use smallvec::SmallVec;

use super::key::Place;
use crate::library::store::Node;
use crate::library::variable::{Index, Level};

/// A set of the places of a key. Those past the last bit are not in it.
pub(super) type Mask = u32;

/// The number of a place that makes no difference. No index gives it.
const IGNORED: u32 = i32::MAX as u32;

/// The most variables of a pair that are numbered as they occur.
const RENAMED: usize = 64;

/// For read-back at `depth`: the de Bruijn index of the innermost variable, and whether it is all.
#[inline(always)]
pub(super) fn by_index(place: Place, depth: Level) -> u32 {
    depth.0.wrapping_sub(place.depth) << 1 | u32::from(place.is_variable)
}

/// Those of the places `numbers` of which no variable is in `result`.
///
/// Reduction does not tell one variable from another, so the same holds of every key with this
/// skeleton. If rules can tell them apart, that is `rigid`: a closed result still holds under a
/// shift, so the set then has all the places or none.
#[inline(always)]
pub(super) fn unused(
    numbers: &[u32],
    result: Node,
    rigid: bool,
    mut may_mention: impl FnMut(Index) -> bool,
) -> Mask {
    if rigid && !(result.is_closed() && numbers.len() <= Mask::BITS as usize) {
        return 0;
    }
    let mut is_unused = |number: u32| match (number >> 1, number & 1 != 0) {
        _ if number == IGNORED || result.is_closed() => true,
        _ if number > IGNORED => false,
        (index, true) => !may_mention(Index(index)),
        (index, false) => result.loose_range() <= index,
    };
    (0..Mask::BITS).zip(numbers).map(|(bit, &number)| Mask::from(is_unused(number)) << bit).sum()
}

/// Takes out of `numbers` what the [`unused`] places say.
#[inline]
pub(super) fn ignore(numbers: &mut [u32], unused: Mask, rigid: bool) {
    let first = numbers.first().map_or(0, |number| number & !1);
    for (bit, number) in (0..Mask::BITS).zip(numbers) {
        if unused >> bit & 1 != 0 {
            *number = if rigid { number.wrapping_sub(first) } else { IGNORED };
        }
    }
}

/// For conversion, whose answer survives any renaming. The variables that no other field can reach
/// are numbered as they occur, and all else by its distance from the innermost other field.
pub(super) fn by_occurrence(places: &[Place], numbers: &mut Vec<u32>) {
    let is_fixed = |place: &&Place| !place.is_variable || places.len() > RENAMED;
    let base = places.iter().filter(is_fixed).map(|place| place.depth).max().unwrap_or(0);
    let mut seen = SmallVec::<[u32; 8]>::new();
    numbers.extend(places.iter().map(|place| match base.checked_sub(place.depth) {
        Some(distance) => distance << 1,
        None => {
            let number = seen.iter().position(|&depth| depth == place.depth).unwrap_or_else(|| {
                seen.push(place.depth);
                seen.len() - 1
            });
            (number as u32) << 1 | 1
        }
    }));
}
