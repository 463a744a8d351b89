//! The comments and keywords of other languages, where they happen to be valid here.

use std::ops::Range;

use super::{
    Lint,
    survey::{Meaning, Survey},
};
use crate::{
    WarningKind,
    excerpt::quoted,
    syntax::{
        Op,
        hints::{
            ABSTRACTIONS, COMMENTS, DEFINITIONS, de_bruijn, is_defining_word, is_only_defining_word,
        },
        is_digits,
    },
    warning::Doubt,
};

/// The lines in a range of a text that C would not take for comments.
pub(in crate::read) fn preprocessor(
    text: &str,
    range: Range<usize>,
) -> impl Iterator<Item = Doubt> {
    let signs = text[range.clone()].match_indices('#').map(move |(at, _)| range.start + at);
    signs.filter_map(|start| {
        let directives = [("#define ", DEFINITIONS), ("#include ", IMPORTS), ("#import ", IMPORTS)];
        let (word, help) =
            directives.into_iter().find(|(word, _)| text[start..].starts_with(word))?;
        let before = text[..start].trim_end_matches([' ', '\t']);
        (before.is_empty() || before.ends_with('\n')).then(|| {
            let message =
                format!("`#` starts a comment, so this `{}` does nothing", word.trim_end());
            WarningKind::Keyword.at(start..start + word.len() - 1, message, help)
        })
    })
}

const IMPORTS: &str = "write `import FILE`";

impl Lint<'_> {
    /// An item after a `;` that starts its line, or words after a `;` elsewhere.
    pub(super) fn semicolon_comment(&self) -> Option<Doubt> {
        let gap = self.text[..self.code.opening.start].trim_end_matches([' ', '\t']);
        let before = gap.strip_suffix(';')?.trim_end_matches(';');
        let line = before.trim_end_matches([' ', '\t']);
        let is_comment = line.is_empty() || line.ends_with('\n') || {
            let only_names = self.code.ops.iter().all(|op| matches!(op, Op::Name(..) | Op::Apply));
            let is_word = |name: &&&str| {
                name.len() > 2
                    && name.chars().all(char::is_alphabetic)
                    && self.definitions.get(name).is_none()
            };
            let is_set_off = line.len() < before.len() || gap.len() > before.len() + 1;
            only_names
                && self.code.names.iter().filter(is_word).count() > usize::from(!is_set_off) * 2
        };
        let what = match self.code.heads.first() {
            Some(head) if head.top_level => {
                format!("defines {}", quoted(self.code.spelling(head.name)))
            }
            _ => "is read as a term".to_owned(),
        };
        is_comment.then(|| {
            let message = format!("`;` does not start a comment, so what follows it {what}");
            WarningKind::Comment.at(before.len()..gap.len(), message, COMMENTS)
        })
    }

    /// `λ 1 1` names a variable `1`.
    pub(super) fn named_indices(&self) -> Option<Doubt> {
        if !self.code.names.iter().all(|name| !name.is_empty() && is_digits(name)) {
            return None;
        }
        let (name, offset) = self.code.ops.iter().find_map(|op| match *op {
            Op::Bind(name, offset) => Some((name, offset)),
            _ => None,
        })?;
        let span = self.code.span(name, offset);
        let after =
            self.text[span.end..].trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ');
        (self.code.heads.is_empty() && !after.starts_with(['.', '-', '→'])).then(|| {
            let message =
                format!("this binds a variable named {}", quoted(self.code.spelling(name)));
            WarningKind::Indices.at(span, message, de_bruijn())
        })
    }

    /// The Greek code pages have `λ` where Windows-1252 has `ë`.
    pub(super) fn lost_lambda(&self, survey: &Survey) -> Option<Doubt> {
        let mut free =
            survey.mentions.iter().filter(|it| self.is_code_page && it.meaning == Meaning::Free);
        let mention = free.find(|it| self.code.spelling(it.name).starts_with('ë'))?;
        let message = "the input was read as Windows-1252, in which a Greek file's `λ` is `ë`";
        let span = self.code.span(mention.name, mention.offset);
        Some(WarningKind::CodePage.at(span, message, "save it as UTF-8"))
    }

    pub(super) fn may_have_keyword(&self) -> bool {
        let is_lambda =
            |name: &str| name.get(..6).is_some_and(|it| it.eq_ignore_ascii_case("lambda"));
        self.code.names.iter().any(|name| is_lambda(name) || is_defining_word(name))
    }

    pub(super) fn keyword(&self, survey: &Survey) -> Option<Doubt> {
        if !self.may_have_keyword() {
            return None;
        }
        self.defining_keyword(survey).or_else(|| self.latex(survey)).or_else(|| self.lisp(survey))
    }

    /// `def f = M`
    fn defining_keyword(&self, survey: &Survey) -> Option<Doubt> {
        let head = self.code.heads.first().filter(|head| head.top_level)?;
        let &Op::Bind(_, offset) = self.code.ops.get(1)? else { return None };
        let span = self.code.span(head.name, head.offset);
        let word = self.code.spelling(head.name);
        let parameter = survey.binders.iter().find(|binder| binder.offset == offset)?;
        let meant = self.code.spelling(parameter.name);
        let is_parameter = self.text[span.end..offset].trim().is_empty();
        let is_idle = !parameter.used && !meant.starts_with('_');
        (is_parameter && (is_only_defining_word(word) || is_defining_word(word) && is_idle)).then(
            || {
                let message =
                    format!("this defines a function named `{word}`, and not {}", quoted(meant));
                WarningKind::Keyword.at(span, message, format!("leave out `{word}`"))
            },
        )
    }

    /// `\lambda x. M`
    fn latex(&self, survey: &Survey) -> Option<Doubt> {
        let binder = survey.binders.iter().find(|binder| {
            let name = self.code.spelling(binder.name);
            let is_macro = name.starts_with("lambda") && self.text[..binder.offset].ends_with('\\');
            !binder.used && !binder.defines && (is_macro || name == "lambda")
        })?;
        let name = quoted(self.code.spelling(binder.name));
        let message = format!("this binds a variable named {name}");
        Some(WarningKind::Keyword.at(
            self.code.span(binder.name, binder.offset),
            message,
            ABSTRACTIONS,
        ))
    }

    /// `(lambda (x) M)` and `(define f M)`
    fn lisp(&self, survey: &Survey) -> Option<Doubt> {
        let mut calls =
            survey.mentions.iter().filter(|it| it.meaning == Meaning::Free && it.applied);
        calls.find_map(|mention| {
            let word = self.code.spelling(mention.name);
            let help = match word {
                _ if word.eq_ignore_ascii_case("lambda") => ABSTRACTIONS,
                _ if is_only_defining_word(word) => DEFINITIONS,
                _ => return None,
            };
            let message = format!("`{word}` is a free variable here, and no keyword");
            Some(WarningKind::Keyword.at(
                self.code.span(mention.name, mention.offset),
                message,
                help,
            ))
        })
    }
}
