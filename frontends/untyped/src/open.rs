//! A file as a source, in the format that its name and its contents suggest.

use std::{fs, path::Path};

use crate::{Format, ReadError, ReadErrorKind, Source, text::decode_unicode};

impl Source {
    /// The contents of a file, which imports files from its own directory. With no format given,
    /// the extension decides, and an unknown one means `.lam`.
    pub fn open(path: impl AsRef<Path>, format: Option<Format>) -> Result<Self, ReadError> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let bytes = fs::read(path).map_err(|error| {
            ReadError::new(ReadErrorKind::Io, format!("cannot read {name}: {error}"))
        })?;
        let format = format.unwrap_or_else(|| match Format::of_path(path) {
            Some(Format::Blc8)
                if path.extension() == Some("Blc".as_ref()) && spells_bits(&bytes) =>
            {
                Format::Blc
            }
            named => named.unwrap_or_default(),
        });
        Ok(Self::owning(&name, bytes, format).located(path))
    }
}

/// Whether bytes are the characters `0` and `1`. No packed program starts with either: its first
/// variable would have no binder.
fn spells_bits(bytes: &[u8]) -> bool {
    let is_bit = |character| matches!(character, '0' | '1');
    bytes.first().is_some_and(|&byte| is_bit(byte.into()))
        || decode_unicode(bytes).is_some_and(|text| {
            text.matches(is_bit).count() >= 4
                && text.chars().all(|c| is_bit(c) || c.is_whitespace())
        })
}
