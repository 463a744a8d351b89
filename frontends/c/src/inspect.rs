//! Looking inside terms.

use std::ffi::c_char;

use lamnorm_engine::{SymbolKind, View};

use crate::host::{Handle, Host, give};
use crate::status::Status;

/// What the outermost node of a term is.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum Kind {
    /// A variable. `number` is its de Bruijn index.
    Var = 0,
    /// An abstraction. `first` is its body.
    Lam = 1,
    /// The application of `first` to `second`.
    App = 2,
    /// The integer literal `number`.
    Int = 3,
    /// A free variable. It has a name, as have all kinds up to the primitives.
    Free = 4,
    /// An opaque constant.
    Opaque = 5,
    /// A definition. `first` is its body.
    Definition = 6,
    /// A constructor.
    Constructor = 7,
    /// An eliminator.
    Eliminator = 8,
    /// An operation on integers.
    Primitive = 9,
    /// `first` under the cost centre `number`, which can come only from a loaded graph.
    CostCentre = 10,
    /// A literal too large for `number`. `lamnorm_natural_value` gives its bytes.
    Natural = 11,
    /// A named symbol that may have a body or rewrite rules.
    Declared = 12,
    /// A named kind of product.
    Former = 13,
    /// A metavariable. `first` is its solution, if that is final.
    Meta = 14,
}

/// The outermost node of a term. A field that its kind does not use is 0.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Node {
    /// Which of the fields below have a meaning.
    pub kind: Kind,
    /// One more than the largest loose index of the term, so 0 if it is closed.
    pub loose_range: u32,
    /// An index or an integer.
    pub number: i64,
    /// A body or a function.
    pub first: Handle,
    /// An argument.
    pub second: Handle,
}

/// The outermost node of `term`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_view(
    engine: Option<&mut Host>,
    term: Handle,
    out: *mut Node,
) -> Status {
    let body = |host: &mut Host| {
        let term = host.term(term)?;
        let (kind, number, children) = match host.engine.view(term) {
            View::Var(index) => (Kind::Var, index.into(), [None, None]),
            View::Lam(body) => (Kind::Lam, 0, [Some(body), None]),
            View::App(function, argument) => (Kind::App, 0, [Some(function), Some(argument)]),
            View::Int(value) => (Kind::Int, value, [None, None]),
            View::CostCentre(id, body) => (Kind::CostCentre, id.into(), [Some(body), None]),
            View::Natural => (Kind::Natural, 0, [None, None]),
            View::Symbol(kind) => (symbol_kind(kind), 0, [host.engine.definition(term), None]),
            view => unreachable!("the C interface has no kind for {view:?}"),
        };
        let [first, second] = children.map(|child| host.handle_or_zero(child));
        Ok(Node { kind, loose_range: host.engine.loose_range(term), number, first, second })
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

fn symbol_kind(kind: SymbolKind) -> Kind {
    match kind {
        SymbolKind::Free => Kind::Free,
        SymbolKind::Opaque => Kind::Opaque,
        SymbolKind::Definition => Kind::Definition,
        SymbolKind::Constructor => Kind::Constructor,
        SymbolKind::Eliminator => Kind::Eliminator,
        SymbolKind::Primitive => Kind::Primitive,
        SymbolKind::Declared => Kind::Declared,
        SymbolKind::Former => Kind::Former,
        SymbolKind::Meta => Kind::Meta,
        _ => unreachable!("the C interface has no kind for {kind:?}"),
    }
}

/// The name of a symbol.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_name(
    engine: Option<&mut Host>,
    symbol: Handle,
    out: *mut *const c_char,
) -> Status {
    let body = |host: &mut Host| match host.engine.name(host.term(symbol)?).map(str::to_owned) {
        Some(name) => Ok(host.lend(name).cast()),
        None => Err(Status::InvalidArgument.because("only a symbol has a name")),
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// The number of distinct subterms of `term`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_dag_nodes(
    engine: Option<&mut Host>,
    term: Handle,
    out: *mut u64,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, |host| Ok(host.engine.size(host.term(term)?).dag_nodes)) }
}

/// The number of nodes of `term` as a tree. From 2^53 up it is LAMNORM_STATUS_TOO_LARGE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_tree_nodes(
    engine: Option<&mut Host>,
    term: Handle,
    out: *mut u64,
) -> Status {
    let body = |host: &mut Host| {
        let nodes = host.engine.size(host.term(term)?).tree_nodes;
        nodes.ok_or_else(|| Status::TooLarge.because("the tree has at least 2^53 nodes"))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}
