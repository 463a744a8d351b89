//! Saying where two terms first differ.

use crate::api::query::Start;
use crate::library::variable::Level;
use crate::worker::convert::Turn;
use crate::worker::evaluator::Found;
use crate::worker::launch::launch_sides;
use crate::worker::machine::Terms;
use crate::{Engine, Error, Options, Term};

/// The first place, from the head and from the left, at which two sides are not convertible.
///
/// The two parts are in weak head normal form, with different heads or numbers of arguments. Their
/// arguments are not reduced, and keep their definitions folded where they can.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// The part of the left side.
    pub left: Term,
    /// The part of the right side.
    pub right: Term,
    /// How many more binders lie around the parts than around the sides.
    pub binders: u32,
    /// The way to the parts, through the head normal forms of the sides.
    pub path: Vec<Turn>,
}

impl Engine {
    /// Where two terms first differ, or `None` if they are [convertible](Engine::convertible_with).
    ///
    /// It costs a little more than a comparison, so ask it once that has failed.
    ///
    /// ```
    /// use lamnorm_engine::{Engine, Options, Turn};
    ///
    /// let mut engine = Engine::new();
    /// let [f, a, b] = ["f", "a", "b"].map(|name| engine.free(name));
    /// let (left, right) = (engine.apps(f, [a, a]), engine.apps(f, [a, b]));
    /// let difference = engine.difference(left, right, &Options::new())?.unwrap();
    /// assert_eq!((difference.left, difference.right), (a, b));
    /// assert_eq!(difference.path, [Turn::Argument(1)]);
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Engine::normalize_with`].
    pub fn difference(
        &mut self,
        left: Term,
        right: Term,
        options: &Options,
    ) -> Result<Option<Difference>, Error> {
        let sides = [
            self.id_in_context(left, options.context)?,
            self.id_in_context(right, options.context)?,
        ];
        let found = self.query(
            options,
            Start::Written,
            sides,
            |evaluator, store, symbols, tier, sides| {
                launch_sides(&mut evaluator.machine, sides, tier, Terms { store, symbols })?;
                evaluator.difference(store, symbols, Level::FIRST)
            },
        )?;
        Ok(found.map(|found| self.publish(found)))
    }

    pub(crate) fn publish(&self, Found { parts, binders, path }: Found) -> Difference {
        Difference { left: self.term(parts[0]), right: self.term(parts[1]), binders, path }
    }
}
