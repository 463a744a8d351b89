//! The programs of `towers/`, bare and under interpreters, beside the times that they should keep to.

use std::fs;
use std::path::Path;

use anyhow::Result;
use lamnorm_benches::figures::{Table, ratio};
use lamnorm_benches::folder;

use crate::contest::{Timing, agree, checked, expected};
use crate::job::Job;
use crate::process::{Miss, Runner};
use crate::standings::{cell, speed_up};
use crate::worker::{Mode, Task};

const PROGRAMS: [&str; 6] = ["tak", "queens", "folds", "hofstadter", "collatz", "sieve"];

/// A time of at most `factor` times another, and `seconds` more.
#[derive(Clone, Copy)]
struct Bound {
    factor: f64,
    seconds: f64,
}

const SHALLOW: Bound = Bound { factor: 2.0, seconds: 0.25 };
const DEEP: Bound = Bound { factor: 2.0, seconds: 1.0 };
const FIRST_ORDER: Bound = Bound { factor: 5.0, seconds: 0.25 };
const NO_SLOWER: Bound = Bound { factor: 1.0, seconds: 0.0 };
const OPTIMIZER: Bound = Bound { factor: 1.2, seconds: 0.02 };

/// Numbers of levels, each with its bound.
type Depths = &'static [(usize, Bound)];

const TO_FIVE: Depths = &[(1, SHALLOW), (4, SHALLOW), (5, DEEP)];
const TO_FOUR: Depths = &[(1, SHALLOW), (4, SHALLOW)];
const ONCE: Depths = &[(1, FIRST_ORDER)];

const INTERPRETERS: [(&str, Depths); 13] = [
    ("direct", TO_FIVE),
    ("direct-y", TO_FOUR),
    ("library", &[(1, SHALLOW)]),
    ("cps", TO_FIVE),
    ("cps-z", TO_FOUR),
    ("db", TO_FIVE),
    ("db-function", TO_FOUR),
    ("staged", TO_FIVE),
    ("staged-combinators", TO_FOUR),
    ("tagged", ONCE),
    ("tagged-env", ONCE),
    ("closures", ONCE),
    ("closures-apply", ONCE),
];

/// A program, and an interpreter that rewrites it. These have no bound.
const REWRITERS: [(&str, &str); 4] = [
    ("tak.lam", "reducer"),
    ("tak.fomega", "eval"),
    ("tak.fomega", "norm"),
    ("tiny.fomega", "step"),
];
const TYPED: [&str; 2] = ["tak.fomega", "tiny.fomega"];
const LOOPS: [&str; 2] = ["interpreter-inside", "interpreter-around"];

impl Bound {
    fn holds(self, timing: &Timing, other: &Timing) -> bool {
        let times = timing.as_ref().ok().zip(other.as_ref().ok());
        times.is_some_and(|(it, other)| it.seconds <= self.factor * other.seconds + self.seconds)
    }

    fn text(self) -> String {
        format!("{}× + {} s", self.factor, self.seconds)
    }
}

/// Writes the tower of `levels` times `interpreter` over the file `program` into `cache`.
fn tower(cache: &Path, program: &str, interpreter: &str, levels: usize) -> Result<Job> {
    let (stem, extension) = program.split_once('.').unwrap_or((program, "lam"));
    let import = |kind: &str, name: &str| {
        let file = folder().join(format!("towers/{kind}/{name}.{extension}"));
        format!("import \"{}\";\n", file.display())
    };
    let text = format!(
        "{}{}{}{}prog{};\n",
        import("programs", stem),
        if levels > 0 { import("interpreters", interpreter) } else { String::new() },
        if extension == "lam" { "" } else { "print " },
        "run [".repeat(levels),
        "]".repeat(levels)
    );
    let file = cache.join(format!("{stem}-{interpreter}-{levels}.{extension}"));
    fs::write(&file, text)?;
    Ok(Job::normalize(file))
}

struct Towers<'r> {
    runner: &'r Runner,
    truth: Timing,
    agreed: bool,
    /// For each time that has a bound, whether it keeps to it.
    verdicts: Vec<bool>,
}

