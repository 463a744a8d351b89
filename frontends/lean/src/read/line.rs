//! One line of an export, with the numbers that it gives. Keys that are not known are passed over.

use serde::Deserialize;

use super::Result;
use crate::export::{Hint, Part, QuotKind, Safety};

pub const NO_EXPORT: &str =
    "it does not start with the line {\"meta\": …} of an export of lean4export";
const NO_TEXT: &str =
    "it is not text in UTF-8; unpack an export that is compressed, and convert one in UTF-16";

pub enum Line {
    Version(String),
    /// Its number, and that of its prefix.
    Name(u64, u64, Part),
    Level(u64, Level),
    Expr(u64, Expr),
    Declaration(Box<Declaration>),
}

pub enum Level {
    Succ(u64),
    Max([u64; 2]),
    IMax([u64; 2]),
    Param(u64),
}

pub enum Expr {
    Var(u64),
    Sort(u64),
    Const(Const),
    Compound(Compound),
    Let(Let),
    Proj(Proj),
    Nat(String),
    Str(Box<str>),
    /// With metadata, which means nothing to a kernel.
    Annotated(u64),
}

pub enum Compound {
    App(App),
    Lam(Binder),
    Pi(Binder),
}

pub enum Declaration {
    Axiom(Constant),
    Definition(Constant),
    Theorem(Constant),
    Opaque(Constant),
    Quot(Constant),
    Inductive(Block),
}

#[derive(Deserialize)]
pub struct Const {
    pub name: u64,
    pub us: Vec<u64>,
}

#[derive(Deserialize)]
pub struct App {
    pub r#fn: u64,
    pub arg: u64,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Binder {
    pub name: u64,
    pub r#type: u64,
    pub body: u64,
    #[serde(default)]
    pub binder_info: BinderInfo,
}

#[derive(Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum BinderInfo {
    #[default]
    Default,
    Implicit,
    StrictImplicit,
    InstImplicit,
}

#[derive(Deserialize)]
pub struct Let {
    pub name: u64,
    pub r#type: u64,
    pub value: u64,
    pub body: u64,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Proj {
    pub type_name: u64,
    pub idx: u64,
    pub r#struct: u64,
}

#[derive(Deserialize)]
pub struct Block {
    pub types: Vec<Constant>,
    pub ctors: Vec<Constant>,
    pub recs: Vec<Constant>,
}

/// The fields of all kinds of constants.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Constant {
    pub name: u64,
    pub level_params: Vec<u64>,
    pub r#type: u64,
    #[serde(default)]
    pub is_unsafe: bool,
    #[serde(default)]
    pub all: Vec<u64>,
    pub value: Option<u64>,
    pub safety: Option<Safety>,
    pub hints: Option<Hint>,
    pub kind: Option<QuotKind>,
    pub num_params: Option<u32>,
    pub num_indices: Option<u32>,
    pub num_nested: Option<u32>,
    pub ctors: Option<Vec<u64>>,
    pub is_rec: Option<bool>,
    pub is_reflexive: Option<bool>,
    pub induct: Option<u64>,
    pub cidx: Option<u32>,
    pub num_fields: Option<u32>,
    pub num_motives: Option<u32>,
    pub num_minors: Option<u32>,
    pub rules: Option<Vec<Rule>>,
    pub k: Option<bool>,
}

#[derive(Deserialize)]
pub struct Rule {
    pub ctor: u64,
    pub nfields: u32,
    pub rhs: u64,
}

#[derive(Deserialize)]
struct Meta {
    format: Format,
}

#[derive(Deserialize)]
struct Format {
    version: String,
}

#[derive(Deserialize)]
struct TextPart {
    pre: u64,
    str: Box<str>,
}

#[derive(Deserialize)]
struct NumberPart {
    pre: u64,
    i: u64,
}

#[derive(Deserialize)]
struct Annotated {
    expr: u64,
}

