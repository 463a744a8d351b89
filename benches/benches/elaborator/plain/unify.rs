//! Pattern unification for the plain evaluator, after smalltt. It has η for functions and pairs, but
//! not for the unit type, and it postpones nothing: the programs of the benchmark need neither.

use std::rc::Rc;

use smallvec::SmallVec;

use super::kernel::{Closed, Error, Head, Kernel, Object, Renaming, Value, apply, neutral, whnf};
use super::syntax::{Constant, Name};

type Spine = SmallVec<[Value; 4]>;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// It may guess that two applications of a definition have equal arguments.
    Rigid,
    /// It is in such a guess, and unfolds no definition.
    Guess,
    /// A guess has failed, so it unfolds everything.
    Full,
}

#[derive(Default)]
struct Meta {
    /// The present command's metavariables in its solution, if it has one.
    uses: Option<Vec<u32>>,
    is_ground: bool,
    seen: u32,
}

#[derive(Default)]
pub struct State {
    /// Those of the present command, which follow the `frozen` ones.
    metas: Vec<Meta>,
    frozen: u32,
    pub is_guessing: bool,
    trail: Vec<u32>,
    search: u32,
    /// Above the level of every variable.
    pub depth: u32,
}

impl State {
    pub fn add_meta(&mut self) {
        self.metas.push(Meta::default());
    }

    pub fn freeze(&mut self, count: usize) {
        self.metas.clear();
        self.frozen = count as u32;
    }

    fn unsolved(&self, head: Option<Head>) -> Option<u32> {
        let Some(Head::Meta(meta)) = head else { return None };
        meta.checked_sub(self.frozen).filter(|&meta| self.metas[meta as usize].uses.is_none())
    }

    fn occurs(&mut self, meta: u32, within: u32) -> bool {
        let entry = &mut self.metas[within as usize];
        if meta == within
            || entry.is_ground
            || std::mem::replace(&mut entry.seen, self.search) == self.search
        {
            return meta == within;
        }
        let Some(uses) = entry.uses.take() else { return false };
        let found = uses.iter().any(|&used| self.occurs(meta, used));
        let is_ground =
            self.trail.is_empty() && uses.iter().all(|&it| self.metas[it as usize].is_ground);
        self.metas[within as usize] = Meta { uses: Some(uses), is_ground, seen: self.search };
        found
    }
}

/// `None` for a function.
fn head(value: &Value) -> Option<Head> {
    match **whnf(value) {
        Object::Head(head) | Object::App(head, ..) => Some(head),
        _ => None,
    }
}

fn spine(value: &Value) -> Spine {
    let (mut value, mut spine) = (whnf(value), Spine::new());
    while let Object::App(_, function, argument, _) = &**value {
        spine.push(argument.clone());
        value = function;
    }
    spine.reverse();
    spine
}

impl Kernel {
    pub fn unify(&mut self, left: &Value, right: &Value) -> Result<bool, Error> {
        Ok(self.convert([left.clone(), right.clone()], Mode::Rigid))
    }

    pub fn settle(&mut self) -> Result<bool, Error> {
        Ok(self.engine.unifier.metas.iter().all(|meta| meta.uses.is_some()))
    }

    fn solve(&mut self, meta: u32, pattern: &Value, value: &Value, mode: Mode) -> bool {
        let mut levels = Vec::new();
        for argument in spine(pattern) {
            match **whnf(&self.force(&argument)) {
                Object::Head(Head::Variable(level)) if !levels.contains(&level) => {
                    levels.push(level)
                }
                _ => return false,
            }
        }
        for unfolds in [false, true].into_iter().filter(|&it| !it || mode != Mode::Guess) {
            let mut renaming = Renaming {
                depth: self.engine.unifier.depth,
                levels: Some(&levels),
                unfolds,
                metas: Vec::new(),
            };
            let Some(body) = self.read(value, 0, &mut renaming) else { continue };
            let (state, mut uses) = (&mut self.engine.unifier, renaming.metas);
            uses.retain_mut(|used| used.checked_sub(state.frozen).map(|own| *used = own).is_some());
            state.search += 1;
            if uses.iter().any(|&used| state.occurs(meta, used)) {
                continue;
            }
            state.metas[meta as usize].uses = Some(uses);
            state.trail.extend((mode == Mode::Guess).then_some(meta));
            let solution = levels.iter().fold(body, |body, _| self.lam(Name::NONE, body));
            self.engine.metas[(self.engine.unifier.frozen + meta) as usize] =
                Closed::new(Some(solution));
            return true;
        }
        false
    }

