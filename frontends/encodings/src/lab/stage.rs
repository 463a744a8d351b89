//! An engine with one encoding's library read into it, where a cell's terms are built.

use lamnorm_engine::{Engine, Limits, Options, Term};
use lamnorm_untyped::figures::bytes;
use lamnorm_untyped::{Centre, Reader, Source};
use num_bigint::BigUint;

use super::row::{Failure, Status};
use crate::encode::binary_numeral;
use crate::encoding::counting::{Counter, building_limits};
use crate::{CustomEncoding, Encoding, QuoteLabels, boolean, quote};

/// Where an encoding comes from.
#[derive(Clone)]
pub(super) enum Origin {
    Bundled(Encoding),
    Custom(Box<CustomEncoding>),
}

/// A term to time, and what it should give.
pub(super) struct Job {
    pub(super) term: Term,
    pub(super) expected: Option<Expected>,
}

pub(super) enum Expected {
    /// Encoded only after the run, so that the run pays for the nodes of its result.
    Value(Value),
    Term(Term),
}

pub(super) enum Value {
    Number(BigUint),
    Boolean(bool),
    List(Vec<u8>),
    Tree(Tree),
    /// A number as `S (S … Z)`, in every encoding.
    Tally(u64),
    /// A list of such numbers as `Cons x (Cons … Nil)`.
    Tallies(Vec<u8>),
}

impl From<u64> for Value {
    fn from(number: u64) -> Self {
        Self::Number(number.into())
    }
}

impl From<BigUint> for Value {
    fn from(number: BigUint) -> Self {
        Self::Number(number)
    }
}

/// Nodes as (left, label, right), the root last. Subtree 0 is the leaf, and i + 1 is node i.
pub(super) struct Tree(Vec<(usize, u8, usize)>);

impl Tree {
    pub(super) fn full(height: u64) -> Self {
        Self((0..height as usize).map(|i| (i, 0, i)).collect())
    }

    pub(super) fn braun(items: &[u8]) -> Self {
        let mut tree = Self(Vec::with_capacity(items.len()));
        tree.add_braun(items, 0, 1);
        tree
    }

    /// The stride doubles at each level, so the depth is logarithmic.
    fn add_braun(&mut self, items: &[u8], first: usize, stride: usize) -> usize {
        let Some(&label) = items.get(first) else {
            return 0;
        };
        let left = self.add_braun(items, first + stride, 2 * stride);
        let right = self.add_braun(items, first + 2 * stride, 2 * stride);
        self.0.push((left, label, right));
        self.0.len()
    }

    pub(super) fn mirrored(&self) -> Self {
        Self(self.0.iter().map(|&(l, label, r)| (r, label, l)).collect())
    }
}

pub(super) struct Stage<'e> {
    pub(super) engine: &'e mut Engine,
    pub(super) reader: Reader,
    /// `None` for a user's encoding, whose values the engine builds from its constructors.
    encoding: Option<Encoding>,
    /// The numerals of a user's encoding.
    counter: Option<Counter>,
    limits: Limits,
    /// Present if what is loaded gets cost centres.
    pub(super) labels: Option<QuoteLabels>,
    /// The normal forms that the job is given.
    pub(super) inputs: Vec<Term>,
    /// The nodes of the largest numeral so far, which every smaller one shares.
    numeral_nodes: u64,
}

impl<'e> Stage<'e> {
    pub(super) fn new(engine: &'e mut Engine, limits: Limits) -> Self {
        let reader = Reader::new();
        Self {
            engine,
            reader,
            encoding: None,
            counter: None,
            limits,
            labels: None,
            inputs: Vec::new(),
            numeral_nodes: 0,
        }
    }

