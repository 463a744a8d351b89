//! Values and environments, for a type checker that evaluates step by step.

use lamnorm_engine::value::{Env, Forced, Head, Quote, Value};

use crate::arguments::{Out, array};
use crate::host::{Handle, Held, Host, call, give, give_term};
use crate::status::{Failure, Status};

/// A term in an environment, evaluated when it is needed and at most once. It lasts until its scope
/// ends. No value is 0, and `==` says nothing about two values.
pub type ValueHandle = u64;

/// What the loose indices of a term mean. It never changes, and lasts until its scope ends.
pub type EnvHandle = u64;

/// The environment of closed terms.
pub const LAMNORM_EMPTY_ENV: u64 = 0;

/// Quote without evaluating anything more.
pub const LAMNORM_QUOTE_LAZY: u32 = 0;
/// Quote with beta-redexes reduced, and definitions left folded.
pub const LAMNORM_QUOTE_FOLDED: u32 = 1;
/// Quote the normal form.
pub const LAMNORM_QUOTE_NORMAL: u32 = 2;

/// The level of a head that says where a variable lies which `lamnorm_unify` has made. With the arguments
/// `f x1 ... xn`, it is the next argument of `f`, applied to those variables.
pub const LAMNORM_POSITION: u32 = 0xffff_ffff;

/// A value in weak head normal form: a function, or a head with arguments.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Shape {
    /// Whether it is an abstraction. The other fields are then 0.
    pub is_function: bool,
    /// If `constant` is 0, the head is the variable of this level. The outermost is 0.
    pub level: u32,
    /// The symbol, the literal or the unsolved metavariable at the head, or 0.
    pub constant: Handle,
    /// How many arguments the head has. `lamnorm_argument` gives them.
    pub arguments: usize,
}

/// The parts of a product.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct ProductParts {
    /// Its kind, or 0 if the value is no product.
    pub former: Handle,
    /// The type of its variable.
    pub domain: ValueHandle,
    /// Its body, as a function of that variable.
    pub codomain: ValueHandle,
}

/// Where two values first differ. All is 0 if they are equal.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Mismatch {
    /// The part of the left side.
    pub left: Handle,
    /// That of the right side.
    pub right: Handle,
    /// How many binders of their sides the parts lie under.
    pub binders: u32,
}

/// A key for a cache. Values that have the same one are equal.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Identity {
    /// Its high bits.
    pub high: u64,
    /// Its low bits.
    pub low: u64,
}

fn way_to_quote(how: u32) -> Result<Quote, Failure> {
    match how {
        LAMNORM_QUOTE_LAZY => Ok(Quote::Lazy),
        LAMNORM_QUOTE_FOLDED => Ok(Quote::Folded),
        LAMNORM_QUOTE_NORMAL => Ok(Quote::Normal),
        _ => Err(Status::InvalidArgument.because(format!("{how} is no way to quote"))),
    }
}

impl Host {
    pub(crate) fn shape(&mut self, forced: Forced) -> Result<Shape, Failure> {
        let Forced::Neutral { head, spine } = forced else {
            return Ok(Shape { is_function: true, ..Shape::default() });
        };
        let shape = Shape { arguments: spine.len(), ..Shape::default() };
        match head {
            Head::Variable(level) => Ok(Shape { level, ..shape }),
            Head::Position => Ok(Shape { level: LAMNORM_POSITION, ..shape }),
            Head::Constant(term) | Head::Meta(term) => {
                Ok(Shape { constant: self.handle(term), ..shape })
            }
            _ => Err(Status::InvalidArgument.because("C has no name for this kind of head")),
        }
    }

    fn hold_or_zero(&mut self, value: Option<Value>) -> Result<ValueHandle, Failure> {
        value.map_or(Ok(0), |value| self.hold(Held::Value(value)))
    }

    /// A handle is a position below and the complement of the era above, so it is no term's.
    pub(crate) fn hold(&mut self, held: Held) -> Result<u64, Failure> {
        let position = u32::try_from(self.held.len() + 1);
        let position = position.map_err(|_| Status::TooLarge.because("too many values"))?;
        let handle = u64::from(!self.era) << 32 | u64::from(position);
        self.held.push((handle, held));
        Ok(handle)
    }

    pub(crate) fn held(&self, handle: u64) -> Option<Held> {
        let &(issued, held) = self.held.get((handle as u32).wrapping_sub(1) as usize)?;
        (issued == handle).then_some(held)
    }

    pub(crate) fn value(&self, handle: ValueHandle) -> Result<Value, Failure> {
        match self.held(handle) {
            Some(Held::Value(value)) if self.engine.holds(value) => Ok(value),
            _ => Err(stale(handle, "a value")),
        }
    }

