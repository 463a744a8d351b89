//! Runs the machine symbolically, along one way through a region.
//!
//! A path makes the moves that the interpreter would, on a [`State`] that is mostly virtual. So the
//! branches of a match are never allocated, and a thunk that is needed at once is never made.

use smallvec::SmallVec;

use super::backend::{Label, Var};
use super::region::{Builder, is_eligible};
use super::site::{Role, SiteId};
use super::state::{Entry, Handle, Handles, Object, Real, State, Virtual};
use crate::compile::code::{Exit, Node, PARTIAL, Step};
use crate::heap::{Header, Kind, Layout, Ref};

/// The size, in instructions, at which a region takes in no more calls. It still takes in the
/// branches of what it has, each once, up to [`MOST_INSTRUCTIONS`].
const INSTRUCTIONS: usize = 400;
const MOST_INSTRUCTIONS: usize = 6000;
/// The most blocks on one path. Each has at most one thunk to update.
pub(super) const BLOCKS: usize = 48;
/// A switch with more cases is not copied into each path that reaches it, as its copies would multiply.
const FEW_CASES: u32 = 3;
/// The most objects that a path keeps track of.
const OBJECTS: usize = 1000;
/// The most objects that evaluating thunks ahead of need may add at a time.
const EAGER_OBJECTS: usize = 64;

/// Where the compiler is, on one way through a region.
#[derive(Clone)]
pub(super) struct Path {
    pub(super) label: Label,
    pub(super) state: State,
    /// The object to enter, and where it comes from.
    pub(super) head: Handle,
    pub(super) site: SiteId,
    /// Whether the head is a part of the code that the path is in, as the body of a rule is.
    pub(super) is_inside: bool,
    /// The blocks that it has taken in.
    pub(super) entered: SmallVec<[Header; 16]>,
}

impl Path {
    pub(super) fn new(label: Label, state: State, head: Handle, site: SiteId) -> Self {
        Path { label, state, head, site, is_inside: false, entered: SmallVec::new() }
    }
}

