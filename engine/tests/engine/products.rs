//! Binders with names and domains, products, strings, and what primitives of the host give.

use lamnorm_engine::reference::Strategy;
use lamnorm_engine::value::{Env, Quote};
use lamnorm_engine::{Atom, Engine, Term, View};

use crate::generate::Kind;
use crate::property::for_terms;
use crate::rewriting::{normal_form, reference};
use crate::world::{Setup, World};

/// `term` with a name on each binder, and for a domain the variable outside it.
fn annotate(engine: &mut Engine, term: Term) -> Term {
    let (mut copies, name) = (std::collections::HashMap::new(), engine.free("x"));
    for part in engine.subterms(term) {
        let copy = match engine.view(part) {
            View::Lam(body) => {
                let domain = engine.var(0);
                engine.lam_as(Some(name), Some(domain), copies[&body])
            }
            View::App(function, argument) => engine.app(copies[&function], copies[&argument]),
            _ => part,
        };
        copies.insert(part, copy);
    }
    copies[&term]
}

#[test]
fn reduction_ignores_names_and_domains() {
    for_terms(Kind::ALL, 150, |world, term| {
        let normal = normal_form(world, term, false)?;
        let annotated = annotate(world, term);
        let (bytes, context) = (world.save(&[annotated, normal]), 1 + world.loose_range(term));
        // The textbook reducer knows no rule, and may leave some names.
        let reduced = reference(world, annotated, Strategy::Normal, false)?;
        let options = world.options.clone().context(context);
        assert_eq!(world.normalize_with(reduced, &options), Ok(normal));
        for setup in Setup::all() {
            let (mut engine, options) = (setup.engine(), setup.options().context(context));
            let terms = engine.load(&bytes).unwrap();
            assert_eq!(engine.normalize_with(terms[0], &options), Ok(terms[1]));
            assert_eq!(engine.convertible_with(terms[0], terms[1], &options), Ok(true));
        }
        Some(())
    });
}

/// `term` with one of a few names on each binder, and with a closed domain on some.
fn name_binders(engine: &mut Engine, term: Term) -> Term {
    let mut copies = std::collections::HashMap::new();
    for (count, part) in engine.subterms(term).into_iter().enumerate() {
        let copy = match engine.view(part) {
            View::Lam(body) => {
                let name = engine.free(&format!("x{}", count % 5));
                engine.lam_as(Some(name), (count % 3 == 0).then_some(name), copies[&body])
            }
            View::App(function, argument) => engine.app(copies[&function], copies[&argument]),
            _ => part,
        };
        copies.insert(part, copy);
    }
    copies[&term]
}

#[test]
fn quoting_gives_the_same_names_whatever_was_forced_before() {
    for_terms(Kind::ALL, 150, |world, term| {
        let normal = normal_form(world, term, false)?;
        let named = name_binders(world, term);
        let (bytes, context) = (world.save(&[named, normal]), world.loose_range(term));
        let mut results = Vec::new();
        for setup in Setup::all().filter(|setup| setup.optimize) {
            let mut engine = setup.engine();
            let terms = engine.load(&bytes).unwrap();
            engine.start_values(&setup.options());
            let env = (0..context).fold(Env::EMPTY, |env, _| engine.fresh(env).unwrap().1);
            let [value, untouched, normal] =
                [0, 0, 1].map(|at| engine.eval(terms[at], env).unwrap());
            let expected = engine.quote(untouched, env, Quote::Normal).unwrap();
            assert_eq!(engine.equal(value, normal), Ok(true));
            assert_eq!(engine.quote(value, env, Quote::Normal), Ok(expected), "{setup:?}");
            results.push(engine.size(expected));
        }
        assert!(results.iter().all(|size| *size == results[0]));
        Some(())
    });
}

#[test]
fn a_long_computation_keeps_names_and_closed_domains() {
    for mut world in World::optimizing() {
        let [a, x, y, z] = ["A", "x", "y", "z"].map(|name| world.free(name));
        let (first, third) = (world.var(0), world.var(2));
        // `λ(x : A) (y : x) z. f x z`, for which `f` is the outer variable.
        let build = |engine: &mut Engine, head, open| {
            let body = engine.apps(head, [third, first]);
            let inner = engine.lam_as(Some(z), None, body);
            let inner = engine.lam_as(Some(y), open, inner);
            engine.lam_as(Some(x), Some(a), inner)
        };
        let outer = world.var(3);
        let function = build(&mut world, outer, Some(first));
        let function = world.lam(function);
        world.bind("make", function);
        let term = world.read(r"twice twice twice twice (\r k. r (\_. k (make A))) (\k. k A) id");
        let value = world.eval(term, Env::EMPTY).unwrap();
        world.force(value).unwrap();
        let expected = [None, Some(first)].map(|open| build(&mut world, a, open));
        assert!(expected.contains(&world.quote(value, Env::EMPTY, Quote::Normal).unwrap()));
    }
}

