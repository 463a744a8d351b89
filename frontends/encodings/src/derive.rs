//! From a datatype declaration to the `.lam` definitions of its constructors, case and fold.

use std::collections::HashSet;
use std::ops::Range;

use crate::Encoding;
use crate::encoding::scheme::{MENDLER, Scheme, SchemeTerms};

/// The definitions of one datatype are quadratic in these, so they are bounded.
const MAX_CONSTRUCTORS: usize = 256;
const MAX_FIELDS: usize = 256;
/// Starts the name of the definition from which a decoder learns a datatype's constructors:
/// `data'List = ' ('Nil) ('Cons 'a 'List)`. It goes wherever the other definitions go.
pub(crate) const DESCRIPTION: &str = "data'";
/// Starts each word of such a description, so that it is a free variable.
pub(crate) const MARK: char = '\'';

/// A datatype declaration that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct DeriveError {
    message: String,
    span: Range<usize>,
}

impl DeriveError {
    /// The bytes of the declaration that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl Encoding {
    /// The definitions that a declaration such as `data List a = Nil | Cons a (List a)` stands
    /// for: its constructors, `caseList`, `foldList`, and `data'List`, which describes it to
    /// [`decode_with`](crate::decode_with).
    ///
    /// Case and fold take the value, then a branch for each constructor in the order declared. A
    /// field is recursive if it is the datatype's name, alone or in brackets with arguments.
    ///
    /// ```
    /// let text = lamnorm_encodings::Encoding::Scott.derive("data Nat = Z | S Nat")?;
    /// assert!(text.contains(r"S = \x0 k0 k1. k1 x0"));
    /// # Ok::<(), lamnorm_encodings::DeriveError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is not such a declaration, or a field holds the datatype inside another type.
    pub fn derive(self, declaration: &str) -> Result<String, DeriveError> {
        Scheme::Bundled(self).derive(declaration)
    }
}

impl Scheme {
    pub(crate) fn derive(&self, declaration: &str) -> Result<String, DeriveError> {
        let datatype = Datatype::parse(declaration)?;
        let definitions = match self {
            Self::Own(terms) => datatype.by_scheme(terms),
            Self::Bundled(Encoding::Mendler) => datatype.by_scheme(&MENDLER),
            Self::Bundled(encoding) => datatype.definitions(*encoding),
        };
        Ok(datatype.description() + &definitions)
    }
}

struct Datatype<'s> {
    name: &'s str,
    constructors: Vec<Constructor<'s>>,
}

struct Constructor<'s> {
    name: &'s str,
    /// For each field, whether it is recursive.
    fields: Vec<bool>,
    /// For each field, the first word of its type.
    types: Vec<&'s str>,
}

/// The text that is left of a declaration.
struct Tokens<'s> {
    text: &'s str,
    /// The current token, which is empty at the end.
    span: Range<usize>,
}

fn is_name_character(c: char) -> bool {
    c != 'λ' && (c.is_alphanumeric() || c == '_' || c == '\'')
}

/// As in `.lam`, a name may go on with `?`, or with `-` and more.
fn name_length(text: &str) -> usize {
    let goes_on = |&(at, c): &(usize, char)| match c {
        '?' => at > 0,
        '-' => at > 0 && text[at + 1..].starts_with(is_name_character),
        _ => is_name_character(c),
    };
    text.char_indices().find(|next| !goes_on(next)).map_or(text.len(), |(at, _)| at)
}

impl<'s> Tokens<'s> {
    fn current(&self) -> &'s str {
        &self.text[self.span.clone()]
    }

    fn advance(&mut self) {
        let mut rest = self.text[self.span.end..].trim_start();
        while rest.starts_with("--") || rest.starts_with('#') {
            rest = rest.trim_start_matches(|c| c != '\n').trim_start();
        }
        let length = match name_length(rest) {
            0 => rest.chars().next().map_or(0, char::len_utf8),
            name => name,
        };
        let start = self.text.len() - rest.len();
        self.span = start..start + length;
    }

    fn take(&mut self, token: &str) -> bool {
        let found = self.current() == token;
        if found {
            self.advance();
        }
        found
    }

    fn name(&mut self) -> Option<&'s str> {
        let token = self.current();
        let is_keyword = matches!(token, "let" | "in" | "rec" | "import");
        (token.starts_with(is_name_character) && !is_keyword).then(|| {
            self.advance();
            token
        })
    }

    fn error(&self, message: String) -> DeriveError {
        let span = self.span.clone();
        DeriveError { message, span }
    }

    fn expected(&self, what: &str) -> DeriveError {
        self.error(match self.current() {
            "" => format!("expected {what}, but the declaration ends"),
            found => format!("expected {what}, found `{found}`"),
        })
    }

    /// Reads a field, if one comes next, and gives the first word of its type.
    fn field(&mut self, own: &str) -> Result<Option<&'s str>, DeriveError> {
        if !self.take("(") {
            return Ok(self.name());
        }
        let first = self.name().unwrap_or("'");
        let recursive = first == own;
        let mut open = 1usize;
        while open > 0 {
            match self.current() {
                "(" => open += 1,
                ")" => open -= 1,
                "" | "|" => return Err(self.expected("`)`")),
                token if token == own || (recursive && matches!(token, "-" | "→" | ",")) => {
                    return Err(self.error(format!(
                        "no fold can be derived when `{own}` stands inside another type; \
                         write `_` for this field to leave it out of the fold"
                    )));
                }
                _ => {}
            }
            self.advance();
        }
        Ok(Some(first))
    }
}

