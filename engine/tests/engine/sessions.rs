//! Lazy values, consumed piece by piece.

use lamnorm_engine::{Error, Session, Shape, Stop, Term, Value, View};

use crate::generate::Kind;
use crate::property::for_terms;
use crate::rewriting::normal_form;
use crate::world::{Setup, World, generous};

/// A normal form in prefix order, with one of `variables` in place of each bound one.
#[derive(PartialEq, Debug)]
enum Piece {
    Binder,
    Stuck(Term, usize),
}

const PIECES: usize = 40;

fn observe(session: &mut Session, value: Value, variables: &[Term]) -> Result<Vec<Piece>, Error> {
    let (mut pieces, mut pending) = (Vec::new(), vec![value]);
    while let Some(value) = pending.pop().filter(|_| pieces.len() < PIECES) {
        match session.force(value)? {
            Shape::Function(function) => {
                let variable = session.value(variables[pieces.len()])?;
                pending.push(session.apply(function, variable));
                pieces.push(Piece::Binder);
            }
            Shape::Stuck { head, arguments } => {
                pieces.push(Piece::Stuck(head, arguments.len()));
                pending.extend(arguments.into_iter().rev());
            }
            _ => panic!("an integer in a pure term"),
        }
    }
    Ok(pieces)
}

#[test]
fn forcing_shows_the_normal_form() {
    for_terms(Kind::PURE, 150, |world, term| {
        let closed = (0..world.loose_range(term)).fold(term, |body, _| world.lam(body));
        let normal = normal_form(world, closed, false)?;
        let bytes = world.save(&[closed, normal]);
        for setup in Setup::all() {
            let mut engine = setup.engine();
            let terms = engine.load(&bytes).unwrap();
            let variables = [(); PIECES].map(|()| engine.opaque("v"));
            let (mut expected, mut pending) = (Vec::new(), vec![terms[1]]);
            while let Some(part) = pending.pop().filter(|_| expected.len() < PIECES) {
                if let View::Lam(body) = engine.view(part) {
                    pending.push(engine.instantiate(body, &[variables[expected.len()]]));
                    expected.push(Piece::Binder);
                } else {
                    let (head, arguments) = engine.spine(part);
                    expected.push(Piece::Stuck(head, arguments.len()));
                    pending.extend(arguments.into_iter().rev());
                }
            }
            let mut session = engine.session(&setup.options());
            let value = session.value(terms[0]).unwrap();
            for value in [session.share(&value), value] {
                assert_eq!(
                    observe(&mut session, value, &variables).as_ref(),
                    Ok(&expected),
                    "{setup:?}"
                );
            }
        }
        Some(())
    });
}

#[test]
fn input_is_read_once_and_only_when_needed() {
    for mut world in World::each() {
        let cells = ["pair i0", "pair i1", "pair i2"].map(|text| world.read(text));
        let program = world.read(r"\s. Add (s false true) (s false true)");
        let mut read = 0;
        let mut session = world.engine.session(&world.options);
        let input = session.input(|| {
            read += 1;
            cells[read - 1]
        });
        let program = session.value(program).unwrap();
        let result = session.apply(program, input);
        assert!(matches!(session.force(result), Ok(Shape::Int(2))));
        drop(session);
        assert_eq!(read, 2);
    }
}

#[test]
fn a_stopped_session_leaves_the_engine_whole() {
    for mut world in World::each() {
        let slow = world.declare("slow", "even (mul 100 100)");
        let mut session =
            world.engine.session(&world.options.clone().limits(generous().with_steps(500)));
        let value = session.value(slow).unwrap();
        assert_eq!(session.force(value).err(), Some(Stop::Steps.into()));
        drop(session);
        world.gives("slow", "true");
    }
}
