//! The memory of the process while one engine answers a million different queries.

use lamnorm_engine::{Engine, Error};
use lamnorm_untyped::parse;

const QUERIES: u64 = 1_000_000;

/// The resident memory of this process, as Linux tells it.
fn resident_kib() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let size = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    size.split_whitespace().next()?.parse().ok()
}

fn main() -> Result<(), Error> {
    let mut engine = Engine::new();
    let body = parse(&mut engine, r"\f x. f (f x)").expect("a term");
    let twice = engine.define("twice", body)?;

    let (mut most, mut resident) = (0, Vec::new());
    for done in 1..=QUERIES {
        engine.scope(|engine| {
            let (f, x) = (engine.free(&format!("f{done}")), engine.int(done as i64));
            let body = engine.apps(twice, [twice, f]);
            let local = engine.define("local", body)?;
            let term = engine.app(local, x);
            let normal = engine.normalize(term)?;
            assert_eq!(normal, (0..4).fold(x, |x, _| engine.app(f, x)));
            engine.convertible(term, normal).map(|equal| assert!(equal))
        })?;
        if done.is_multiple_of(1000) {
            most = most.max(engine.memory_bytes() >> 10);
            resident.extend(resident_kib().map(|kib| kib >> 10));
        }
    }
    let mut text = format!("The engine holds at most {most} KiB");
    if let (Some(low), Some(high)) = (resident.iter().min(), resident.iter().max()) {
        text += &format!(", and the process from {low} to {high} MiB");
    }
    lamnorm_benches::page::report("flat-memory", &(text + ".\n"));
    Ok(())
}
