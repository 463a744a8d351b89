//! From the intermediate form to blocks and static objects.

use smallvec::SmallVec;

use super::capture::Captures;
use super::ir::{Let, TUPLE, UNUSED, Value, Var};
use super::{Allowance, Prepared, Subject};
use crate::base::hash::{IdMap, mix};
use crate::compile::code::{Allocation, Block, Code, Exit, NO_CENTRE, Source, Unit};
use crate::heap::{BlockId, Header, Heap, Kind, Layout, Ref};
use crate::library::store::TermId;

/// Makes the static objects of a program, for all of which it has room.
pub(crate) trait Statics {
    fn new_cell(&mut self) -> Ref;
    /// Whether that many new cells would lie one after the other.
    fn are_adjacent(&self, cells: usize) -> bool;
    /// Makes `cell`, and those after it if need be, a closure whose `fields` are static.
    fn set_closure(&mut self, cell: Ref, header: Header, fields: &[Ref]);
    /// Lets the collector drop the value of the thunk `cell`.
    fn make_weak(&mut self, cell: Ref);
    /// Makes `cell` the symbol or literal `term`. Says whether that may reduce.
    fn set_constant(&mut self, cell: Ref, term: TermId) -> bool;
}

/// Where code goes.
pub(crate) struct Output<'a> {
    pub(crate) code: &'a mut Code,
    pub(crate) unit: &'a mut Unit,
    pub(crate) statics: &'a mut dyn Statics,
}

impl Output<'_> {
    fn new_cell(&mut self) -> Ref {
        let cell = self.statics.new_cell();
        self.unit.statics.push(cell);
        cell
    }
}

/// Emits the program as a thunk, and gives the layout of that.
pub(super) fn emit(
    mut output: Output<'_>,
    prepared: &Prepared<'_>,
    allowance: &mut Allowance<'_>,
) -> Layout {
    let (program, captures) = (&prepared.lowered.program, &prepared.captures);
    let mut sources = vec![Source::from_static(Heap::EMPTY); program.vars as usize];
    sources[TUPLE as usize] = Source::from_static(Heap::TUPLE);
    let root = Let { var: UNUSED, value: Value::Thunk(program.body), centre: NO_CENTRE };
    let canonicals =
        Canonicals { heeds_origins: prepared.settings.annotations, ..Canonicals::default() };
    let glues = matches!(prepared.subject, Subject::Sides(..));
    let (origins, profiled) = (&program.origins, prepared.settings.profile);
    for binding in
        program.body.lets.iter().filter(|binding| program.letrec.contains_key(&binding.var))
    {
        sources[binding.var as usize] = Source::from_static(output.new_cell());
    }
    Emitter { output, allowance, captures, origins, profiled, sources, canonicals, glues }.closure(
        &root,
        &captures.root,
        true,
    )
}

/// Finds blocks with the same code, so that conversion and the memo table can see that two closures
/// are the same without running them.
#[derive(Default)]
struct Canonicals {
    /// Whether origins are annotations, which are a part of what is read back.
    heeds_origins: bool,
    /// The first block with each hash of a description.
    first: IdMap<u64, Header>,
    scratch: [Vec<u64>; 2],
    /// The canonical block of each static function.
    functions: IdMap<Ref, BlockId>,
    /// The static symbols that may reduce.
    symbols: IdMap<Ref, ()>,
}

impl Canonicals {
    /// Writes all that the meaning of `block` depends on.
    fn describe(&self, block: &Block, code: &Code, words: &mut Vec<u64>) {
        let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        let source = |source: &Source| match source.local() {
            Ok(local) => pair(0, local as u32),
            Err(cell) => {
                self.functions.get(&cell).map_or(pair(1, cell.0), |canonical| pair(2, canonical.0))
            }
        };
        let exit = match &block.exit {
            Exit::Enter(head) => source(head),
            Exit::Stored(term) => pair(3, term.0),
            Exit::Match | Exit::Data(_) => unreachable!("no term is compiled to that"),
        };
        let (layout, count) = (block.layout, block.allocations.len() as u32);
        let closure = pair(layout.header.with_block(BlockId::FIRST).0, layout.size);
        words.clear();
        words.extend([closure, pair(block.arity, 2 * count + u32::from(block.recursive)), exit]);
        words.extend(block.allocations.iter().map(|allocation| match allocation.layout.header {
            Header::NEUTRAL => 0,
            header => pair(code.block(header).canonical.0, allocation.fields),
        }));
        words.extend(block.sources.iter().map(source));
        if self.heeds_origins {
            words.extend(block.origins.iter().map(|annotation| pair(4, annotation.0)));
        }
    }

