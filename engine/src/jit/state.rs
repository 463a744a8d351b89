//! The state of the machine at one point of a region, as far as the compiler knows it.
//!
//! Objects and stack entries stay *virtual*, in the compiler's hands, until native code needs them
//! in memory. Those that are consumed before then cost nothing at run time.

use smallvec::SmallVec;

use super::backend::Condition::NotEqual;
use super::backend::Width::{Wide, Word};
use super::backend::{Address, Graph, HEAP_TOP, Op, Operand, Var};
use super::costs::Costs;
use super::operations::word;
use crate::compile::code::{Block, Exit, Source};
use crate::heap::view::{APPLICATION_WORDS, offset};
use crate::heap::{Header, Kind, Layout, Ref};

/// A position among the objects of a [`State`].
pub(super) type Handle = usize;
pub(super) type Handles = SmallVec<[Handle; 8]>;

/// Some consecutive entries of [`State::fields`].
#[derive(Clone, Copy)]
pub(super) struct Fields(u32, u32);

#[derive(Clone, Copy)]
pub(super) enum Object {
    Static(Ref),
    /// The word at an address, which nothing has needed yet.
    Unloaded(Address),
    Real(Real),
    Virtual(Virtual),
    Hole(Hole),
    /// A thunk that has been updated.
    Alias(Handle),
}

#[derive(Clone, Copy)]
pub(super) struct Real {
    pub(super) place: Var,
    pub(super) is_value: bool,
    /// That of a thunk is known only at the start of its region.
    pub(super) layout: Option<Layout>,
    // What has been worked out since the last call.
    pub(super) position: Option<Var>,
    pub(super) fields: Option<Fields>,
}

#[derive(Clone, Copy)]
pub(super) struct Virtual {
    pub(super) layout: Layout,
    pub(super) fields: Fields,
    /// The value of an integer. In a profiled query, the stack of centres that a closure was made under.
    pub(super) raw: Option<Var>,
}

/// A thunk whose frame is virtual. One that is in memory still looks unevaluated there.
#[derive(Clone, Copy)]
pub(super) struct Hole {
    pub(super) place: Option<Var>,
    /// How many of its words a value may take, or 0 if it may be static.
    pub(super) room: u32,
    /// In a profiled query, the stack of centres to go back to.
    pub(super) costs: Option<Var>,
}

#[derive(Clone, Copy)]
pub(super) enum Entry {
    Argument(Handle),
    /// The frames of those names.
    Update(Handle),
    Operand,
}

impl Entry {
    pub(super) fn handle(self) -> Option<Handle> {
        if let Entry::Argument(handle) | Entry::Update(handle) = self { Some(handle) } else { None }
    }
}

#[derive(Clone, Default)]
pub(super) struct State {
    pub(super) objects: Vec<Object>,
    fields: Vec<Handle>,
    /// What lies on top of the real stack.
    pub(super) stack: Vec<Entry>,
    /// The words written above the top of the heap, and the steps taken, since those registers changed.
    pub(super) allocated: u32,
    pub(super) steps: i64,
    /// Whether a real thunk has been updated, and so perhaps remembered.
    pub(super) has_updated: bool,
    /// Present in a profiled query.
    pub(super) costs: Option<Costs>,
}

impl Real {
    pub(super) fn new(place: Var) -> Self {
        Real { place, is_value: false, layout: None, position: None, fields: None }
    }
}

impl State {
    pub(super) fn add(&mut self, object: Object) -> Handle {
        self.objects.push(object);
        self.objects.len() - 1
    }

    pub(super) fn add_real(&mut self, place: Var) -> Handle {
        self.add(Object::Real(Real::new(place)))
    }

    fn list(&mut self, handles: &[Handle]) -> Fields {
        self.fields.extend(handles);
        Fields((self.fields.len() - handles.len()) as u32, self.fields.len() as u32)
    }

    pub(super) fn listed(&self, Fields(start, end): Fields) -> &[Handle] {
        &self.fields[start as usize..end as usize]
    }