    /// Brings an encoding's library into scope. To import or choose any encoding then means this
    /// one: a workload that names one, so as to run on its own, must not measure it in every row.
    pub(super) fn load(&mut self, origin: &Origin) -> Result<(), Failure> {
        match origin {
            Origin::Bundled(encoding) => {
                let text = crate::library(encoding.name()).expect("each encoding has a library");
                let reader = self.reader_of(*encoding).fixed_numerals(true);
                let redirect =
                    |reader: Reader, other: &Encoding| reader.library(other.name(), text);
                self.reader = Encoding::ALL.iter().fold(reader, redirect);
                self.encoding = Some(*encoding);
                self.import(encoding.name())
            }
            Origin::Custom(custom) => {
                let reader = self.reader_of(Encoding::default());
                let (reader, counter) = custom.load_counting(self.engine, reader, &self.limits)?;
                (self.reader, self.counter) = (reader.fixed_numerals(true), Some(counter));
                Ok(())
            }
        }
    }

    fn reader_of(&self, encoding: Encoding) -> Reader {
        let reader = encoding.reader().limits(self.limits);
        self.labels.iter().fold(reader, |reader, labels| labels.attach(reader).branch_centres(true))
    }

    pub(super) fn quote(&mut self, term: Term) -> Term {
        match &self.labels {
            Some(labels) => labels.quote(self.engine, term),
            None => quote(self.engine, term),
        }
    }

    /// The cost centres of all that has been read or quoted, each with its id.
    pub(super) fn centres(&self) -> Vec<(u32, Centre)> {
        let mut centres = self.reader.centres().to_vec();
        if let Some(own) = self.encoding {
            let files = Vec::from_iter(Encoding::ALL.iter().map(|it| format!("<{}>", it.name())));
            for centre in centres.iter_mut().filter(|centre| files.contains(&centre.place.file)) {
                centre.place.file = format!("<{}>", own.name());
            }
        }
        self.labels.iter().flat_map(|labels| labels.centres(&centres)).collect()
    }

    /// Reads a source's definitions, and returns its terms.
    pub(super) fn read(&mut self, source: &Source) -> Result<Vec<Term>, Failure> {
        let entries = self.reader.read(self.engine, source).into_iter();
        entries.map(|entry| Ok(entry?.term)).collect()
    }

    fn import(&mut self, library: &str) -> Result<(), Failure> {
        (self.read(&Source::lam(library, &format!("import {library}")))).map(drop)
    }

    pub(super) fn name(&self, name: &str) -> Result<Term, Failure> {
        (self.reader.definition(name))
            .ok_or_else(|| Failure::error(format!("`{name}` is not defined")))
    }

    pub(super) fn mogensen(&mut self, name: &str) -> Result<Term, Failure> {
        self.import("mogensen")?;
        self.name(name)
    }

    pub(super) fn reserve(&mut self, nodes: u64) -> Result<(), Failure> {
        self.engine.reserve(nodes, &self.limits).map_err(|error| {
            let Failure { status, message } = error.into();
            let limit = self.limits.memory.filter(|_| status == Status::MemoryLimit);
            let cause = limit.map_or(message, |limit| {
                format!("the memory limit leaves the engine {}", bytes(limit as u64))
            });
            Failure::new(status, format!("no room for {nodes} more nodes: {cause}"))
        })
    }

    /// The normal form of an input or an answer.
    pub(super) fn normalize(&mut self, term: Term) -> Result<Term, Failure> {
        Ok((self.engine).normalize_with(term, &Options::new().limits(self.limits))?)
    }

    /// The job of applying library functions, each to the next, and then to `inputs`.
    pub(super) fn call<const N: usize>(
        &mut self,
        names: &[&str],
        inputs: [Value; N],
        answer: Value,
    ) -> Result<Job, Failure> {
        self.reserve(self.nodes(&answer))?;
        let mut term = self.name(names[0])?;
        for name in &names[1..] {
            let argument = self.name(name)?;
            term = self.engine.app(term, argument);
        }
        for input in &inputs {
            let argument = self.encode(input)?;
            self.inputs.push(argument);
            term = self.engine.app(term, argument);
        }
        let expected = Some(Expected::Value(answer));
        Ok(Job { term, expected })
    }

