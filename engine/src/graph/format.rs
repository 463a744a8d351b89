//! The bytes of a saved graph.
//!
//! A graph is saved in the lowest version that has all it needs. Numbers are unsigned LEB128 unless a width
//! is given. A *reference* is the distance back from the node that holds it, or from the end of the nodes.
//! A *name* is a length and that much UTF-8.
//!
//! | part | bytes |
//! |---|---|
//! | header | `LAMNORM\0`, and the version in 4 bytes, little-endian |
//! | nodes | a count, and for each a tag byte and its fields |
//! | rules | a count, and for each references to eliminator, constructor and body. From version 2 on, each starts with a number: 0 for such a rule, or one more than the variables of a rewrite rule, with references to its two sides. |
//! | roots | a count, and a reference for each |
//! | checksum | CRC-32 of all before it, in 4 bytes, little-endian |
//!
//! | tag | node | fields |
//! |--:|---|---|
//! | 0 | variable | index |
//! | 1 | abstraction | reference |
//! | 2 | application | two references |
//! | 3 | integer | its zigzag code |
//! | 4 | cost centre | id, reference |
//! | 5 | primitive | 0 to 6 for add, sub, mul, div, rem, eq, lt; in version 2, 7 to 11 for the first five on natural numbers |
//! | 6, 7 | free variable, opaque constant | name |
//! | 8 | definition | reference, name |
//! | 9, 10 | constructor, eliminator | arity or parameters, name |
//! | 11 | large literal (version 2) | a length, and that many bytes, little-endian |
//! | 12 | declared symbol (version 2) | name |
//! | 13 | primitive of the host (version 2) | arity, name |
//! | 14, 15, 16 | the symbols `successor`, `literal` and that of strings (version 3). A string is the last applied to its length in bytes, and then to its UTF-8, seven bytes to an integer, little-endian. | none |
//! | 17 | abstraction with a name or a domain (version 3) | references to `x`, `x domain` or `0 domain`, where `x` is a free variable, and to the body |
//! | 18 | former (version 3) | name |
//! | 19, 20 | metavariable, unsolved or solved (version 3). A solution is final once loaded. | none, or a reference |

use super::{Graph, GraphRule, Named, Node, Place};
use crate::library::store::MAX_INDEX;
use crate::library::symbol::Numeral;
use crate::{BigUint, Primitive};

const MAGIC: &[u8; 8] = b"LAMNORM\0";
/// The latest. A graph is saved in the earliest version that can hold it.
const VERSION: u32 = 3;

// These numbers are in users' files. A new kind of node takes a new one, and a new version.
const VAR: u8 = 0;
const LAM: u8 = 1;
const APP: u8 = 2;
const INT: u8 = 3;
const COST_CENTRE: u8 = 4;
const PRIMITIVE: u8 = 5;
const FREE: u8 = 6;
const OPAQUE: u8 = 7;
const DEFINITION: u8 = 8;
const CONSTRUCTOR: u8 = 9;
const ELIMINATOR: u8 = 10;
// Since version 2.
const NATURAL: u8 = 11;
const DECLARED: u8 = 12;
const HOST_PRIMITIVE: u8 = 13;
// Since version 3.
const SUCCESSOR: u8 = 14;
const LITERAL: u8 = 15;
const TEXT: u8 = 16;
const ANNOTATED: u8 = 17;
const FORMER: u8 = 18;
const META: u8 = 19;
const SOLVED_META: u8 = 20;
const PRIMITIVES: [Primitive; 12] = {
    use Primitive::{Add, Div, Eq, Lt, Mul, NatAdd, NatDiv, NatMul, NatRem, NatSub, Rem, Sub};
    [Add, Sub, Mul, Div, Rem, Eq, Lt, NatAdd, NatSub, NatMul, NatDiv, NatRem]
};
/// How many of those version 1 has.
const FIRST_PRIMITIVES: usize = 7;

impl Node {
    /// The earliest version that has this kind of node.
    fn version(self) -> u32 {
        match self {
            Node::Numeral(_) | Node::Annotated(..) | Node::Meta(_) | Node::Named(Named::Former) => {
                3
            }
            Node::Natural | Node::Named(Named::Declared | Named::Host { .. }) => 2,
            Node::Primitive(op) if !PRIMITIVES[..FIRST_PRIMITIVES].contains(&op) => 2,
            _ => 1,
        }
    }
}

/// Why [`Engine::load`](crate::Engine::load) refused its input.
#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The bytes do not start as a saved graph does.
    #[error("this is not a saved lamnorm graph")]
    NotAGraph,
    /// The graph has this version of the format, which is unknown here.
    #[error("the graph has format version {0}, and this lamnorm reads up to version {VERSION}")]
    Version(u32),
    /// The graph was cut short or altered, in the way described.
    #[error("the graph is damaged: {0}")]
    Damaged(String),
    /// The engine has too few handles left.
    #[error("the graph has more nodes than the engine has handles left")]
    TooLarge,
    /// The graph uses the [primitive of the host](crate::Engine::host_primitive) with this name, and the
    /// engine has none of that name and arity.
    #[error("the graph needs the host's primitive `{0}`, which this engine lacks")]
    UnknownPrimitive(String),
}