    fn env(&self, handle: EnvHandle) -> Result<Env, Failure> {
        match self.held(handle) {
            Some(Held::Env(env, newest)) if self.engine.holds(newest) => Ok(env),
            _ if handle == LAMNORM_EMPTY_ENV => Ok(Env::EMPTY),
            _ => Err(stale(handle, "an environment")),
        }
    }
}

pub(crate) fn stale(handle: u64, what: &str) -> Failure {
    Status::InvalidTerm
        .because(format!("{handle:#x} is not {what} of this engine, or its scope has ended"))
}

/// Puts the current limits and eta in force for the functions on values. The limits cover all such
/// calls together, until this is called again. Values that exist stay good.
#[unsafe(no_mangle)]
pub extern "C" fn lamnorm_start_values(engine: Option<&mut Host>) -> Status {
    call(engine, |host| {
        host.check_floor(|_| false)?;
        host.engine.start_values(&host.query_options());
        Ok(())
    })
}

/// The value of `term` in `env`. Nothing is evaluated yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_eval(
    engine: Option<&mut Host>,
    term: Handle,
    env: EnvHandle,
    out: *mut ValueHandle,
) -> Status {
    let body = |host: &mut Host| {
        let value = host.engine.eval(host.term(term)?, host.env(env)?)?;
        host.hold(Held::Value(value))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// A variable whose level is the length of `env`, and `env` with that variable as index 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_fresh(
    engine: Option<&mut Host>,
    env: EnvHandle,
    out_variable: *mut ValueHandle,
    out_env: *mut EnvHandle,
) -> Status {
    call(engine, |host| {
        // SAFETY: the header's contract on pointers.
        let (out_variable, out_env) = unsafe { (Out::new(out_variable)?, Out::new(out_env)?) };
        let (variable, env) = host.engine.fresh(host.env(env)?)?;
        let (variable, env) =
            (host.hold(Held::Value(variable))?, host.hold(Held::Env(env, variable))?);
        out_variable.set(variable);
        out_env.set(env);
        Ok(())
    })
}

/// `env` with `value` as index 0: a local definition.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_bind(
    engine: Option<&mut Host>,
    env: EnvHandle,
    value: ValueHandle,
    out: *mut EnvHandle,
) -> Status {
    let body = |host: &mut Host| {
        let value = host.value(value)?;
        let env = host.engine.bind(host.env(env)?, value)?;
        host.hold(Held::Env(env, value))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// The application of `function` to `argument`. Nothing is evaluated yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_apply(
    engine: Option<&mut Host>,
    function: ValueHandle,
    argument: ValueHandle,
    out: *mut ValueHandle,
) -> Status {
    let body = |host: &mut Host| {
        let value = host.engine.apply(host.value(function)?, host.value(argument)?)?;
        host.hold(Held::Value(value))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// The body of `function`, if that is an abstraction which is seen not to use its argument, or else 0. So
/// the argument of a plain arrow needs no value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_constant_body(
    engine: Option<&mut Host>,
    function: ValueHandle,
    out: *mut ValueHandle,
) -> Status {
    let body = |host: &mut Host| {
        let body = host.engine.constant_body(host.value(function)?)?;
        host.hold_or_zero(body)
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// Evaluates `value` to weak head normal form.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_force(
    engine: Option<&mut Host>,
    value: ValueHandle,
    out: *mut Shape,
) -> Status {
    let body = |host: &mut Host| {
        let forced = host.engine.force(host.value(value)?)?;
        host.shape(forced)
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// Forces `value`, and gives the argument of its head at `position`, counted from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_argument(
    engine: Option<&mut Host>,
    value: ValueHandle,
    position: usize,
    out: *mut ValueHandle,
) -> Status {
    let body = |host: &mut Host| {
        let argument = match host.engine.force(host.value(value)?)? {
            Forced::Neutral { spine, .. } => spine.get(position),
            _ => None,
        };
        let missing =
            || Status::InvalidArgument.because(format!("there is no argument {position}"));
        host.hold(Held::Value(argument.ok_or_else(missing)?))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// Whether two values are convertible. Definitions are unfolded only as far as it takes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_equal(
    engine: Option<&mut Host>,
    left: ValueHandle,
    right: ValueHandle,
    out: *mut bool,
) -> Status {
    let body = |host: &mut Host| Ok(host.engine.equal(host.value(left)?, host.value(right)?)?);
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// The term of `value` under the binders of `env`, by one of the LAMNORM_QUOTE_ ways. If it would
/// mention a variable that `env` lacks, the status is LAMNORM_STATUS_LOOSE_INDEX.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_quote(
    engine: Option<&mut Host>,
    value: ValueHandle,
    env: EnvHandle,
    how: u32,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| {
        let how = way_to_quote(how)?;
        Ok(host.engine.quote(host.value(value)?, host.env(env)?, how)?)
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, body) }
}

/// Like `lamnorm_quote`, in a context of just the `count` variables with these `levels`, of which the
/// last gets index 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_quote_renamed(
    engine: Option<&mut Host>,
    value: ValueHandle,
    levels: *const u32,
    count: usize,
    how: u32,
    out: *mut Handle,
) -> Status {
    let body = |host: &mut Host| {
        // SAFETY: the header's contract on pointers.
        let levels = unsafe { array(levels, count, "levels") }?;
        Ok(host.engine.quote_renamed(host.value(value)?, levels, way_to_quote(how)?)?)
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give_term(engine, out, body) }
}

/// Like `lamnorm_force`, but it stops at a symbol, which it does not unfold. It writes up to `capacity`
/// of the arguments into `arguments`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_force_folded(
    engine: Option<&mut Host>,
    value: ValueHandle,
    arguments: *mut ValueHandle,
    capacity: usize,
    out: *mut Shape,
) -> Status {
    let body = |host: &mut Host| {
        let forced = host.engine.force_folded(host.value(value)?)?;
        if let Forced::Neutral { spine, .. } = forced {
            for (at, argument) in spine.iter().take(capacity).enumerate() {
                // SAFETY: the header's contract on pointers. The first place is checked for null first.
                unsafe { Out::new(arguments.wrapping_add(at)) }?
                    .set(host.hold(Held::Value(argument))?);
            }
        }
        host.shape(forced)
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// `value` with the symbol at its folded head unfolded once, or 0 if it has none that reduces.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_unfold(
    engine: Option<&mut Host>,
    value: ValueHandle,
    out: *mut ValueHandle,
) -> Status {
    let body = |host: &mut Host| {
        let unfolded = host.engine.unfold(host.value(value)?)?;
        host.hold_or_zero(unfolded)
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// Forces `value`, and gives its parts if it is a product.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_force_product(
    engine: Option<&mut Host>,
    value: ValueHandle,
    out: *mut ProductParts,
) -> Status {
    let body = |host: &mut Host| {
        let Some(product) = host.engine.force_product(host.value(value)?)? else {
            return Ok(ProductParts::default());
        };
        let [domain, codomain] =
            [product.domain, product.codomain].map(|it| host.hold(Held::Value(it)));
        Ok(ProductParts {
            former: host.handle(product.former),
            domain: domain?,
            codomain: codomain?,
        })
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// Where two values first differ. The loose indices of the parts count their own binders first, and then
/// those of `env`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_value_difference(
    engine: Option<&mut Host>,
    left: ValueHandle,
    right: ValueHandle,
    env: EnvHandle,
    out: *mut Mismatch,
) -> Status {
    let body = |host: &mut Host| {
        let found =
            host.engine.value_difference(host.value(left)?, host.value(right)?, host.env(env)?)?;
        Ok(found.map_or_else(Mismatch::default, |found| Mismatch {
            left: host.handle(found.left),
            right: host.handle(found.right),
            binders: found.binders,
        }))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// The variable of `level`, which carries a `datum`, such as its type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_variable(
    engine: Option<&mut Host>,
    level: u32,
    datum: ValueHandle,
    out: *mut ValueHandle,
) -> Status {
    let body = |host: &mut Host| {
        let variable = host.engine.variable(level, host.value(datum)?)?;
        host.hold(Held::Value(variable))
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// Forces `value`, and gives the datum of the variable at its head, or 0. That of a variable which
/// `lamnorm_unify` has made is a LAMNORM_POSITION.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_datum(
    engine: Option<&mut Host>,
    value: ValueHandle,
    out: *mut ValueHandle,
) -> Status {
    let body = |host: &mut Host| {
        let value = host.value(value)?;
        let datum = host.engine.force(value).and_then(|_| host.engine.datum(value))?;
        host.hold_or_zero(datum)
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// A number above the level of every variable that `value` mentions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_depth(
    engine: Option<&mut Host>,
    value: ValueHandle,
    out: *mut u32,
) -> Status {
    let body = |host: &mut Host| Ok(host.engine.depth(host.value(value)?));
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}

/// The identity of `value`. Handles to one shared value have the same, though evaluating it may give it
/// another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lamnorm_identity_of(
    engine: Option<&mut Host>,
    value: ValueHandle,
    out: *mut Identity,
) -> Status {
    let body = |host: &mut Host| {
        let bits = host.engine.identity(host.value(value)?)?.to_bits();
        Ok(Identity { high: (bits >> 64) as u64, low: bits as u64 })
    };
    // SAFETY: the header's contract on pointers.
    unsafe { give(engine, out, body) }
}
