//! From the bytes of a file, however it was saved, to one spelling of its text.

use unicode_normalization::UnicodeNormalization;

/// Decodes a text file.
///
/// UTF-8, UTF-16 and UTF-32 are recognised with or without a byte-order mark, and anything else is
/// read as Windows-1252, which includes Latin-1. The result is in Unicode normal form C, ends its
/// lines with `\n`, and has plain spaces for no-break and other typographic ones. A damaged
/// sequence becomes U+FFFD, which no reader accepts outside a comment.
///
/// ```
/// assert_eq!(lamnorm_untyped::decode_text(b"\\\xe9.\xa0\xe9\r\n"), "\\é. é\n");
/// ```
pub fn decode_text(bytes: &[u8]) -> String {
    decode_unicode(bytes).unwrap_or_else(|| decode_code_page(bytes))
}

pub(crate) fn decode_unicode(bytes: &[u8]) -> Option<String> {
    Some(match bytes {
        [_, _, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, _, _, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] => utf16(bytes, u16::from_be_bytes),
        _ if has_small_units(bytes, u16::from_le_bytes) => utf16(bytes, u16::from_le_bytes),
        _ if has_small_units(bytes, u16::from_be_bytes) => utf16(bytes, u16::from_be_bytes),
        _ => match str::from_utf8(bytes) {
            Ok(text) => tidy(text),
            Err(_) if is_marked_utf8(bytes) => tidy(&String::from_utf8_lossy(bytes)),
            Err(_) => return None,
        },
    })
}

/// Whether `bytes` are printable ASCII, tabs and line feeds, which decoding leaves as they are.
pub(crate) fn is_plain(bytes: &[u8]) -> bool {
    let is_plain = |byte: u8| (b' '..=b'~').contains(&byte) | (byte == b'\n') | (byte == b'\t');
    // Without an early exit, a chunk compiles to vector instructions.
    bytes.chunks(4096).all(|chunk| chunk.iter().fold(true, |all, &byte| all & is_plain(byte)))
}

pub(crate) fn decode_code_page(bytes: &[u8]) -> String {
    tidy(&bytes.iter().map(windows_1252).collect::<String>())
}

/// Whether a good part of the opening is in 16-bit units below U+0900, from ASCII to Arabic. Their
/// high bytes are control characters that no 8-bit text has.
fn has_small_units(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    let (pairs, odd) = bytes.as_chunks();
    let opening = &pairs[..pairs.len().min(4096)];
    let is_small = |pair: &&[u8; 2]| (1..0x900).contains(&unit(**pair));
    odd.is_empty() && opening.iter().filter(is_small).count() * 4 > opening.len()
}

/// A mark or a `λ` shows that a file is UTF-8 even if a comment in it is damaged.
fn is_marked_utf8(bytes: &[u8]) -> bool {
    let marked = |chunk: std::str::Utf8Chunk| chunk.valid().contains(['\u{FEFF}', 'λ']);
    bytes.utf8_chunks().any(marked)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (units, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit));
    gather(characters.map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, rest) = bytes.as_chunks();
    gather(units.iter().copied().map(unit).map(char::from_u32), rest)
}

fn gather(characters: impl Iterator<Item = Option<char>>, cut_unit: &[u8]) -> String {
    let text: String = characters
        .chain(cut_unit.first().map(|_| None))
        .map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect();
    tidy(&text)
}

fn windows_1252(&byte: &u8) -> char {
    const FROM_0X80: &str = "€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
    let beyond_latin_1 = |offset: u8| FROM_0X80.chars().nth(offset.into());
    let special = byte.checked_sub(0x80).and_then(beyond_latin_1);
    special.unwrap_or(byte.into())
}

/// Brings decoded text to the one spelling that [`decode_text`] describes.
pub(crate) fn tidy(text: &str) -> String {
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1A');
    if text.is_ascii() && !text.contains('\r') {
        return text.to_owned();
    }
    let text = text.replace("\r\n", "\n");
    if text.is_ascii() {
        return text.replace('\r', "\n");
    }
    let plain = |character| match character {
        // Marks also turn up in the middle, when files are concatenated.
        '\u{FEFF}' | '\u{200B}' | '\u{2060}' | '\u{AD}' => None,
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        '’' | '′' => Some('\''),
        _ if !character.is_ascii() && character.is_whitespace() => Some(' '),
        _ => Some(character),
    };
    text.chars().filter_map(plain).nfc().collect()
}
