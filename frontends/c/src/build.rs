//! Building terms and symbols.

use std::ffi::c_char;

use lamnorm_engine::{Primitive, Term, View};

use crate::arguments::{array, string};
use crate::host::{Handle, Host, call, give_term};
use crate::indices::{check_index, check_replacement, check_shift};
use crate::status::{Failure, Status};

/// Makes a symbol, which the parser then knows by its name.
///
/// # Safety
///
/// The header's contract on pointers.
pub(crate) unsafe fn symbol(
    engine: Option<&mut Host>,
    name: *const c_char,
    out: *mut Handle,
    make: impl FnOnce(&mut Host, &str) -> Result<Term, Failure>,
) -> Status {
    let body = |host: &mut Host| {
        // SAFETY: the contract is the same.
        let name = unsafe { string(name, "name") }?;
        let symbol = make(host, name)?;
        host.reader.define(name, symbol);
        Ok(symbol)
    };
    // SAFETY: the contract is the same.
    unsafe { give_term(engine, out, body) }
}

/// The variable with this de Bruijn index. The nearest binder is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_var(
    engine: Option<&mut Host>,
    index: u32,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| check_index(index.into()).map(|()| host.engine.var(index));
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, body) }
}

/// The abstraction that binds index 0 of `body`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_lam(
    engine: Option<&mut Host>,
    body: Handle,
    out: *mut Handle,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, |host| Ok(host.engine.lam(host.term(body)?))) }
}

/// The application of `function` to `argument`. Nothing is reduced.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_app(
    engine: Option<&mut Host>,
    function: Handle,
    argument: Handle,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| Ok(host.engine.app(host.term(function)?, host.term(argument)?));
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, body) }
}

/// An integer literal. In text, 5 is `5i` and -5 is `_5i`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_int(
    engine: Option<&mut Host>,
    value: i64,
    out: *mut Handle,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, |host| Ok(host.engine.int(value))) }
}

/// An operation on integer literals: "add", "sub", "mul", "div" or "rem", used as `op a b`, or
/// "eq" or "lt", used as `op a b yes no`. The first five with "nat" before them, such as "natadd", take
/// natural numbers of any size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_primitive(
    engine: Option<&mut Host>,
    name: *const c_char,
    out: *mut Handle,
) -> Status {
    let make = |host: &mut Host, name: &str| {
        Ok(host.engine.primitive(match name {
            "add" => Primitive::Add,
            "sub" => Primitive::Sub,
            "mul" => Primitive::Mul,
            "div" => Primitive::Div,
            "rem" => Primitive::Rem,
            "eq" => Primitive::Eq,
            "lt" => Primitive::Lt,
            "natadd" => Primitive::NatAdd,
            "natsub" => Primitive::NatSub,
            "natmul" => Primitive::NatMul,
            "natdiv" => Primitive::NatDiv,
            "natrem" => Primitive::NatRem,
            _ => return Err(Status::InvalidArgument.because(format!("`{name}` is no primitive"))),
        }))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { symbol(engine, name, out, make) }
}

/// The free variable called `name`. The same name gives the same term.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_free_variable(
    engine: Option<&mut Host>,
    name: *const c_char,
    out: *mut Handle,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, |host| Ok(host.engine.free(string(name, "name")?))) }
}

/// A new constant that never reduces. Like each symbol below, it differs from every other symbol,
/// and is from now on what `name` means to the parser.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_opaque(
    engine: Option<&mut Host>,
    name: *const c_char,
    out: *mut Handle,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { symbol(engine, name, out, |host, name| Ok(host.engine.opaque(name))) }
}

/// A new constant that unfolds to the closed term `body`, which is evaluated at most once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_define(
    engine: Option<&mut Host>,
    name: *const c_char,
    body: Handle,
    out: *mut Handle,
) -> Status {
    let make = |host: &mut Host, name: &str| Ok(host.engine.define(name, host.term(body)?)?);
    // SAFETY: the header's contract on pointers.
    unsafe { symbol(engine, name, out, make) }
}

