//! Programs that other people wrote in Binary Lambda Calculus: `lamnorm run` beside John Tromp's `uni`.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use lamnorm_benches::figures::{Table, ratio};
use lamnorm_benches::system::on_path;

use crate::contest::{Timing, agree, checked};
use crate::process::{LONG, Miss, Report, Runner, with_stack};
use crate::standings::{cell, speed_up};

struct Program {
    name: &'static str,
    /// Among the checkouts. A `.blc` file has a character for each bit, and any other is packed.
    code: Bytes,
    input: Bytes,
    /// Whether it reads and writes bits, and not bytes.
    bits: bool,
    /// How often `uni` must double its first heap, in which it converts the program.
    doublings: usize,
}

enum Bytes {
    File(&'static str),
    Given(&'static [u8]),
    /// That many, which no branch predictor can guess.
    Noise(u32),
}

use Bytes::{File, Given, Noise};

const fn small(name: &'static str, code: Bytes, input: Bytes) -> Program {
    Program { name, code, input, bits: false, doublings: 0 }
}

const fn lisp(name: &'static str, input: &'static str) -> Program {
    Program { doublings: 4, ..small(name, File("lambdalisp/bin/lambdalisp.blc"), File(input)) }
}

const PROGRAMS: [Program; 8] = [
    small("cat, 1 MB", Given(&[0b0010_0000]), Noise(1_000_000)),
    small("brainfuck, hello world", File("AIT/bf.blc8"), File("AIT/ait/hw.bf")),
    Program { bits: true, ..small("primes below 1,024", File("AIT/primes1k.blc"), Given(b"")) },
    small("Hilbert curve of order 8", File("AIT/hilbert"), Given(b"1234567\n")),
    lisp("LambdaLisp, object-oriented.lisp", "lambdalisp/examples/object-oriented.lisp"),
    lisp("LambdaLisp, metacircular.lisp", "lambdalisp/examples/metacircular.lisp"),
    lisp("LambdaLisp, lambdacraft.cl", "lambdalisp/examples/lambdacraft.cl"),
    Program {
        doublings: 8,
        ..small(
            "lambda-8cc, hello.c",
            File("lambda-8cc/out/lambda-8cc.blc"),
            File("lambda-8cc/examples/hello.c"),
        )
    },
];

/// A process that takes less than this many seconds is run this many times as often.
const BRIEF: (f64, u32) = (0.05, 20);

/// Who runs the programs.
pub struct Machines<'a> {
    pub lamnorm: &'a Path,
    pub baseline: Option<&'a Path>,
    pub with_uni: bool,
}

/// The table for the programs that `checkouts` has, and whether all outputs agreed.
pub fn measure(runner: &Runner, checkouts: &Path, machines: &Machines) -> Result<(String, bool)> {
    let uni = match (machines.with_uni, on_path("uni").is_some()) {
        (false, _) => Err(Miss::NotRun),
        (true, false) => Err(Miss::NotInstalled),
        (true, true) => Ok(()),
    };
    let columns = ["program", "lamnorm", "uni", "uni ÷ lamnorm", "baseline", "baseline ÷ lamnorm"];
    let (mut table, mut agreed) = (Table::new(columns), true);
    for program in &PROGRAMS {
        let stdin = runner.cache.join("program-and-input");
        match program.stdin(checkouts) {
            Ok(bytes) => fs::write(&stdin, bytes)?,
            Err(error) => {
                eprintln!("{} not measured: {error:#}", program.name);
                continue;
            }
        }
        eprintln!("measuring {}", program.name);
        let lamnorm = |binary: &Path| {
            let mut command = Command::new(binary);
            command.args(["run", "-"]).args(program.bits.then_some("--bits"));
            let first = best(runner, &mut command, &stdin)?;
            // Of two long runs, the first would pay for the memory that the second finds ready.
            let more = if first.seconds < LONG { 0 } else { runner.runs - 1 };
            (0..more)
                .try_fold(first, |so_far, _| Ok(so_far.faster(best(runner, &mut command, &stdin)?)))
        };
        let ours = lamnorm(machines.lamnorm);
        let theirs = checked(uni.clone().and_then(|()| program.on_uni(runner, &stdin)), &ours);
        let old = checked(machines.baseline.map_or(Err(Miss::NotRun), lamnorm), &ours);
        agreed &= agree(program.name, [("lamnorm", &ours), ("uni", &theirs), ("baseline", &old)]);
        let lead = |other| speed_up(other, &ours).map(ratio).unwrap_or_default();
        let name = program.name.to_owned();
        table.row([name, cell(&ours), cell(&theirs), lead(&theirs), cell(&old), lead(&old)]);
    }
    Ok((table.finish(), agreed))
}

/// The best time of the whole process, with a hash of its output as the answer.
fn best(runner: &Runner, command: &mut Command, stdin: &Path) -> Timing {
    let mut once = || {
        let run = runner.feed(command, stdin, 2 * runner.long_limit)?;
        let mut hasher = DefaultHasher::new();
        run.output.hash(&mut hasher);
        Report::parse(format!("seconds {}\nanswer {}", run.time.as_secs_f64(), hasher.finish()))
    };
    let first = runner.best(&mut once)?;
    let more = if first.seconds < BRIEF.0 { runner.runs * (BRIEF.1 - 1) } else { 0 };
    (0..more).try_fold(first, |best, _| Ok(best.faster(once()?)))
}

impl Program {
    /// The program and then its input, which is how both machines take them.
    fn stdin(&self, checkouts: &Path) -> Result<Vec<u8>> {
        let mut code = self.code.read(checkouts)?;
        if matches!(self.code, File(path) if path.ends_with(".blc")) {
            code.retain(|byte| b"01".contains(byte));
            code = if self.bits { code } else { pack(&code) };
        }
        Ok([code, self.input.read(checkouts)?].concat())
    }

    fn on_uni(&self, runner: &Runner, stdin: &Path) -> Timing {
        // It recurses on the depth of a program. A small one is spared the time of a shell.
        let mut command = match self.doublings {
            0 => Command::new("uni"),
            _ => with_stack(Path::new("uni"), None),
        };
        command.args(self.bits.then_some("-b")).args(vec!["-x"; self.doublings]);
        best(runner, &mut command, stdin)
    }
}

impl Bytes {
    fn read(&self, checkouts: &Path) -> Result<Vec<u8>> {
        Ok(match *self {
            File(path) => {
                let path = checkouts.join(path);
                fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?
            }
            Given(bytes) => bytes.to_vec(),
            Noise(count) => {
                let mut random = fastrand::Rng::with_seed(0);
                (0..count).map(|_| random.u8(..)).collect()
            }
        })
    }
}

/// Eight of the characters 0 and 1 to a byte, the first one highest.
fn pack(bits: &[u8]) -> Vec<u8> {
    let byte = |bits: &[u8]| bits.iter().zip((0..8).rev()).map(|(bit, at)| (bit & 1) << at).sum();
    bits.chunks(8).map(byte).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_of_bits_is_packed_unless_the_program_reads_bits() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("p.blc"), "0100100010\n").unwrap();
        let program = small("p", File("p.blc"), Given(b"ab"));
        assert_eq!(program.stdin(folder.path()).unwrap(), b"\x48\x80ab");
        let program = Program { bits: true, ..program };
        assert_eq!(program.stdin(folder.path()).unwrap(), b"0100100010ab");
        assert!(small("q", File("q.blc"), Given(b"")).stdin(folder.path()).is_err());
    }
}
