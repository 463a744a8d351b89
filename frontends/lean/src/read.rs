//! The reader of exports: one JSON object a line, which numbers a name, a level or an expression, or
//! declares constants. A line may refer only to what earlier ones have numbered.

mod line;
mod numbering;
mod quick;

use std::io::{BufRead, BufReader, Read};

use lamnorm_engine::{BigUint, Engine};

use self::line::{BinderInfo, Line};
use self::numbering::Numbering;
use crate::export::{
    Binder, Block, Constructor, Declaration, Export, Expr, ExprId, Header, Inductive, Let, Level,
    LevelId, NameId, Part, Recursor, RecursorRule, Safety,
};
use crate::{Error, ErrorKind};

/// No table has more entries than the export has lines, so under this bound every id fits 32 bits.
const MAX_LINES: u64 = 1 << 31;
/// Reading a number takes time in the square of its length: here, about a second.
const MAX_DIGITS: usize = 1_000_000;
/// The largest de Bruijn index that is read. It leaves room for the binders that the kernel adds.
const MAX_INDEX: u32 = Engine::MAX_INDEX / 4;

type Result<T> = std::result::Result<T, String>;

struct Reader {
    export: Export,
    names: Numbering<NameId>,
    levels: Numbering<LevelId>,
    exprs: Numbering<ExprId>,
    line: u64,
    has_version: bool,
}

impl Export {
    /// Reads what lean4export has written, in the format 3.1 or 3.2.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Unreadable`], with the line.
    pub fn read(input: impl Read) -> std::result::Result<Export, Error> {
        let mut reader = Reader {
            export: Export::new(),
            names: Numbering::new("name", Some(NameId::ANONYMOUS)),
            levels: Numbering::new("level", Some(LevelId::ZERO)),
            exprs: Numbering::new("expression", None),
            line: 1,
            has_version: false,
        };
        match reader.read(BufReader::with_capacity(1 << 16, input)) {
            Ok(()) => Ok(reader.export),
            Err(message) => Err(Error {
                kind: ErrorKind::Unreadable,
                line: reader.line,
                declaration: None,
                message,
            }),
        }
    }
}

impl Reader {
    fn read(&mut self, mut input: impl BufRead) -> Result<()> {
        let mut long = Vec::new();
        loop {
            // A line is copied only if it lies across the end of the buffer.
            let buffer = input.fill_buf().unwrap_or_default();
            let mut start = 0;
            for end in memchr::memchr_iter(b'\n', buffer) {
                self.take(&buffer[start..end])?;
                start = end + 1;
            }
            input.consume(start);
            long.clear();
            match input.read_until(b'\n', &mut long) {
                Ok(0) if self.has_version => return Ok(()),
                Ok(0) => return Err("the export is empty".into()),
                Ok(_) => self.take(&long)?,
                Err(error) => return Err(format!("cannot read: {error}")),
            }
        }
    }

