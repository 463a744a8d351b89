//! On random terms, the machine gives the right answers in every setup.

use lamnorm_engine::reference::Strategy;
use lamnorm_engine::{Engine, Error, Form, Options, Stop, Term, View};
use lamnorm_untyped::show;

use crate::generate::{Generator, Kind};
use crate::property::{definitions, for_pairs, for_terms, seeds};
use crate::rewriting::{normal_form, normal_form_keeping, reference};
use crate::world::{Setup, World, generous};

/// A new engine that holds copies of some terms of the world, and nothing else.
struct Copies {
    engine: Engine,
    terms: Vec<Term>,
    options: Options,
    setup: Setup,
}

impl Copies {
    fn each(world: &World, terms: &[Term]) -> impl Iterator<Item = Copies> + use<> {
        let bytes = world.save(terms);
        let context = terms.iter().map(|&term| world.loose_range(term)).max().unwrap_or(0);
        Setup::for_answers().map(move |setup| {
            let mut engine = setup.engine();
            let terms = engine.load(&bytes).unwrap();
            let limits = generous().with_steps(1_000_000);
            Copies {
                engine,
                terms,
                options: setup.options().context(context).limits(limits),
                setup,
            }
        })
    }

    fn set(&mut self, change: impl FnOnce(Options) -> Options) {
        self.options = change(self.options.clone());
    }

    fn try_normalize(&mut self) -> Result<Term, Error> {
        self.engine.normalize_with(self.terms[0], &self.options)
    }

    fn normalize(&mut self) -> Term {
        self.try_normalize().unwrap_or_else(|error| panic!("{}: {error}", self.context()))
    }

    /// Asserts that `result` is to the first term what `expected` is to `term` in the world.
    fn check(&self, result: Term, world: &World, term: Term, expected: Term) {
        assert!(
            self.engine.save(&[self.terms[0], result]) == world.save(&[term, expected]),
            "{}: got {}, expected {}",
            self.context(),
            show(&self.engine, result),
            show(world, expected),
        );
    }

    /// Asserts that conversion of the first two terms, in either order, gives `expected`.
    fn check_conversion(&mut self, expected: bool) {
        for (left, right) in [(0, 1), (1, 0)] {
            let answer =
                self.engine.convertible_with(self.terms[left], self.terms[right], &self.options);
            assert_eq!(answer, Ok(expected), "{}: term {left} against {right}", self.context());
        }
    }

    fn context(&self) -> String {
        format!("{:?}, {:?}", self.setup, self.options)
    }
}

fn agrees_on_normal_forms(world: &mut World, term: Term) -> Option<()> {
    for eta in [false, true] {
        let expected = normal_form(world, term, eta)?;
        for mut copies in Copies::each(world, &[term]) {
            copies.set(|options| options.eta(eta));
            let result = copies.normalize();
            copies.check(result, world, term, expected);
            assert_eq!(copies.normalize(), result, "{}: asked again", copies.context());
        }
    }
    Some(())
}

#[test]
fn normal_forms_of_wild_terms() {
    for_terms(&[Kind::Wild], 200, agrees_on_normal_forms);
}

#[test]
fn normal_forms_of_shared_values() {
    for_terms(&[Kind::Shared], 200, agrees_on_normal_forms);
}

#[test]
fn normal_forms_of_typed_terms() {
    for_terms(&[Kind::Typed], 150, agrees_on_normal_forms);
}

#[test]
fn normal_forms_of_recursive_terms() {
    for_terms(&[Kind::Recursive], 150, agrees_on_normal_forms);
}

#[test]
fn normal_forms_of_wide_terms() {
    for_terms(&[Kind::Wide], 50, agrees_on_normal_forms);
}

#[test]
fn normal_forms_with_eliminators_and_integers() {
    for_terms(&[Kind::Symbolic], 200, agrees_on_normal_forms);
}

/// With the usual tuning, only a query of many steps is compiled.
#[test]
fn normal_forms_at_the_end_of_a_long_run() {
    for_terms(Kind::ALL, 100, |world, term| {
        let expected = normal_form(world, term, false)?;
        let detour = world.read("mul 40 40 id");
        let term = world.app(detour, term);
        for mut copies in Copies::each(world, &[term, expected]).take(2) {
            let result = copies.normalize();
            copies.check(result, world, term, expected);
            copies.check_conversion(true);
        }
        Some(())
    });
}