    /// Adds `block` to `code`, with an earlier one of the same code as its canonical block, if there is one.
    fn add(&mut self, block: Block, code: &mut Code, unit: &mut Unit) -> Layout {
        let [mut words, mut others] = std::mem::take(&mut self.scratch);
        self.describe(&block, code, &mut words);
        let hash = words.iter().fold(0, |hash, &word| mix(hash, word));
        let canonical = self.first.get(&hash).filter(|&&first| {
            self.describe(code.block(first), code, &mut others);
            others == words
        });
        let layout = code.add(block, canonical.map(|canonical| canonical.block()), unit);
        self.first.entry(hash).or_insert(layout.header);
        self.scratch = [words, others];
        layout
    }
}

struct Emitter<'a, 't, 'o> {
    output: Output<'t>,
    allowance: &'a mut Allowance<'o>,
    captures: &'a Captures,
    origins: &'a IdMap<Var, TermId>,
    /// Whether closures have a word for their cost-centre stack.
    profiled: bool,
    /// Where the block that is being emitted finds each variable.
    sources: Vec<Source>,
    canonicals: Canonicals,
    /// Whether it emits the sides of a conversion.
    glues: bool,
}

impl Emitter<'_, '_, '_> {
    /// Emits the block of `binding`, and gives the layout of its closures. It is `outermost` if no
    /// function lies around it.
    fn closure(&mut self, binding: &Let<'_>, captured: &[Var], outermost: bool) -> Layout {
        let &Let { var, value, centre } = binding;
        let recursive = self.captures.is_recursive(var) || matches!(value, Value::Fixpoint(..));
        let is_function = matches!(value, Value::Function(..));
        let parameters = value.parameters();
        let runs_once = outermost && matches!(value, Value::Thunk(_));

        let outer: Vec<Source> =
            captured.iter().chain([&var]).map(|&var| self.sources[var as usize]).collect();
        if let Value::Fixpoint(copy, _) = value {
            self.sources[copy as usize] = Source::from_local(0);
        } else if !self.captures.is_static(var) {
            self.sources[var as usize] = Source::from_local(0);
        }
        let mut locals = 1;
        for &var in parameters.iter().chain(captured) {
            self.sources[var as usize] = Source::from_local(locals);
            locals += 1;
        }

        let (mut allocations, mut sources) = (Vec::new(), Vec::new());
        for inner in value.body().map_or(&[][..], |body| body.lets) {
            if !self.captures.is_live(inner.var) || !self.allowance.holds() {
                continue;
            }
            if self.captures.is_static(inner.var) {
                self.static_object(inner, runs_once);
                continue;
            }
            let (layout, fields) = match self.data(inner.value) {
                Some(layout) => (layout, inner.value.fields().to_vec()),
                None => {
                    let fields: Vec<Var> = self.captures.captured(inner.var).collect();
                    (self.closure(inner, &fields, runs_once), fields)
                }
            };
            allocations.push(Allocation { layout, fields: fields.len() as u32 });
            sources.extend(fields.iter().map(|&var| self.sources[var as usize]));
            self.sources[inner.var as usize] = Source::from_local(locals);
            locals += 1;
        }

        let source = |var: &Var| self.sources[*var as usize];
        let mut heap_words: usize =
            allocations.iter().map(|allocation| allocation.layout.size as usize).sum();
        let (exit, pushed, steps) = match (value, value.body()) {
            (_, Some(body)) => {
                sources.extend(body.arguments.iter().rev().map(source));
                (Exit::Enter(source(&body.head)), body.arguments.len(), body.steps)
            }
            (Value::Stored(term, environment, _), _) => {
                sources.extend(environment.iter().map(source));
                heap_words += Heap::CELL_WORDS * environment.len();
                (Exit::Stored(term), 0, 0)
            }
            _ => unreachable!("a constant is static"),
        };
        for (&var, source) in captured.iter().chain([&var]).zip(outer) {
            self.sources[var as usize] = source;
        }

        let kind = if is_function { Kind::Function } else { Kind::Thunk };
        let raw = usize::from(self.profiled);
        let layout = Layout::new(kind, raw, captured.len());
        if recursive && !is_function {
            heap_words += layout.size as usize;
        }
        let unused = |(position, &var)| u32::from(!self.captures.is_live(var)) << position;
        let ignored = (0..32_u32).zip(parameters).map(unused).sum();
        let applies_symbol = matches!(exit, Exit::Enter(head)
            if head.local().is_err_and(|head| self.canonicals.symbols.contains_key(&head)));
        let origin = |var| self.origins.get(var).copied().unwrap_or_default();
        let origins =
            if self.origins.is_empty() { &[] } else { parameters }.iter().map(origin).collect();
        self.output.code.locals = self.output.code.locals.max(locals);
        self.add(Block {
            layout,
            glues: runs_once && applies_symbol,
            origins,
            arity: parameters.len() as u32,
            ignored,
            // Unfolding a fixed point costs a step, so that every endless run meets the step limit.
            steps: parameters.len() as u32 + steps + u32::from(recursive),
            heap_words: heap_words as u32,
            stack_words: pushed as u32 + 2,
            recursive,
            allocations: allocations.into(),
            sources: sources.into(),
            exit,
            centre,
            ..Block::vacant()
        })
    }

    fn add(&mut self, block: Block) -> Layout {
        let Output { code, unit, .. } = &mut self.output;
        let bytes = 3 * (size_of::<Block>() + size_of_val(&*block.sources));
        self.allowance.spend(1 + block.sources.len() / 4, bytes);
        self.canonicals.add(block, code, unit)
    }

    /// The layout of `value`, if that needs no code of its own.
    fn data(&mut self, value: Value<'_>) -> Option<Layout> {
        let layout = match value {
            Value::Constructor(tag, _, origins) => self.output.code.constructor(tag, origins),
            Value::Data(term, parts) => self.output.code.data(term, parts.len() - 1),
            Value::Neutral(_) => Layout::small(Header::NEUTRAL),
            _ => return None,
        };
        self.allowance.spend(1, 4 * layout.size as usize);
        Some(layout)
    }

    /// Makes `var` a chain of static applications of `parts`, for data that is too wide for a cell.
    fn static_spine(&mut self, var: Var, parts: &[Var]) {
        let mut spine = self.sources[parts[0] as usize].read(&[]);
        for &part in &parts[1..] {
            let (cell, argument) = (self.output.new_cell(), self.sources[part as usize].read(&[]));
            self.output.statics.set_closure(cell, Header::NEUTRAL, &[spine, argument]);
            spine = cell;
        }
        self.sources[var as usize] = Source::from_static(spine);
    }

    fn static_object(&mut self, binding: &Let<'_>, outermost: bool) {
        let cells = match binding.value {
            Value::Constructor(tag, ..) => tag.cells(),
            Value::Data(_, parts) if Heap::cells_for(parts.len()) > 1 => {
                return self.static_spine(binding.var, parts);
            }
            _ => 1,
        };
        // A member of the `letrec` has its cell already.
        let given =
            self.sources[binding.var as usize].local().err().filter(|&cell| cell != Heap::EMPTY);
        let has_room = cells == 1 || given.is_none() && self.output.statics.are_adjacent(cells);
        let cell = given.unwrap_or_else(|| self.output.new_cell());
        self.sources[binding.var as usize] = Source::from_static(cell);
        if let Value::Constant(term, _) = binding.value {
            let may_reduce = self.output.statics.set_constant(cell, term);
            if may_reduce && self.glues {
                self.canonicals.symbols.insert(cell, ());
            }
            return;
        }
        if let Some(layout) = self.data(binding.value) {
            let field = |var: Var| self.sources[var as usize].read(&[]);
            let fields: SmallVec<[Ref; 16]> =
                binding.value.fields().iter().copied().map(field).collect();
            if has_room {
                (1..cells).for_each(|_| _ = self.output.new_cell());
                return self.output.statics.set_closure(cell, layout.header, &fields);
            }
            let block = self.output.code.block(layout.header).with_static_fields(&fields);
            let header = self.add(block).header;
            return self.output.statics.set_closure(cell, header, &[]);
        }
        let header = self.closure(binding, &[], outermost).header;
        self.output.statics.set_closure(cell, header, &[]);
        if let Value::Invariant(_) = binding.value {
            self.output.statics.make_weak(cell);
        }
        if header.kind() == Kind::Thunk {
            self.output.unit.has_thunks = true;
        } else {
            self.canonicals.functions.insert(cell, self.output.code.block(header).canonical);
        }
    }
}
