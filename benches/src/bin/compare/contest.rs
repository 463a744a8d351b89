//! Runs each job on lamnorm and on every peer, and checks that they give the same answer.

use anyhow::Result;
use lamnorm_engine::Engine;

use crate::compiled::Setting;
use crate::job::{Fingerprint, Job};
use crate::process::{Miss, Report, Runner};
use crate::race::Race;
use crate::worker::{Mode, Task};
use crate::{Peer, coq, ghc, ocaml};

/// Every peer builds its result as a tree, and none has room for one of more nodes than this.
const LARGEST_TREE: u64 = 1 << 30;

pub type Timing = Result<Report, Miss>;

/// The best run of a compiled program, and its setting.
pub struct Best {
    pub timing: Timing,
    pub setting: Option<Setting>,
}

pub struct Row {
    pub job: Job,
    pub lamnorm: Timing,
    pub ghc: Best,
    pub ocaml: Best,
    pub lambda_calculus: Timing,
    pub coq: Timing,
    /// The same algorithm on Haskell's own datatypes. It is no peer, since it is not given the term.
    pub datatypes: Best,
}

impl Row {
    pub fn peers(&self) -> [(&'static str, &Timing); 4] {
        [
            ("GHC", &self.ghc.timing),
            ("OCaml", &self.ocaml.timing),
            ("lambda_calculus", &self.lambda_calculus),
            ("Coq", &self.coq),
        ]
    }
}

/// For GHC, OCaml and Haskell's datatypes.
type Builds = [Result<Vec<Setting>, Miss>; 3];

pub struct Contest<'r> {
    runner: &'r Runner,
    jobs: Vec<(Job, Builds)>,
    lambda_calculus: Result<(), Miss>,
    coq: Result<String, Miss>,
}

impl<'r> Contest<'r> {
    /// Reads every job, and compiles it for the peers that are `wanted`.
    pub fn prepare(
        runner: &'r Runner,
        jobs: Vec<Job>,
        wanted: impl Fn(Peer) -> bool,
    ) -> Result<Self> {
        let chosen = |peer| if wanted(peer) { Ok(()) } else { Err(Miss::NotRun) };
        let ghc = chosen(Peer::Ghc).and_then(|()| installed(ghc::version(), "GHC", "ghc"));
        let ocaml =
            chosen(Peer::Ocaml).and_then(|()| installed(ocaml::version(), "OCaml", "ocaml-nox"));
        let datatypes = chosen(Peer::Datatypes).and(ghc::version().ok_or(Miss::NotInstalled));
        let coq = chosen(Peer::Coq).and_then(|()| installed(coq::version(), "Coq", "coq"));
        let mut built = Vec::new();
        for job in jobs {
            eprintln!("building {}", job.name());
            let mut engine = Engine::new();
            let terms = job.read(&mut engine, false)?;
            let (terms, conversion) = ((&engine, &terms[..]), job.twin.is_some());
            let is_huge = job.workload().is_some_and(|w| w.tree_nodes.is_none());
            let fits = |version| if is_huge { Err(Miss::TreeTooLarge) } else { Ok(version) };
            let datatypes = ghc::has_datatypes(&job).then(|| datatypes.clone());
            let builds = [
                (ghc.clone().and_then(fits))
                    .and_then(|version| ghc::build(runner, &version, terms, conversion)),
                (ocaml.clone().and_then(fits))
                    .and_then(|version| ocaml::build(runner, &version, terms, conversion)),
                (datatypes.unwrap_or(Err(Miss::NotRun)))
                    .and_then(|version| ghc::build_datatypes(runner, &version)),
            ];
            built.push((job, builds));
        }
        let lambda_calculus = chosen(Peer::LambdaCalculus);
        Ok(Contest { runner, jobs: built, lambda_calculus, coq })
    }

    /// The rows, and whether all answers agreed.
    pub fn run(&self) -> (Vec<Row>, bool) {
        let mut agreed = true;
        let rows = self.jobs.iter().map(|(job, builds)| {
            eprintln!("measuring {}", job.name());
            let row = self.row(job, builds);
            let others = [("lamnorm", &row.lamnorm), ("Datatypes.hs", &row.datatypes.timing)];
            agreed &= agree(&job.name(), others.into_iter().chain(row.peers()));
            row
        });
        (rows.collect(), agreed)
    }