    fn spines(&mut self, [left, right]: &[Value; 2], mode: Mode) -> bool {
        let (left, right) = (spine(left), spine(right));
        left.len() == right.len()
            && left.into_iter().zip(right).all(|pair| self.convert(pair.into(), mode))
    }

    fn guess(&mut self, sides: &[Value; 2]) -> bool {
        self.engine.unifier.is_guessing = true;
        let is_equal = self.spines(sides, Mode::Guess);
        self.engine.unifier.is_guessing = false;
        for meta in self.engine.unifier.trail.drain(..).filter(|_| !is_equal) {
            self.engine.unifier.metas[meta as usize] = Meta::default();
            self.engine.metas[(self.engine.unifier.frozen + meta) as usize] = Closed::default();
        }
        is_equal
    }

    fn convert(&mut self, mut sides: [Value; 2], mut mode: Mode) -> bool {
        // A solution is made of a side as it was before any unfolding.
        let mut written = sides.clone();
        loop {
            if Rc::ptr_eq(&sides[0], &sides[1]) {
                return true;
            }
            for side in &mut sides {
                while (mode == Mode::Full || !matches!(head(side), Some(Head::Global(_))))
                    && let Some(next) = self.unfold(side)
                {
                    *side = next;
                }
            }
            let heads = [head(&sides[0]), head(&sides[1])];
            let metas = heads.map(|head| self.engine.unifier.unsolved(head));
            if metas[0].is_some() && metas[0] == metas[1] {
                return self.spines(&sides, mode);
            }
            let younger = usize::from(metas[1] > metas[0]);
            for side in [younger, 1 - younger] {
                if metas[side]
                    .is_some_and(|meta| self.solve(meta, &sides[side], &written[1 - side], mode))
                {
                    return true;
                }
            }
            let globals =
                heads.map(|head| if let Some(Head::Global(it)) = head { Some(it) } else { None });
            let is_same = globals[0] == globals[1];
            if mode == Mode::Rigid && globals != [None; 2] {
                if is_same && self.guess(&sides) {
                    return true;
                }
                // The later definition unfolds, or if that is an axiom, the other.
                let later = usize::from(globals[1] > globals[0]);
                let unfolded = [later, 1 - later]
                    .into_iter()
                    .find_map(|side| Some((side, self.unfold(&sides[side])?)));
                if let Some((side, next)) = unfolded {
                    sides[side] = next;
                    if is_same {
                        (mode, written) = (Mode::Full, sides.clone());
                    }
                    continue;
                }
            }
            if heads.contains(&None) {
                let variable = neutral(Head::Variable(self.engine.unifier.depth));
                self.engine.unifier.depth += 1;
                let is_equal = self.convert(sides.map(|side| apply(&side, variable.clone())), mode);
                self.engine.unifier.depth -= 1;
                return is_equal;
            }
            if heads[0] != heads[1] {
                return heads.contains(&Some(Head::Constant(Constant::Pair)))
                    && [Constant::First, Constant::Second].into_iter().all(|field| {
                        let field = neutral(Head::Constant(field));
                        self.convert(sides.clone().map(|side| apply(&field, side)), mode)
                    });
            }
            // The last arguments are compared by the loop, so that a numeral takes no stack.
            let (mut left, mut right) = (spine(&sides[0]), spine(&sides[1]));
            let is_same_length = left.len() == right.len();
            let Some(last) = left.pop().zip(right.pop()).filter(|_| is_same_length) else {
                return is_same_length;
            };
            sides = last.into();
            written = sides.clone();
            if !left.into_iter().zip(right).all(|pair| self.convert(pair.into(), mode)) {
                return false;
            }
        }
    }
}
