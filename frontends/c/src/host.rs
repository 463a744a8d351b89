//! An engine as C holds it: its life, its scopes, its handles and its last failure.

use std::collections::BTreeMap;
use std::ffi::c_char;
use std::hash::{BuildHasher, RandomState};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use lamnorm_encodings::Encoding;
use lamnorm_engine::value::{Env, Value};
use lamnorm_engine::{Engine, Limits, Mark, Options, Term};
use lamnorm_untyped::{Reader, Warning};

use crate::arguments::{Out, array};
use crate::status::{Failure, Status};

/// A term of one engine. Terms are hash-consed, so `==` is alpha-equality. No term is 0.
pub type Handle = u64;

/// The terms that C has seen, by index. A handle is an index below and an era above.
pub(crate) type Issued = BTreeMap<u32, (Handle, Term)>;

/// A store of terms with their names, and the machine that normalizes them.
pub struct Host {
    pub(crate) engine: Engine,
    pub(crate) reader: Reader,
    pub(crate) options: Options,
    pub(crate) limits: Limits,
    pub(crate) folded: Vec<Term>,
    pub(crate) letters: bool,
    /// Of the text that was read last.
    pub(crate) warnings: Vec<Warning>,
    pub(crate) issued: Issued,
    /// Those from before its library was made.
    pub(crate) shared: Arc<Issued>,
    /// A term of its library, by which `lamnorm_adopt` tells whether another engine has that library.
    pub(crate) witness: Option<Term>,
    /// Counts the scopes that have ended, from a random number that keeps engines apart.
    pub(crate) era: u32,
    /// The values and environments that C has seen, with their handles.
    pub(crate) held: Vec<(u64, Held)>,
    pub(crate) scopes: Vec<Scope>,
    /// Present while a comparer runs.
    pub(crate) floor: Option<Floor>,
    /// An empty engine, which takes the place of `engine` while a conversion has borrowed that.
    pub(crate) spare: Option<Box<Engine>>,
    /// The buffer of values that C has been lent.
    pub(crate) handles: Vec<u64>,
    message: Vec<u8>,
    result: Vec<u8>,
    pub(crate) broken: bool,
}

/// How many handles and scopes a call of a comparer has to leave alone.
#[derive(Clone, Copy)]
pub(crate) struct Floor {
    pub(crate) held: usize,
    pub(crate) scopes: usize,
}

pub(crate) struct Scope {
    mark: Mark,
    first_index: u32,
    pub(crate) held: usize,
    reader: Reader,
}

/// What a handle that is no term stands for.
#[derive(Clone, Copy)]
pub(crate) enum Held {
    Value(Value),
    /// With its newest value, which goes stale when it does.
    Env(Env, Value),
    Mark(Mark),
}

impl Host {
    pub(crate) fn new(engine: Engine, reader: Reader) -> Host {
        Host {
            engine,
            reader,
            options: Options::new(),
            limits: Limits::none(),
            folded: Vec::new(),
            letters: false,
            warnings: Vec::new(),
            issued: Issued::new(),
            shared: Arc::default(),
            witness: None,
            era: RandomState::new().hash_one(0) as u32,
            held: Vec::new(),
            scopes: Vec::new(),
            floor: None,
            spare: None,
            handles: Vec::new(),
            message: vec![0],
            result: Vec::new(),
            broken: false,
        }
    }

    pub(crate) fn term(&self, handle: Handle) -> Result<Term, Failure> {
        let index = (handle as u32).wrapping_sub(1);
        match self.issued.get(&index).or_else(|| self.shared.get(&index)) {
            Some(&(issued, term)) if issued == handle => Ok(term),
            _ => Err(Status::InvalidTerm.because(format!(
                "{handle:#x} is not a term of this engine, or its scope has ended"
            ))),
        }
    }

    pub(crate) fn terms(&self, handles: &[Handle]) -> Result<Vec<Term>, Failure> {
        handles.iter().map(|&handle| self.term(handle)).collect()
    }

    pub(crate) fn handle(&mut self, term: Term) -> Handle {
        let index = term.index() as u32;
        let fresh = u64::from(self.era) << 32 | u64::from(index + 1);
        self.shared
            .get(&index)
            .unwrap_or_else(|| self.issued.entry(index).or_insert((fresh, term)))
            .0
    }

    pub(crate) fn handle_or_zero(&mut self, term: Option<Term>) -> Handle {
        term.map_or(0, |term| self.handle(term))
    }

    /// Ends all but the first `count` handles that are no terms.
    pub(crate) fn drop_held(&mut self, count: usize) {
        self.held.truncate(count);
        self.era = self.era.wrapping_add(1);
    }

    /// Refuses what is not `allowed` in a call of a comparer.
    pub(crate) fn check_floor(&self, allowed: impl FnOnce(Floor) -> bool) -> Result<(), Failure> {
        let refusal =
            || Status::InvalidArgument.because("a conversion is waiting for the comparer");
        self.floor.is_none_or(allowed).then_some(()).ok_or_else(refusal)
    }

