//! Strings. One is a constructor applied to small literals: the number of its bytes, and then those,
//! seven at a time. So conversion, patterns, the collector and saved graphs need to know nothing of it.

/// Eight could make a literal negative.
const BYTES: usize = 7;

/// The literals of `text`.
pub(crate) fn text_pieces(text: &str) -> impl Iterator<Item = i64> {
    let piece = |bytes: &[u8]| bytes.iter().rfold(0, |rest, &byte| rest << 8 | i64::from(byte));
    [text.len() as i64].into_iter().chain(text.as_bytes().chunks(BYTES).map(piece))
}

/// The string that has just these literals, which come from the last to the first.
pub(crate) fn text_of(pieces: impl Iterator<Item = Option<i64>>) -> Option<String> {
    let mut pieces: Vec<i64> = pieces.collect::<Option<_>>()?;
    pieces.reverse();
    let (&length, rest) = pieces.split_first()?;
    let bytes = rest.iter().flat_map(|piece| piece.to_le_bytes().into_iter().take(BYTES));
    let text = String::from_utf8(bytes.take(length.try_into().ok()?).collect()).ok()?;
    text_pieces(&text).eq(pieces).then_some(text)
}