    fn row(&self, job: &Job, builds: &Builds) -> Row {
        let (runner, name) = (self.runner, job.name());
        let ours = || Task::new(job, Mode::Lamnorm).run(runner, runner.long_limit);
        let first = ours();
        let nodes = first.as_ref().ok().and_then(|report| report.get("tree_nodes"));
        let fits = || match nodes > Some(LARGEST_TREE) {
            true => Err(Miss::TreeTooLarge),
            false => Ok(()),
        };

        // lamnorm and the compiled programs take turns, so that a slow spell falls on them all.
        let mut lamnorm = first.clone();
        let mut races = builds.clone().map(|settings| {
            settings.and_then(|all| fits().and_then(|()| Race::start(runner, &name, &all, &first)))
        });
        for _ in 1..runner.runs {
            lamnorm = lamnorm.and_then(|best| Ok(best.faster(ours()?)));
            races = races.map(|race| race.and_then(Race::again));
        }
        let [ghc, ocaml, datatypes] = races.map(|race| match race.map(Race::winner) {
            Ok((setting, report)) => Best { timing: Ok(report), setting: Some(setting) },
            Err(miss) => Best { timing: Err(miss), setting: None },
        });

        let substitute = || Task::new(job, Mode::LambdaCalculus).run(runner, runner.short_limit);
        let lambda_calculus = (self.lambda_calculus.clone().and_then(|()| fits()))
            .and_then(|()| runner.best(|| checked(substitute(), &first)));
        let coq = coq::name(job).ok_or(Miss::NotRun).and_then(|name| {
            self.coq.clone()?;
            runner.best(|| checked(coq::run(runner, &name, job.twin.is_some()), &first))
        });
        Row { job: job.clone(), lamnorm, ghc, ocaml, lambda_calculus, coq, datatypes }
    }
}

/// Tells what went wrong in the runs of a `row`, and says whether no answer was wrong.
pub fn agree<'t>(row: &str, runs: impl IntoIterator<Item = (&'t str, &'t Timing)>) -> bool {
    let mut agreed = true;
    for (name, timing) in runs {
        match timing {
            Err(Miss::Failed(why)) => eprintln!("{name} failed on {row}: {why}"),
            Err(Miss::WrongAnswer) => {
                eprintln!("{name} gives a different answer on {row}");
                agreed = false;
            }
            _ => {}
        }
    }
    agreed
}

fn installed(version: Option<String>, name: &str, package: &str) -> Result<String, Miss> {
    version.ok_or_else(|| {
        eprintln!("{name} is not installed; on Debian or Ubuntu: apt-get install {package}");
        Miss::NotInstalled
    })
}

/// A report with the answer for the normal form `text`.
pub fn expected(text: &str) -> Result<Timing> {
    let mut engine = Engine::new();
    let term = lamnorm_untyped::parse(&mut engine, text)?;
    let answer = Fingerprint::list([Fingerprint::of(&engine, term)].into_iter());
    Ok(Report::parse(format!("seconds 0\nanswer {}", answer.0)))
}

/// A peer's report, if it says of the result what lamnorm's says.
pub fn checked(peer: Timing, lamnorm: &Timing) -> Timing {
    let peer = peer?;
    let Ok(lamnorm) = lamnorm else { return Ok(peer) };
    let agree = |key| peer.get::<u64>(key).map(|value| Some(value) == lamnorm.get(key));
    match agree("answer").or_else(|| agree("tree_nodes")) {
        Some(true) => Ok(peer),
        _ => Err(Miss::WrongAnswer),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_matching_answer_passes() {
        let report = |lines: &str| Report::parse(format!("seconds 1\n{lines}"));
        let lamnorm = report("tree_nodes 7\nanswer 42");
        let miss = |lines| checked(report(lines), &lamnorm).err();
        assert_eq!(miss("answer 42"), None);
        assert_eq!(miss("tree_nodes 7"), None);
        for wrong in ["answer 41", "tree_nodes 8", "tree_nodes 7\nanswer 41", ""] {
            assert_eq!(miss(wrong), Some(Miss::WrongAnswer), "{wrong}");
        }
    }
}
