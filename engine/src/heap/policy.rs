//! When to collect what.
//!
//! A lazy stream defeats generations: once one of its thunks is old, all that follows it is kept by
//! the remembered set, dead or not. So while little is alive, every collection is a full one.

use crate::Tuning;
use crate::base::hash::mix;

pub(super) struct Policy {
    /// The size at which the nursery settles.
    pub(super) nursery: usize,
    /// The words that the last full collection copied or scanned.
    pub(super) live: usize,
    /// The words that the last collection of the nursery scanned and will scan again.
    pub(super) rescanned: usize,
    pub(super) shrunk_bytes: usize,
    /// Whether the remembered set lacks an object.
    pub(super) forgetful: bool,
    pub(super) was_full: bool,
    /// Whether the nursery has been filled by a host that keeps what it makes.
    pub(super) is_hoarded: bool,
    pub(super) audited: bool,
    /// With more words alive than this, values that have been unfolded lose their folded forms.
    /// A folded form holds its arguments, and with them all of a stream that is being consumed.
    folds_up_to: usize,
    /// Under [`Tuning::erratic`], the state of the random choices.
    dice: Option<u64>,
}

impl Policy {
    pub(super) fn new(tuning: &Tuning) -> Self {
        Policy {
            nursery: tuning.nursery,
            live: 0,
            rescanned: 0,
            shrunk_bytes: 0,
            forgetful: false,
            was_full: false,
            is_hoarded: false,
            audited: tuning.audit,
            folds_up_to: usize::MAX,
            dice: tuning.erratic,
        }
    }

    /// How large the old generation may grow. Fresh pages cost about as much as copying does, so a
    /// large heap grows by less.
    pub(super) fn old_limit(&self) -> usize {
        2 * self.live + self.live.min(16 * self.nursery)
    }

    /// The size of the next nursery. It grows with what is alive, so that more objects die before they are
    /// copied, but takes a small share of a tight `budget`.
    pub(super) fn next_nursery(&self, present: usize, budget: usize) -> usize {
        // What the host holds would survive in a nursery of any size.
        let roomy = if self.is_hoarded { present } else { (8 * self.live).min(16 * self.nursery) };
        let wanted = self.nursery.max(roomy).max(self.rescanned).next_power_of_two();
        let settled = if (wanted..=2 * wanted).contains(&present) { present } else { wanted };
        settled.min(4 * present).min((budget / 128).max(1024).next_power_of_two())
    }

    /// Lets folded forms keep some more alive than is alive now.
    #[inline]
    pub(super) fn allow_folds(&mut self) {
        self.folds_up_to = 2 * self.live + 32 * self.nursery.max(1 << 10);
    }

    /// Whether the full collection that begins drops folded forms.
    pub(super) fn drops_folds(&mut self) -> bool {
        self.live > self.folds_up_to || self.roll(2) == Some(0)
    }

    /// Whether chance asks for a full collection. It is as much rarer as it is dearer.
    pub(super) fn chooses_full(&mut self) -> bool {
        self.roll(2 + self.live / 4096) == Some(0)
    }

    /// How many of the `room` words in an empty nursery chance leaves unused, so that the next
    /// collection comes at another moment.
    pub(super) fn waste(&mut self, room: usize) -> usize {
        let scale = self.roll(10).map(|halvings| room >> halvings);
        scale.and_then(|scale| self.roll(1 + scale)).map_or(0, |left| room - left)
    }

    fn roll(&mut self, sides: usize) -> Option<usize> {
        let dice = self.dice.as_mut()?;
        *dice = dice.wrapping_add(0x9e37_79b9_7f4a_7c15);
        Some((mix(0, *dice) % sides as u64) as usize)
    }
}