/// The tables, and whether all answers were right.
pub fn measure(runner: &Runner) -> Result<(String, bool)> {
    let truth = expected(r"\t f. t")?;
    let mut towers = Towers { runner, truth, agreed: true, verdicts: Vec::new() };
    let tables = [towers.untyped()?, towers.others()?].join("\n");
    let (kept, all) = (towers.verdicts.iter().filter(|&&it| it).count(), towers.verdicts.len());
    Ok((format!("{tables}\nOf {all} bounds, **{kept}** hold.\n"), towers.agreed))
}

impl Towers<'_> {
    /// The best of the runs, but only the first if `suffices` says so of it.
    fn time(&mut self, task: &Task, answer: &Timing, suffices: impl Fn(&Timing) -> bool) -> Timing {
        eprintln!("measuring {}", task.name());
        let run = || checked(task.run(self.runner, self.runner.short_limit), answer);
        let mut timing = run();
        if !suffices(&timing) {
            let mut first = Some(timing);
            timing = self.runner.best(|| first.take().unwrap_or_else(run));
        }
        self.agreed &= agree(&task.name(), [("lamnorm", &timing)]);
        timing
    }

    fn task(&self, program: &str, interpreter: &str, levels: usize) -> Result<Task> {
        Ok(Task::new(&tower(&self.runner.cache, program, interpreter, levels)?, Mode::Lamnorm))
    }

    fn bare(&mut self, program: &str) -> Result<Timing> {
        Ok(self.time(&self.task(program, "bare", 0)?, &self.truth.clone(), |_| false))
    }

    /// The time of `program` at each depth. Above a tower that does not end, none is tried.
    fn climb(
        &mut self,
        (program, bare): (&str, &Timing),
        (interpreter, depths): (&str, Depths),
    ) -> Result<Vec<Timing>> {
        let mut timings = Vec::<Timing>::new();
        for &(levels, bound) in depths {
            let task = self.task(program, interpreter, levels)?;
            timings.push(match timings.last() {
                Some(Err(_)) => Err(Miss::NotRun),
                _ => self.time(&task, &self.truth.clone(), |it| bound.holds(it, bare)),
            });
        }
        Ok(timings)
    }

    /// The time and its ratio to `other`, marked if it breaks its `bound`.
    fn judge(&mut self, timing: &Timing, other: &Timing, bound: Option<Bound>) -> String {
        let holds = bound.map(|bound| bound.holds(timing, other));
        self.verdicts.extend(holds);
        let factor = speed_up(timing, other).map(|it| format!(", {}", ratio(it)));
        let mark = if holds == Some(false) { " ✗" } else { "" };
        format!("{}{}{mark}", cell(timing), factor.unwrap_or_default()).trim_start().to_owned()
    }

    fn untyped(&mut self) -> Result<String> {
        const COLUMNS: usize = 2 + PROGRAMS.len();
        let headings = [&["interpreter, levels", "bound"][..], &PROGRAMS].concat();
        let mut table = Table::<COLUMNS>::new(std::array::from_fn(|column| headings[column]));
        let mut add = |row: Vec<String>| table.row(std::array::from_fn(|it| row[it].clone()));
        let bare = PROGRAMS.iter().map(|it| self.bare(it)).collect::<Result<Vec<_>>>()?;
        add(["bare".into(), String::new()].into_iter().chain(bare.iter().map(cell)).collect());
        for (name, depths) in INTERPRETERS {
            let start =
                |(levels, bound): &(usize, Bound)| vec![format!("{name}, {levels}"), bound.text()];
            let mut rows = Vec::from_iter(depths.iter().map(start));
            for (program, bare) in PROGRAMS.into_iter().zip(&bare) {
                let timings = self.climb((program, bare), (name, depths))?;
                for ((row, timing), &(_, bound)) in rows.iter_mut().zip(timings).zip(depths) {
                    row.push(self.judge(&timing, bare, Some(bound)));
                }
            }
            rows.into_iter().for_each(&mut add);
        }
        Ok(table.finish())
    }

    fn others(&mut self) -> Result<String> {
        let mut table = Table::new(["run", "bound", "time", "beside", "its time"]);
        let mut add =
            |towers: &mut Self, name, bound, timing: &Timing, beside: &str, other: &Timing| {
                let (judged, bound) = (towers.judge(timing, other, bound), bound.map(Bound::text));
                table.row([name, bound.unwrap_or_default(), judged, beside.into(), cell(other)]);
            };
        let mut bares = vec![("tak.lam", self.bare("tak.lam")?)];
        for program in TYPED {
            let bare = self.bare(program)?;
            let timings = self.climb((program, &bare), ("unquote", TO_FIVE))?;
            add(
                self,
                format!("{program}, bare"),
                Some(NO_SLOWER),
                &bare,
                "unquote, 1",
                &timings[0],
            );
            for (timing, &(levels, bound)) in timings.iter().zip(TO_FIVE) {
                add(
                    self,
                    format!("{program}, unquote, {levels}"),
                    Some(bound),
                    timing,
                    "bare",
                    &bare,
                );
            }
            bares.push((program, bare));
        }
        for (program, bare) in &bares {
            for (_, name) in REWRITERS.iter().filter(|it| it.0 == *program) {
                let timing =
                    self.time(&self.task(program, name, 1)?, &self.truth.clone(), |_| true);
                add(self, format!("{program}, {name}, 1"), None, &timing, "bare", bare);
            }
        }
        for name in LOOPS {
            let job = Job::normalize(folder().join(format!("towers/loops/{name}.lam")));
            // Their answers are not known, but must be the same.
            let plain =
                self.time(&Task::new(&job, Mode::Unoptimized), &Err(Miss::NotRun), |_| false);
            let timing = self.time(&Task::new(&job, Mode::Lamnorm), &plain, |_| false);
            add(self, name.into(), Some(OPTIMIZER), &timing, "`--no-optimize`", &plain);
        }
        Ok(table.finish())
    }
}

