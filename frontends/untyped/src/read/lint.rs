//! Looks for signs that an item means something else than it says.
//!
//! Each rule needs evidence beyond a free variable, since open terms are ordinary. None changes
//! what is read, and all together take time linear in the text.

mod brackets;
mod foreign;
mod free;
mod joined;
mod numerals;
mod survey;

use std::cell::OnceCell;

use super::{Definitions, Numeracy, Settings};
use crate::{
    syntax::{Code, Name, Parser},
    warning::{Doubt, Warnings},
};
pub(super) use brackets::matches_quotation;
pub(super) use foreign::preprocessor;
pub(super) use free::MAX_COMPARISONS;
use survey::{Meaning, Survey};

/// How many mentions of one free name are looked at.
const MENTIONS_PER_NAME: u8 = 8;

pub(super) struct Lint<'a> {
    pub text: &'a str,
    pub code: &'a Code<'a>,
    pub settings: &'a Settings,
    pub definitions: &'a Definitions,
    pub parser: &'a Parser<'a>,
    /// Whether each letter has been read as a name.
    pub letters: bool,
    pub is_code_page: bool,
    /// Whether anything in the source has a use for quotations, once that is known.
    pub quotes: &'a OnceCell<bool>,
}

#[derive(Default)]
pub(super) struct Verdict {
    /// In the order of the text.
    pub doubts: Vec<Doubt>,
    pub numeracy: Numeracy,
    /// The free names of which there is no doubt.
    pub unremarked: Vec<Name>,
}

impl Lint<'_> {
    /// A `plain` item mentions only its own binders, as generated terms do, and needs no survey.
    pub fn run(&self, plain: bool, comparisons: &mut usize) -> Verdict {
        let mut verdict = Verdict::default();
        if let Some(doubt) = self.semicolon_comment() {
            verdict.doubts.push(doubt);
            return verdict;
        }
        verdict.doubts.extend(self.defined_too_late());
        verdict.doubts.extend(self.named_indices());
        verdict.doubts.extend(self.joined_identity());
        if plain && !self.may_have_keyword() {
            return verdict;
        }
        let survey = Survey::new(self);
        let keyword = self.lost_lambda(&survey).or_else(|| self.keyword(&survey));
        // That explains whatever else is odd in the item.
        if keyword.is_none() {
            self.free_names(&survey, comparisons, &mut verdict);
        }
        let (numeracy, mismatch) = self.numeracy(&survey);
        verdict.numeracy = numeracy;
        let others = [keyword, mismatch, self.brackets(&survey), self.packed_index(&survey)];
        verdict.doubts.extend(others.into_iter().flatten());
        verdict.doubts.sort_by_key(|doubt| doubt.span.start);
        verdict
    }

    /// At most one doubt for each free name.
    fn free_names(&self, survey: &Survey, comparisons: &mut usize, verdict: &mut Verdict) {
        let mut looks = vec![0; self.code.names.len()];
        let mut doubted = vec![false; self.code.names.len()];
        let mut blamed = Vec::new();
        let mut firsts = Vec::new();
        for mention in survey.mentions.iter().filter(|mention| mention.meaning == Meaning::Free) {
            let name = mention.name as usize;
            if doubted[name] || looks[name] == MENTIONS_PER_NAME {
                continue;
            }
            if verdict.doubts.len() == Warnings::MAX {
                return;
            }
            looks[name] += 1;
            let first = looks[name] == 1;
            firsts.extend(first.then_some(mention));
            let later = first.then(|| self.defined_later(survey, mention)).flatten();
            let doubt = match later.is_none().then(|| self.joined(survey, mention)).flatten() {
                Some((_, Some(binder))) if blamed.contains(&binder) => {
                    doubted[name] = true;
                    continue;
                }
                Some((doubt, binder)) => {
                    blamed.extend(binder);
                    Some(doubt)
                }
                None => later
                    .or_else(|| self.arithmetic(survey, mention))
                    .or_else(|| self.missing_function(mention))
                    .or_else(|| first.then(|| self.misspelt(survey, mention, comparisons))?)
                    .or_else(|| self.unknown_function(mention)),
            };
            doubted[name] = doubt.is_some();
            verdict.doubts.extend(doubt);
        }
        for mention in firsts.into_iter().filter(|mention| !doubted[mention.name as usize]) {
            match self.settings.closed {
                true => verdict.doubts.push(self.free_variable(mention)),
                false => verdict.unremarked.push(mention.name),
            }
        }
    }
}
