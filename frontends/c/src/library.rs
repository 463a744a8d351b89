//! Libraries, their workers, and new bodies for definitions.

use std::sync::Arc;

use lamnorm_engine::Term;
use lamnorm_untyped::Reader;

use crate::arguments::array;
use crate::host::{Handle, Host, Issued, call, give};
use crate::status::Status;

/// The terms, symbols, rules and names of an engine, frozen. Any number of threads may use it at once.
pub struct Library {
    library: lamnorm_engine::Library,
    reader: Reader,
    letters: bool,
    issued: Arc<Issued>,
    witness: Term,
}

// C cannot check this for itself.
const _: fn() = || {
    fn is_shared<T: Send + Sync>() {}
    is_shared::<Library>();
};

/// Freezes all that the engine has into a new library, and the engine goes on as before. No scope may be
/// open, and every metavariable must have a final solution. Workers may call the function of a primitive
/// of the host from several threads at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_share(
    engine: Option<&mut Host>,
    out: *mut *mut Library,
) -> Status {
    let body = |host: &mut Host| {
        host.check_floor(|_| false)?;
        if !host.scopes.is_empty() {
            return Err(Status::InvalidArgument.because("a scope is open"));
        }
        let witness = host.engine.opaque("library");
        let library = host.engine.share()?;
        Arc::make_mut(&mut host.shared).extend(std::mem::take(&mut host.issued));
        host.witness = Some(witness);
        let (reader, issued) = (host.reader.clone(), Arc::clone(&host.shared));
        let library = Library { library, reader, letters: host.letters, issued, witness };
        Ok(Box::into_raw(Box::new(library)))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// Frees a library. Its workers live on. Does nothing with null.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_library_free(library: Option<Box<Library>>) {
    drop(library);
}

/// A new engine without limits, made in constant time, that has all of the library. The terms that were
/// given out before `lamnorm_share` are good in it. Null if `library` is.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_worker_new(library: Option<&Library>) -> Option<Box<Host>> {
    let Library { library, reader, letters, issued, witness } = library?;
    let mut host = Box::new(Host::new(library.worker(), reader.clone()));
    (host.letters, host.shared, host.witness) = (*letters, Arc::clone(issued), Some(*witness));
    Some(host)
}

/// Takes in `count` terms from a worker of a library that the engine has, and gives them new handles in
/// place. The library's symbols stay the same, and get the rules and bodies that the worker gave them.
/// The parser learns no name. `worker` is freed, even on failure, and is not `engine`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_adopt(
    engine: Option<&mut Host>,
    worker: Option<Box<Host>>,
    terms: *mut Handle,
    count: usize,
) -> Status {
    call(engine, |host| {
        let refuse = |reason| Status::InvalidArgument.because(reason);
        let worker =
            worker.filter(|it| !it.broken).ok_or_else(|| refuse("`worker` is null or broken"))?;
        host.check_floor(|_| false)?;
        if worker.witness.is_some_and(|witness| !host.engine.owns(witness)) {
            return Err(refuse("the engine does not have the worker's library"));
        }
        // SAFETY: the header's contract on pointers.
        let mut adopted = worker.terms(unsafe { array(terms, count, "terms") }?)?;
        host.engine.adopt(worker.engine, &mut adopted)?;
        for (at, term) in adopted.into_iter().enumerate() {
            // SAFETY: `array` has checked for null, `at` is below `count`, and its slice is gone.
            unsafe { terms.add(at).write(host.handle(term)) };
        }
        Ok(())
    })
}

/// Lets the definition `symbol` unfold to `body` from now on, which ends every value. The end of a scope
/// keeps the last body of each older definition, and frees those before it.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_redefine(
    engine: Option<&mut Host>,
    symbol: Handle,
    body: Handle,
) -> Status {
    call(engine, |host| {
        host.check_floor(|_| false)?;
        Ok(host.engine.redefine(host.term(symbol)?, host.term(body)?)?)
    })
}