impl<'s> Datatype<'s> {
    fn parse(text: &'s str) -> Result<Self, DeriveError> {
        let mut tokens = Tokens { text, span: 0..0 };
        tokens.advance();
        if !tokens.take("data") {
            return Err(tokens.expected("`data`"));
        }
        let name = (tokens.name()).ok_or_else(|| tokens.expected("the datatype's name"))?;
        while tokens.name().is_some() {}
        if !tokens.take("=") {
            return Err(tokens.expected("`=`"));
        }
        tokens.take("|");
        let mut taken =
            HashSet::from(["case", "fold", "in'", DESCRIPTION].map(|it| it.to_owned() + name));
        let mut constructors = Vec::new();
        loop {
            if !taken.insert(tokens.current().to_owned()) {
                return Err(tokens.error(format!("`{}` is defined twice", tokens.current())));
            }
            if constructors.len() == MAX_CONSTRUCTORS {
                return Err(tokens.error(format!("more than {MAX_CONSTRUCTORS} constructors")));
            }
            let mut constructor = Constructor {
                name: (tokens.name()).ok_or_else(|| tokens.expected("a constructor"))?,
                fields: Vec::new(),
                types: Vec::new(),
            };
            while let Some(field) = tokens.field(name)? {
                if constructor.fields.len() == MAX_FIELDS {
                    return Err(tokens.error(format!("more than {MAX_FIELDS} fields")));
                }
                constructor.fields.push(field == name);
                constructor.types.push(field);
            }
            constructors.push(constructor);
            if !tokens.take("|") {
                break;
            }
        }
        tokens.take(";");
        match tokens.current() {
            "" => Ok(Self { name, constructors }),
            _ => Err(tokens.expected("a field or `|`")),
        }
    }

    fn description(&self) -> String {
        let constructors = self.each(|_, c| {
            let names = [&c.name].into_iter().chain(&c.types);
            format!("({})", words(names.map(|name| format!("{MARK}{name}"))))
        });
        format!("{DESCRIPTION}{} = {MARK} {constructors}\n", self.name)
    }

    /// The definitions under a scheme. A *layer* is one constructor with its fields, in Scott's
    /// encoding. `inData` makes a value of a layer, and `outData` gives the layer back. Each is
    /// handed the function that maps over the recursive fields of a layer.
    fn by_scheme(&self, SchemeTerms([roll, unroll, fold]): &SchemeTerms) -> String {
        let (name, ks) = (self.name, self.each(|i, _| format!("k{i}")));
        let mapped = self.each(|i, c| {
            format!(r"(\{} {ks}. k{i} {})", c.names(), c.arguments(|x| format!("(f {x})")))
        });
        let map = format!(r"(\f d. d {mapped})");
        let mut lines = vec![format!("in'{name} = ({roll}) {map}")];
        lines.extend(self.constructors.iter().enumerate().map(|(i, c)| {
            let xs = c.names();
            let value = format!(r"in'{name} (\{ks}. k{i} {xs})");
            format!("{} = {}", c.name, if xs.is_empty() { value } else { lambda(&xs, &value) })
        }));
        lines.push(format!("case{name} = ({unroll}) {map}"));
        lines.push(format!(r"fold{name} = \v {ks}. ({fold}) {map} (\d. d {ks}) v"));
        lines.join("\n") + "\n"
    }

