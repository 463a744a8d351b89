//! The example elaborator on the engine, and the same elaborator on a plain evaluator.
//!
//! Each run is a process of its own. It counts the CPU time and the growth of the peak memory from after
//! parsing and the prelude. With arguments, only the programs that begin with one of them are run.
//! `--write` puts the table of all into `docs/embedding.md`.

use std::process::Command;

use lamnorm_benches::figures::ratio;
use lamnorm_benches::system::{cpu_time, hardware, peak_kib};

#[path = "../../../engine/examples/elaborator/syntax.rs"]
mod syntax;

#[path = "../../../engine/examples/elaborator"]
#[allow(dead_code, reason = "only messages look into a fault")]
mod engine {
    use crate::syntax;
    pub mod elaborate;
    mod kernel;
    mod theory;
}

#[path = "."]
#[allow(dead_code, clippy::duplicate_mod, reason = "it is the same elaborator")]
mod plain {
    use crate::syntax;
    #[path = "../../../engine/examples/elaborator/elaborate.rs"]
    pub mod elaborate;
    #[path = "plain/kernel.rs"]
    mod kernel;
    #[path = "plain/unify.rs"]
    mod unify;
}

const RUNS: usize = 5;
/// Each name, and what it is.
const PROGRAMS: [(&str, &str); 13] = [
    ("small", "10,000 everyday definitions"),
    ("explicit", "10,000 without implicit arguments"),
    ("stlc", "200 encodings of a typed calculus"),
    ("vec", "a vector of 20,000"),
    ("id", "`id` applied to itself 20,000 times"),
    ("records", "400 algebraic hierarchies"),
    ("proofs", "500 developments of group theory"),
    ("monads", "300 monadic programs"),
    ("nat", "5,000,000, built in two ways"),
    ("natMeta", "1,000,000, with a hole"),
    ("tree", "two trees of depth 20"),
    ("treeMeta", "the same, with a hole"),
    ("forceTree", "a fold over 2^18 leaves"),
];
/// The geometric mean is of so many, from the first.
const EVERYDAY: usize = 5;

const PRELUDE: [&str; 2] = [
    include_str!("../../../engine/examples/elaborator/prelude.dt"),
    include_str!("programs/large.dt"),
];

fn copies(template: &str, count: usize) -> String {
    let earlier =
        |copy: usize| if copy.is_multiple_of(20) { "n2".into() } else { format!("k{}", copy - 1) };
    (0..count)
        .map(|copy| template.replace('#', &copy.to_string()).replace('@', &earlier(copy)))
        .collect()
}

fn program(name: &str) -> String {
    match name {
        "small" => copies(include_str!("programs/small.dt"), 1000),
        "explicit" => copies(include_str!("programs/explicit.dt"), 2000),
        "stlc" => copies(include_str!("programs/stlc.dt"), 200),
        "records" => copies(include_str!("programs/records.dt"), 400),
        "proofs" => copies(include_str!("programs/proofs.dt"), 500),
        "monads" => copies(include_str!("programs/monads.dt"), 300),
        "vec" => format!("def t = {}vnil{};", "vcons true (".repeat(20_000), ")".repeat(20_000)),
        "id" => format!("def t : {{A : U}} -> A -> A = {};", "id ".repeat(20_000)),
        "nat" => "def t : Eq n5M n5Mb = refl;".into(),
        "natMeta" => r"def t : (x : Nat) -> Eq (add n1M x) (add n1Mb _) = \x. refl;".into(),
        "tree" => "def t : Eq (full n20) (full n20b) = refl;".into(),
        "treeMeta" => {
            r"def t : (x : Tree) -> Eq (node (full n20) x) (node (full n20b) _) = \x. refl;".into()
        }
        "forceTree" => "def t : Eq (forceTree (full n18)) true = refl;".into(),
        _ => panic!("there is no program `{name}`"),
    }
}

/// Prints the milliseconds and the KiB that the program `name` takes on `kernel`.
fn work(kernel: &str, name: &str) {
    let (arena, prelude, text) = (bumpalo::Bump::new(), PRELUDE.concat(), program(name));
    let mut parser = syntax::Parser::new(&arena);
    let [prelude, commands] =
        [&prelude, &text].map(|text| parser.program(text).expect("it parses"));
    let measure = |run: &mut dyn FnMut(syntax::Command<'_>) -> bool| {
        prelude
            .iter()
            .for_each(|&(line, command)| assert!(run(command), "line {line} of the prelude"));
        // That makes the peak what is resident now.
        _ = std::fs::write("/proc/self/clear_refs", "5");
        let (before, start) = (peak_kib("self").unwrap_or(0), cpu_time());
        commands.iter().for_each(|&(line, command)| assert!(run(command), "line {line}"));
        let milliseconds = (cpu_time() - start).as_secs_f64() * 1e3;
        println!("{milliseconds} {}", peak_kib("self").unwrap_or(0).saturating_sub(before));
        // Dropping a long chain of `Rc` would overflow the stack.
        std::process::exit(0)
    };
    if kernel == "engine" {
        let mut elaborator = engine::elaborate::Elaborator::new(&parser.names).expect("no limit");
        measure(&mut |command| elaborator.run(command).is_ok())
    } else {
        let Ok(mut elaborator) = plain::elaborate::Elaborator::new(&parser.names);
        measure(&mut |command| elaborator.run(command).is_ok())
    }
}

/// The least milliseconds and MiB of some runs, on the engine and on the plain evaluator in turns.
fn measure(name: &str) -> [[f64; 2]; 2] {
    let mut best = [[f64::MAX; 2]; 2];
    for run in 0..2 * RUNS {
        let mut worker = Command::new(std::env::current_exe().expect("the benchmark's path"));
        let output = worker
            .args(["--work", ["engine", "plain"][run % 2], name])
            .output()
            .expect("a process");
        assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
        let text = String::from_utf8_lossy(&output.stdout);
        for ((best, figure), unit) in
            best[run % 2].iter_mut().zip(text.split_whitespace()).zip([1.0, 1024.0])
        {
            *best = best.min(figure.parse::<f64>().expect("a number") / unit);
        }
    }
    best
}

fn main() {
    let mut arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, kernel, name] = &arguments[..]
        && flag == "--work"
    {
        let thread = std::thread::Builder::new().stack_size(2 << 30);
        return std::thread::scope(|scope| {
            _ = thread.spawn_scoped(scope, || work(kernel, name)).expect("a thread")
        });
    }
    arguments.retain(|argument| !argument.starts_with('-'));
    let mut table = String::from(
        "| program | engine, ms | plain | speed-up | engine, MiB | plain |\n|---|--:|--:|--:|--:|--:|\n",
    );
    let mut speed_ups = Vec::new();
    for (name, about) in PROGRAMS {
        if arguments.is_empty() || arguments.iter().any(|only| name.starts_with(only)) {
            let [[time, memory], [plain_time, plain_memory]] = measure(name);
            speed_ups.push(plain_time / time);
            let (speed_up, digits) = (ratio(plain_time / time), 1 + usize::from(time < 1.0));
            table += &format!(
                "| `{name}`: {about} | {time:.digits$} | {plain_time:.1} | {speed_up} | {memory:.0} | {plain_memory:.0} |\n"
            );
        }
    }
    if !arguments.is_empty() {
        return print!("{table}");
    }
    let mean = ratio(speed_ups[..EVERYDAY].iter().product::<f64>().powf(1.0 / EVERYDAY as f64));
    table += &format!(
        "\nThe geometric mean of the first five is {mean}. Measured on: {}.\n",
        hardware()
    );
    lamnorm_benches::page::report("elaborator", &table);
}