impl Graph {
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let version = self.nodes.iter().map(|node| node.version()).max().unwrap_or(1);
        let mut writer = Writer([&MAGIC[..], &version.to_le_bytes()].concat());
        writer.graph(self, version);
        let Writer(mut bytes) = writer;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Graph, LoadError> {
        Reader::open(bytes)?.graph()
    }
}

struct Writer(Vec<u8>);

impl Writer {
    fn graph(&mut self, graph: &Graph, version: u32) {
        let (mut names, mut naturals) = (graph.names.iter(), graph.naturals.iter());
        self.number(graph.nodes.len() as u64);
        for (&node, here) in graph.nodes.iter().zip(0..) {
            self.node(node, here);
            match node {
                Node::Named(_) => self.string(names.next().expect("each has a name").as_bytes()),
                Node::Natural => {
                    self.string(&naturals.next().expect("each has a value").to_bytes_le())
                }
                _ => {}
            }
        }
        let end = graph.nodes.len() as Place;
        self.number(graph.rules.len() as u64);
        for rule in &graph.rules {
            let (kind, places) = match rule {
                GraphRule::Elimination(places) => (0, &places[..]),
                GraphRule::Rewrite(variables, places) => (1 + variables, &places[..]),
            };
            if version > 1 {
                self.number(kind);
            }
            places.iter().for_each(|place| self.number(end - place));
        }
        self.number(graph.roots.len() as u64);
        graph.roots.iter().for_each(|place| self.number(end - place));
    }

    fn node(&mut self, node: Node, here: Place) {
        match node {
            Node::Var(index) => self.tagged(VAR, &[index]),
            Node::Lam(body) => self.tagged(LAM, &[here - body]),
            Node::App(function, argument) => self.tagged(APP, &[here - function, here - argument]),
            Node::Int(value) => {
                self.tagged(INT, &[]);
                self.number((value << 1 ^ value >> 63) as u64);
            }
            Node::CostCentre(centre, body) => self.tagged(COST_CENTRE, &[centre, here - body]),
            Node::Primitive(op) => {
                let code = PRIMITIVES.iter().position(|&known| known == op);
                self.tagged(PRIMITIVE, &[code.expect("each primitive has a number") as u32]);
            }
            Node::Named(Named::Free) => self.tagged(FREE, &[]),
            Node::Named(Named::Opaque) => self.tagged(OPAQUE, &[]),
            Node::Named(Named::Definition(body)) => self.tagged(DEFINITION, &[here - body]),
            Node::Named(Named::Constructor { arity }) => self.tagged(CONSTRUCTOR, &[arity]),
            Node::Named(Named::Eliminator { parameters }) => self.tagged(ELIMINATOR, &[parameters]),
            Node::Natural => self.tagged(NATURAL, &[]),
            Node::Named(Named::Declared) => self.tagged(DECLARED, &[]),
            Node::Named(Named::Host { arity }) => self.tagged(HOST_PRIMITIVE, &[arity]),
            Node::Numeral(Numeral::Successor) => self.tagged(SUCCESSOR, &[]),
            Node::Numeral(Numeral::Literal) => self.tagged(LITERAL, &[]),
            Node::Numeral(Numeral::Text) => self.tagged(TEXT, &[]),
            Node::Annotated(annotation, body) => {
                self.tagged(ANNOTATED, &[here - annotation, here - body])
            }
            Node::Named(Named::Former) => self.tagged(FORMER, &[]),
            Node::Meta(None) => self.tagged(META, &[]),
            Node::Meta(Some(solution)) => self.tagged(SOLVED_META, &[here - solution]),
            Node::Stored(_) => unreachable!("a saved graph is copied whole"),
        }
    }

    fn tagged(&mut self, tag: u8, numbers: &[u32]) {
        self.0.push(tag);
        numbers.iter().for_each(|&number| self.number(number));
    }

    fn string(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.0.extend(bytes);
    }

    /// Unsigned LEB128.
    fn number(&mut self, number: impl Into<u64>) {
        let mut number = number.into();
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }
}

/// A matching checksum does not prove that `save` wrote the bytes, so every field is checked, and
/// no count is trusted with an allocation.
struct Reader<'b> {
    rest: &'b [u8],
    /// The offset in the file at which `rest` ends.
    end: usize,
    version: u32,
}

