//! Primitives of the host: functions in C that the machine calls, and the literals that they work on.

use std::collections::HashMap;
use std::ffi::{c_char, c_void};

use lamnorm_engine::{Atom, BigUint, Term};

use crate::arguments::{Out, array};
use crate::build::symbol;
use crate::host::{Handle, Host, call, give_term};
use crate::status::Status;

/// The operand is in `integer`.
pub const LAMNORM_OPERAND_INT: u32 = 0;
/// It is a number above INT64_MAX, whose `bytes` are little-endian.
pub const LAMNORM_OPERAND_NATURAL: u32 = 1;
/// It is a string, whose `bytes` are UTF-8.
pub const LAMNORM_OPERAND_TEXT: u32 = 2;
/// It is `symbol`, which is one of the primitive's `terms`.
pub const LAMNORM_OPERAND_SYMBOL: u32 = 3;

/// An evaluated argument of a primitive of the host. The fields that its kind does not use are 0.
#[repr(C)]
pub struct Operand {
    /// One of the four from LAMNORM_OPERAND_INT on.
    pub kind: u32,
    /// An integer.
    pub integer: i64,
    /// A symbol.
    pub symbol: Handle,
    /// `length` bytes, with a zero after them. They last until the function returns.
    pub bytes: *const u8,
    /// Their number.
    pub length: usize,
}

/// A stack on which a primitive of the host builds its result. It lasts until the function returns.
///
/// A push gives LAMNORM_STATUS_INVALID_ARGUMENT or LAMNORM_STATUS_INVALID_TERM if it cannot be done,
/// and sets no message. The primitive is then stuck.
pub struct Reply<'a> {
    terms: &'a HashMap<Handle, Term>,
    stack: Vec<Atom>,
    has_failed: bool,
}

/// Computes a primitive from its `operands`, and leaves the one result on `reply`. If it leaves none,
/// the primitive is stuck.
///
/// It must return, give the same result for the same operands, and call no function on the engine.
pub type Function =
    Option<unsafe extern "C" fn(data: *mut c_void, operands: *const Operand, reply: *mut Reply)>;

struct Callback {
    function: unsafe extern "C" fn(*mut c_void, *const Operand, *mut Reply),
    data: *mut c_void,
    terms: HashMap<Handle, Term>,
    handles: HashMap<Term, Handle>,
}

// SAFETY: only C looks behind `data`, on a thread that C has called the engine or a worker from.
unsafe impl Send for Callback {}
// SAFETY: likewise.
unsafe impl Sync for Callback {}

impl Callback {
    fn call(&self, arguments: &[Atom]) -> Option<Atom> {
        let buffers: Vec<Vec<u8>> = arguments.iter().map(terminated_bytes).collect();
        let operands = arguments.iter().zip(&buffers).map(|(it, bytes)| self.operand(it, bytes));
        let operands = operands.collect::<Option<Vec<_>>>()?;
        let mut reply = Reply { terms: &self.terms, stack: Vec::new(), has_failed: false };
        // SAFETY: the contract of `Function`. The operands and their buffers outlive the call.
        unsafe { (self.function)(self.data, operands.as_ptr(), &mut reply) };
        let is_complete = reply.stack.len() == 1 && !reply.has_failed;
        reply.stack.pop_if(|_| is_complete)
    }

    fn operand(&self, argument: &Atom, bytes: &[u8]) -> Option<Operand> {
        let (kind, integer, symbol) = match argument {
            &Atom::Int(value) => (LAMNORM_OPERAND_INT, value, 0),
            Atom::Natural(_) => (LAMNORM_OPERAND_NATURAL, 0, 0),
            Atom::Text(_) => (LAMNORM_OPERAND_TEXT, 0, 0),
            Atom::Symbol(term) => (LAMNORM_OPERAND_SYMBOL, 0, *self.handles.get(term)?),
            _ => return None,
        };
        let length = bytes.len().saturating_sub(1);
        let bytes = if bytes.is_empty() { std::ptr::null() } else { bytes.as_ptr() };
        Some(Operand { kind, integer, symbol, bytes, length })
    }
}

fn terminated_bytes(argument: &Atom) -> Vec<u8> {
    match argument {
        Atom::Natural(value) => [&value.to_bytes_le()[..], &[0]].concat(),
        Atom::Text(text) => [text.as_bytes(), &[0]].concat(),
        _ => Vec::new(),
    }
}

impl Drop for Reply<'_> {
    /// What is left may be a long list, which must not be dropped by recursion.
    fn drop(&mut self) {
        while let Some(mut atom) = self.stack.pop() {
            if let Atom::Apply(_, arguments) = &mut atom {
                self.stack.append(arguments);
            }
        }
    }
}