/// All the keys that a line may have.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object")]
struct Keys {
    meta: Option<Meta>,
    r#in: Option<u64>,
    str: Option<TextPart>,
    num: Option<NumberPart>,
    il: Option<u64>,
    succ: Option<u64>,
    max: Option<[u64; 2]>,
    imax: Option<[u64; 2]>,
    param: Option<u64>,
    ie: Option<u64>,
    bvar: Option<u64>,
    sort: Option<u64>,
    r#const: Option<Const>,
    app: Option<App>,
    lam: Option<Binder>,
    forall_e: Option<Binder>,
    let_e: Option<Let>,
    proj: Option<Proj>,
    nat_val: Option<String>,
    str_val: Option<Box<str>>,
    mdata: Option<Annotated>,
    axiom: Option<Box<Constant>>,
    def: Option<Box<Constant>>,
    thm: Option<Box<Constant>>,
    opaque: Option<Box<Constant>>,
    quot: Option<Box<Constant>>,
    inductive: Option<Box<Block>>,
}

impl Line {
    pub fn parse(text: &[u8], is_first: bool) -> Result<Line> {
        let keys: Keys = serde_json::from_slice(text).map_err(|error| {
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
            match error.is_eof() {
                _ if is_first && str::from_utf8(text).is_err() => NO_TEXT.into(),
                _ if is_first => NO_EXPORT.into(),
                true => "the line is cut short".into(),
                false => format!("{cause}, at column {}", error.column()),
            }
        })?;
        let mut meanings = keys.meanings();
        match (meanings.next(), meanings.next()) {
            (Some(line), None) => line,
            (Some(_), Some(_)) => Err("the line defines several things".into()),
            _ if is_first => Err(NO_EXPORT.into()),
            _ => Err("the line is no name, level, expression or declaration".into()),
        }
    }
}

impl Keys {
    /// What its keys define. That must be just one thing.
    fn meanings(self) -> impl Iterator<Item = Result<Line>> {
        let name = |prefix, part| Ok(Line::Name(super::field(self.r#in, "in")?, prefix, part));
        let level = |level| Ok(Line::Level(super::field(self.il, "il")?, level));
        let expr = |expr| Ok(Line::Expr(super::field(self.ie, "ie")?, expr));
        let compound = |form| expr(Expr::Compound(form));
        let declaration = |declaration| Ok(Line::Declaration(Box::new(declaration)));
        [
            self.meta.map(|meta| Ok(Line::Version(meta.format.version))),
            self.str.map(|part| name(part.pre, Part::Text(part.str))),
            self.num.map(|part| name(part.pre, Part::Number(part.i))),
            self.succ.map(Level::Succ).map(level),
            self.max.map(Level::Max).map(level),
            self.imax.map(Level::IMax).map(level),
            self.param.map(Level::Param).map(level),
            self.bvar.map(Expr::Var).map(expr),
            self.sort.map(Expr::Sort).map(expr),
            self.r#const.map(Expr::Const).map(expr),
            self.app.map(Compound::App).map(compound),
            self.lam.map(Compound::Lam).map(compound),
            self.forall_e.map(Compound::Pi).map(compound),
            self.let_e.map(Expr::Let).map(expr),
            self.proj.map(Expr::Proj).map(expr),
            self.nat_val.map(Expr::Nat).map(expr),
            self.str_val.map(Expr::Str).map(expr),
            self.mdata.map(|inner| expr(Expr::Annotated(inner.expr))),
            self.axiom.map(|it| declaration(Declaration::Axiom(*it))),
            self.def.map(|it| declaration(Declaration::Definition(*it))),
            self.thm.map(|it| declaration(Declaration::Theorem(*it))),
            self.opaque.map(|it| declaration(Declaration::Opaque(*it))),
            self.quot.map(|it| declaration(Declaration::Quot(*it))),
            self.inductive.map(|it| declaration(Declaration::Inductive(*it))),
        ]
        .into_iter()
        .flatten()
    }
}
