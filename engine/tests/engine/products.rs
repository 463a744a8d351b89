//! Binders with names and domains, products, strings, and what primitives of the host give.

use lamnorm_engine::reference::Strategy;
use lamnorm_engine::value::{Env, Quote};
use lamnorm_engine::{Atom, Engine, Term, View};

use crate::generate::Kind;
use crate::property::for_terms;
use crate::rewriting::{normal_form, reference};
use crate::world::{Setup, World, generous};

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

/// `term` with one of a few names on each binder. Some get a closed domain, and some get one that
/// mentions the variable outside.
fn name_binders(engine: &mut Engine, term: Term) -> Term {
    let mut copies = std::collections::HashMap::new();
    for (count, part) in engine.subterms(term).into_iter().enumerate() {
        let copy = match engine.view(part) {
            View::Lam(body) => {
                let name = engine.free(&format!("x{}", count % 5));
                let outside = engine.var(0);
                let domain = [Some(name), Some(engine.app(name, outside)), None][count % 3];
                engine.lam_as(Some(name), domain, copies[&body])
            }
            View::App(function, argument) => engine.app(copies[&function], copies[&argument]),
            _ => part,
        };
        copies.insert(part, copy);
    }
    copies[&term]
}

#[test]
fn quoting_gives_the_same_binders_whatever_was_forced_or_compiled_before() {
    for_terms(Kind::ALL, 150, |world, term| {
        let normal = normal_form(world, term, false)?;
        let named = name_binders(world, term);
        let (bytes, context) = (world.save(&[named, normal]), 1 + world.loose_range(term));
        let mut results = Vec::new();
        for setup in Setup::all().filter(|setup| setup.optimize) {
            let mut engine = setup.engine();
            let terms = engine.load(&bytes).unwrap();
            engine.start_values(&setup.options().limits(generous().with_steps(100_000)));
            let env = (0..context).fold(Env::EMPTY, |env, _| engine.fresh(env).unwrap().1);
            let [value, untouched, normal] =
                [0, 0, 1].map(|at| engine.eval(terms[at], env).unwrap());
            // A domain may have what the term drops, and that may have no normal form.
            let expected = engine.quote(untouched, env, Quote::Normal).ok()?;
            engine.start_values(&setup.options());
            assert_eq!(engine.equal(value, normal), Ok(true));
            assert_eq!(engine.quote(value, env, Quote::Normal), Ok(expected), "{setup:?}");
            results.push(engine.save(&[expected]));
        }
        assert!(results.iter().all(|bytes| *bytes == results[0]));
        Some(())
    });
}

#[test]
fn a_computation_of_any_length_keeps_names_and_domains() {
    for mut world in World::optimizing() {
        let [a, b, x, y, z] = ["A", "B", "x", "y", "z"].map(|name| world.free(name));
        let [first, second, third, outer] = [0, 1, 2, 3].map(|index| world.var(index));
        // `λ(x : A) (y : x) (z : T). f x z`
        let build = |engine: &mut Engine, f, t| {
            let body = engine.apps(f, [third, first]);
            let inner = engine.lam_as(Some(z), Some(t), body);
            let inner = engine.lam_as(Some(y), Some(first), inner);
            engine.lam_as(Some(x), Some(a), inner)
        };
        // `make T f`, whose code has no use for `T`.
        let t = world.shift(second, 2);
        let function = build(&mut world, outer, t);
        let function = (0..2).fold(function, |body, _| world.lam(body));
        let symbol = world.define("make", function).unwrap();
        let expected = build(&mut world, a, b);
        // From no step to 65,536 calls, so from the store, by a compiled definition, and by hot terms.
        let counts = ["id", "twice", "twice twice twice", "twice twice twice twice"];
        for (make, count) in [function, symbol].into_iter().flat_map(|it| counts.map(|n| (it, n))) {
            world.bind("make", make);
            let term = world.read(&format!(r"{count} (\r k. r (\_. k (make B A))) (\k. k A) id"));
            let value = world.eval(term, Env::EMPTY).unwrap();
            world.force(value).unwrap();
            for how in [Quote::Lazy, Quote::Folded, Quote::Normal] {
                let quoted = world.quote(value, Env::EMPTY, how).unwrap();
                let is_folded = how != Quote::Normal && world.spine(quoted).0 == symbol;
                assert!(quoted == expected || is_folded, "{count}, {how:?}");
            }
        }
    }
}