#[test]
fn normal_forms_with_definitions_kept_folded() {
    for_terms(Kind::ALL, 150, |world, term| {
        let folded: Vec<Term> = definitions(world, term).into_iter().step_by(2).collect();
        let kept = normal_form_keeping(world, term, &folded)?;
        let unfolded = normal_form(world, term, false)?;
        for mut copies in Copies::each(world, &[&[term], &folded[..]].concat()) {
            // Values that one query leaves behind must not leak into the next.
            for keep in [true, false, true] {
                let folded = if keep { copies.terms[1..].to_vec() } else { Vec::new() };
                copies.set(|options| options.keep_folded(folded));
                let result = copies.normalize();
                copies.check(result, world, term, if keep { kept } else { unfolded });
            }
        }
        Some(())
    });
}

#[test]
fn profiling_changes_no_result() {
    for_terms(Kind::ALL, 100, |world, term| {
        let expected = normal_form(world, term, false)?;
        for mut copies in Copies::each(world, &[term]) {
            for profile in [true, false, true] {
                copies.set(|options| options.profile(profile));
                let result = copies.normalize();
                copies.check(result, world, term, expected);
                let counted = copies.engine.take_profile().filter(|_| profile);
                let total = counted.map(|found| found.nodes.iter().map(|n| n.beta_steps).sum());
                assert_eq!(total, profile.then(|| copies.engine.stats().beta_steps));
            }
        }
        Some(())
    });
}

/// What every (weak) head normal form of a term has in common: the number of outer binders, and
/// under them the head and the number of its arguments.
fn outline(engine: &Engine, mut term: Term, form: Form) -> (u32, String, usize) {
    let mut binders = 0;
    while let View::Lam(body) = engine.view(term) {
        if form == Form::WeakHead {
            return (1, String::new(), 0);
        }
        (term, binders) = (body, binders + 1);
    }
    let (head, arguments) = engine.spine(term);
    let head = engine.name(head).map_or_else(|| format!("{:?}", engine.view(head)), str::to_owned);
    (binders, head, arguments.len())
}

fn agrees_on_heads(world: &mut World, term: Term, form: Form, strategy: Strategy) -> Option<()> {
    let expected = reference(world, term, strategy, false)?;
    for eta in [false, true] {
        let normal = normal_form(world, term, eta);
        for mut copies in Copies::each(world, &[term]) {
            copies.set(|options| options.form(form).eta(eta));
            let result = copies.normalize();
            let (found, context) = (outline(&copies.engine, result, form), copies.context());
            let wanted = outline(world, expected, form);
            assert!(eta || found == wanted, "{context}: got {found:?}, expected {wanted:?}");
            let again = reference(&mut copies.engine, result, Strategy::Normal, eta);
            if let (Some(normal), Some(again)) = (normal, again) {
                copies.check(again, world, term, normal);
            }
        }
    }
    Some(())
}

#[test]
fn weak_head_forms() {
    for_terms(Kind::PURE, 150, |world, term| {
        agrees_on_heads(world, term, Form::WeakHead, Strategy::Name)
    });
}

#[test]
fn head_forms() {
    for_terms(Kind::PURE, 150, |world, term| {
        agrees_on_heads(world, term, Form::Head, Strategy::Head)
    });
}

#[test]
fn head_forms_with_symbols_keep_the_meaning() {
    for_terms(&[Kind::Symbolic], 100, |world, term| {
        let expected = normal_form(world, term, false)?;
        for mut copies in Copies::each(world, &[term]) {
            for form in [Form::WeakHead, Form::Head] {
                let options = copies.options.clone().form(form);
                let result = copies.engine.normalize_with(copies.terms[0], &options).unwrap();
                let found = outline(&copies.engine, result, form);
                assert_eq!(found, outline(world, expected, form), "{form:?}, {}", copies.context());
                let again = copies.engine.normalize_with(result, &copies.options).unwrap();
                copies.check(again, world, term, expected);
            }
        }
        Some(())
    });
}

fn agrees_on_conversion(world: &mut World, pair: Term) -> Option<()> {
    let View::App(left, right) = world.view(pair) else { return None };
    for eta in [false, true] {
        let expected = normal_form(world, left, eta)? == normal_form(world, right, eta)?;
        for mut copies in Copies::each(world, &[left, right]) {
            copies.set(|options| options.eta(eta));
            copies.check_conversion(expected);
        }
    }
    Some(())
}

