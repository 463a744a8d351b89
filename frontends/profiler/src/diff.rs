//! Two profiles, definition by definition, exactly as `--diff --json` prints them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use lamnorm_untyped::Place;
use serde::Serialize;

use crate::counts::Counts;
use crate::metric::Metric;
use crate::report::Report;

/// The change from one profile to a later one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// The name of the program.
    pub file: String,
    /// All its work.
    #[serde(flatten)]
    pub total: Counts,
    /// As in its [`Report`].
    pub stopped: Option<String>,
    /// The same of the earlier profile.
    pub before: Before,
    /// The largest change first.
    pub definitions: Vec<Change>,
}

/// The earlier profile, in short.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Before {
    /// The name of the program.
    pub file: String,
    /// All its work.
    #[serde(flatten)]
    pub total: Counts,
    /// As in its [`Report`].
    pub stopped: Option<String>,
}

/// A definition's own counts. They are 0 in a profile that lacks it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// As in its [`Definition`](crate::Definition).
    pub name: String,
    /// The same.
    pub occurrence: usize,
    /// What it is matched by.
    #[serde(skip)]
    pub label: String,
    /// In the later profile, if that has it.
    pub place: Option<Place>,
    /// In the later profile.
    #[serde(flatten)]
    pub after: Counts,
    /// In the earlier one.
    pub before: Counts,
}

impl Diff {
    /// Definitions are matched by label, since an edit moves their lines. `by` ranks them.
    pub fn new(before: &Report, after: &Report, by: Metric) -> Diff {
        let mut changes = BTreeMap::new();
        for (report, earlier) in [(after, false), (before, true)] {
            for definition in &report.definitions {
                let change = changes.entry(definition.label()).or_insert_with_key(|label| Change {
                    name: definition.name.clone(),
                    occurrence: definition.occurrence,
                    label: label.clone(),
                    place: definition.place.clone(),
                    after: Counts::default(),
                    before: Counts::default(),
                });
                *(if earlier { &mut change.before } else { &mut change.after }) += definition.own;
            }
        }
        let mut definitions = Vec::from_iter(changes.into_values());
        definitions
            .sort_by_key(|change| Reverse(by.of(&change.after).abs_diff(by.of(&change.before))));
        Diff {
            file: after.title(),
            total: after.total,
            stopped: after.stopped.clone(),
            before: Before {
                file: before.title(),
                total: before.total,
                stopped: before.stopped.clone(),
            },
            definitions,
        }
    }
}
