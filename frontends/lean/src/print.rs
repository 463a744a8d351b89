//! Terms in Lean's syntax, for messages. What is very large is cut short.

use lamnorm_engine::{Engine, Term, View};

use crate::export::{Export, Expr, ExprId, Header, NameId};
use crate::lower::body_of;
use crate::theory::{Kind, LevelRole, Role, Theory};

/// The most subterms that are printed of one term, which is some lines of a terminal. It also
/// bounds the recursion.
const MAX_PARTS: u32 = 200;

/// How tightly a text binds, on Lean's scale.
const LOOSEST: u32 = 0;
const ARROW: u32 = 25;
const APPLICATION: u32 = 1023;
const ATOM: u32 = 1024;

/// Lean's infix operators: the constant, the sign, how tightly it binds, and how tightly its operands must.
const OPERATORS: [(&str, &str, u32, [u32; 2]); 19] = [
    ("Iff", "↔", 20, [21, 21]),
    ("Or", "∨", 30, [31, 30]),
    ("And", "∧", 35, [36, 35]),
    ("Prod", "×", 35, [36, 35]),
    ("Eq", "=", 50, [51, 51]),
    ("Ne", "≠", 50, [51, 51]),
    ("HEq", "≍", 50, [51, 51]),
    ("BEq.beq", "==", 50, [51, 51]),
    ("LE.le", "≤", 50, [51, 51]),
    ("LT.lt", "<", 50, [51, 51]),
    ("HAdd.hAdd", "+", 65, [65, 66]),
    ("HSub.hSub", "-", 65, [65, 66]),
    ("HAppend.hAppend", "++", 65, [65, 66]),
    ("List.cons", "::", 67, [68, 67]),
    ("HMul.hMul", "*", 70, [70, 71]),
    ("HDiv.hDiv", "/", 70, [70, 71]),
    ("HMod.hMod", "%", 70, [70, 71]),
    ("HPow.hPow", "^", 80, [81, 80]),
    ("Function.comp", "∘", 90, [91, 90]),
];

pub struct Printer<'a> {
    export: &'a Export,
    theory: &'a Theory,
    engine: &'a mut Engine,
    /// The declaration, for the names of its levels.
    header: &'a Header,
    locals: Vec<String>,
    /// Whether levels and implicit arguments are shown.
    is_explicit: bool,
    budget: u32,
    /// If present, the product that is printed next, as the export has it.
    written: Option<ExprId>,
}

impl<'a> Printer<'a> {
    pub fn new(
        export: &'a Export,
        theory: &'a Theory,
        engine: &'a mut Engine,
        header: &'a Header,
    ) -> Self {
        Printer {
            export,
            theory,
            engine,
            header,
            locals: Vec::new(),
            is_explicit: false,
            budget: 0,
            written: None,
        }
    }

    /// The type of the declaration, which is a function of its levels.
    pub fn statement(mut self, ty: Term) -> String {
        self.written = Some(self.header.ty);
        self.locals = self.header.level_params.iter().map(|&name| self.export.text(name)).collect();
        let ty = self.locals.iter().try_fold(ty, |ty, _| body_of(self.engine, ty)).unwrap_or(ty);
        self.whole(ty)
    }

    /// A line for each of the `terms`, after its label. Their loose variables are called `locals`.
    pub fn table(mut self, mut locals: Vec<String>, terms: &[(&str, Term)]) -> String {
        let mut inner = crate::HashSet::default();
        locals
            .iter_mut()
            .rev()
            .filter(|name| !inner.insert((*name).clone()))
            .for_each(|name| name.push('✝'));
        self.locals = locals;
        let mut texts: Vec<String> = terms.iter().map(|term| self.whole(term.1)).collect();
        if matches!(&texts[..], [.., a, b] if a == b) {
            self.is_explicit = true;
            texts = terms.iter().map(|term| self.whole(term.1)).collect();
        }
        let width = terms.iter().map(|term| term.0.len()).max().unwrap_or(0);
        terms
            .iter()
            .zip(texts)
            .map(|((label, _), text)| format!("\n  {label:width$}  {text}"))
            .collect()
    }

    fn whole(&mut self, term: Term) -> String {
        self.budget = MAX_PARTS;
        self.text(term, LOOSEST)
    }

