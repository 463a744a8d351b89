//! Where two sides first differ, and where the binders of a result come from.

use lamnorm_engine::{Term, Turn, View};
use lamnorm_untyped::show;

use crate::generate::Kind;
use crate::property::{for_pairs, for_terms};
use crate::rewriting::normal_form;
use crate::world::{World, assert_linear};

/// The first difference of two normal forms that are not the same.
fn first_difference(world: &World, mut sides: [Term; 2]) -> (Vec<Turn>, [Term; 2]) {
    let mut path = Vec::new();
    loop {
        if let [View::Lam(left), View::Lam(right)] = sides.map(|side| world.view(side)) {
            path.push(Turn::Body);
            sides = [left, right];
            continue;
        }
        let [left, right] = sides.map(|side| world.spine(side));
        if left.0 != right.0 || left.1.len() != right.1.len() {
            return (path, sides);
        }
        let position = (0..).find(|&at| left.1[at] != right.1[at]).unwrap();
        path.push(Turn::Argument(position as u32));
        sides = [left.1[position], right.1[position]];
    }
}

#[test]
fn it_is_the_first_difference_of_the_normal_forms() {
    for_pairs(Kind::ALL, 300, |world, pair| {
        let View::App(left, right) = world.view(pair) else { return None };
        let normals = [normal_form(world, left, false)?, normal_form(world, right, false)?];
        let expected = (normals[0] != normals[1]).then(|| first_difference(world, normals));
        let parts = expected.as_ref().map_or(normals, |expected| expected.1);
        let bytes = world.save(&[left, right, parts[0], parts[1]]);
        for setup in crate::world::Setup::all() {
            let mut engine = setup.engine();
            let (terms, options) = (engine.load(&bytes).unwrap(), setup.options().context(1000));
            let found = engine.difference(terms[0], terms[1], &options).unwrap();
            assert_eq!(
                found.as_ref().map(|found| &found.path),
                expected.as_ref().map(|expected| &expected.0),
                "{setup:?}"
            );
            for found in found.iter() {
                assert_eq!(
                    found.binders as usize,
                    found.path.iter().filter(|&&turn| turn == Turn::Body).count()
                );
                assert_eq!(engine.normalize_with(found.left, &options), Ok(terms[2]));
                assert_eq!(engine.normalize_with(found.right, &options), Ok(terms[3]));
            }
        }
        Some(())
    });
}

#[test]
fn the_parts_keep_their_arguments_unreduced_and_folded() {
    for mut world in World::each() {
        world.declare("Nat", r"all (\a. a)");
        world.declare("Endo", r"\a. arrow a a");
        let (left, right) = (world.read("Endo (g Nat endless)"), world.read("Endo (h Nat)"));
        let options = world.options.clone();
        let found = world.difference(left, right, &options).unwrap().unwrap();
        assert_eq!(
            [found.left, found.right].map(|part| show(&world, part)),
            ["g Nat endless", "h Nat"]
        );
        assert_eq!(found.path, [Turn::Argument(0)]);
    }
}

#[test]
fn a_deep_difference_is_found_in_linear_time() {
    for step in [r"(\r. f r b)", "wrap", r"(\r x. f r r)"] {
        assert_linear(step, 5000, |size| {
            let mut world = World::new();
            world.declare("wrap", r"\r. f b r");
            let [left, right] = ["a", "c"].map(|leaf| world.read(&format!("{size} {step} {leaf}")));
            let options = world.options.clone();
            let found = world.difference(left, right, &options).unwrap().unwrap();
            assert_eq!((found.left, found.right), (world.free("a"), world.free("c")));
            assert_eq!(found.path.len() as u64, size + u64::from(found.binders));
            world.work()
        });
    }
}

#[test]
fn a_binder_of_a_result_comes_from_its_abstraction() {
    for mut world in World::each() {
        for detour in ["id", "2000 id"] {
            let (function, options) =
                (world.read(r"\n s z. s (n s z) (\u. g u n)"), world.options.clone().origins(true));
            world.bind("function", function);
            let term = world.read(&format!("{detour} function n"));
            let result = world.normalize_with(term, &options).unwrap();
            let origins = world.take_origins();
            let abstractions = |world: &World, term| {
                world
                    .subterms(term)
                    .into_iter()
                    .filter(|&part| matches!(world.view(part), View::Lam(_)))
                    .collect::<Vec<_>>()
            };
            let expected: Vec<(Term, Term)> = abstractions(&world, result)
                .into_iter()
                .zip(abstractions(&world, function))
                .collect();
            assert_eq!(origins, expected);
        }
    }
}

#[test]
fn recording_origins_changes_no_result() {
    for_terms(Kind::ALL, 100, |world, term| {
        for eta in [false, true] {
            let (normal, options) = (normal_form(world, term, eta)?, world.options.clone());
            let detour = world.read("mul 40 40 id");
            let term = world.app(detour, term);
            assert_eq!(
                world.normalize_with(term, &options.context(9).eta(eta).origins(true)),
                Ok(normal)
            );
            for (new, old) in world.take_origins() {
                assert!(matches!(
                    [new, old].map(|term| world.view(term)),
                    [View::Lam(_), View::Lam(_)]
                ));
            }
        }
        Some(())
    });
}
