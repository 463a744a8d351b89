//! Square brackets that were meant to group, and quote instead.

use std::iter;

use super::{Lint, survey::Survey};
use crate::{
    WarningKind,
    read::definitions::speaks_of_quotation,
    syntax::{Code, Item, Op, hints::de_bruijn, is_digits},
    warning::Doubt,
};

impl Lint<'_> {
    /// A quotation in a program that has no use for one.
    pub(super) fn brackets(&self, survey: &Survey) -> Option<Doubt> {
        let offset = survey.quotation.filter(|_| !self.definitions.quotes)?;
        let mut own = self.code.heads.iter().map(|head| self.code.spelling(head.name));
        let anywhere = || {
            let mut parser = self.parser.restarted();
            let mut items = iter::from_fn(|| parser.next(None)).flatten();
            self.parser.defined_names().keys().any(|name| speaks_of_quotation(name))
                || items.any(|item| match item {
                    Item::Term(code) | Item::Definition(_, code) => matches_quotation(&code),
                    _ => false,
                })
        };
        if own.any(speaks_of_quotation) || *self.quotes.get_or_init(anywhere) {
            return None;
        }
        let instead = match self.code.names.iter().all(|name| is_digits(name)) {
            true => de_bruijn(),
            false => "group with `(` and `)`".into(),
        };
        let help = instead + "; to quote without this warning, `import mogensen`";
        Some(WarningKind::Brackets.at(
            offset..offset + 1,
            "`[` quotes a term, and does not group or bind",
            help,
        ))
    }
}

/// What [`matches_quotation`] knows of a subterm.
#[derive(Clone, Copy)]
enum Part {
    /// A parameter, with so many arguments that may be branches.
    Match(u8),
    /// An abstraction of exactly one variable.
    Unary,
    Abstraction,
    Quotation,
    Other,
}

/// Whether `code` gives a parameter three arguments that could be the cases for a variable, an application
/// and an abstraction. The second takes two fields, which rules out Church's predecessor.
pub(in crate::read) fn matches_quotation(code: &Code) -> bool {
    let mut is_parameter = vec![false; code.names.len()];
    let mut parts = Vec::new();
    for &op in &code.ops {
        let mut pop = || parts.pop().unwrap_or(Part::Other);
        let part = match op {
            Op::Bind(name, _) => {
                is_parameter[name as usize] = true;
                continue;
            }
            Op::Define(_) | Op::Enter(_) => continue,
            Op::Name(name, _) if is_parameter[name as usize] => Part::Match(0),
            Op::Name(..) | Op::Index(..) => Part::Other,
            Op::Abstract => match pop() {
                Part::Unary | Part::Abstraction => Part::Abstraction,
                _ => Part::Unary,
            },
            Op::Apply => match (pop(), pop()) {
                (Part::Quotation, _) | (Part::Unary, Part::Match(1)) => Part::Other,
                (_, Part::Match(2)) => return true,
                (_, Part::Match(branches)) => Part::Match(branches + 1),
                _ => Part::Other,
            },
            Op::Leave => {
                let _ = (pop(), pop());
                Part::Other
            }
            Op::Quote(_) => {
                pop();
                Part::Quotation
            }
        };
        parts.push(part);
    }
    false
}