#[test]
fn the_same_code_keeps_its_different_domains() {
    for mut world in World::optimizing() {
        let (f, x) = (world.var(1), world.var(0));
        let body = world.apps(f, [x; 100]);
        let functions = ["A", "B", "A", "C"].map(|name| {
            let domain = world.free(name);
            // `λy. f (λ(x : domain). y x … x)`
            let inner = world.lam_as(None, Some(domain), body);
            let call = world.app(f, inner);
            world.lam(call)
        });
        let all = world.apps(x, functions.into_iter().cycle().take(40));
        let function = world.lam(all);
        let (symbol, head) = (world.define("all", function).unwrap(), world.free("f"));
        world.bind("all", symbol);
        let term = world.read("twice twice twice id all f");
        let value = world.eval(term, Env::EMPTY).unwrap();
        let expected = world.instantiate(all, &[head]);
        assert_eq!(world.quote(value, Env::EMPTY, Quote::Normal), Ok(expected));
    }
}

#[test]
fn a_rule_that_matches_under_a_binder_keeps_the_domains_there() {
    for mut world in World::optimizing() {
        world.symbols("open");
        world.try_rewrite(r"[F] open (\x. F x) --> F A").unwrap();
        let (open, a, y) = (world.named("open"), world.free("A"), world.free("y"));
        let (first, second) = (world.var(0), world.var(1));
        // `λ(y : x). y x`
        let body = world.app(first, second);
        let inner = world.lam_as(Some(y), Some(first), body);
        let outer = world.lam(inner);
        let term = world.app(open, outer);
        let value = world.eval(term, Env::EMPTY).unwrap();
        let expected = world.instantiate(inner, &[a]);
        assert_eq!(world.quote(value, Env::EMPTY, Quote::Normal), Ok(expected));
    }
}

#[test]
fn compiled_constructors_go_with_the_scope_of_their_names() {
    let mut world = World::new();
    let (choice, long) = (world.var(1), world.read("twice twice twice id"));
    let names = Vec::from_iter((0..3000).map(|number| world.free(&format!("x{number}"))));
    let held = Vec::from_iter(names.into_iter().map(|name| {
        let mark = world.mark();
        // `λ(_ : T) name. _`, where `T` is new.
        let (domain, inner) = (world.opaque("T"), world.lam_as(Some(name), None, choice));
        let body = world.lam_as(None, Some(domain), inner);
        let symbol = world.define("first", body).unwrap();
        let term = world.app(long, symbol);
        let value = world.eval(term, Env::EMPTY).unwrap();
        assert_eq!(world.quote(value, Env::EMPTY, Quote::Normal), Ok(body));
        world.release(mark);
        world.memory_bytes()
    }));
    // The heap has reached its size by then.
    assert!(held[2999] <= held[1000] + 10_000, "{} and {}", held[1000], held[2999]);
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

/// `flip` turns the constructor `yes` into `wrap no`, and any other symbol into `yes`.
fn flip(engine: &mut Engine) -> [Term; 2] {
    let [yes, no] = ["yes", "no"].map(|name| engine.constructor(name, 0));
    let wrap = engine.lam_with(|e, x| e.app(x, x));
    let flip = engine.host_primitive("flip", 1, move |arguments| match arguments {
        &[Atom::Symbol(it)] if it == yes => Some(Atom::Apply(wrap, vec![Atom::Symbol(no)])),
        _ => Some(Atom::Symbol(yes)),
    });
    [flip, yes]
}

#[test]
fn a_primitive_that_is_carried_along_keeps_the_terms_that_it_holds() {
    let check = |engine: &mut Engine, [flip, yes]: [Term; 2]| {
        let [on_yes, on_other] = [yes, engine.free("other")].map(|it| engine.app(flip, it));
        assert_eq!(engine.normalize(on_other), Ok(yes));
        let result = engine.normalize(on_yes).unwrap();
        let (head, arguments) = engine.spine(result);
        assert_eq!((engine.name(head), arguments), (Some("no"), vec![head]));
    };
    let mut engine = Engine::new();
    let outer = engine.mark();
    engine.int(7);
    let inner = engine.mark();
    engine.var(3);
    let mut kept = flip(&mut engine);
    let counts = [inner, inner, outer, outer].map(|mark| {
        engine.release_keeping(mark, &mut kept);
        let count = engine.term_count();
        check(&mut engine, kept);
        count
    });
    assert_eq!(counts, [counts[0]; 4]);

    let mut worker = engine.share().unwrap().worker();
    let mut adopted = flip(&mut worker);
    engine.free("unrelated");
    engine.adopt(worker, &mut adopted).unwrap();
    [kept, adopted].into_iter().for_each(|terms| check(&mut engine, terms));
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
