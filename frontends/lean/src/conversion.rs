//! What Lean's definitional equality has beyond reduction: equivalent levels, proof irrelevance, and η
//! for structures and unit-like types.
//!
//! The engine reduces and compares, and asks here only where it has found a difference. These rules
//! need the types of the two values, which come from their heads.

use lamnorm_engine::Engine;
use lamnorm_engine::value::{Answer, Env, Forced, Head, Host, Spine, Value};

use crate::export::NameId;
use crate::fault::{Fault, Result};
use crate::level::Universe;
use crate::stack::deeper;
use crate::theory::{Global, InductiveType, Kind, Role, Theory};

pub struct Conversion<'a> {
    pub theory: &'a Theory,
    /// If present, it collects the folded theorems at which reduction has been stuck.
    pub obstacles: Option<&'a mut Vec<NameId>>,
}

/// A value in weak head normal form.
#[derive(Clone, Copy)]
pub enum Whnf {
    Sort(Value),
    Pi(Product),
    /// Any other application of a symbol.
    Applied(Role, Spine),
    Variable(Spine),
    /// A [position](Head::Position): what tells the type of a variable that conversion has made itself.
    Position(Spine),
    Literal,
    /// A proof that has been erased, with any arguments.
    Erased,
    /// An abstraction, or a part of the encoding that has no type.
    Other,
}

/// The type `(x : domain) → codomain x`.
#[derive(Clone, Copy)]
pub struct Product {
    pub domain: Value,
    pub codomain: Value,
}

/// An inductive type with its levels, parameters and indices.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub name: NameId,
    pub global: &'a Global,
    pub inductive: &'a InductiveType,
    pub arguments: Spine,
}

impl Host for Conversion<'_> {
    type Error = Fault;

    fn compare(&mut self, engine: &mut Engine, left: Value, right: Value) -> Result<Answer> {
        let (sides, whnfs) = ([left, right], [self.whnf(engine, left)?, self.whnf(engine, right)?]);
        let verdict = |equal| if equal { Answer::Equal } else { Answer::Different };
        if let [Whnf::Applied(Role::Level(_), _), Whnf::Applied(Role::Level(_), _)] = whnfs {
            let left = Universe::of(engine, self.theory, left)?;
            return Ok(verdict(left.is_equivalent(&Universe::of(engine, self.theory, right)?)));
        }
        deeper(|| {
            // An erased proof has no type to look at. But the two sides are arguments in the same
            // place, so they have the same type.
            if let Some(erased) = whnfs.iter().position(|whnf| matches!(whnf, Whnf::Erased)) {
                return Ok(verdict(match self.type_of(engine, sides[1 - erased])? {
                    Some(ty) => self.is_proposition(engine, ty)?,
                    None => matches!(whnfs[1 - erased], Whnf::Erased),
                }));
            }
            let answer = match whnfs.map(|whnf| self.structure_value(whnf)) {
                _ if whnfs.iter().any(|&whnf| self.is_plain_data(whnf)) => Answer::Different,
                [Some(built), None] => self.expand(engine, sides, 0, built)?,
                [None, Some(built)] => self.expand(engine, sides, 1, built)?,
                _ => verdict(self.are_indistinguishable(engine, sides)?),
            };
            if let Answer::Different = answer {
                sides.into_iter().try_for_each(|side| self.note_obstacle(engine, side))?;
            }
            Ok(answer)
        })
    }
}

impl<'a> Conversion<'a> {
    pub fn equal(&mut self, engine: &mut Engine, left: Value, right: Value) -> Result<bool> {
        engine.equal_with(left, right, None, self)
    }

