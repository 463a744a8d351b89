//! The kinds of data, and the outermost layer of a value of each bundled one.

use std::fmt;

use lamnorm_engine::{Engine, Term};
use serde::Serialize;

use super::quotation::quotation;
use crate::Encoding;
use crate::decode::{binary_digits, decode_boolean, decode_pair, fold_tree};
use crate::layout::Layout;

/// A reading shows at most this many items, nested ones included. Each costs at most a few
/// passes over the graph, which keeps the whole linear.
pub(super) const MAX_ITEMS: usize = 200;
/// A tree with more nodes than this is given by its measures.
const MAX_TREE_NODES: u64 = 15;
/// Stands for an item in a text. No name has it.
pub(super) const HOLE: char = '□';

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub(super) enum Value {
    Number(u64),
    Boolean(bool),
    Text(String),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => value.fmt(f),
            Self::Boolean(value) => value.fmt(f),
            Self::Text(value) => value.fmt(f),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Numeral(Encoding),
    Boolean,
    List(Encoding),
    Tree(Encoding),
    UnlabelledTree(Encoding),
    PairList,
    Pair,
    Quotation,
    /// A numeral of a user's encoding.
    OwnNumeral,
    /// A value of the reader's datatype of this number.
    Declared(usize),
}

/// The outermost layer of a value, with its items still terms.
#[derive(Clone)]
pub(super) enum Data {
    Atom(Value),
    /// The first items, and the length.
    List(Vec<Term>, usize),
    /// Text in which each [`HOLE`] stands for an item.
    Template(String, Vec<Term>),
    /// The same, where the items are of various kinds, of which some are known.
    Declared(String, Vec<(Term, Option<Kind>)>),
}

impl Data {
    pub(super) fn list(items: impl IntoIterator<Item = Term>) -> Self {
        let mut items = items.into_iter();
        let first = Vec::from_iter(items.by_ref().take(MAX_ITEMS));
        let length = first.len() + items.count();
        Self::List(first, length)
    }
}

impl Kind {
    pub(super) fn bundled() -> impl Iterator<Item = Self> {
        let all = Encoding::ALL.iter().copied();
        let containers = all.clone().filter(|&e| e != Encoding::Binary);
        (all.map(Self::Numeral).chain([Self::Boolean]))
            .chain(containers.clone().map(Self::List))
            .chain(containers.clone().map(Self::Tree))
            .chain(containers.map(Self::UnlabelledTree))
            .chain([Self::PairList, Self::Pair, Self::Quotation])
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Numeral(_) | Self::OwnNumeral => "numeral",
            Self::Boolean => "boolean",
            Self::List(_) => "list",
            Self::Tree(_) | Self::UnlabelledTree(_) => "tree",
            Self::PairList => "list of pairs",
            Self::Pair => "pair",
            Self::Quotation => "quotation",
            Self::Declared(_) => "data",
        }
    }

    pub(super) fn encoding(self) -> Option<Encoding> {
        match self {
            Self::Numeral(e) | Self::List(e) | Self::Tree(e) | Self::UnlabelledTree(e) => Some(e),
            _ => None,
        }
    }

    pub(super) fn is_labelled(self) -> bool {
        !matches!(self, Self::UnlabelledTree(_))
    }

    pub(super) fn read(self, engine: &Engine, term: Term) -> Option<Data> {
        match self {
            Self::Numeral(encoding) => match encoding.decode_numeral(engine, term) {
                None if encoding == Encoding::Binary => binary_digits(engine, term).map(wide),
                value => value.map(Value::Number),
            }
            .map(Data::Atom),
            Self::Boolean => decode_boolean(engine, term).map(|b| Data::Atom(Value::Boolean(b))),
            // Every Parigot numeral is also the Church list of its predecessors, which says nothing.
            Self::List(Encoding::Church)
                if Encoding::Parigot.decode_numeral(engine, term) > Some(1) =>
            {
                None
            }
            Self::List(encoding) => encoding.decode_list(engine, term).map(Data::list),
            Self::Tree(encoding) => tree(engine, Layout::tree(encoding), term),
            Self::UnlabelledTree(encoding) => tree(engine, Layout::unlabelled_tree(encoding), term),
            Self::PairList => pair_list(engine, term).map(Data::list),
            Self::Pair => decode_pair(engine, term)
                .map(|(a, b)| Data::Template(format!("({HOLE}, {HOLE})"), vec![a, b])),
            Self::Quotation => quotation(engine, term).map(|text| Data::Atom(Value::Text(text))),
            Self::OwnNumeral | Self::Declared(_) => None,
        }
    }
}

/// A binary numeral from 2^64 up, in hexadecimal, which takes linear time.
fn wide(digits: Vec<bool>) -> Value {
    let hex = digits.chunks(4).rev().filter_map(|nibble| {
        let value = (nibble.iter().rev()).fold(0, |half, &digit| 2 * half + u32::from(digit));
        char::from_digit(value, 16)
    });
    Value::Text("0x".chars().chain(hex).collect())
}

fn pair_list(engine: &Engine, mut term: Term) -> Option<Vec<Term>> {
    let mut items = Vec::new();
    while let Some((head, tail)) = decode_pair(engine, term) {
        items.push(head);
        term = tail;
    }
    (!items.is_empty() && decode_boolean(engine, term) == Some(false)).then_some(items)
}

fn tree(engine: &Engine, layout: Layout, term: Term) -> Option<Data> {
    let measures = (Some(0u64), 0u64);
    let (nodes, height) = fold_tree(engine, layout, term, measures, |left, _, right| {
        let nodes = left.0.zip(right.0);
        let nodes = nodes.and_then(|(a, b)| a.checked_add(b)?.checked_add(1));
        (nodes, 1 + left.1.max(right.1))
    })?;
    let nodes = match nodes {
        Some(..=MAX_TREE_NODES) => return small_tree(engine, layout, term),
        Some(nodes) => nodes.to_string(),
        None => "2^64 or more".to_owned(),
    };
    let text = format!("<{nodes} nodes, height {height}>");
    Some(Data::Atom(Value::Text(text)))
}

fn small_tree(engine: &Engine, layout: Layout, term: Term) -> Option<Data> {
    let leaf = ("leaf".to_owned(), Vec::new());
    let (text, labels) = fold_tree(engine, layout, term, leaf, |left, label, right| {
        let [a, b] = [&left.0, &right.0].map(|text| bracketed(text));
        let text = format!("node {a} {}{b}", format!("{HOLE} ").repeat(label.len()));
        (text, [&left.1, label, &right.1].concat())
    })?;
    Some(Data::Template(text, labels))
}

pub(super) fn bracketed(text: &str) -> String {
    if text.contains(' ') && !text.starts_with(['(', '[', '<']) {
        format!("({text})")
    } else {
        text.to_owned()
    }
}