    pub(super) fn add_virtual(&mut self, layout: Layout, fields: &[Handle]) -> Handle {
        self.costs.iter_mut().for_each(|costs| costs.allocate(layout.size));
        let is_closure = layout.header.first_field() > 1;
        let raw = self.costs.as_ref().filter(|_| is_closure).map(|costs| costs.stack);
        let fields = self.list(fields);
        self.add(Object::Virtual(Virtual { layout, fields, raw }))
    }

    pub(super) fn add_neutral(&mut self, function: Handle, argument: Handle) -> Handle {
        let layout = Layout { header: Header::NEUTRAL, size: APPLICATION_WORDS as u32 };
        self.add_virtual(layout, &[function, argument])
    }

    pub(super) fn add_integer(&mut self, value: Var) -> Handle {
        let (layout, fields) = (Layout::small(Header::INTEGER), self.list(&[]));
        self.add(Object::Virtual(Virtual { layout, fields, raw: Some(value) }))
    }

    /// Makes the objects of `block`, whose first locals are given. Gives its head and its arguments.
    pub(super) fn instantiate(&mut self, block: &Block, mut locals: Handles) -> (Handle, Handles) {
        let mut sources = block.sources.iter();
        for allocation in &block.allocations {
            let fields = sources.by_ref().take(allocation.fields as usize);
            let fields: Handles = fields.map(|&source| self.read(&locals, source)).collect();
            locals.push(self.add_virtual(allocation.layout, &fields));
        }
        let Exit::Enter(head) = block.exit else { unreachable!("the block is eligible") };
        let arguments = sources.rev().map(|&source| self.read(&locals, source)).collect();
        (self.read(&locals, head), arguments)
    }

    fn read(&mut self, locals: &[Handle], source: Source) -> Handle {
        source.local().map_or_else(|object| self.add(Object::Static(object)), |local| locals[local])
    }

    pub(super) fn resolve(&self, mut handle: Handle) -> Handle {
        while let Object::Alias(next) = self.objects[handle] {
            handle = next;
        }
        handle
    }

    pub(super) fn object(&self, handle: Handle) -> Object {
        self.objects[self.resolve(handle)]
    }

    /// The number of virtual arguments above the newest frame.
    pub(super) fn arguments(&self) -> usize {
        self.stack.iter().rev().take_while(|entry| matches!(entry, Entry::Argument(_))).count()
    }

    pub(super) fn push_arguments(&mut self, arguments: &[Handle]) {
        self.stack.extend(arguments.iter().rev().map(|&argument| Entry::Argument(argument)));
    }

    /// Pops `count` virtual arguments, and gives them in order.
    pub(super) fn pop_arguments(&mut self, count: usize) -> Handles {
        self.stack.drain(self.stack.len() - count..).rev().filter_map(Entry::handle).collect()
    }

    /// The virtual argument at `position`, where the first is 0.
    pub(super) fn argument(&self, position: usize) -> Handle {
        self.stack[self.stack.len() - 1 - position].handle().expect("an argument")
    }

    /// What the stack and `more` lead to through virtual objects, each after its fields.
    pub(super) fn reachable(&self, more: &[Handle]) -> Vec<Handle> {
        fn visit(state: &State, handle: Handle, seen: &mut [bool], found: &mut Vec<Handle>) {
            let handle = state.resolve(handle);
            if !std::mem::replace(&mut seen[handle], true) {
                if let Object::Virtual(Virtual { fields, .. }) = state.objects[handle] {
                    state.listed(fields).iter().for_each(|&field| visit(state, field, seen, found));
                }
                found.push(handle);
            }
        }
        let (mut seen, mut found) = (vec![false; self.objects.len()], Vec::new());
        let roots =
            self.stack.iter().filter_map(|entry| entry.handle()).chain(more.iter().copied());
        roots.for_each(|handle| visit(self, handle, &mut seen, &mut found));
        found
    }

    /// Readies the state for a call, during which objects may move: only references stay good.
    pub(super) fn settle(&mut self, graph: &mut Graph) {
        for handle in self.reachable(&[]) {
            if let Object::Unloaded(_) | Object::Virtual(Virtual { raw: Some(_), .. }) =
                self.objects[handle]
            {
                self.reference(graph, handle);
            }
        }
        for object in &mut self.objects {
            if let Object::Real(real) = object {
                (real.position, real.fields) = (None, None);
            }
        }
    }

