//! Entering an object that the compiler does not know: a `case`.
//!
//! Each constructor that the site has seen gets a path, on which the branch is known. A thunk is
//! evaluated under a [continuation](super::continuation), which comes back to the same tests. Any
//! other object is applied to the branches, as the term says.

use std::cmp::Reverse;

use super::backend::Binary::{Add, And};
use super::backend::Condition::{Disjoint, Equal, Less, NotEqual, Overlaps};
use super::backend::Width::{Wide, Word};
use super::backend::{FUEL, HEAP_TOP, Label, Var};
use super::operations::{field, word};
use super::path::Path;
use super::region::Builder;
use super::site::{Seen, SiteId, layout};
use super::state::{Entry, Real};
use crate::heap::{Header, Kind};

/// The most blocks of a loop that does so little for a cell that it waits for the next one's address.
const LOOP_BLOCKS: usize = 4;

impl Builder<'_> {
    pub(super) fn case(&mut self, mut path: Path) {
        let site = self.site(path.site);
        let Real { place: object, is_value, .. } =
            *path.state.real(&mut self.region.graph, path.head);
        let only_returns = matches!(path.state.stack[..], [] | [.., Entry::Update(_)]);
        let cases = if only_returns { Vec::new() } else { self.cases(&path) };
        if site.functions > 0 && cases.is_empty() && path.state.arguments() > 0 {
            return self.call(path, None);
        }
        let waits = (only_returns || site.has_thunk) && !is_value && self.can_wait(&path, 0);
        if waits {
            path.state.settle(&mut self.region.graph);
        }

        let again = self.region.graph.join();
        let position = self.region.graph.position(object);
        let found = self.region.graph.load(Word, word(position, 0));
        if only_returns {
            self.fork_for_values(&path, found);
        }
        cases.into_iter().for_each(|case| self.fork_for(&path, case, [position, found]));
        if !is_value {
            self.region.graph.follow([object, position, found], again);
        }
        let other = self.region.graph.cold_label();
        if waits {
            let kind = self.region.graph.binary(And, found, Header::KIND);
            self.region.graph.branch(kind, NotEqual, Kind::Thunk as u32, other);
            self.evaluate(path.clone(), [object, found], again);
            self.region.graph.at = other;
        }
        self.flush(&mut path.state, &[], 0);
        if !only_returns {
            self.sample(path.site, object);
        }
        self.region.graph.dispatch(found, object.into());
    }

    /// What `path` tests its head for, the likeliest first.
    fn cases(&self, path: &Path) -> Vec<Seen> {
        let is_alive = |header| layout(header, self.program.code).is_some();
        let mut cases = self.site(path.site).cases.clone();
        cases.retain(|(seen, _)| {
            is_alive(seen.header) && seen.function.is_none_or(is_alive) && self.has_reserve(path)
        });
        cases.sort_by_key(|case| Reverse(case.1));
        cases.into_iter().map(|case| case.0).collect()
    }

    /// Forks `path` for when its head, which is at `position` and has the header `found`, is `case`.
    fn fork_for(&mut self, path: &Path, case: Seen, [position, found]: [Var; 2]) {
        let (mut fork, other) = (path.clone(), self.region.graph.label());
        let mut expect =
            |builder: &mut Self, handle, [position, found]: [Var; 2], header: Header| {
                builder.region.graph.branch(found, NotEqual, header.0, other);
                builder.region.blocks.push(header.block());
                let layout = layout(header, builder.program.code).expect("the case suits");
                fork.state.learn(handle, position, layout);
                let graph = &mut builder.region.graph;
                (header.kind() == Kind::Partial).then(|| {
                    let function = fork.state.fields(graph, handle)[0];
                    let position = fork.state.position(graph, function);
                    (function, [position, graph.load(Word, word(position, 0))])
                })
            };
        let inner = expect(self, path.head, [position, found], case.header);
        if let (Some((function, tested)), Some(header)) = (inner, case.function) {
            expect(self, function, tested, header);
        }
        let (code, header) = (self.program.code, case.header);
        let is_successor = header.kind() == Kind::Function
            && (header.first_field(), header.small_size()) == (1, 2);
        let root = code.block(self.root);
        if is_successor && root.recursive && path.entered.len() <= LOOP_BLOCKS {
            fork.state.load_next_cell(&mut self.region.graph, path.head);
        }
        self.resume(fork);
        self.region.graph.at = other;
    }

    /// Forks `path` for when its head, which has the header `found`, is one of the usual values.
    fn fork_for_values(&mut self, path: &Path, found: Var) {
        const _: () = assert!(Kind::Function as u32 == 0 && Kind::Partial as u32 == 4);
        const _: () = assert!(Kind::Neutral as u32 == 5 && Kind::Constant as u32 == 7);
        const _: () = assert!(Kind::Data as u32 == 16, "no other kind has its bit");
        let (graph, mut fork) = (&mut self.region.graph, path.clone());
        fork.label = graph.label();
        graph.branch(found, Disjoint, Header::KIND, fork.label);
        graph.branch(found, Overlaps, Kind::Data as u32, fork.label);
        let group = graph.binary(And, found, 0b1100_u32);
        graph.branch(group, Equal, Kind::Partial as u32, fork.label);
        fork.state.real(graph, fork.head).is_value = true;
        self.paths.push_back(fork);
    }

    /// Evaluates the thunk `object`, which has the header `found`, and goes to `again` with its value.
    fn evaluate(&mut self, mut path: Path, [object, found]: [Var; 2], again: Label) {
        let (allocated, steps) = (path.state.allocated, path.state.steps);
        let saved = self.suspend(&mut path.state, path.head, 0);
        self.region.graph.dispatch(found, object.into());
        self.come_back(object, &saved);
        let graph = &mut self.region.graph;
        graph.advance(HEAP_TOP, -2 * i64::from(allocated));
        graph.advance(FUEL, steps);
        graph.goto(again);
    }

    /// Now and then shows the interpreter the `object` that `site` had no case for.
    fn sample(&mut self, site: SiteId, object: Var) {
        let (miss, graph) = (self.miss(site), &mut self.region.graph);
        let (due, countdown) = (graph.cold_label(), graph.get(field!(countdown)));
        graph.aside(due, |graph| graph.report(miss, object.into()));
        let countdown = graph.binary(Add, countdown, -1_i64);
        graph.store(Wide, field!(countdown), countdown);
        graph.branch(countdown, Less, 0_u32, due);
    }

    /// A number by which the region reports that it lacks a case at `site`.
    pub(super) fn miss(&mut self, site: SiteId) -> u32 {
        self.region.misses.push(site);
        (self.first_miss + self.region.misses.len()) as u32
    }
}
