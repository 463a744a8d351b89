//! Advice, with the settings that it names kept as data, since each frontend spells them its own way.

use std::{
    fmt,
    ops::{Add, Range},
};

use crate::{Format, Lets, Style};

/// A setting that a piece of advice names. `Display` describes it in the words of no frontend.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// The memory limit.
    MemoryLimit,
    /// This format of the input.
    Format(Format),
    /// This style of the output.
    Style(Style),
    /// [`Reader::letters`](crate::Reader::letters).
    Letters,
    /// This choice for [`Reader::lets`](crate::Reader::lets).
    Lets(Lets),
    /// The numerals of this name.
    Numerals(String),
}

/// A frontend's words for a setting, such as a flag. With `None`, the hint's own words stay. An
/// empty text says that the frontend lacks the setting, and leaves out the clause that offers it.
pub type Wording = fn(&Hint) -> Option<String>;

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MemoryLimit => f.write_str("the memory limit"),
            Self::Format(format) => write!(f, "the format `{format}`"),
            Self::Style(style) => write!(f, "the style `{style}`"),
            Self::Letters => f.write_str("the option `letters`"),
            Self::Lets(lets) => write!(f, "`{lets}` for the option `lets`"),
            Self::Numerals(name) => write!(f, "`{name}` for the numerals"),
        }
    }
}

/// The separators between the clauses of advice. Of two that overlap, the longer comes first.
const JOINTS: [&str; 4] = [", or ", " or ", "; ", ", "];

/// A sentence of advice, built by adding text and hints.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Help {
    text: String,
    /// Each with the start and the end of its words in the text.
    hints: Vec<(Hint, usize, usize)>,
}

impl Help {
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn hints(&self) -> impl Iterator<Item = &Hint> {
        self.hints.iter().map(|(hint, ..)| hint)
    }

    pub fn worded(&self, wording: Wording) -> Self {
        let (mut help, mut done) = (Self::default(), 0);
        for &(ref hint, start, end) in &self.hints {
            let Some(before) = self.text.get(done..start) else { continue };
            let words = wording(hint).unwrap_or_else(|| hint.to_string());
            if !words.is_empty() {
                (help, done) = ((help + before).naming(hint.clone(), &words), end);
                continue;
            }
            help = help + &before[..joints(before).last().map_or(0, |joint| joint.start)];
            let next = joints(&self.text[end..]).next();
            let is_first = help.text.is_empty();
            done =
                next.map_or(self.text.len(), |it| end + if is_first { it.end } else { it.start });
        }
        help + &self.text[done..]
    }

    fn naming(mut self, hint: Hint, words: &str) -> Self {
        self.hints.push((hint, self.text.len(), self.text.len() + words.len()));
        self + words
    }
}

/// Where the clauses of `text` meet.
fn joints(text: &str) -> impl Iterator<Item = Range<usize>> {
    let first = |from: usize| {
        let found = JOINTS.iter().filter_map(|it| Some((from + text[from..].find(it)?, it.len())));
        found.min_by_key(|&(start, _)| start).map(|(start, length)| start..start + length)
    };
    std::iter::successors(first(0), move |last| first(last.end))
}

impl<T: Into<String>> From<T> for Help {
    fn from(text: T) -> Self {
        Self { text: text.into(), hints: Vec::new() }
    }
}

impl Add<&str> for Help {
    type Output = Self;

    fn add(mut self, text: &str) -> Self {
        self.text += text;
        self
    }
}

impl Add<Hint> for Help {
    type Output = Self;

    fn add(self, hint: Hint) -> Self {
        let words = hint.to_string();
        self.naming(hint, &words)
    }
}
