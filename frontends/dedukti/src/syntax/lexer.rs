//! Tokens, read from bytes one at a time.

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `x` or `{|any text|}`
    Name,
    /// `module.x`
    Qualified,
    /// `#EVAL` and its like.
    Directive,
    /// `#PRAGMA` and any text, up to a dot that a blank follows.
    Pragma,
    String,
    Dot,
    Comma,
    Colon,
    /// `:=`
    Defined,
    /// `==`
    Equal,
    /// `->`
    Arrow,
    /// `=>`
    FatArrow,
    /// `-->`
    LongArrow,
    Open,
    Close,
    OpenSquare,
    CloseSquare,
    OpenCurly,
    CloseCurly,
    Type,
    Def,
    /// `defac` or `defacu`
    DefAc,
    Thm,
    Injective,
    Private,
    Require,
    Assert,
    End,
    /// A character that starts no token.
    Stray,
    UnclosedComment,
    UnclosedName,
    UnclosedString,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// Classes of bytes, as bits.
const IN_NAME: u8 = 1;
const IN_MODULE_NAME: u8 = 2;
const BLANK: u8 = 4;

static CLASSES: [u8; 256] = {
    const fn add(classes: &mut [u8; 256], mut bytes: &[u8], class: u8) {
        while let [byte, rest @ ..] = bytes {
            classes[*byte as usize] = class;
            bytes = rest;
        }
    }
    let mut classes = [0; 256];
    add(&mut classes, b"abcdefghijklmnopqrstuvwxyz_0123456789", IN_NAME | IN_MODULE_NAME);
    add(&mut classes, b"ABCDEFGHIJKLMNOPQRSTUVWXYZ", IN_NAME | IN_MODULE_NAME);
    add(&mut classes, b"!?'+*~&^@=$%/<|-\\>", IN_NAME);
    add(&mut classes, b" \t\r\n", BLANK);
    classes
};

fn is(byte: u8, class: u8) -> bool {
    CLASSES[usize::from(byte)] & class != 0
}

/// The kind and the length of the token that starts `text`, if it is one of the commonest. This is only
/// a quick way to what [`Lexer::any`] finds.
#[inline(always)]
fn common_token(text: &[u8]) -> Option<(Kind, usize)> {
    const LONGEST: usize = 24;
    // With a fixed length the loop is unrolled, and checks no bounds.
    let run = |bytes: &[u8; LONGEST], class| bytes.iter().position(|&byte| !is(byte, class));
    let ahead = text.first_chunk::<LONGEST>()?;
    Some(match *ahead {
        [b')', ..] => (Kind::Close, 1),
        [b'(', next, ..] if next != b';' => (Kind::Open, 1),
        [b':', next, ..] if next != b'=' => (Kind::Colon, 1),
        [b'-', b'>', next, ..] if is(next, BLANK) => (Kind::Arrow, 2),
        [b'=', b'>', next, ..] if is(next, BLANK) => (Kind::FatArrow, 2),
        _ => match run(ahead, IN_MODULE_NAME).filter(|&length| length > 0)? {
            dot if ahead[dot] == b'.' => {
                let name = run(text[dot + 1..].first_chunk()?, IN_NAME).filter(|&it| it > 0)?;
                (Kind::Qualified, dot + 1 + name)
            }
            length if is(ahead[length], IN_NAME) => return None,
            // Most names end as no keyword does.
            length if !ahead[length - 1].is_ascii_lowercase() => (Kind::Name, length),
            length => (keyword(&ahead[..length]), length),
        },
    })
}

#[inline(always)]
fn keyword(word: &[u8]) -> Kind {
    match word {
        b"->" => Kind::Arrow,
        b"=>" => Kind::FatArrow,
        b"-->" => Kind::LongArrow,
        b"==" => Kind::Equal,
        b"Type" => Kind::Type,
        b"def" => Kind::Def,
        b"defac" | b"defacu" => Kind::DefAc,
        b"thm" => Kind::Thm,
        b"injective" => Kind::Injective,
        b"private" => Kind::Private,
        b"require" => Kind::Require,
        b"assert" => Kind::Assert,
        _ => Kind::Name,
    }
}

