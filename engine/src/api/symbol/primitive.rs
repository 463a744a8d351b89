//! Making symbols that compute natively.

use crate::library::symbol::{HostFunction, Meaning, Numeral};
use crate::{Atom, Engine, Primitive, Term};

impl Engine {
    /// The symbol of a native operation. The same operation gives the same term.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let [six, seven, product] = [6, 7, 42].map(|value| engine.int(value));
    /// let mul = engine.primitive(lamnorm_engine::Primitive::Mul);
    /// let term = engine.apps(mul, [six, seven]);
    /// assert_eq!(engine.normalize(term), Ok(product));
    /// ```
    pub fn primitive(&mut self, op: Primitive) -> Term {
        self.symbols.primitive(op).unwrap_or_else(|| {
            self.add_symbol(&format!("{op:?}").to_lowercase(), Meaning::Primitive(op))
        })
    }

    /// A new symbol that evaluates `arity` arguments from the left, and reduces to what `function`
    /// makes of them. It is stuck if one of them is no [`Atom`], or if `function` gives `None`.
    ///
    /// `function` must give the same result for the same arguments, and should be quick: a call is
    /// one step, and no limit cuts it short. A [saved graph](Engine::save) refers to it by `name`.
    ///
    /// `function` may hold any closed term that is older than the primitive. So if [`Engine::release_keeping`]
    /// or [`Engine::adopt`] carries the primitive along, all those terms come with it, and `function` goes
    /// on knowing them by their old handles.
    ///
    /// ```
    /// use lamnorm_engine::{Atom, Engine};
    ///
    /// let mut engine = Engine::new();
    /// let (yes, no) = (engine.constructor("true", 0), engine.constructor("false", 0));
    /// let even = engine.host_primitive("even", 1, move |arguments| match arguments {
    ///     [Atom::Int(n)] => Some(Atom::Symbol(if n % 2 == 0 { yes } else { no })),
    ///     _ => None,
    /// });
    /// let six = engine.int(6);
    /// let term = engine.app(even, six);
    /// assert_eq!(engine.normalize(term), Ok(yes));
    /// ```
    ///
    /// # Panics
    ///
    /// A query panics if `function` gives an [`Atom::Symbol`] that is not a symbol, a term that is not
    /// closed, or one that is younger than the primitive and not among its arguments.
    pub fn host_primitive(
        &mut self,
        name: &str,
        arity: u32,
        function: impl Fn(&[Atom]) -> Option<Atom> + Send + Sync + 'static,
    ) -> Term {
        let function = HostFunction::new(function, self.store.end());
        self.add_host_primitive(name, arity, function)
    }

    pub(crate) fn add_host_primitive(
        &mut self,
        name: &str,
        arity: u32,
        function: HostFunction,
    ) -> Term {
        // The machine makes no symbol, and the result may be a string.
        self.numeral(Numeral::Text);
        self.add_symbol(name, Meaning::Host { arity, function })
    }
}
