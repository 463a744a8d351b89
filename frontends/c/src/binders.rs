//! Binders with a name and a domain, products, and the literals of real languages.

use std::ffi::c_char;

use lamnorm_engine::{Hints, SymbolKind, Term, View};

use crate::arguments::{Out, array};
use crate::build::symbol;
use crate::host::{Handle, Host, call, give, give_term};
use crate::status::{Failure, Status};

/// What an abstraction says of its variable. A part that it lacks is 0.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Binder {
    /// A free variable, of which only the name matters.
    pub name: Handle,
    /// The variable's type, which lies outside the binder.
    pub domain: Handle,
}

impl Host {
    fn optional(&self, handle: Handle) -> Result<Option<Term>, Failure> {
        (handle != 0).then(|| self.term(handle)).transpose()
    }

    fn of_kind(&self, handle: Handle, kind: SymbolKind, fault: &str) -> Result<Term, Failure> {
        let term =
            Some(self.term(handle)?).filter(|&it| self.engine.view(it) == View::Symbol(kind));
        term.ok_or_else(|| Status::InvalidArgument.because(fault))
    }

    fn binder_name(&self, handle: Handle) -> Result<Option<Term>, Failure> {
        let fault = "a binder's name is not a free variable";
        (handle != 0).then(|| self.of_kind(handle, SymbolKind::Free, fault)).transpose()
    }
}

/// Like `lamnorm_lam`, with a free variable for a name, and a domain. Either may be 0. Reduction
/// ignores them, and `lamnorm_quote` gives them back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_lam_as(
    engine: Option<&mut Host>,
    name: Handle,
    domain: Handle,
    body: Handle,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| {
        Ok(host.engine.lam_as(host.binder_name(name)?, host.optional(domain)?, host.term(body)?))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, body) }
}

/// The name and the domain of an abstraction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_binder_of(
    engine: Option<&mut Host>,
    term: Handle,
    out: *mut Binder,
) -> Status {
    let body = |host: &mut Host| {
        let binder = host.engine.binder(host.term(term)?);
        Ok(Binder {
            name: host.handle_or_zero(binder.name),
            domain: host.handle_or_zero(binder.domain),
        })
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// A new kind of product, such as Pi or Sigma.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_former(
    engine: Option<&mut Host>,
    name: *const c_char,
    out: *mut Handle,
) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { symbol(engine, name, out, |host, name| Ok(host.engine.former(name))) }
}

/// The product that binds index 0 of `body`, whose name may be 0. To `lamnorm_view` it is `former`
/// applied to `domain` and to an abstraction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_product(
    engine: Option<&mut Host>,
    former: Handle,
    name: Handle,
    domain: Handle,
    body: Handle,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| {
        let former = host.of_kind(former, SymbolKind::Former, "`former` is not a former")?;
        Ok(host.engine.product(
            former,
            host.binder_name(name)?,
            host.term(domain)?,
            host.term(body)?,
        ))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, body) }
}

/// The string literal of `length` bytes of UTF-8, which may have zeros among them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_text(
    engine: Option<&mut Host>,
    bytes: *const c_char,
    length: usize,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| {
        // SAFETY: the header's contract on pointers.
        let text = str::from_utf8(unsafe { array(bytes.cast::<u8>(), length, "bytes") }?);
        let text = text.map_err(|error| {
            Status::InvalidArgument.because(format!("`bytes` is not UTF-8: {error}"))
        })?;
        Ok(host.engine.text(text))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, body) }
}

/// The bytes of a string literal, with a zero after them, and their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_text_value(
    engine: Option<&mut Host>,
    term: Handle,
    out_bytes: *mut *const c_char,
    out_length: *mut usize,
) -> Status {
    call(engine, |host| {
        // SAFETY: the header's contract on pointers.
        let (out_bytes, out_length) = unsafe { (Out::new(out_bytes)?, Out::new(out_length)?) };
        let text = host.engine.text_value(host.term(term)?);
        let text =
            text.ok_or_else(|| Status::InvalidArgument.because("the term is not a string"))?;
        out_length.set(text.len());
        out_bytes.set(host.lend(text).cast());
        Ok(())
    })
}

/// The constructor for which the literal n + 1 is `successor n`, in patterns and in conversion.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_successor(engine: Option<&mut Host>, out: *mut Handle) -> Status {
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, |host| Ok(host.engine.successor())) }
}

/// Like `lamnorm_assign`, but where the first `arity` arguments are literals, `symbol` is `native`.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_assign_native(
    engine: Option<&mut Host>,
    symbol: Handle,
    arity: u32,
    native: Handle,
    body: Handle,
) -> Status {
    call(engine, |host| {
        Ok(host.engine.assign_native(
            host.term(symbol)?,
            arity,
            host.term(native)?,
            host.term(body)?,
        )?)
    })
}

/// Makes `lamnorm_unify` skip each argument of `symbol` whose bit is set in `irrelevant`, where the
/// first has bit 0. Of two symbols, conversion unfolds the one with the greater `height` first.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_set_hints(
    engine: Option<&mut Host>,
    symbol: Handle,
    irrelevant: u64,
    height: u32,
) -> Status {
    call(engine, |host| {
        let positions = (0..u64::BITS).filter(|position| irrelevant >> position & 1 != 0);
        let hints = positions.fold(Hints::new().height(height), Hints::irrelevant);
        let is_symbol = host.engine.set_hints(host.term(symbol)?, hints);
        is_symbol
            .then_some(())
            .ok_or_else(|| Status::InvalidArgument.because("the term is not a symbol"))
    })
}