fn push(
    reply: Option<&mut Reply>,
    make: impl FnOnce(&mut Reply) -> Result<Atom, Status>,
) -> Status {
    let Some(reply) = reply else { return Status::InvalidArgument };
    let outcome = make(reply).map(|atom| reply.stack.push(atom));
    reply.has_failed |= outcome.is_err();
    outcome.err().unwrap_or(Status::Ok)
}

/// A new symbol that evaluates `arity` arguments, and reduces to what `function` makes of them. It is
/// stuck unless each is a number, a string, or a symbol among the `count` closed `terms`. Only those terms
/// can be in a result. The engine keeps `function` and `data` for as long as the symbol.
///
/// If the symbol outlives its scope or its worker, `function` still knows the `terms` by these handles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_host_primitive(
    engine: Option<&mut Host>,
    name: *const c_char,
    arity: u32,
    terms: *const Handle,
    count: usize,
    function: Function,
    data: *mut c_void,
    out: *mut Handle,
) -> Status {
    let make = |host: &mut Host, name: &str| {
        let function =
            function.ok_or_else(|| Status::InvalidArgument.because("`function` is null"))?;
        // SAFETY: the header's contract on pointers.
        let handles = unsafe { array(terms, count, "terms") }?;
        let pairs = handles.iter().copied().zip(host.terms(handles)?).collect::<Vec<_>>();
        if let Some(at) = pairs.iter().position(|pair| host.engine.loose_range(pair.1) > 0) {
            return Err(Status::LooseIndex.because(format!("`terms[{at}]` is not closed")));
        }
        let handles = pairs.iter().map(|&(handle, term)| (term, handle)).collect();
        let callback = Callback { function, data, terms: pairs.into_iter().collect(), handles };
        Ok(host.engine.host_primitive(name, arity, move |arguments| callback.call(arguments)))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { symbol(engine, name, out, make) }
}

/// Pushes an integer.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_push_int(reply: Option<&mut Reply>, value: i64) -> Status {
    push(reply, |_| Ok(Atom::Int(value)))
}

/// Pushes the natural number of `length` little-endian bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_push_natural(
    reply: Option<&mut Reply>,
    bytes: *const u8,
    length: usize,
) -> Status {
    push(reply, |_| {
        // SAFETY: the header's contract on pointers.
        let bytes = unsafe { array(bytes, length, "bytes") }.or(Err(Status::InvalidArgument))?;
        Ok(Atom::Natural(BigUint::from_bytes_le(bytes)))
    })
}

/// Pushes the string of `length` bytes of UTF-8.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_push_text(
    reply: Option<&mut Reply>,
    bytes: *const c_char,
    length: usize,
) -> Status {
    push(reply, |_| {
        // SAFETY: the header's contract on pointers.
        let bytes = unsafe { array(bytes.cast::<u8>(), length, "bytes") }.ok();
        let text = bytes.and_then(|bytes| str::from_utf8(bytes).ok());
        text.map(|text| Atom::Text(text.into())).ok_or(Status::InvalidArgument)
    })
}

/// Pops `count` arguments, of which the last is on top, and pushes `term` applied to them. That must be
/// one of the primitive's `terms`.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_push_term(
    reply: Option<&mut Reply>,
    term: Handle,
    count: usize,
) -> Status {
    push(reply, |reply| {
        let term = *reply.terms.get(&term).ok_or(Status::InvalidTerm)?;
        let first = reply.stack.len().checked_sub(count).ok_or(Status::InvalidArgument)?;
        Ok(Atom::Apply(term, reply.stack.split_off(first)))
    })
}

/// The literal for the natural number of `length` little-endian bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_natural(
    engine: Option<&mut Host>,
    bytes: *const u8,
    length: usize,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| {
        // SAFETY: the header's contract on pointers.
        let bytes = unsafe { array(bytes, length, "bytes") }?;
        Ok(host.engine.natural(BigUint::from_bytes_le(bytes)))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, body) }
}

/// The little-endian bytes of a literal that is not negative, and their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_natural_value(
    engine: Option<&mut Host>,
    term: Handle,
    out_bytes: *mut *const u8,
    out_length: *mut usize,
) -> Status {
    call(engine, |host| {
        // SAFETY: the header's contract on pointers.
        let (out_bytes, out_length) = unsafe { (Out::new(out_bytes)?, Out::new(out_length)?) };
        let fault = || Status::InvalidArgument.because("the term is not a natural number");
        let bytes = host.engine.natural_value(host.term(term)?).ok_or_else(fault)?.to_bytes_le();
        out_length.set(bytes.len());
        out_bytes.set(host.lend(bytes));
        Ok(())
    })
}