    /// The object `handle`, which is made real.
    pub(super) fn real(&mut self, graph: &mut Graph, handle: Handle) -> &mut Real {
        let (place, handle) = (self.reference(graph, handle), self.resolve(handle));
        if let Operand::Const(_) = place {
            self.objects[handle] = Object::Real(Real::new(graph.copy(place)));
        }
        let Object::Real(real) = &mut self.objects[handle] else { unreachable!("it is no hole") };
        real
    }

    /// The reference to `handle` without its open bit.
    pub(super) fn position(&mut self, graph: &mut Graph, handle: Handle) -> Var {
        let real = self.real(graph, handle);
        *real.position.get_or_insert_with(|| graph.position(real.place))
    }

    /// Learns that the real object `handle`, at `position`, has `layout`.
    pub(super) fn learn(&mut self, handle: Handle, position: Var, layout: Layout) {
        let handle = self.resolve(handle);
        let Object::Real(real) = &mut self.objects[handle] else { unreachable!("it is real") };
        (real.position, real.layout) = (Some(position), Some(layout));
        real.is_value = layout.header.kind().is_operand();
    }

    /// The fields of `handle`, which is virtual or has a known layout.
    pub(super) fn fields(&mut self, graph: &mut Graph, handle: Handle) -> Handles {
        let Layout { header, size } = match self.object(handle) {
            Object::Virtual(Virtual { fields, .. })
            | Object::Real(Real { fields: Some(fields), .. }) => return self.listed(fields).into(),
            Object::Real(Real { layout: Some(layout), .. }) => layout,
            _ => unreachable!("the layout is known"),
        };
        let position = self.position(graph, handle);
        let words = header.first_field()..size as usize;
        let fields: Handles =
            words.map(|at| self.add(Object::Unloaded(word(position, at)))).collect();
        self.real(graph, handle).fields = Some(self.list(&fields));
        fields
    }

    /// Loads the one field of the real object `handle`, and expects it to lie right after that, which
    /// is where the collector puts it. The processor predicts the branch, and so goes on along a
    /// numeral without waiting for each load.
    pub(super) fn load_next_cell(&mut self, graph: &mut Graph, handle: Handle) {
        let (field, place) = (self.fields(graph, handle)[0], self.real(graph, handle).place);
        let (next, done) = (graph.offset(Address::at(place, 2 * 2)), graph.label());
        let found = self.real(graph, field).place;
        graph.branch(found, NotEqual, next, done);
        graph.push(Op::Copy(found, next.into()));
        graph.goto(done);
        graph.at = done;
    }

    /// In a profiled query, the stack of centres that the closure `handle` was made under, unless it
    /// is static.
    pub(super) fn maker(&mut self, graph: &mut Graph, handle: Handle) -> Option<Var> {
        self.costs.as_ref()?;
        match self.object(handle) {
            Object::Virtual(object) => object.raw,
            Object::Real(Real { layout: Some(layout), .. }) => {
                let position = self.position(graph, handle);
                Some(graph.load(Word, word(position, layout.header.first_field() - 1)))
            }
            _ => None,
        }
    }

    /// Pushes a frame for the thunk `handle`, which has `layout`, if anything may ask for its value again.
    pub(super) fn await_value(&mut self, handle: Handle, layout: Layout) {
        let costs = self.costs.as_ref().map(|costs| costs.stack);
        let hole = match self.objects[handle] {
            Object::Real(Real { place, .. }) => {
                // A static thunk captures nothing.
                let captures = layout.size as usize > layout.header.first_field();
                let room = if captures { layout.size.min(Header::MAX_HOLE_SIZE) } else { 0 };
                Hole { place: Some(place), room, costs }
            }
            _ => {
                let restores = costs.is_some() && !matches!(self.stack[..], [.., Entry::Update(_)]);
                if !restores && !self.reachable(&[]).contains(&handle) {
                    return;
                }
                Hole { place: None, room: 2, costs }
            }
        };
        self.objects[handle] = Object::Hole(hole);
        self.stack.push(Entry::Update(handle));
    }