    #[inline]
    pub fn whnf(&mut self, engine: &mut Engine, value: Value) -> Result<Whnf> {
        let Forced::Neutral { head, spine } = engine.force_with(value, self)? else {
            return Ok(Whnf::Other);
        };
        Ok(match head {
            Head::Constant(head) if head == self.theory.builtins.pi && spine.len() == 2 => {
                let [domain, codomain] = spine.to_array().expect("two arguments");
                Whnf::Pi(Product { domain, codomain })
            }
            Head::Constant(head) if head == self.theory.builtins.proof => Whnf::Erased,
            Head::Constant(head) => match (self.theory.role(head), spine.to_array()) {
                (Some(Role::Sort), Some([level])) => Whnf::Sort(level),
                (Some(role), _) => Whnf::Applied(role, spine),
                (None, _) if engine.name(head).is_none() => Whnf::Literal,
                (None, _) => Whnf::Other,
            },
            Head::Variable(_) => Whnf::Variable(spine),
            Head::Position => Whnf::Position(spine),
            _ => Whnf::Other,
        })
    }

    #[inline]
    pub fn product(&mut self, engine: &mut Engine, ty: Value) -> Result<Option<Product>> {
        Ok(if let Whnf::Pi(product) = self.whnf(engine, ty)? { Some(product) } else { None })
    }

