//! Values whose form only a reader knows: its datatypes, and the data of a user's encoding.
//!
//! Nothing is assumed of that form. The term is run through the datatype's fold to find a candidate
//! value, which counts only if encoding it gives the same term back.

use std::collections::{HashMap, HashSet};

use lamnorm_engine::{Engine, Limits, Options, Term, View};
use lamnorm_untyped::{Reader, Source};

use super::kind::{Data, HOLE, Kind, MAX_ITEMS, Value};
use crate::derive::{DESCRIPTION, MARK};

/// A fold that takes more steps than this, for each node of the value and for each constructor and
/// field of the datatype, is taken not to be that of a value.
const STEPS_PER_NODE: u64 = 20;
/// The steps that any fold may take besides.
const FIXED_STEPS: u64 = 10_000;
/// The numerals up to this one are compared one by one.
const SAMPLES: u64 = 256;
/// With a larger base, the samples have too few digits to show it.
const MAX_BASE: u64 = 64;

struct Datatype {
    name: String,
    /// What [`Reading::kind`](super::Reading::kind) says.
    kind: String,
    fold: Term,
    constructors: Vec<Constructor>,
}

struct Constructor {
    name: String,
    term: Term,
    /// The name of each field's type.
    fields: Vec<String>,
}

pub(super) struct Declared<'e> {
    pub(super) engine: &'e mut Engine,
    reader: Reader,
    limits: Limits,
    datatypes: Vec<Datatype>,
    has_own_numerals: bool,
    numerals: HashMap<u64, Option<Term>>,
}

impl<'e> Declared<'e> {
    pub(super) fn new(engine: &'e mut Engine, reader: &Reader, limits: &Limits) -> Self {
        let has_own_numerals = reader.numerals_name().is_none();
        let described = reader.definitions_under(DESCRIPTION).filter_map(|(name, description)| {
            Datatype::described(engine, reader, name, description)
        });
        let mut datatypes = Vec::from_iter(described);
        if has_own_numerals {
            let list = [("nil", vec![]), ("cons", vec!["_", "List"])];
            let tree = [("leaf", vec![]), ("node", vec!["Tree", "_", "Tree"])];
            for (name, constructors) in [("List", list), ("Tree", tree)] {
                if datatypes.iter().all(|datatype| datatype.name != name) {
                    datatypes.extend(Datatype::new(
                        reader,
                        name,
                        name.to_lowercase(),
                        constructors,
                    ));
                }
            }
        }
        let reader = reader.clone().letters(false).keep_names(false);
        Self {
            engine,
            reader,
            limits: *limits,
            datatypes,
            has_own_numerals,
            numerals: HashMap::new(),
        }
    }

    pub(super) fn kinds(&self) -> impl Iterator<Item = Kind> {
        let numeral = self.has_own_numerals.then_some(Kind::OwnNumeral);
        numeral.into_iter().chain((0..self.datatypes.len()).map(Kind::Declared))
    }

    pub(super) fn kind_name(&self, datatype: usize) -> &str {
        &self.datatypes[datatype].kind
    }

    pub(super) fn numeral(&mut self, term: Term) -> Option<Data> {
        let size = self.engine.size(term).dag_nodes;
        for value in 0..=SAMPLES {
            let sample = self.literal(value)?;
            if sample == term {
                return Some(Data::Atom(Value::Number(value)));
            }
            // The graph of a positional numeral may be smaller than that of the one before it.
            if self.engine.size(sample).dag_nodes > 2 * size + 16 {
                return None;
            }
        }
        let gain = self.nodes(SAMPLES)?.saturating_sub(self.nodes(SAMPLES / 2)?) / (SAMPLES / 2);
        let value = if gain > 0 { self.unary(term, size, gain) } else { self.positional(term) };
        value.map(|value| Data::Atom(Value::Number(value)))
    }

    fn literal(&mut self, value: u64) -> Option<Term> {
        *self.numerals.entry(value).or_insert_with(|| {
            // The zeros keep it apart from a definition whose name is a number.
            let digits = Source::lam("<numeral>", &format!("{value:021}"));
            self.reader.read_one(self.engine, &digits).ok()
        })
    }

    fn nodes(&mut self, value: u64) -> Option<u64> {
        let numeral = self.literal(value)?;
        Some(self.engine.size(numeral).dag_nodes)
    }

    /// Each successor adds about `gain` nodes, so the size of the graph tells the value.
    fn unary(&mut self, term: Term, size: u64, gain: u64) -> Option<u64> {
        let (mut low, mut high) = (SAMPLES + 1, size);
        let (mut value, mut nodes) = (SAMPLES, self.nodes(SAMPLES)?);
        for attempt in 0.. {
            if low > high || nodes == size {
                break;
            }
            let estimate = value.saturating_add_signed((size as i64 - nodes as i64) / gain as i64);
            value = if attempt < 2 { estimate.clamp(low, high) } else { low.midpoint(high) };
            nodes = self.nodes(value)?;
            (low, high) = if nodes < size { (value + 1, high) } else { (low, value - 1) };
        }
        (self.literal(value)? == term).then_some(value)
    }

    /// A numeral holds the one that its leading digits make, so it is found a digit at a time.
    fn positional(&mut self, term: Term) -> Option<u64> {
        let last = self.literal(SAMPLES)?;
        let [sample, parts] = [last, term].map(|it| HashSet::from_iter(self.engine.subterms(it)));
        let base = (2..=MAX_BASE).find(|base| {
            (SAMPLES / base - 1..=SAMPLES / base + 1).any(|value| self.is_among(value, &sample))
        })?;
        let mut value = (1..=SAMPLES).rfind(|&value| self.is_among(value, &parts))?;
        while self.literal(value)? != term {
            // Digits may start at 1, or be negative.
            let scaled = u128::from(value) * u128::from(base);
            let next = scaled - u128::from(base)..=scaled + u128::from(base);
            let mut next = next.filter_map(|next| u64::try_from(next).ok());
            value = next.find(|&next| next > value && self.is_among(next, &parts))?;
        }
        Some(value)
    }