    /// No definition mentions a declared name, so none can clash with a variable used here.
    fn definitions(&self, encoding: Encoding) -> String {
        let ks = self.each(|i, _| format!("k{i}"));
        let (case, fold) = self.eliminators(encoding, &ks);
        let constructors = self.constructors.iter().enumerate().map(|(i, c)| {
            let term = self.constructor(encoding, &ks, i);
            format!("{} = {term}\n", c.name)
        });
        let name = self.name;
        constructors.collect::<String>() + &format!("case{name} = {case}\nfold{name} = {fold}\n")
    }

    /// A piece of text for each constructor.
    fn each(&self, piece: impl Fn(usize, &Constructor) -> String) -> String {
        let pieces = self.constructors.iter().enumerate();
        words(pieces.map(|(i, c)| piece(i, c)))
    }

    fn constructor(&self, encoding: Encoding, ks: &str, i: usize) -> String {
        let c = &self.constructors[i];
        let (xs, k) = (c.names(), format!("k{i}"));
        let folded = |x: &str| format!("({x} {ks})");
        let arguments = match encoding {
            Encoding::Church => c.arguments(folded),
            Encoding::Parigot => c.arguments(|x| format!("{x} {}", folded(x))),
            Encoding::StumpFu if c.is_recursive() => {
                let church = self.constructor(Encoding::Church, ks, i);
                let parts = c.arguments(|x| format!("(iterator {x})"));
                let iterator = self.iterator(ks);
                return format!(
                    r"(\iterator {xs}. (\i {ks}. {k} i {xs}) (({church}) {parts})) ({iterator})"
                );
            }
            _ => xs.clone(),
        };
        lambda(&words([xs, ks.to_owned()]), &words([k, arguments]))
    }

    /// The function from an embedded-iterators value to its Church form.
    fn iterator(&self, ks: &str) -> String {
        let branches = self.each(|i, c| match c.is_recursive() {
            true => format!(r"(\i {}. i)", c.names()),
            false => format!("({})", self.constructor(Encoding::Church, ks, i)),
        });
        format!(r"\v. v {branches}")
    }

    /// Case and fold.
    fn eliminators(&self, encoding: Encoding, ks: &str) -> (String, String) {
        let direct = r"\v. v".to_owned();
        let branches = |binders: &dyn Fn(&Constructor) -> String, argument: fn(&str) -> String| {
            self.each(|i, c| match c.is_recursive() {
                true => format!(r"(\{}. k{i} {})", binders(c), c.arguments(argument)),
                false => format!("k{i}"),
            })
        };
        let adapted = |branches: String| format!(r"\v {ks}. v {branches}");
        match encoding {
            // The fold makes a Scott-encoded outermost layer, and rebuilds what lies under it.
            Encoding::Church => {
                let cs = self.each(|i, _| format!("c{i}"));
                let layers = self.each(|i, c| {
                    let arguments = c.arguments(|x| format!("({x} {cs})"));
                    format!(r"(\{} {ks}. k{i} {arguments})", c.names())
                });
                let made = self.each(|i, _| format!("({})", self.constructor(encoding, ks, i)));
                (format!(r"(\{cs} v. v {layers}) {made}"), direct)
            }
            Encoding::Parigot => {
                let binders = |c: &Constructor| c.arguments(|x| format!("{x} {x}'"));
                let case = adapted(branches(&binders, str::to_owned));
                (case, adapted(branches(&binders, |x| format!("{x}'"))))
            }
            Encoding::StumpFu => {
                let case = branches(&|c| format!("i {}", c.names()), str::to_owned);
                (adapted(case), self.iterator(ks))
            }
            _ => {
                let branches = branches(&|c| c.names(), |x| format!("(go {x})"));
                let fold = format!(r"\v {ks}. let rec go = \u. u {branches} in go v");
                (direct, fold)
            }
        }
    }
}

impl Constructor<'_> {
    fn is_recursive(&self) -> bool {
        self.fields.contains(&true)
    }

    fn names(&self) -> String {
        self.arguments(str::to_owned)
    }

    /// The names of the fields, with each recursive one rewritten.
    fn arguments(&self, rewrite: impl Fn(&str) -> String) -> String {
        words(self.fields.iter().enumerate().map(|(i, &recursive)| {
            let name = format!("x{i}");
            if recursive { rewrite(&name) } else { name }
        }))
    }
}

fn words(pieces: impl IntoIterator<Item = String>) -> String {
    let pieces: Vec<_> = pieces.into_iter().filter(|p| !p.is_empty()).collect();
    pieces.join(" ")
}

fn lambda(binders: &str, body: &str) -> String {
    format!(r"\{binders}. {body}")
}