    /// The inductive type that `ty` is, with all its arguments.
    pub fn instance(&mut self, engine: &mut Engine, ty: Value) -> Result<Option<Instance<'a>>> {
        let Whnf::Applied(Role::Global { name, .. }, arguments) = self.whnf(engine, ty)? else {
            return Ok(None);
        };
        let Some(global @ Global { kind: Kind::Inductive(inductive), .. }) = self.theory.get(name)
        else {
            return Ok(None);
        };
        let count: u64 =
            [global.levels, inductive.params, inductive.indices].map(u64::from).iter().sum();
        Ok((arguments.len() as u64 == count).then_some(Instance {
            name,
            global,
            inductive,
            arguments,
        }))
    }

    /// A variable of type `ty` with this `level`.
    pub fn variable(&self, engine: &mut Engine, level: u32, ty: Value) -> Result<Value> {
        let datum = self.position(engine, ty)?;
        Ok(engine.variable(level, datum)?)
    }

    /// `Typed ty`, a neutral value that carries a type through the engine: as the datum of a
    /// variable, or as the position of two terms that are compared.
    pub fn position(&self, engine: &mut Engine, ty: Value) -> Result<Value> {
        let typed = engine.eval(self.theory.builtins.typed, Env::EMPTY)?;
        Ok(engine.apply(typed, ty)?)
    }

    /// Whether `whnf` is a type, a number, or else seen to be no proof and to have no η.
    fn is_plain_data(&self, whnf: Whnf) -> bool {
        match whnf {
            Whnf::Applied(Role::Global { name, .. }, _) => self.theory.inductive(name).is_some(),
            Whnf::Applied(Role::Projection { .. }, _) | Whnf::Variable(_) => false,
            _ => true,
        }
    }

    /// The structure and the arguments of `whnf`, if it is the constructor of one, fully applied.
    fn structure_value(&self, whnf: Whnf) -> Option<(&'a Global, &'a InductiveType, Spine)> {
        let Whnf::Applied(Role::Global { name, .. }, spine) = whnf else { return None };
        let global = self.theory.get(name)?;
        let Kind::Constructor { inductive, params, fields, .. } = global.kind else { return None };
        let structure =
            self.theory.inductive(inductive).filter(|it| it.as_structure().is_some())?;
        let count: u64 = [global.levels, params, fields].map(u64::from).iter().sum();
        (spine.len() as u64 == count).then_some((global, structure, spine))
    }

    /// ```text
    ///  mk p a₁ … aₙ : S p    t : S p    aᵢ ≡ t.i
    /// ──────────────────────────────────────────
    ///             mk p a₁ … aₙ ≡ t
    /// ```
    /// The constructor is on the side `built`.
    fn expand(
        &mut self,
        engine: &mut Engine,
        mut sides: [Value; 2],
        built: usize,
        (constructor, structure, spine): (&Global, &InductiveType, Spine),
    ) -> Result<Answer> {
        let Some(ty) = self.type_of(engine, sides[built])? else { return Ok(Answer::Different) };
        if !self.has_type(engine, sides[1 - built], ty)? {
            return Ok(Answer::Different);
        }
        let mut expanded = engine.eval(constructor.symbol, Env::EMPTY)?;
        for argument in spine.iter().take(spine.len() - structure.projections.len()) {
            expanded = engine.apply(expanded, argument)?;
        }
        for &projection in &structure.projections {
            let projection = engine.eval(projection, Env::EMPTY)?;
            let field = engine.apply(projection, sides[1 - built])?;
            expanded = engine.apply(expanded, field)?;
        }
        sides[1 - built] = expanded;
        Ok(Answer::Compare(sides[0], sides[1]))
    }

    /// ```text
    ///  a, b : P    P : Prop        a, b : S p    S is a structure without fields
    /// ──────────────────────      ───────────────────────────────────────────────
    ///         a ≡ b                                    a ≡ b
    /// ```
    fn are_indistinguishable(&mut self, engine: &mut Engine, [a, b]: [Value; 2]) -> Result<bool> {
        let Some(ty) = self.type_of(engine, a)? else { return Ok(false) };
        let is_unit = self.instance(engine, ty)?.is_some_and(|Instance { inductive, .. }| {
            inductive.as_structure().is_some() && inductive.projections.is_empty()
        });
        Ok((is_unit || self.is_proposition(engine, ty)?) && self.has_type(engine, b, ty)?)
    }

    fn has_type(&mut self, engine: &mut Engine, value: Value, ty: Value) -> Result<bool> {
        self.type_of(engine, value)?.map_or(Ok(false), |own| self.equal(engine, ty, own))
    }

    /// Whether the type `ty` lies in `Prop`.
    pub fn is_proposition(&mut self, engine: &mut Engine, mut ty: Value) -> Result<bool> {
        while let Some(Product { domain, codomain }) = self.product(engine, ty)? {
            let variable = self.variable(engine, engine.depth(ty), domain)?;
            ty = engine.apply(codomain, variable)?;
        }
        let Some(sort) = self.type_of(engine, ty)? else { return Ok(false) };
        let Whnf::Sort(level) = self.whnf(engine, sort)? else { return Ok(false) };
        Ok(Universe::of(engine, self.theory, level)?.is_zero())
    }

    /// The type of `value`, unless that is an abstraction, a sort, a product or a number.
    pub fn type_of(&mut self, engine: &mut Engine, value: Value) -> Result<Option<Value>> {
        let (head_type, spine, taken) = match self.whnf(engine, value)? {
            Whnf::Variable(spine) => match engine.datum(value)? {
                Some(position) => (deeper(|| self.type_of(engine, position))?, spine, 0),
                None => return Ok(None),
            },
            Whnf::Applied(Role::Typed, spine) => (spine.get(0), spine, 1),
            Whnf::Position(spine) => {
                let Some(function) = spine.get(0) else { return Ok(None) };
                (deeper(|| self.next_argument_type(engine, function))?, spine, 1)
            }
            Whnf::Applied(Role::Global { name, hidden }, spine) => {
                let global = self.theory.get(name).expect("a role has its constant");
                let taken = (hidden + global.levels) as usize;
                if spine.len() < taken {
                    return Ok(None);
                }
                let levels = spine.iter().take(taken).skip(hidden as usize);
                (Some(global_type(engine, global, levels)?), spine, taken)
            }
            Whnf::Applied(Role::Projection { index, .. }, spine) => {
                let Some(whole) = spine.get(0) else { return Ok(None) };
                let Some(ty) = deeper(|| self.type_of(engine, whole))? else { return Ok(None) };
                let Some(instance) = self.instance(engine, ty)? else { return Ok(None) };
                let types = self.field_types(engine, instance, whole, index + 1)?;
                (types.get(index as usize).copied(), spine, 1)
            }
            _ => return Ok(None),
        };
        head_type.map_or(Ok(None), |ty| self.applied(engine, ty, spine.iter().skip(taken)))
    }

    /// The type of the argument that `function` takes next.
    fn next_argument_type(
        &mut self,
        engine: &mut Engine,
        function: Value,
    ) -> Result<Option<Value>> {
        if let Whnf::Applied(Role::Pi, spine) = self.whnf(engine, function)?
            && spine.len() == 1
        {
            // The next argument of `Pi A` is a function on `A`. Only its domain is asked for, so
            // `Pi A (λx. x)` will do for its type.
            let identity = engine.var(0);
            let identity = engine.lam(identity);
            let identity = engine.eval(identity, Env::EMPTY)?;
            return Ok(Some(engine.apply(function, identity)?));
        }
        let Some(ty) = self.type_of(engine, function)? else { return Ok(None) };
        Ok(self.product(engine, ty)?.map(|product| product.domain))
    }

    /// The type of a function of type `ty` that has been given `arguments`.
    pub fn applied(
        &mut self,
        engine: &mut Engine,
        mut ty: Value,
        arguments: impl Iterator<Item = Value>,
    ) -> Result<Option<Value>> {
        for argument in arguments {
            let Some(product) = self.product(engine, ty)? else { return Ok(None) };
            ty = engine.apply(product.codomain, argument)?;
        }
        Ok(Some(ty))
    }

    /// The types of up to `count` fields of `whole`, if its type `instance` has one constructor.
    pub fn field_types(
        &mut self,
        engine: &mut Engine,
        Instance { global, inductive, arguments, .. }: Instance<'_>,
        whole: Value,
        count: u32,
    ) -> Result<Vec<Value>> {
        let mut types = Vec::new();
        let [constructor] = *inductive.constructors else { return Ok(types) };
        let Some(constructor) = self.theory.get(constructor) else { return Ok(types) };
        let mut arguments = arguments.iter();
        let ty = global_type(engine, constructor, arguments.by_ref().take(global.levels as usize))?;
        let mut rest = self.applied(engine, ty, arguments.take(inductive.params as usize))?;
        for &projection in inductive.projections.iter().take(count as usize) {
            let Some(product) = rest.map_or(Ok(None), |ty| self.product(engine, ty))? else {
                break;
            };
            types.push(product.domain);
            let projection = engine.eval(projection, Env::EMPTY)?;
            let field = engine.apply(projection, whole)?;
            rest = Some(engine.apply(product.codomain, field)?);
        }
        Ok(types)
    }

    /// Follows the stuck eliminations of `value` inwards, and notes the theorem that they end in.
    pub fn note_obstacle(&mut self, engine: &mut Engine, mut value: Value) -> Result<()> {
        while self.obstacles.is_some() {
            let major = match self.whnf(engine, value)? {
                Whnf::Applied(Role::Projection { .. }, spine) => spine.get(0),
                Whnf::Applied(Role::Global { name, hidden: 0 }, spine) => {
                    match self.theory.get(name).map(|global| &global.kind) {
                        Some(&Kind::Eliminator { major }) => spine.get(major as usize),
                        Some(Kind::Theorem { is_folded: true }) => {
                            self.obstacles.iter_mut().for_each(|obstacles| obstacles.push(name));
                            None
                        }
                        _ => None,
                    }
                }
                _ => None,
            };
            let Some(major) = major else { break };
            value = major;
        }
        Ok(())
    }
}

/// The type of `global` at `levels`.
#[inline]
pub fn global_type(
    engine: &mut Engine,
    global: &Global,
    mut levels: impl Iterator<Item = Value>,
) -> Result<Value> {
    let ty = engine.eval(global.ty, Env::EMPTY)?;
    Ok(levels.try_fold(ty, |ty, level| engine.apply(ty, level))?)
}
