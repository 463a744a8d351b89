//! Values and types of datatypes by their constructors: `Cons (1, Nil)`, not `roll (inr (1, …))`.

use std::rc::Rc;

use lamnorm_engine::Term;

use super::datatype::Datatype;
use super::symbols::{Ground, Values};
use super::unrolling::Mu;
use super::{Checker, Dialect};
use crate::kit::{Argument, Result, Spelling, Unrolling};

impl<D: Dialect> Checker<'_, D> {
    pub(super) fn spelling(&mut self, value: Term, ty: Term) -> Result<Option<Spelling>> {
        let Values { pairs, injections, roll, .. } = self.calculus.symbols.values;
        let Ground { product, sum, .. } = self.calculus.ground;
        let (head, fields) = self.engine.spine(value);
        let types = match (injections.iter().position(|&it| it == head), &fields[..]) {
            (Some(side), _) => vec![self.parts(sum, ty)?[side]],
            _ if head == pairs.pair => self.parts(product, ty)?.to_vec(),
            (_, &[inner]) if head == roll => {
                let spelling = match self.datatype_of(ty)? {
                    Some(datatype) => self.constructed_by(&datatype, inner, ty)?,
                    None => self.recognize(value, ty)?,
                };
                if spelling.is_some() {
                    return Ok(spelling);
                }
                vec![self.unrolled(ty)?]
            }
            _ => return Ok(None),
        };
        let arguments = fields.into_iter().zip(types).map(|(field, ty)| Argument::Value(field, ty));
        Ok(Some(Spelling { head, arguments: arguments.collect() }))
    }

    /// The constructor of `roll inner`, by the injections that `inner` starts with.
    fn constructed_by(
        &mut self,
        datatype: &Datatype,
        mut inner: Term,
        ty: Term,
    ) -> Result<Option<Spelling>> {
        let [inl, inr] = self.calculus.symbols.values.injections;
        let (mut position, last) = (0, datatype.constructors.len() - 1);
        while position < last
            && let Some([rest]) = self.arguments_of(inr, inner)
        {
            (position, inner) = (position + 1, rest);
        }
        if position < last {
            let Some([field]) = self.arguments_of(inl, inner) else { return Ok(None) };
            inner = field;
        }
        let field = self.field_type(datatype, position, ty)?;
        let arguments = field.map(|ty| Argument::Value(inner, ty)).into_iter().collect();
        Ok(Some(Spelling { head: datatype.heads[position], arguments }))
    }

    /// The type after the `of` of a constructor, in the instance `ty` of its datatype.
    fn field_type(
        &mut self,
        datatype: &Datatype,
        position: usize,
        ty: Term,
    ) -> Result<Option<Term>> {
        if !datatype.constructors[position].1 {
            return Ok(None);
        }
        let (sum, unrolled) = (self.calculus.symbols.omega.sum, self.unrolled(ty)?);
        let mut summand = self.reduced(unrolled)?;
        let first = (position + 1 < datatype.constructors.len()).then_some(0);
        for side in std::iter::repeat_n(1, position).chain(first) {
            summand = self.parts(sum, summand)?[side];
        }
        Ok(Some(summand))
    }

    /// The type of a constructor, in which the parameters of its datatype have their names.
    pub(super) fn constructor_type(
        &mut self,
        datatype: &Datatype,
        position: usize,
    ) -> Result<Term> {
        let omega = self.calculus.symbols.omega;
        let parameters: Vec<_> =
            datatype.parameters.iter().map(|name| self.engine.opaque(name)).collect();
        let ty = self.engine.apps(datatype.symbol, parameters);
        let field = self.within(omega, |kit| kit.field_type(datatype, position, ty))?;
        Ok(field.map_or(ty, |field| self.engine.apps(omega.function, [field, ty])))
    }

    /// Datatypes of one structure are one type, so the name that `ty` is written with comes first.
    pub(super) fn datatype_of(&mut self, ty: Term) -> Result<Option<Rc<Datatype>>> {
        let written = self.reduced(ty)?;
        let (head, datatypes) = (self.engine.spine(written).0, &self.calculus.datatypes);
        if let Some(datatype) = datatypes.iter().rfind(|datatype| datatype.symbol == head) {
            return Ok(Some(datatype.clone()));
        }
        for datatype in datatypes.clone().into_iter().rev() {
            if self.is_instance(&datatype, ty)? {
                return Ok(Some(datatype));
            }
        }
        Ok(None)
    }

    pub(super) fn unrolling(&mut self, ty: Term) -> Result<Option<Unrolling>> {
        if D::Mu::parts(self, ty)?.is_none() {
            return Ok(None);
        }
        let [fold, unfold] = match self.datatype_of(ty)? {
            Some(datatype) => {
                let names: Vec<_> = datatype.constructors.iter().map(|(name, _)| &**name).collect();
                let names = names.join("`, `");
                [
                    format!("a constructor: `{names}`"),
                    format!("a `case` on `{names}`, or `unroll e`"),
                ]
            }
            None => ["`roll e`".into(), "`unroll e`".into()],
        };
        Ok(Some(Unrolling {
            unrolled: self.unrolled(ty)?,
            fold: fold.into(),
            unfold: unfold.into(),
        }))
    }
}
