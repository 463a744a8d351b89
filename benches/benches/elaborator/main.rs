//! The example elaborator on the engine, and the same elaborator on a plain evaluator.
//!
//! Each run is a process of its own. It counts the CPU time and the growth of the peak memory from after
//! parsing and the prelude. With arguments, only the programs that begin with one of them are run.

use std::process::Command;

use lamnorm_benches::system::{cpu_time, peak_kib};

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
/// The geometric mean is of these.
const EVERYDAY: [&str; 5] = ["small", "explicit", "stlc", "vec", "id"];
const OTHERS: [&str; 3] = ["records", "proofs", "monads"];
const LARGE: [&str; 5] = ["nat", "natMeta", "tree", "treeMeta", "forceTree"];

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
    println!(
        "| program | engine, ms | plain | speed-up | engine, MiB | plain |\n|---|--:|--:|--:|--:|--:|"
    );
    let mut logarithms = Vec::new();
    for name in EVERYDAY.into_iter().chain(OTHERS).chain(LARGE) {
        if arguments.is_empty() || arguments.iter().any(|only| name.starts_with(only)) {
            let [[time, memory], [plain_time, plain_memory]] = measure(name);
            let speed_up = plain_time / time;
            println!(
                "| {name} | {time:.2} | {plain_time:.1} | {speed_up:.2} | {memory:.1} | {plain_memory:.1} |"
            );
            logarithms.extend(EVERYDAY.contains(&name).then(|| speed_up.ln()));
        }
    }
    if logarithms.len() == EVERYDAY.len() {
        let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
        println!("| geometric mean of the first five | | | {mean:.2} | | |");
    }
}