    /// `term`, in brackets unless it binds at `least` so tightly.
    fn text(&mut self, term: Term, least: u32) -> String {
        let Some(budget) = self.budget.checked_sub(1) else { return "⋯".into() };
        self.budget = budget;
        let (text, tightness) = self.bare(term);
        if tightness < least { format!("({text})") } else { text }
    }

    fn bare(&mut self, term: Term) -> (String, u32) {
        let (head, arguments) = self.engine.spine(term);
        let (text, rest) = match (self.theory.role(head), self.engine.view(head), &arguments[..]) {
            (_, View::Lam(body), []) => {
                let (name, body) = self.under(None, body);
                let rest =
                    body.strip_prefix("fun ").map_or_else(|| format!("=> {body}"), String::from);
                return (format!("fun {name} {rest}"), LOOSEST);
            }
            (_, View::Lam(_), all) => (self.text(head, ATOM), all),
            (_, View::Var(index), all) => {
                (self.locals.iter().nth_back(index as usize).map_or("_", |name| name).into(), all)
            }
            (_, View::Int(_) | View::Natural, all) => (self.number(head), all),
            (Some(Role::Pi), _, &[domain, codomain]) => return self.product(domain, codomain),
            (Some(Role::Sort), _, &[level]) => return self.sort(level),
            (Some(Role::Level(LevelRole::Zero | LevelRole::Succ)), ..) => {
                return self.level(term, 0);
            }
            (Some(Role::Level(LevelRole::Param(position))), _, all) => (
                self.header
                    .level_params
                    .get(position as usize)
                    .map_or("_".into(), |&it| self.export.text(it)),
                all,
            ),
            (Some(Role::Level(role)), _, all) => {
                (if role == LevelRole::Max { "max" } else { "imax" }.into(), all)
            }
            (Some(Role::Successor), _, all) => ("Nat.succ".into(), all),
            (Some(Role::Projection { index, .. }), _, [whole, rest @ ..]) => {
                (format!("{}.{}", self.text(*whole, ATOM), index + 1), rest)
            }
            (Some(Role::Global { name, hidden }), _, all) => {
                return self.constant(name, all.get(hidden as usize..).unwrap_or_default());
            }
            (.., all) => (self.engine.name(head).unwrap_or("_").into(), all),
        };
        self.applied(text, rest)
    }

    fn applied(&mut self, mut text: String, arguments: &[Term]) -> (String, u32) {
        for &argument in arguments {
            if !text.ends_with('⋯') {
                text = format!("{text} {}", self.text(argument, ATOM));
            }
        }
        (text, if arguments.is_empty() { ATOM } else { APPLICATION })
    }

    fn number(&self, term: Term) -> String {
        match self.engine.natural_value(term).unwrap_or_default() {
            number if number.bits() > 1024 => format!("‹a number of {} bits›", number.bits()),
            number => number.to_string(),
        }
    }

    /// Prints `body` under a binder, and gives the name of the binder with that text. The name is
    /// `wanted`, unless that is taken.
    fn under(&mut self, wanted: Option<String>, body: Term) -> (String, String) {
        let others =
            ["x", "y", "z"].map(String::from).into_iter().chain((1..).map(|it| format!("x_{it}")));
        let name = wanted.into_iter().chain(others).find(|name| !self.locals.contains(name));
        self.locals.extend(name);
        let body = self.text(body, LOOSEST);
        (self.locals.pop().unwrap_or_default(), body)
    }

    fn product(&mut self, domain: Term, codomain: Term) -> (String, u32) {
        let View::Lam(body) = self.engine.view(codomain) else { return ("⋯".into(), ATOM) };
        let binder = self.written.take().and_then(|ty| self.export.products(ty).next());
        let independent = self.engine.unshift(body, 1);
        let domain = self.text(domain, if independent.is_some() { ARROW + 1 } else { LOOSEST });
        self.written = binder.map(|binder| binder.body);
        if let Some(body) = independent {
            return (format!("{domain} → {}", self.text(body, LOOSEST)), LOOSEST);
        }
        let (name, body) =
            self.under(binder.map(|binder| self.export.local_text(binder.name)), body);
        (format!("({name} : {domain}) → {body}"), LOOSEST)
    }