/// The module and the name in the text of a [`Kind::Qualified`] token.
pub fn split_qualified(text: &str) -> Option<(&str, &str)> {
    match text.strip_prefix("{|") {
        Some(quoted) => quoted.split_once("|}").and_then(|(m, x)| Some((m, x.strip_prefix('.')?))),
        None => text.split_once('.'),
    }
}

/// A name without its `{|` and `|}`, if it has them.
pub fn unquoted(text: &str) -> &str {
    text.strip_prefix("{|").and_then(|text| text.strip_suffix("|}")).unwrap_or(text)
}

/// Lexing never fails: what is wrong in the text is a token too, which no rule of the parser takes.
#[derive(Clone)]
pub struct Lexer<'t> {
    text: &'t [u8],
    at: usize,
}

impl<'t> Lexer<'t> {
    pub fn offset(&self) -> usize {
        self.at
    }

    pub fn at(self, offset: usize) -> Self {
        Lexer { at: offset, ..self }
    }

    /// `text` is shorter than 4 GiB.
    pub fn new(text: &'t str) -> Self {
        Lexer { text: text.as_bytes(), at: 0 }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Token {
        self.at += usize::from(self.text.get(self.at) == Some(&b' '));
        if self.text.get(self.at).is_some_and(|&byte| byte <= b' ') {
            self.skip_blanks();
        }
        let (kind, start) = match common_token(&self.text[self.at..]) {
            Some((kind, length)) => (self.take(length, kind), self.at - length),
            None => self.any(),
        };
        Token { kind, span: Span { start: start as u32, end: self.at as u32 } }
    }

    /// Reads a token of any kind, and gives its start.
    #[inline(never)]
    fn any(&mut self) -> (Kind, usize) {
        loop {
            self.skip_blanks();
            let start = self.at;
            let kind = match self.text[start..] {
                [byte, ..] if is(byte, IN_NAME) => self.word(),
                [b'(', b';', ..] if self.skip_comment() => continue,
                [b'(', b';', ..] => self.take(2, Kind::UnclosedComment),
                [b'(', ..] => self.take(1, Kind::Open),
                [b')', ..] => self.take(1, Kind::Close),
                [b':', b'=', ..] => self.take(2, Kind::Defined),
                [b':', ..] => self.take(1, Kind::Colon),
                [b'.', ..] => self.take(1, Kind::Dot),
                _ => self.rare(),
            };
            return (kind, start);
        }
    }

    pub fn skip_past(&mut self, token: Token) {
        self.at = token.span.end as usize;
    }

    fn rare(&mut self) -> Kind {
        match self.text[self.at..] {
            [] => Kind::End,
            [b',', ..] => self.take(1, Kind::Comma),
            [b'[', ..] => self.take(1, Kind::OpenSquare),
            [b']', ..] => self.take(1, Kind::CloseSquare),
            [b'{', b'|', ..] => match self.quoted_name() {
                Kind::Name => self.qualify(),
                unclosed => unclosed,
            },
            [b'{', ..] => self.take(1, Kind::OpenCurly),
            [b'}', ..] => self.take(1, Kind::CloseCurly),
            [b'"', ..] => self.string(),
            [b'#', ..] => self.directive(),
            [first, ..] => self.take((first.leading_ones() as usize).max(1), Kind::Stray),
        }
    }

    fn take(&mut self, bytes: usize, kind: Kind) -> Kind {
        self.at += bytes;
        kind
    }

    /// Whether the next token is `:`. Most often that is clear without reading it.
    #[inline]
    pub fn is_at_colon(&self) -> bool {
        let is_clear = matches!(self.text[self.at..], [b' ', byte, ..] if is(byte, IN_NAME));
        !is_clear && self.clone().next().kind == Kind::Colon
    }

    #[inline]
    fn skip(&mut self, class: u8) {
        self.at += self.text[self.at..].iter().take_while(|&&byte| is(byte, class)).count();
    }

    #[inline(never)]
    fn skip_blanks(&mut self) {
        let mut rest = &self.text[self.at..];
        while let [byte, after @ ..] = rest
            && is(*byte, BLANK)
        {
            rest = after;
            // Most of a generated file can be indentation.
            while let Some(&bytes) = rest.first_chunk() {
                let others = u128::from_le_bytes(bytes) ^ u128::from_le_bytes([b' '; 16]);
                if others != 0 {
                    rest = &rest[others.trailing_zeros() as usize / 8..];
                    break;
                }
                rest = &rest[16..];
            }
        }
        self.at = self.text.len() - rest.len();
    }

    /// Comments nest. It stays at the opening of one that is not closed.
    fn skip_comment(&mut self) -> bool {
        let (mut at, mut open) = (self.at + 2, 1_usize);
        while open > 0 {
            match self.text[at..] {
                [b'(', b';', ..] => (at, open) = (at + 2, open + 1),
                [b';', b')', ..] => (at, open) = (at + 2, open - 1),
                [_, ..] => at += 1,
                [] => return false,
            }
        }
        self.at = at;
        true
    }

    /// The longest run counts, so `A->B` is one name, as it is for Dedukti.
    #[inline]
    fn word(&mut self) -> Kind {
        let start = self.at;
        self.skip(IN_MODULE_NAME);
        match self.qualify() {
            Kind::Name => self.skip(IN_NAME),
            qualified => return qualified,
        }
        keyword(&self.text[start..self.at])
    }

    /// After what could name a module, takes a dot and a name if they follow at once.
    #[inline]
    fn qualify(&mut self) -> Kind {
        match self.text[self.at..] {
            [b'.', byte, ..] if is(byte, IN_NAME) => {
                self.at += 1;
                self.skip(IN_NAME);
                Kind::Qualified
            }
            [b'.', b'{', b'|', ..] => {
                self.at += 1;
                match self.quoted_name() {
                    Kind::Name => Kind::Qualified,
                    unclosed => unclosed,
                }
            }
            _ => Kind::Name,
        }
    }

    fn quoted_name(&mut self) -> Kind {
        self.at += 2;
        loop {
            match self.text[self.at..] {
                [b'|', b'}', ..] => return self.take(2, Kind::Name),
                [] | [b'\n', ..] => return Kind::UnclosedName,
                _ => self.at += 1,
            }
        }
    }

    fn directive(&mut self) -> Kind {
        let start = self.at;
        self.at += 1;
        self.skip(IN_MODULE_NAME);
        if &self.text[start..self.at] != b"#PRAGMA" {
            return Kind::Directive;
        }
        loop {
            match self.text[self.at..] {
                [] | [b'.'] => return Kind::Pragma,
                [b'.', next, ..] if is(next, BLANK) => return Kind::Pragma,
                _ => self.at += 1,
            }
        }
    }

    fn string(&mut self) -> Kind {
        self.at += 1;
        loop {
            match self.text[self.at..] {
                [b'"', ..] => return self.take(1, Kind::String),
                [b'\\', _, ..] => self.at += 2,
                [_, ..] => self.at += 1,
                [] => return Kind::UnclosedString,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;

    #[test]
    fn the_quick_way_finds_the_same_tokens() {
        let mut random = fastrand::Rng::with_seed(30);
        let pieces = Vec::from_iter(
            "( ) ; : = - > . . a m_1 Type def ' {| |} é a_name_of_twenty_letters"
                .split(' ')
                .chain([" ", "\n", "        "]),
        );
        for _ in 0..500 {
            let text = String::from_iter((0..60).map(|_| pieces[random.usize(..pieces.len())]));
            let (mut quick, mut slow) = (Lexer::new(&text), Lexer::new(&text));
            while slow.at < text.len() {
                let (found, expected) = (quick.next(), (slow.any(), slow.at));
                let Range { start, end } = found.span.range();
                assert_eq!(((found.kind, start), end), expected, "{text:?}");
            }
        }
    }
}