    /// An upper bound on the graph of a value, labels aside.
    fn nodes(&self, value: &Value) -> u64 {
        let encoding = self.encoding.unwrap_or_default();
        match value {
            Value::Number(number) => match &self.counter {
                Some(counter) => counter.numeral_nodes(number),
                None if encoding == Encoding::Binary => 4 * number.bits(),
                None => encoding.numeral_nodes(number.try_into().unwrap_or(u64::MAX)),
            },
            Value::Tally(count) => *count,
            Value::Tallies(items) => 2 * items.len() as u64,
            Value::Boolean(_) => 3,
            Value::List(items) => 8 * items.len() as u64,
            Value::Tree(tree) => 11 * tree.0.len() as u64,
        }
    }

    /// The normal form of a value.
    pub(super) fn encode(&mut self, value: &Value) -> Result<Term, Failure> {
        let mut nodes = self.nodes(value);
        if let Value::Number(_) = value {
            let built = self.numeral_nodes;
            self.numeral_nodes = built.max(nodes);
            nodes = nodes.saturating_sub(built);
        }
        self.reserve(nodes)?;
        self.build(value)
    }

    /// As [`Stage::encode`], for a value whose nodes are known to fit or to be there already.
    pub(super) fn build(&mut self, value: &Value) -> Result<Term, Failure> {
        let term = match value {
            Value::Boolean(value) => boolean(self.engine, *value),
            Value::Number(number) => self.numeral(number)?,
            Value::List(items) => self.list(items)?,
            Value::Tree(tree) => self.tree(tree)?,
            Value::Tally(count) => self.tally(*count),
            Value::Tallies(items) => {
                let [cons, nil] = ["Cons", "Nil"].map(|name| self.engine.free(name));
                items.iter().rfold(nil, |tail, &item| {
                    let item = self.tally(item.into());
                    self.engine.apps(cons, [item, tail])
                })
            }
        };
        if self.encoding.is_some() {
            return Ok(term);
        }
        let limits = building_limits(self.limits, self.nodes(value));
        Ok(self.engine.normalize_with(term, &Options::new().limits(limits))?)
    }

    fn numeral(&mut self, number: &BigUint) -> Result<Term, Failure> {
        Ok(match (&self.counter, self.encoding.unwrap_or_default()) {
            (Some(counter), _) => counter.numeral(self.engine, number)?,
            (None, Encoding::Binary) => {
                binary_numeral(self.engine, (0..number.bits()).map(|i| number.bit(i)))
            }
            (None, unary) => {
                unary.unchecked_numeral(self.engine, number.try_into().unwrap_or(u64::MAX))
            }
        })
    }

    fn tally(&mut self, count: u64) -> Term {
        let [successor, zero] = ["S", "Z"].map(|name| self.engine.free(name));
        (0..count).fold(zero, |inner, _| self.engine.app(successor, inner))
    }

    /// The numerals from 0 to the largest label.
    fn numerals_to(&mut self, labels: impl Iterator<Item = u8>) -> Result<Vec<Term>, Failure> {
        let largest = labels.max().unwrap_or(0);
        (0..=largest).map(|n| self.numeral(&n.into())).collect()
    }

    fn list(&mut self, items: &[u8]) -> Result<Term, Failure> {
        let labels = self.numerals_to(items.iter().copied())?;
        let items = items.iter().map(|&item| labels[usize::from(item)]);
        if let Some(encoding) = self.encoding {
            return Ok(encoding.list(self.engine, &items.collect::<Vec<_>>()));
        }
        let (nil, cons) = (self.name("nil")?, self.name("cons")?);
        Ok(items.rfold(nil, |tail, item| self.engine.apps(cons, [item, tail])))
    }

    fn tree(&mut self, tree: &Tree) -> Result<Term, Failure> {
        let labels = self.numerals_to(tree.0.iter().map(|node| node.1))?;
        let node = self.name("node")?;
        let mut subtrees = vec![match self.encoding {
            Some(encoding) => encoding.leaf(self.engine),
            None => self.name("leaf")?,
        }];
        for &(left, label, right) in &tree.0 {
            let (left, label, right) = (subtrees[left], labels[label as usize], subtrees[right]);
            subtrees.push(match self.encoding {
                Some(encoding) => encoding.node(self.engine, left, label, right),
                None => self.engine.apps(node, [left, label, right]),
            });
        }
        Ok(subtrees[tree.0.len()])
    }
}