    /// Updates `thunk`, whose frame has been popped, with `value`. If `in_place`, a value that is
    /// not in memory yet may be written over the thunk, which spares an object and an indirection.
    pub(super) fn update(
        &mut self,
        graph: &mut Graph,
        thunk: Handle,
        value: Handle,
        in_place: bool,
    ) {
        let Object::Hole(Hole { place, room, costs }) = self.objects[thunk] else {
            unreachable!("a frame has a hole")
        };
        self.objects[thunk] = Object::Alias(value);
        if let Some(place) = place {
            let fitting = match self.objects[value] {
                Object::Virtual(object) if in_place && object.layout.size <= room => Some(object),
                _ => None,
            };
            let (fields, target) = match fitting {
                Some(object) => (self.references(graph, object.fields), place.into()),
                None => (SmallVec::new(), self.reference(graph, value)),
            };
            for handle in self.reachable(&[]) {
                if matches!(self.objects[handle], Object::Unloaded(_)) {
                    self.reference(graph, handle);
                }
            }
            let position = graph.position(place);
            if let Some(object) = fitting {
                write(graph, (position, 0), object, &fields);
                graph.remember(position, false);
                self.objects[value] = written(object, place);
            } else {
                graph.redirect(position, target, room == 0);
            }
            self.has_updated = true;
        }
        if let (Some(accounts), Some(stack)) = (&mut self.costs, costs) {
            accounts.switch(graph, stack);
        }
    }

    fn references(&mut self, graph: &mut Graph, fields: Fields) -> SmallVec<[Operand; 8]> {
        let fields = Handles::from(self.listed(fields));
        fields.into_iter().map(|field| self.reference(graph, field)).collect()
    }

    /// The reference to `handle`, which is written to the heap if it is virtual.
    pub(super) fn reference(&mut self, graph: &mut Graph, handle: Handle) -> Operand {
        let handle = self.resolve(handle);
        self.objects[handle] = match self.objects[handle] {
            Object::Static(object) => return object.0.into(),
            Object::Real(Real { place, .. }) | Object::Hole(Hole { place: Some(place), .. }) => {
                return place.into();
            }
            Object::Unloaded(address) => Object::Real(Real::new(graph.load(Word, address))),
            Object::Virtual(object) => {
                let (fields, start) = (self.references(graph, object.fields), self.allocated);
                write(graph, (HEAP_TOP, start as usize), object, &fields);
                self.allocated += object.layout.size;
                written(object, graph.new_reference(start, &fields))
            }
            // What it captured is gone, so it counts as open.
            Object::Hole(hole) => {
                graph.store(Word, word(HEAP_TOP, self.allocated as usize), Header::HOLE.0);
                let place = graph.offset(Address::at(HEAP_TOP, 2 * self.allocated as i32 + 1));
                self.allocated += 2;
                Object::Hole(Hole { place: Some(place), ..hole })
            }
            Object::Alias(_) => unreachable!("it has been resolved"),
        };
        self.reference(graph, handle)
    }
}

/// Writes `object` from the word `start` of `position` on.
fn write(graph: &mut Graph, (position, start): (Var, usize), object: Virtual, fields: &[Operand]) {
    let Layout { header, size } = object.layout;
    let first = start + header.first_field();
    graph.store(Word, word(position, start), header.0);
    if header.small_size() == 0 {
        graph.store(Word, word(position, start + 1), size);
    }
    match object.raw {
        Some(value) if header == Header::INTEGER => {
            graph.store(Wide, word(position, start + offset::INTEGER), value)
        }
        Some(costs) => graph.store(Word, word(position, first - 1), costs),
        None => {}
    }
    (first..).zip(fields).for_each(|(at, &field)| graph.store(Word, word(position, at), field));
}

/// What is known of `object` once it is at `place`. Anyone may update a thunk from then on.
fn written(Virtual { layout, fields, .. }: Virtual, place: Var) -> Object {
    Object::Real(match layout.header.kind() {
        Kind::Thunk => Real::new(place),
        _ => {
            Real { is_value: true, layout: Some(layout), fields: Some(fields), ..Real::new(place) }
        }
    })
}