    /// The successors that `level` starts with, and what is under them unless that is zero.
    fn offset(&self, mut level: Term) -> (u64, Option<Term>) {
        let mut offset = 0;
        while let View::App(head, below) = self.engine.view(level)
            && head == self.theory.builtins.succ
        {
            (offset, level) = (offset + 1, below);
        }
        (offset, (level != self.theory.builtins.zero).then_some(level))
    }

    /// `level`, with so many successors `less`.
    fn level(&mut self, level: Term, less: u64) -> (String, u32) {
        match self.offset(level) {
            (offset, None) => ((offset - less).to_string(), ATOM),
            (0, _) if self.theory.role(level) == Some(Role::Level(LevelRole::Succ)) => {
                ("_".into(), ATOM)
            }
            (offset, Some(base)) if offset == less => (self.text(base, ATOM), ATOM),
            (offset, Some(base)) => {
                (format!("{} + {}", self.text(base, APPLICATION), offset - less), 65)
            }
        }
    }

    fn sort(&mut self, level: Term) -> (String, u32) {
        let (keyword, (text, tightness)) = match self.offset(level) {
            (0, None) => return ("Prop".into(), ATOM),
            (1, None) => return ("Type".into(), ATOM),
            (0, _) => ("Sort", self.level(level, 0)),
            _ => ("Type", self.level(level, 1)),
        };
        (
            if tightness < ATOM {
                format!("{keyword} ({text})")
            } else {
                format!("{keyword} {text}")
            },
            APPLICATION,
        )
    }

    fn constant(&mut self, name: NameId, arguments: &[Term]) -> (String, u32) {
        let (export, global) =
            (self.export, self.theory.get(name).expect("a role has its constant"));
        let (levels, arguments) = arguments.split_at(arguments.len().min(global.levels as usize));
        let product = |ty| if let Expr::Pi(binder) = export[ty] { Some(binder.body) } else { None };
        let products = std::iter::successors(Some(global.written_type), |&ty| product(ty));
        let hidden =
            products.map(|ty| export.facts(ty).is_implicit()).chain(std::iter::repeat(false));
        let shown: Vec<Term> =
            arguments.iter().zip(hidden).filter(|it| !it.1).map(|it| *it.0).collect();
        let text = export.text(name);
        if self.is_explicit {
            let levels: Vec<String> =
                levels.iter().map(|&level| self.text(level, LOOSEST)).collect();
            let levels = if levels.is_empty() {
                String::new()
            } else {
                format!(".{{{}}}", levels.join(", "))
            };
            let at = if shown.len() < arguments.len() { "@" } else { "" };
            return self.applied(format!("{at}{text}{levels}"), arguments);
        }
        match (&*text, &shown[..], OPERATORS.iter().find(|operator| operator.0 == text)) {
            (_, &[a, b], Some(&(_, sign, tightness, [left, right]))) => {
                (format!("{} {sign} {}", self.text(a, left), self.text(b, right)), tightness)
            }
            ("OfNat.ofNat", &[number], _) if arguments.len() == 3 => {
                (self.text(number, ATOM), ATOM)
            }
            ("Not", &[negated], _) => (format!("¬{}", self.text(negated, 40)), 40),
            ("List.nil", [], _) => ("[]".into(), ATOM),
            ("String.ofList" | "String.mk", &[list], _) if let Some(text) = self.string(list) => {
                (format!("{text:?}"), ATOM)
            }
            _ if matches!(global.kind, Kind::Constructor { .. }) && text.starts_with("Bool.") => {
                self.applied(text["Bool.".len()..].into(), &shown)
            }
            _ => self.applied(text, &shown),
        }
    }

    /// The characters of `list`, if it is what a literal stands for.
    fn string(&self, mut list: Term) -> Option<String> {
        let symbol = |name| Some(self.theory.get(self.export.find(name)?)?.symbol);
        let (mut text, [nil, cons, of_nat]) =
            (String::new(), ["List.nil", "List.cons", "Char.ofNat"].map(symbol));
        loop {
            let (head, arguments) = self.engine.spine(list);
            let &[_, _, letter, rest] = &arguments[..] else {
                return (Some(head) == nil).then_some(text);
            };
            let View::App(function, code) = self.engine.view(letter) else { return None };
            let code = self
                .engine
                .natural_value(code)
                .filter(|_| [Some(head), Some(function)] == [cons, of_nat]);
            text.push(char::from_u32(code?.try_into().ok()?)?);
            list = rest;
        }
    }
}