impl<'b> Reader<'b> {
    fn open(bytes: &'b [u8]) -> Result<Self, LoadError> {
        let cut_short = || LoadError::Damaged("it is cut short".into());
        let rest = bytes.strip_prefix(MAGIC).ok_or(LoadError::NotAGraph)?;
        let (&version, rest) = rest.split_first_chunk().ok_or_else(cut_short)?;
        let version = u32::from_le_bytes(version);
        if !(1..=VERSION).contains(&version) {
            return Err(LoadError::Version(version));
        }
        let (rest, &checksum) = rest.split_last_chunk().ok_or_else(cut_short)?;
        let end = bytes.len() - checksum.len();
        if crc32fast::hash(&bytes[..end]) != u32::from_le_bytes(checksum) {
            return Err(LoadError::Damaged("its checksum does not match".into()));
        }
        Ok(Reader { rest, end, version })
    }

    fn graph(mut self) -> Result<Graph, LoadError> {
        let mut graph = Graph::default();
        let end = self.small()?;
        for here in 0..end {
            let node = self.node(here)?;
            match node {
                _ if node.version() > self.version => {
                    return Err(self.damaged("an unknown kind of node"));
                }
                Node::Named(_) => graph.names.push(self.name()?.into()),
                Node::Natural => graph.naturals.push(BigUint::from_bytes_le(self.string()?)),
                _ => {}
            }
            graph.nodes.push(node);
        }
        for _ in 0..self.number()? {
            let kind = if self.version > 1 { self.small()? } else { 0 };
            graph.rules.push(match kind.checked_sub(1) {
                None => {
                    GraphRule::Elimination([self.place(end)?, self.place(end)?, self.place(end)?])
                }
                Some(variables) => {
                    GraphRule::Rewrite(variables, [self.place(end)?, self.place(end)?])
                }
            });
        }
        for _ in 0..self.number()? {
            graph.roots.push(self.place(end)?);
        }
        if self.rest.is_empty() { Ok(graph) } else { Err(self.damaged("data after the end")) }
    }

    fn node(&mut self, here: Place) -> Result<Node, LoadError> {
        Ok(match self.take(1)?[0] {
            VAR => match self.small()? {
                index @ ..=MAX_INDEX => Node::Var(index),
                _ => return Err(self.damaged("an index above the limit")),
            },
            LAM => Node::Lam(self.place(here)?),
            APP => Node::App(self.place(here)?, self.place(here)?),
            INT => {
                let zigzag = self.number()?;
                Node::Int((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
            }
            COST_CENTRE => Node::CostCentre(self.small()?, self.place(here)?),
            PRIMITIVE => match PRIMITIVES.get(self.small()? as usize) {
                Some(&op) if Node::Primitive(op).version() <= self.version => Node::Primitive(op),
                _ => return Err(self.damaged("an unknown primitive")),
            },
            FREE => Node::Named(Named::Free),
            OPAQUE => Node::Named(Named::Opaque),
            DEFINITION => Node::Named(Named::Definition(self.place(here)?)),
            CONSTRUCTOR => Node::Named(Named::Constructor { arity: self.small()? }),
            ELIMINATOR => Node::Named(Named::Eliminator { parameters: self.small()? }),
            NATURAL => Node::Natural,
            SUCCESSOR => Node::Numeral(Numeral::Successor),
            LITERAL => Node::Numeral(Numeral::Literal),
            TEXT => Node::Numeral(Numeral::Text),
            ANNOTATED => Node::Annotated(self.place(here)?, self.place(here)?),
            FORMER => Node::Named(Named::Former),
            META => Node::Meta(None),
            SOLVED_META => Node::Meta(Some(self.place(here)?)),
            DECLARED => Node::Named(Named::Declared),
            HOST_PRIMITIVE => Node::Named(Named::Host { arity: self.small()? }),
            _ => return Err(self.damaged("an unknown kind of node")),
        })
    }

    /// A node, given by its distance back from `here`.
    fn place(&mut self, here: Place) -> Result<Place, LoadError> {
        let place = here.checked_sub(self.small()?).filter(|&place| place < here);
        place.ok_or_else(|| self.damaged("a reference to no earlier node"))
    }

    fn string(&mut self) -> Result<&'b [u8], LoadError> {
        let length = usize::try_from(self.number()?).unwrap_or(usize::MAX);
        self.take(length)
    }

    fn name(&mut self) -> Result<&'b str, LoadError> {
        str::from_utf8(self.string()?).map_err(|_| self.damaged("a name that is not UTF-8"))
    }

    fn small(&mut self) -> Result<u32, LoadError> {
        u32::try_from(self.number()?).map_err(|_| self.damaged("a number of more than 32 bits"))
    }

    fn number(&mut self) -> Result<u64, LoadError> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.take(1)?[0];
            let bits = u64::from(byte & 0x7f);
            if bits.leading_zeros() < shift {
                break;
            }
            number |= bits << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(self.damaged("a number of more than 64 bits"))
    }

    fn take(&mut self, count: usize) -> Result<&'b [u8], LoadError> {
        self.rest.split_off(..count).ok_or_else(|| self.damaged("an early end"))
    }

    fn damaged(&self, what: &str) -> LoadError {
        LoadError::Damaged(format!("{what} at byte {}", self.end - self.rest.len()))
    }
}