#[test]
fn substitution_quoting_and_saving_keep_names_and_domains() {
    for mut world in World::optimizing() {
        let [x, list, nat, id] = ["x", "List", "Nat", r"\a. a"].map(|text| world.read(text));
        let (pi, index) = (world.former("Π"), world.var(0));
        // `(x : A) → λ(_ : List x). x`, where the domains have redexes or not.
        let build = |engine: &mut Engine, domain, family| {
            let (inner, body) = (engine.app(family, index), engine.var(1));
            let function = engine.lam_as(None, Some(inner), body);
            engine.product(pi, Some(x), domain, function)
        };
        let slow_list = world.app(id, list);
        let [open, closed, normal] = [(index, slow_list), (nat, slow_list), (nat, list)]
            .map(|it| build(&mut world, it.0, it.1));
        assert_eq!(world.instantiate(open, &[nat]), closed);

        let argument = world.eval(nat, Env::EMPTY).unwrap();
        let env = world.engine.bind(Env::EMPTY, argument).unwrap();
        let value = world.eval(open, env).unwrap();
        for (how, expected) in
            [(Quote::Lazy, closed), (Quote::Folded, normal), (Quote::Normal, normal)]
        {
            assert_eq!(world.quote(value, Env::EMPTY, how), Ok(expected), "{how:?}");
        }
        let parts = world.force_product(value).unwrap().unwrap();
        assert_eq!(
            (parts.former, world.quote(parts.domain, Env::EMPTY, Quote::Lazy)),
            (pi, Ok(nat))
        );
        assert!(world.force_product(argument).unwrap().is_none());

        let (mut other, bytes) = (Engine::new(), world.save(&[normal]));
        let loaded = other.load(&bytes).unwrap();
        let codomain = other.as_product(loaded[0]).unwrap().codomain;
        assert_eq!(
            (other.binder(codomain).name, other.save(&loaded)),
            (Some(other.free("x")), bytes)
        );
        assert_eq!([normal, id].map(|term| world.save(&[term])[8]), [3, 1], "the versions");
    }
}

#[test]
fn a_primitive_takes_strings_and_gives_any_value() {
    for mut world in World::each() {
        let [cons, nil] = ["Pair", "Zero"].map(|name| world.named(name));
        let words = world.host_primitive("words", 1, move |arguments| {
            let [Atom::Text(text)] = arguments else { return None };
            let list = |rest, word: &str| Atom::Apply(cons, vec![Atom::Text(word.into()), rest]);
            Some(text.split(' ').rev().fold(Atom::Symbol(nil), list))
        });
        let long = "ü".repeat(300);
        for (name, text) in
            [("all", &format!("seven77  {long}")[..]), ("a", "seven77"), ("b", ""), ("c", &long)]
        {
            let term = world.text(text);
            assert_eq!(world.text_value(term).as_deref(), Some(text));
            world.bind(name, term);
        }
        world.bind("words", words);
        world.symbols("kind");
        world.try_rewrite("[] kind a --> yes").unwrap();
        for (text, expected) in [
            ("twice id (words (id all))", "Pair a (Pair b (Pair c Zero))"),
            ("kind (First (words all))", "yes"),
            ("Pair (kind b) (words (a a))", "Pair (kind b) (words (a a))"),
        ] {
            let (term, options) = (world.read(text), world.options.clone());
            assert_eq!(world.normalize_with(term, &options), Ok(world.read(expected)), "{text}");
        }
    }
}

#[test]
fn a_primitive_may_give_a_long_list() {
    let mut engine = Engine::new();
    let (cons, nil) = (engine.constructor("cons", 2), engine.constructor("nil", 0));
    let term = engine.host_primitive("list", 0, move |_| {
        let list = |rest, item| Atom::Apply(cons, vec![Atom::Int(item), rest]);
        Some((0..200_000).fold(Atom::Symbol(nil), list))
    });
    let list = engine.normalize(term).unwrap();
    assert_eq!(engine.size(list).tree_nodes, Some(800_001));
}

#[test]
fn an_identity_outlasts_collections_and_is_never_used_again() {
    for mut world in World::optimizing() {
        let [list, work] = ["Pair a b", "twice twice twice f x"].map(|text| world.read(text));
        let value = world.eval(list, Env::EMPTY).unwrap();
        world.force(value).unwrap();
        let mut seen = vec![world.identity(value).unwrap()];
        for _ in 0..30 {
            let mark = world.mark();
            let function = world.eval(work, Env::EMPTY).unwrap();
            let other = world.apply(function, value).unwrap();
            let identity = world.identity(other).unwrap();
            assert!(!seen.contains(&identity));
            seen.push(identity);
            world.quote(other, Env::EMPTY, Quote::Normal).unwrap();
            world.release_values(mark, &mut []);
        }
        assert_eq!(world.identity(value), Ok(seen[0]));
    }
}