    fn take(&mut self, text: &[u8]) -> Result<()> {
        match quick::expression(text) {
            _ if self.line > MAX_LINES => return Err(format!("it has over {MAX_LINES} lines")),
            Some((number, form)) if self.has_version => self.add_compound(number, form)?,
            _ => {
                let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).trim_ascii();
                if !text.is_empty() {
                    self.add(Line::parse(text, !self.has_version)?)?;
                }
            }
        }
        self.line += 1;
        Ok(())
    }

    fn add(&mut self, line: Line) -> Result<()> {
        match line {
            Line::Version(_) if self.has_version => Err("a second export starts here".into()),
            Line::Version(version) => {
                self.has_version = version.starts_with("3.1.") || version.starts_with("3.2.");
                let message = || format!("the format is {version}, and only 3.1 and 3.2 are read");
                self.has_version.then_some(()).ok_or_else(message)
            }
            _ if !self.has_version => Err(line::NO_EXPORT.into()),
            Line::Name(number, prefix, part) => self.add_name(number, prefix, part),
            Line::Level(number, level) => {
                let level = match level {
                    line::Level::Succ(a) => Level::Succ(self.levels.get(a)?),
                    line::Level::Max([a, b]) => {
                        Level::Max(self.levels.get(a)?, self.levels.get(b)?)
                    }
                    line::Level::IMax([a, b]) => {
                        Level::IMax(self.levels.get(a)?, self.levels.get(b)?)
                    }
                    line::Level::Param(name) => Level::Param(self.names.get(name)?),
                };
                self.levels.define(number, self.export.add_level(level))
            }
            Line::Expr(number, expr) => self.add_expr(number, expr),
            Line::Declaration(declaration) => {
                let declaration = self.declaration(*declaration)?;
                self.export.add_declaration(declaration, self.line);
                Ok(())
            }
        }
    }

    fn add_name(&mut self, number: u64, prefix: u64, part: Part) -> Result<()> {
        self.names.define(number, self.export.add_name(self.names.get(prefix)?, part))
    }

    fn binder(&self, binder: line::Binder) -> Result<Binder> {
        let (ty, body) = (self.exprs.get(binder.r#type)?, self.exprs.get(binder.body)?);
        Ok(Binder { name: self.names.get(binder.name)?, ty, body })
    }

    #[inline]
    fn add_compound(&mut self, number: u64, form: line::Compound) -> Result<()> {
        let (expr, info) = match form {
            line::Compound::App(line::App { r#fn, arg }) => {
                (Expr::App(self.exprs.get(r#fn)?, self.exprs.get(arg)?), BinderInfo::Default)
            }
            line::Compound::Lam(binder) => (Expr::Lam(self.binder(binder)?), binder.binder_info),
            line::Compound::Pi(binder) => (Expr::Pi(self.binder(binder)?), binder.binder_info),
        };
        self.exprs.define(number, self.export.add_expr(expr, info != BinderInfo::Default))
    }

    fn add_expr(&mut self, number: u64, expr: line::Expr) -> Result<()> {
        let expr = match expr {
            line::Expr::Compound(form) => return self.add_compound(number, form),
            line::Expr::Annotated(inner) => {
                return self.exprs.define(number, self.exprs.get(inner)?);
            }
            line::Expr::Var(index) if index <= MAX_INDEX.into() => Expr::Var(index as u32),
            line::Expr::Var(index) => {
                return Err(format!("the index {index} is above {MAX_INDEX}"));
            }
            line::Expr::Sort(level) => Expr::Sort(self.levels.get(level)?),
            line::Expr::Const(line::Const { name, us }) => {
                Expr::Const(self.names.get(name)?, self.export.add_levels(&self.levels.all(&us)?))
            }
            line::Expr::Let(line::Let { name, r#type, value, body }) => {
                let binder_info = BinderInfo::Default;
                let binder = self.binder(line::Binder { name, r#type, body, binder_info })?;
                Expr::Let(self.export.add_let(Let { binder, value: self.exprs.get(value)? }))
            }
            line::Expr::Proj(line::Proj { type_name, idx, r#struct }) => Expr::Proj {
                structure: self.names.get(type_name)?,
                // No structure has that many fields.
                index: idx.min(u32::MAX.into()) as u32,
                value: self.exprs.get(r#struct)?,
            },
            line::Expr::Nat(digits) => Expr::Nat(self.export.add_number(number_of(&digits)?)),
            line::Expr::Str(text) => Expr::Str(self.export.add_text(text)),
        };
        self.exprs.define(number, self.export.add_expr(expr, false))
    }

    fn header(&self, constant: &line::Constant) -> Result<Header> {
        let is_unsafe = constant.is_unsafe;
        Ok(Header {
            name: self.names.get(constant.name)?,
            level_params: self.names.all(&constant.level_params)?,
            ty: self.exprs.get(constant.r#type)?,
            safety: constant.safety.unwrap_or(if is_unsafe {
                Safety::Unsafe
            } else {
                Safety::Safe
            }),
        })
    }

    fn declaration(&self, declaration: line::Declaration) -> Result<Declaration> {
        use line::Declaration as D;
        let value = |constant: &line::Constant| self.exprs.get(field(constant.value, "value")?);
        Ok(match &declaration {
            D::Axiom(it) => Declaration::Axiom(self.header(it)?),
            D::Definition(it) => Declaration::Definition {
                header: Header { safety: field(it.safety, "safety")?, ..self.header(it)? },
                value: value(it)?,
                hint: field(it.hints, "hints")?,
                group: self.names.all(&it.all)?,
            },
            D::Theorem(it) => Declaration::Theorem {
                header: Header { safety: Safety::Safe, ..self.header(it)? },
                value: value(it)?,
            },
            D::Opaque(it) => Declaration::Opaque { header: self.header(it)?, value: value(it)? },
            D::Quot(it) => Declaration::Quot {
                header: Header { safety: Safety::Safe, ..self.header(it)? },
                kind: field(it.kind, "kind")?,
            },
            D::Inductive(block) if block.types.is_empty() => {
                return Err("an inductive declaration has no type".into());
            }
            D::Inductive(line::Block { types, ctors, recs }) => {
                Declaration::Inductive(Box::new(Block {
                    types: types.iter().map(|it| self.inductive(it)).collect::<Result<_>>()?,
                    constructors: ctors
                        .iter()
                        .map(|it| self.constructor(it))
                        .collect::<Result<_>>()?,
                    recursors: recs.iter().map(|it| self.recursor(it)).collect::<Result<_>>()?,
                }))
            }
        })
    }

    fn inductive(&self, it: &line::Constant) -> Result<Inductive> {
        Ok(Inductive {
            header: self.header(it)?,
            params: field(it.num_params, "numParams")?,
            indices: field(it.num_indices, "numIndices")?,
            all: self.names.all(&it.all)?,
            constructors: self.names.all(field(it.ctors.as_ref(), "ctors")?)?,
            nested: field(it.num_nested, "numNested")?,
            is_recursive: field(it.is_rec, "isRec")?,
            is_reflexive: field(it.is_reflexive, "isReflexive")?,
        })
    }

    fn constructor(&self, it: &line::Constant) -> Result<Constructor> {
        Ok(Constructor {
            header: self.header(it)?,
            inductive: self.names.get(field(it.induct, "induct")?)?,
            position: field(it.cidx, "cidx")?,
            params: field(it.num_params, "numParams")?,
            fields: field(it.num_fields, "numFields")?,
        })
    }

    fn recursor(&self, it: &line::Constant) -> Result<Recursor> {
        let rule = |&line::Rule { ctor, nfields, rhs }| {
            let (constructor, right) = (self.names.get(ctor)?, self.exprs.get(rhs)?);
            Ok(RecursorRule { constructor, fields: nfields, right })
        };
        Ok(Recursor {
            header: self.header(it)?,
            all: self.names.all(&it.all)?,
            params: field(it.num_params, "numParams")?,
            indices: field(it.num_indices, "numIndices")?,
            motives: field(it.num_motives, "numMotives")?,
            minors: field(it.num_minors, "numMinors")?,
            rules: field(it.rules.as_ref(), "rules")?.iter().map(rule).collect::<Result<_>>()?,
            k: field(it.k, "k")?,
        })
    }
}

fn field<T>(value: Option<T>, key: &str) -> Result<T> {
    value.ok_or_else(|| format!("missing field `{key}`"))
}

fn number_of(digits: &str) -> Result<BigUint> {
    if digits.len() > MAX_DIGITS {
        return Err(format!(
            "a literal has {} digits, and at most {MAX_DIGITS} are read",
            digits.len()
        ));
    }
    let number = digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok());
    number.flatten().ok_or_else(|| "a literal of Nat is no run of digits".into())
}
