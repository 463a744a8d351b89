//! Asking for what a profiled query has recorded.

use crate::{Engine, Profile};

impl Engine {
    /// Says that the [cost centres](Engine::cost_centre) that are around data, such as the
    /// quotation of a definition, are these and no others.
    ///
    /// Code that takes the data apart works for it until it opens the
    /// data of another such centre: in a profile, the centre is at the bottom of those stacks.
    pub fn mark_quoted(&mut self, centres: impl IntoIterator<Item = u32>) {
        self.quoted_centres = centres.into_iter().collect();
    }

    /// The profile of the last query with [`Options::profile`](crate::Options::profile), whether
    /// it was stopped or not.
    pub fn take_profile(&mut self) -> Option<Profile> {
        self.profile.take()
    }
}
