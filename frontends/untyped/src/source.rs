//! Decoded input, and places in it.

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::OnceLock,
};

use crate::{
    Format,
    text::{decode_code_page, decode_unicode, is_plain, tidy},
};

/// A position in a source.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Place {
    /// The name of the source.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Input in a known format, with the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    path: Option<PathBuf>,
    format: Format,
    text: String,
    code_page: bool,
    /// Kept for the binary formats only, where input of any kind may follow a program.
    bytes: Vec<u8>,
    /// Evenly spaced, so that finding a place takes the same time on a line of any length.
    milestones: OnceLock<Vec<Milestone>>,
}

#[derive(Clone, Copy, Debug)]
struct Milestone {
    line: usize,
    column: usize,
}

const MILESTONE_BYTES: usize = 256;

impl Milestone {
    const START: Self = Self { line: 1, column: 1 };

    fn after(mut self, bytes: &[u8]) -> Self {
        for &byte in bytes {
            match byte {
                b'\n' => (self.line, self.column) = (self.line + 1, 1),
                0x80..=0xBF => {} // continues a character
                _ => self.column += 1,
            }
        }
        self
    }
}

impl Source {
    /// Text in `.lam` syntax. It imports files from the current directory.
    pub fn lam(name: &str, text: &str) -> Self {
        Self::decoded(name, Format::Lam, tidy(text), &[])
    }

    /// Bytes in any format. Text is decoded by [`decode_text`](crate::decode_text).
    pub fn new(name: &str, bytes: &[u8], format: Format) -> Self {
        let unicode =
            if format == Format::Blc8 { Some(String::new()) } else { decode_unicode(bytes) };
        let code_page = unicode.is_none();
        let text = unicode.unwrap_or_else(|| decode_code_page(bytes));
        let kept = if matches!(format, Format::Blc | Format::Blc8) { bytes } else { &[] };
        Self { code_page, ..Self::decoded(name, format, text, kept) }
    }

    /// Like [`Source::new`]. Plain text, which may be large, is not copied.
    pub(crate) fn owning(name: &str, bytes: Vec<u8>, format: Format) -> Self {
        if matches!(format, Format::Blc | Format::Blc8) || !is_plain(&bytes) {
            return Self::new(name, &bytes, format);
        }
        Self::decoded(name, format, String::from_utf8(bytes).expect("it is ASCII"), &[])
    }

    /// Says which file the contents came from, so that it imports from that file's directory.
    #[must_use]
    pub fn located(self, path: impl Into<PathBuf>) -> Self {
        Self { path: Some(path.into()), ..self }
    }

    fn decoded(name: &str, format: Format, text: String, bytes: &[u8]) -> Self {
        Self {
            name: name.to_owned(),
            path: None,
            format,
            text,
            code_page: false,
            bytes: bytes.to_vec(),
            milestones: OnceLock::new(),
        }
    }

    /// What messages call this source.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The notation that it is read in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The decoded text, which is empty for [`Format::Blc8`].
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the bytes were not Unicode, and were read as Windows-1252 on a guess.
    pub fn is_code_page(&self) -> bool {
        self.code_page
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The file that it came from.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The place of an offset in [`text`](Self::text). One past the end counts as the end.
    pub fn place(&self, offset: usize) -> Place {
        let offset = self.text.floor_char_boundary(offset);
        let bytes = self.text.as_bytes();
        let milestones = self.milestones.get_or_init(|| {
            let mut all = vec![Milestone::START];
            for chunk in bytes.chunks(MILESTONE_BYTES) {
                all.push(all[all.len() - 1].after(chunk));
            }
            all
        });
        let nearest = offset / MILESTONE_BYTES;
        let rest = &bytes[nearest * MILESTONE_BYTES..offset];
        let Milestone { line, column } = milestones[nearest].after(rest);
        let file = self.name.clone();
        Place { file, line, column }
    }
}