#[test]
fn conversion_compares_normal_forms() {
    for_pairs(Kind::ALL, 400, agrees_on_conversion);
}

#[test]
fn conversion_of_definitions_compares_normal_forms() {
    for_pairs(&[Kind::Defined], 300, agrees_on_conversion);
}

#[test]
fn a_term_converts_to_its_normal_forms() {
    for_terms(Kind::ALL, 200, |world, term| {
        let (long, short) = (normal_form(world, term, false)?, normal_form(world, term, true)?);
        for (normal, eta) in [(long, false), (short, false), (short, true)] {
            for mut copies in Copies::each(world, &[term, normal]) {
                copies.set(|options| options.eta(eta));
                copies.check_conversion(eta || normal == long);
            }
        }
        Some(())
    });
}

/// Where the reference gives up, the machine may stop too, but no two setups may differ.
#[test]
fn setups_agree_beyond_the_reference() {
    for_terms(Kind::ALL, 150, |world, term| {
        let mut answers = Vec::new();
        for mut copies in Copies::each(world, &[term]) {
            copies.set(|options| options.limits(generous().with_steps(5000)));
            match copies.try_normalize() {
                Ok(result) => answers.push(copies.engine.save(&[copies.terms[0], result])),
                Err(error) => assert_eq!(error, Stop::Steps.into(), "{}", copies.context()),
            }
        }
        answers.dedup();
        assert!(answers.len() <= 1, "the setups give {} different results", answers.len());
        answers.first().map(drop)
    });
}

#[test]
fn a_stop_at_any_step_leaves_the_next_answer_right() {
    for_terms(Kind::ALL, 150, |world, term| {
        let expected = normal_form(world, term, false)?;
        for mut copies in Copies::each(world, &[term]) {
            let mut steps = 0;
            let result = loop {
                copies.set(|options| options.limits(generous().with_steps(steps)));
                match copies.try_normalize() {
                    Ok(result) => break result,
                    Err(error) => assert_eq!(error, Stop::Steps.into(), "{}", copies.context()),
                }
                steps += 1 + steps / 4;
                assert!(steps < 1_000_000, "{}: no limit is enough", copies.context());
            };
            assert!(copies.engine.stats().beta_steps <= steps, "{}", copies.context());
            copies.check(result, world, term, expected);
        }
        Some(())
    });
}

#[test]
fn step_counts_repeat() {
    for_terms(Kind::ALL, 50, |world, term| {
        normal_form(world, term, false)?;
        for (first, second) in Copies::each(world, &[term]).zip(Copies::each(world, &[term])) {
            let [first, second] = [first, second].map(|mut copies| {
                copies.normalize();
                copies.engine.stats().beta_steps
            });
            assert_eq!(first, second);
        }
        Some(())
    });
}

/// One engine lives through queries of all kinds, some of them stopped, while scopes open and
/// close, so that it keeps reusing ids, code and the values of definitions.
#[test]
fn a_long_life_changes_no_answer() {
    for mut world in World::each() {
        let mut marks = Vec::new();
        let mut known: Vec<(Term, Term)> = Vec::new();
        for seed in seeds(120) {
            let mut rng = fastrand::Rng::with_seed(seed);
            if marks.len() > rng.usize(..8) {
                marks.truncate(rng.usize(1..=marks.len()));
                world.release(marks.pop().unwrap());
                known.retain(|&(term, normal)| world.owns(term) && world.owns(normal));
            }
            marks.push(world.mark());
            let term = Generator::new(&mut world, Kind::ALL, seed).term();
            let term = world.define("d", term).unwrap_or(term);
            known.extend(normal_form(&mut world, term, false).map(|normal| (term, normal)));

            let options = world.options.clone().context(3);
            let hasty = options.clone().limits(generous().with_steps(rng.u64(..30)));
            let _stopped_or_not = world.normalize_with(term, &hasty);
            let [Some(&(a, a_normal)), Some(&(b, b_normal))] = [(); 2].map(|()| rng.choice(&known))
            else {
                continue;
            };
            let _stopped_or_not = world.convertible_with(a, b_normal, &hasty);
            let equal = world.convertible_with(a, b, &options);
            assert_eq!(equal, Ok(a_normal == b_normal), "seed {seed}");
            assert_eq!(world.normalize_with(a, &options), Ok(a_normal), "seed {seed}");
            assert_eq!(world.convertible_with(b, b_normal, &options), Ok(true), "seed {seed}");
        }
    }
}