    /// Keeps `bytes` until the next result, with a zero byte after them.
    pub(crate) fn lend(&mut self, bytes: impl Into<Vec<u8>>) -> *const u8 {
        self.result = bytes.into();
        self.result.push(0);
        self.result.as_ptr()
    }
}

/// Runs the body of an exported function, so that no failure and no panic gets past it.
pub fn call(
    host: Option<&mut Host>,
    body: impl FnOnce(&mut Host) -> Result<(), Failure>,
) -> Status {
    let Some(host) = host else { return Status::InvalidArgument };
    if host.broken {
        return Status::Internal;
    }
    let failure = match catch_unwind(AssertUnwindSafe(|| body(host))) {
        Ok(Ok(())) => return Status::Ok,
        Ok(Err(failure)) => failure,
        Err(panic) => {
            host.broken = true;
            let text = panic.downcast_ref::<String>().map(String::as_str);
            Status::Internal.because(text.or(panic.downcast_ref().copied()).unwrap_or("a panic"))
        }
    };
    host.message = (failure.message + "\0").into();
    failure.status
}

/// [`call`], for a function with one result.
///
/// # Safety
///
/// `out` is null or valid for writes.
pub unsafe fn give<T: Copy>(
    host: Option<&mut Host>,
    out: *mut T,
    body: impl FnOnce(&mut Host) -> Result<T, Failure>,
) -> Status {
    call(host, |host| {
        // SAFETY: the contract is the same.
        let out = unsafe { Out::new(out) }?;
        body(host).map(|result| out.set(result))
    })
}

/// [`call`], for a function that gives a term.
///
/// # Safety
///
/// `out` is null or valid for writes.
pub unsafe fn give_term(
    host: Option<&mut Host>,
    out: *mut Handle,
    body: impl FnOnce(&mut Host) -> Result<Term, Failure>,
) -> Status {
    // SAFETY: the contract is the same.
    unsafe { give(host, out, |host| body(host).map(|term| host.handle(term))) }
}

/// The version of this header. `lamnorm_version` gives that of the library.
pub const LAMNORM_VERSION_MAJOR: u32 = 0;
/// Its second part.
pub const LAMNORM_VERSION_MINOR: u32 = 3;
/// Its third part.
pub const LAMNORM_VERSION_PATCH: u32 = 0;

/// The version of the library, such as "0.3.0".
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// A new engine without terms or limits. Its parser reads Church numerals, and imports the bundled
/// libraries but no files.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_engine_new() -> Box<Host> {
    let reader = Encoding::Church.reader().file_imports(false).integers(true);
    Box::new(Host::new(Engine::new(), reader))
}

/// Frees an engine and all its terms. Does nothing with null.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_engine_free(engine: Option<Box<Host>>) {
    drop(engine);
}

/// Why the last failed call failed. Never null, and it lasts until the next failure.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_message(engine: Option<&Host>) -> *const c_char {
    engine.map_or(c"`engine` is null".as_ptr(), |host| host.message.as_ptr().cast())
}

/// Opens a scope. Scopes nest.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_scope_begin(engine: Option<&mut Host>) -> Status {
    call(engine, |host| {
        let (mark, first_index) = (host.engine.mark(), host.engine.term_count() as u32);
        host.scopes.push(Scope {
            mark,
            first_index,
            held: host.held.len(),
            reader: host.reader.clone(),
        });
        Ok(())
    })
}

/// Ends the innermost scope. It frees the terms, values, symbols and rules made in it, and the
/// parser forgets its names. The `count` terms of `keep` survive, and get new handles in place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_scope_end(
    engine: Option<&mut Host>,
    keep: *mut Handle,
    count: usize,
) -> Status {
    call(engine, |host| {
        // SAFETY: the header's contract on pointers.
        let mut terms = host.terms(unsafe { array(keep, count, "keep") }?)?;
        host.check_floor(|floor| host.scopes.len() > floor.scopes)?;
        let scope = host.scopes.pop();
        let scope = scope.ok_or_else(|| Status::InvalidArgument.because("no scope is open"))?;
        host.engine.release_keeping(scope.mark, &mut terms);
        host.reader = scope.reader;
        host.issued.split_off(&scope.first_index);
        host.drop_held(scope.held);
        host.folded.retain(|&term| host.engine.owns(term));
        for (at, term) in terms.into_iter().enumerate() {
            // SAFETY: `array` has checked for null, `at` is below `count`, and its slice is gone.
            unsafe { keep.add(at).write(host.handle(term)) };
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_a_status_and_ends_the_engine() {
        let mut host = lamnorm_engine_new();
        assert!(matches!(call(Some(&mut host), |_| panic!("a fault")), Status::Internal));
        assert!(matches!(call(Some(&mut host), |_| Ok(())), Status::Internal));
        assert_eq!(host.message, b"a fault\0");
    }
}