/// A new constructor with `arity` fields.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_constructor(
    engine: Option<&mut Host>,
    name: *const c_char,
    arity: u32,
    out: *mut Handle,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { symbol(engine, name, out, |host, name| Ok(host.engine.constructor(name, arity))) }
}

/// A new eliminator, which takes `parameters` arguments and then the one that it inspects.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_eliminator(
    engine: Option<&mut Host>,
    name: *const c_char,
    parameters: u32,
    out: *mut Handle,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { symbol(engine, name, out, |host, name| Ok(host.engine.eliminator(name, parameters))) }
}

/// Lets `eliminator p1 .. pk (constructor a1 .. an)` reduce to `rule p1 .. pk a1 .. an`. The rule
/// is closed, and may mention the eliminator.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_add_rule(
    engine: Option<&mut Host>,
    eliminator: Handle,
    constructor: Handle,
    rule: Handle,
) -> Status {
    call(engine, |host| {
        Ok(host.engine.add_rule(
            host.term(eliminator)?,
            host.term(constructor)?,
            host.term(rule)?,
        )?)
    })
}

/// A new symbol that is stuck until `lamnorm_assign` gives it a body, or `lamnorm_add_rewrite` rules.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_declare(
    engine: Option<&mut Host>,
    name: *const c_char,
    out: *mut Handle,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { symbol(engine, name, out, |host, name| Ok(host.engine.declare(name))) }
}

/// Lets a declared symbol unfold to the closed term `body`, which may mention that symbol.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_assign(
    engine: Option<&mut Host>,
    symbol: Handle,
    body: Handle,
) -> Status {
    call(engine, |host| Ok(host.engine.assign(host.term(symbol)?, host.term(body)?)?))
}

/// Lets `left`, a declared symbol applied to patterns, reduce to `right`. The loose indices below
/// `variables` are the rule's variables. A symbol's rules are tried in the order in which they came.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_add_rewrite(
    engine: Option<&mut Host>,
    variables: u32,
    left: Handle,
    right: Handle,
) -> Status {
    call(engine, |host| {
        check_index(variables.into())?;
        Ok(host.engine.add_rewrite(variables, host.term(left)?, host.term(right)?)?)
    })
}

/// Substitutes `count` arguments for the innermost loose indices of `body`, the last for index 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_instantiate(
    engine: Option<&mut Host>,
    body: Handle,
    arguments: *const Handle,
    count: usize,
    out: *mut Handle,
) -> Status {
    let instantiate = |host: &mut Host| {
        // SAFETY: the header's contract on pointers.
        let arguments = host.terms(unsafe { array(arguments, count, "arguments") }?)?;
        let body = host.term(body)?;
        let range = |&term: &Term| u64::from(host.engine.loose_range(term));
        // An index beyond the arguments only goes down.
        let replace = |index| arguments.iter().nth_back(index as usize).map_or(0, range);
        let most = arguments.iter().map(range).max().unwrap_or(0);
        check_replacement(&host.engine, body, most, replace)?;
        Ok(host.engine.instantiate(body, &arguments))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, instantiate) }
}

/// Turns `count` symbols into the innermost loose indices of `term`, the last into index 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_abstract(
    engine: Option<&mut Host>,
    term: Handle,
    symbols: *const Handle,
    count: usize,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| {
        // SAFETY: the header's contract on pointers.
        let symbols = host.terms(unsafe { array(symbols, count, "symbols") }?)?;
        if !symbols.iter().all(|&symbol| matches!(host.engine.view(symbol), View::Symbol(_))) {
            return Err(Status::InvalidArgument.because("only symbols can be abstracted"));
        }
        let term = host.term(term)?;
        check_index(count as u64)?;
        check_shift(&host.engine, term, count as u64)?;
        Ok(host.engine.abstract_over(term, &symbols))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, body) }
}

/// Adds `by` to each loose index of `term`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_shift(
    engine: Option<&mut Host>,
    term: Handle,
    by: u32,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| {
        let term = host.term(term)?;
        check_shift(&host.engine, term, by.into())?;
        Ok(host.engine.shift(term, by))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, body) }
}
