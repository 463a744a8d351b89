//! From a fault to its report: types as the user wrote them, and where two first differ.

use lamnorm_engine::value::{Env, Quote, Value};
use lamnorm_engine::{Engine, Error, Options, Stop};
use lamnorm_untyped::Source;

use crate::fault::{Details, Fault};
use crate::syntax::{Name, Span};
use crate::theory::Theory;
use crate::{Cause, Diagnostic, print};

/// Writes the notes of one fault. A note that would take more than `options` allow is left out.
struct Explainer<'a> {
    theory: &'a mut Theory,
    options: &'a Options,
    context: Vec<Name>,
    env: Env,
    cancelled: bool,
}

/// The report of `fault`, at `command` if it has no place of its own. If it shows values, the engine's
/// count of steps starts again from zero.
pub fn explain(
    theory: &mut Theory,
    options: &Options,
    fault: Fault,
    source: &Source,
    command: Span,
) -> Diagnostic {
    let Details { cause, span, message, shown, context: (context, env), help } = *fault.0;
    let mut explainer = Explainer { theory, options, context, env, cancelled: false };
    let mut notes = Vec::new();
    for &(label, value) in &shown {
        notes.extend(explainer.show(value).map(|text| (label, text)));
    }
    // The engine would point at sums that differ only in their order.
    if let [(_, left), (_, right)] = shown[..]
        && explainer.theory.algebra.is_free()
        && let Some(parts) = explainer.difference(left, right)
        && !notes.iter().map(|(_, whole)| whole).eq(&parts)
    {
        notes.push(("differ", format!("`{}` is not `{}`", parts[0], parts[1])));
    }
    notes.extend(help.map(|help| ("help", help)));
    let cause = if explainer.cancelled { Cause::Stopped(Stop::Cancelled) } else { cause };
    Diagnostic::new(cause, message, notes, source, span.unwrap_or(command).range())
}

impl Explainer<'_> {
    fn show(&mut self, value: Value) -> Option<String> {
        let env = self.env;
        let mut quote = |how| self.attempt(|engine| engine.quote(value, env, how));
        let term = quote(Quote::Folded).or_else(|| quote(Quote::Lazy))?;
        Some(print::excerpt(self.theory, &self.context, term))
    }

    fn difference(&mut self, left: Value, right: Value) -> Option<[String; 2]> {
        let env = self.env;
        let difference = self.attempt(|engine| engine.value_difference(left, right, env))??;
        self.context.extend((0..difference.binders).map(|_| Name::NONE));
        let show = |term| print::excerpt(self.theory, &self.context, term);
        Some([difference.left, difference.right].map(show))
    }

    fn attempt<R>(&mut self, query: impl FnOnce(&mut Engine) -> Result<R, Error>) -> Option<R> {
        if self.cancelled {
            return None;
        }
        self.theory.engine.start_values(self.options);
        let result = query(&mut self.theory.engine);
        self.cancelled = matches!(result, Err(Error::Stopped(Stop::Cancelled)));
        result.ok()
    }
}