impl Builder<'_> {
    /// Lets `path` wait to go on from where the graph is.
    pub(super) fn resume(&mut self, path: Path) {
        self.paths.push_back(Path { label: self.region.graph.at, ..path });
    }

    /// Whether the region has `instructions` or more, with what its waiting paths take to end.
    fn exceeds(&self, instructions: usize) -> bool {
        self.region.graph.size() + 20 * self.paths.len() >= instructions
    }

    /// Whether `path` may go on at all.
    pub(super) fn has_reserve(&self, path: &Path) -> bool {
        path.entered.len() < BLOCKS
            && path.state.objects.len() < OBJECTS
            && !self.exceeds(MOST_INSTRUCTIONS)
    }

    /// Whether `path` would take in the block of `header`, rather than call it.
    pub(super) fn would_take_in(&self, path: &Path, header: Header, is_inside: bool) -> bool {
        let block = self.program.code.block(header);
        let is_cheap = !self.exceeds(INSTRUCTIONS);
        is_eligible(block)
            && self.has_reserve(path)
            && match is_inside {
                _ if block.selects() => true,
                true if block.node.as_ref().is_some_and(|node| self.is_slight(path, node)) => true,
                true => is_cheap || !self.region.blocks.contains(&header.block()),
                false => is_cheap && !path.entered.contains(&header),
            }
    }

    /// Whether `node` adds next to no code to `path`: it fires a rule, or is a switch that has few cases or
    /// whose data has a known tag.
    fn is_slight(&self, path: &Path, node: &Node) -> bool {
        match &node.step {
            Step::Switch(switch) => {
                let value = path.state.object(path.state.argument(node.depth(switch.slot)));
                self.header(value).is_some_and(|header| header.kind() == Kind::Data)
                    || super::rules::breadth(node) <= FEW_CASES
            }
            step => matches!(step, Step::Fire { .. }),
        }
    }

    /// Goes on along `path` until it ends or forks.
    pub(super) fn follow(&mut self, mut path: Path) {
        let heap = self.program.heap;
        loop {
            path.head = path.state.resolve(path.head);
            let (header, is_virtual) = match path.state.objects[path.head] {
                Object::Virtual(object) => (object.layout.header, true),
                Object::Real(Real { layout: Some(layout), .. }) => (layout.header, false),
                Object::Static(object) if heap.kind(object).is_operand() => {
                    (heap.header(object), false)
                }
                Object::Static(symbol) if heap.kind(symbol) == Kind::Symbol => {
                    if self.unfold(&mut path, symbol) {
                        continue;
                    }
                    return self.call(path, None);
                }
                // A static thunk that has been updated with another static stays so.
                Object::Static(thunk) if self.is_constant(heap.resolve(thunk)) => {
                    path.state.objects[path.head] = Object::Static(heap.resolve(thunk));
                    continue;
                }
                Object::Real(Real { is_value: true, .. }) if path.state.arguments() == 0 => {
                    if self.give(&mut path) {
                        continue;
                    }
                    return self.return_value(path);
                }
                Object::Hole(_) => return self.call(path, None),
                _ => return self.case(path),
            };
            let arguments = path.state.arguments();
            let wanted = match header.kind() {
                Kind::Function | Kind::Thunk => self.program.code.block(header).arity as usize,
                _ => 1,
            };
            if arguments == 0 && wanted > 0 {
                if !self.give(&mut path) {
                    return self.return_value(path);
                }
            } else if arguments < wanted {
                if !self.apply_partially(&mut path, header) {
                    return self.call(path, Some(header));
                }
            } else if let Kind::Function | Kind::Thunk = header.kind() {
                let is_inside = std::mem::take(&mut path.is_inside) || is_virtual;
                if !self.would_take_in(&path, header, is_inside) {
                    return self.call(path, Some(header));
                }
                if self.program.code.block(header).node.is_some() {
                    return self.take_in(path, header);
                }
                self.execute(&mut path, header);
            } else if header.kind() == Kind::Partial {
                self.unpack(&mut path);
            } else if header.kind() == Kind::Data {
                return self.call(path, None);
            } else {
                let argument = path.state.pop_arguments(1)[0];
                path.head = path.state.add_neutral(path.head, argument);
            }
        }
    }

    fn is_constant(&self, object: Ref) -> bool {
        self.program.heap.is_static(object) && self.program.heap.kind(object).is_operand()
    }

    /// Runs the block of the head, which has `header`, and lets the ways on from it wait.
    pub(super) fn take_in(&mut self, mut path: Path, header: Header) {
        if self.program.code.block(header).node.is_some() {
            return self.step(path, header);
        }
        self.execute(&mut path, header);
        self.resume(path);
    }

    /// Gives the head to the newest frame, if that is virtual.
    fn give(&mut self, path: &mut Path) -> bool {
        match path.state.stack.pop() {
            Some(Entry::Update(thunk)) => {
                self.evaluate_neutral_thunks(&mut path.state, path.head);
                let in_place = !self.program.is_measured && self.caches.is_none();
                path.state.update(&mut self.region.graph, thunk, path.head, in_place);
            }
            Some(_) => {
                let node = path.state.pop_arguments(1)[0];
                path.state.push_arguments(&[path.head]);
                (path.head, path.is_inside) = (node, true);
            }
            None => return false,
        }
        true
    }

    /// Applies the function `header` to the virtual arguments, which are too few. Says whether that
    /// could be done without knowing of the real ones.
    fn apply_partially(&mut self, path: &mut Path, header: Header) -> bool {
        let (count, code) = (path.state.arguments(), self.program.code);
        let skipped = code.skipping(header, count);
        if skipped.is_none() && count == path.state.stack.len() {
            return false;
        }
        self.charge(path, code.block(header).centre, None, count as i64);
        let arguments = path.state.pop_arguments(count);
        let fields = match skipped {
            Some(_) => self.fields(&mut path.state, path.head),
            None => [path.head].into_iter().chain(arguments).collect(),
        };
        let layout = skipped.unwrap_or(Layout::partial(count, self.caches.is_some()));
        path.head = path.state.add_virtual(layout, &fields);
        true
    }

    fn unpack(&mut self, path: &mut Path) {
        self.enter_centre(path, PARTIAL, None);
        let fields = self.fields(&mut path.state, path.head);
        path.state.push_arguments(&fields[1..]);
        let held = fields.len() as i64 - 1;
        path.state.steps -= held;
        path.state.costs.iter_mut().for_each(|costs| costs.unpack(held));
        path.head = fields[0];
    }

    pub(super) fn fields(&mut self, state: &mut State, handle: Handle) -> Handles {
        let Object::Static(object) = state.object(handle) else {
            return state.fields(&mut self.region.graph, handle);
        };
        let fields = self.program.heap.fields(object).iter();
        fields.map(|&field| state.add(Object::Static(Ref::fixed(field)))).collect()
    }

    pub(super) fn take_steps(&mut self, state: &mut State, steps: i64) {
        state.steps += steps;
        self.region.needs.steps = self.region.needs.steps.max(state.steps.max(0) as u32);
    }

    /// Pays for `steps` steps of code in `centre`: a function's, or those of a thunk that was made
    /// under the stack `made_under`.
    fn charge(&mut self, path: &mut Path, centre: u64, made_under: Option<Var>, steps: i64) {
        self.take_steps(&mut path.state, steps);
        self.enter_centre(path, centre, made_under);
        if let Some(costs) = &mut path.state.costs {
            costs.run(&mut self.region.graph, steps, made_under.is_some());
        }
    }

    /// Goes to the stack under which the head runs.
    fn enter_centre(&mut self, path: &mut Path, centre: u64, made_under: Option<Var>) {
        let graph = &mut self.region.graph;
        let maker = if made_under.is_none() { path.state.maker(graph, path.head) } else { None };
        if let (Some(costs), Some(caches)) = (&mut path.state.costs, &mut self.caches) {
            costs.call(graph, caches, (made_under.unwrap_or(costs.stack), maker), centre);
        }
    }

    /// Runs the block of the head, whose arguments are virtual.
    fn execute(&mut self, path: &mut Path, header: Header) {
        let block = self.program.code.block(header);
        let (captures, mut made_under) = (self.fields(&mut path.state, path.head), None);
        if block.arity == 0 {
            made_under = path.state.maker(&mut self.region.graph, path.head);
            path.state.await_value(path.head, block.layout);
        }
        self.charge(path, block.centre, made_under, block.steps.into());
        let state = &mut path.state;
        if let (1.., Some(costs)) = (block.arity, &mut state.costs) {
            costs.count_call(block.centre);
        }
        let is_copied = block.arity == 0 && block.recursive;
        let own = if is_copied { state.add_virtual(block.layout, &captures) } else { path.head };
        let parameters = state.pop_arguments(block.arity as usize);
        let locals = [own].into_iter().chain(parameters).chain(captures).collect();
        let arguments;
        (path.head, arguments) = state.instantiate(block, locals);
        state.push_arguments(&arguments);
        path.site = match block.selects() && !path.entered.is_empty() {
            true => SiteId(path.site.0, Role::Chosen(header.block())),
            false => SiteId(header.block(), Role::Head),
        };
        path.entered.push(header);
        self.region.blocks.push(header.block());
    }

    /// Evaluates the virtual thunks in `value` that only apply something neutral. That takes no step,
    /// and the result is no larger to write than the thunk is to write, enter and update.
    fn evaluate_neutral_thunks(&mut self, state: &mut State, value: Handle) {
        // A profile counts the thunks that are forced, so it forces none ahead of need.
        let is_lazy = state.costs.is_some() || self.program.is_measured;
        let most = if is_lazy { 0 } else { state.objects.len() + EAGER_OBJECTS };
        let mut todo: Handles = [value].into_iter().collect();
        for _ in 0..EAGER_OBJECTS {
            let Some(handle) = todo.pop().filter(|_| state.objects.len() < most) else { return };
            let handle = state.resolve(handle);
            let Object::Virtual(Virtual { layout, fields, .. }) = state.objects[handle] else {
                continue;
            };
            let locals: Handles = [handle].iter().chain(state.listed(fields)).copied().collect();
            if layout.header.kind() == Kind::Thunk
                && let block = self.program.code.block(layout.header)
                && let Exit::Enter(head) = block.exit
                && block.steps == 0
                && (!self.program.is_compared || block.pushed() == 1)
                && is_eligible(block)
                && self.is_neutral(state, head.local().map(|local| locals.get(local).copied()))
            {
                self.region.blocks.push(layout.header.block());
                let (head, arguments) = state.instantiate(block, locals);
                let apply = |function, &argument: &Handle| state.add_neutral(function, argument);
                state.objects[handle] = Object::Alias(arguments.iter().fold(head, apply));
                todo.extend(arguments);
            } else {
                todo.extend(locals.into_iter().skip(1));
            }
        }
    }

    /// Whether an object of `state`, or a static, is known to be neutral.
    fn is_neutral(&self, state: &State, object: Result<Option<Handle>, Ref>) -> bool {
        let object = object.map_or_else(
            |object| Some(Object::Static(object)),
            |handle| handle.map(|handle| state.object(handle)),
        );
        let kind = object.and_then(|object| self.header(object)).map(Header::kind);
        matches!(kind, Some(Kind::Neutral | Kind::Variable | Kind::Constant))
    }

    /// The header of `object`, if that is known.
    pub(super) fn header(&self, object: Object) -> Option<Header> {
        match object {
            Object::Static(object) => Some(self.program.heap.header(object)),
            Object::Virtual(Virtual { layout, .. })
            | Object::Real(Real { layout: Some(layout), .. }) => Some(layout.header),
            _ => None,
        }
    }
}