#[cfg(test)]
mod tests {
    use lamnorm_engine::Engine;

    use super::*;
    use crate::process::Report;

    #[test]
    fn every_file_is_measured() {
        let files = |name: &str| fs::read_dir(folder().join("towers").join(name)).unwrap().count();
        assert_eq!(files("programs"), PROGRAMS.len() + TYPED.len());
        assert_eq!(files("interpreters"), INTERPRETERS.len() + REWRITERS.len() + 1);
        assert_eq!(files("loops"), LOOPS.len());
    }

    #[test]
    fn every_interpreter_gives_the_value_of_its_program() {
        for name in INTERPRETERS.map(|it| it.0).into_iter().chain(["reducer"]) {
            let engine = &mut Engine::new();
            let text = format!(
                "import towers/programs/queens.lam; import towers/interpreters/{name}.lam\n\
                 \\k. k (run [queens 1 1]) (run [queens 2 1]); \\k. k tt ff"
            );
            let source = lamnorm_untyped::Source::lam("", &text);
            let entries = lamnorm_encodings::Encoding::Church.reader().read(engine, &source);
            let [tower, values] = [0, 1].map(|it| entries[it].as_ref().unwrap().term);
            assert_eq!(engine.normalize(tower), Ok(values), "{name}");
        }
    }

    #[test]
    fn a_tower_is_one_term_in_either_language() {
        let cache = tempfile::tempdir().unwrap();
        for (program, name) in PROGRAMS.map(|it| (it, "cps")).into_iter().chain([REWRITERS[3]]) {
            let job = tower(cache.path(), program, name, 1).unwrap();
            assert_eq!(job.read(&mut Engine::new(), false).unwrap().len(), 1);
        }
    }

    #[test]
    fn a_bound_has_a_factor_and_an_allowance() {
        let took = |seconds: f64| Report::parse(format!("seconds {seconds}"));
        let timings = [took(1.2), took(1.3), Err(Miss::Memory)];
        assert_eq!(timings.map(|it| SHALLOW.holds(&it, &took(0.5))), [true, false, false]);
    }
}