    /// Whether `parts` have what lies under the binders of a numeral.
    fn is_among(&mut self, value: u64, parts: &HashSet<Term>) -> bool {
        self.literal(value).is_some_and(|mut body| {
            while let View::Lam(inner) = self.engine.view(body) {
                body = inner;
            }
            parts.contains(&body)
        })
    }

    /// Folds `term` into fresh constants, which shows its constructors.
    pub(super) fn value(&mut self, datatype: usize, term: Term) -> Option<Data> {
        // To fold a numeral as a list may well use up all the steps.
        let is_container = matches!(&*self.datatypes[datatype].kind, "list" | "tree");
        if is_container && matches!(self.numeral(term), Some(Data::Atom(Value::Number(2..)))) {
            return None;
        }
        let (engine, datatypes) = (&mut *self.engine, &self.datatypes);
        let Datatype { name, kind, fold, constructors } = &datatypes[datatype];
        let widest = constructors.iter().map(|it| it.fields.len()).max().unwrap_or(0);
        let width = (constructors.len() + widest) as u64;
        let steps = (engine.size(term).dag_nodes * width) * STEPS_PER_NODE + FIXED_STEPS;
        let options = Options::new().limits(self.limits.with_steps(steps));
        let constants = Vec::from_iter(constructors.iter().map(|it| engine.opaque(&it.name)));
        let folded = |engine: &mut Engine, branches: &[Term]| {
            let call = engine.apps(*fold, [term].iter().chain(branches).copied());
            engine.normalize_with(call, &options).ok()
        };
        let root = folded(engine, &constants)?;

        let mut nodes = HashMap::new();
        let mut pending = vec![root];
        while let Some(part) = pending.pop() {
            if nodes.contains_key(&part) {
                continue;
            }
            let (head, fields) = spine(engine, part);
            let constructor = &constructors[constants.iter().position(|&it| it == head)?];
            if fields.len() != constructor.fields.len() {
                return None;
            }
            let fields = Vec::from_iter(fields.into_iter().zip(&constructor.fields));
            pending.extend(fields.iter().filter(|field| field.1 == name).map(|field| field.0));
            nodes.insert(part, (&constructor.name, fields));
        }
        if folded(engine, &Vec::from_iter(constructors.iter().map(|it| it.term)))? != term {
            return None;
        }

        if kind == "list" {
            let cells = std::iter::successors(Some(root), |cell| Some(nodes[cell].1.get(1)?.0));
            return Some(Data::list(cells.filter_map(|cell| Some(nodes[&cell].1.first()?.0))));
        }
        let (mut text, mut items, mut left) = (String::new(), Vec::new(), MAX_ITEMS);
        // A field with the name of its type, or a closing bracket.
        let mut pending = vec![Some((root, name))];
        while let Some(next) = pending.pop() {
            let Some((part, type_name)) = next else {
                text.push(')');
                continue;
            };
            text.extend((!text.is_empty()).then_some(' '));
            if type_name != name {
                text.push(HOLE);
                items.push((part, kind_of(datatypes, type_name)));
            } else if left == 0 {
                text.push('…');
            } else {
                left -= 1;
                let (constructor, fields) = &nodes[&part];
                if part != root && !fields.is_empty() {
                    text.push('(');
                    pending.push(None);
                }
                text += constructor;
                pending.extend(fields.iter().rev().copied().map(Some));
            }
        }
        Some(Data::Declared(text, items))
    }
}

/// What a field is likely to hold, by the name of its type.
fn kind_of(datatypes: &[Datatype], name: &str) -> Option<Kind> {
    let declared = datatypes.iter().position(|datatype| datatype.name == name).map(Kind::Declared);
    declared.or(matches!(name, "Bool" | "Boolean").then_some(Kind::Boolean))
}

fn spine(engine: &Engine, mut head: Term) -> (Term, Vec<Term>) {
    let mut arguments = Vec::new();
    loop {
        head = match engine.view(head) {
            View::App(function, argument) => {
                arguments.push(argument);
                function
            }
            View::CostCentre(_, body) => body,
            _ => break,
        };
    }
    arguments.reverse();
    (head, arguments)
}

impl Datatype {
    fn described(engine: &Engine, reader: &Reader, name: &str, description: Term) -> Option<Self> {
        let word = |term| engine.name(term)?.strip_prefix(MARK);
        let constructors = spine(engine, description).1.into_iter().map(|constructor| {
            let (name, fields) = spine(engine, constructor);
            Some((word(name)?, fields.into_iter().map(word).collect::<Option<_>>()?))
        });
        Self::new(reader, name, format!("data {name}"), constructors.collect::<Option<Vec<_>>>()?)
    }

    fn new<'s>(
        reader: &Reader,
        name: &str,
        kind: String,
        constructors: impl IntoIterator<Item = (&'s str, Vec<&'s str>)>,
    ) -> Option<Self> {
        let constructors = constructors.into_iter().map(|(name, fields)| {
            let fields = fields.into_iter().map(str::to_owned).collect();
            Some(Constructor { name: name.to_owned(), term: reader.definition(name)?, fields })
        });
        let (fold, name) = (reader.definition(&format!("fold{name}"))?, name.to_owned());
        Some(Self { name, kind, fold, constructors: constructors.collect::<Option<_>>()? })
    }
}
