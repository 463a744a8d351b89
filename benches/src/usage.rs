//! The CPU time and the peak memory of one run of a program.
//!
//! The system reports these for all the children of a process together. So each run has a parent
//! of its own: this program again, as a worker.

use std::env;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::figures::{megabytes, ratio, time};
use crate::system::{MEMORY_LIMIT, peak_kib};

/// The first argument of a worker. The time limit, a program and its arguments follow.
const WORKER: &str = "--worker";

/// What one run has taken.
#[derive(Serialize, Deserialize)]
pub struct Usage {
    /// In user and in system mode.
    pub seconds: f64,
    /// On the clock.
    pub wall_seconds: f64,
    /// The largest resident size.
    pub peak_bytes: u64,
}

/// The error says why there is no figure, as a cell of the table.
pub type Outcome = Result<Usage, String>;

/// The exit code of a benchmark that measures in this way. Its `main` says whether lamnorm did all.
pub fn exit_code(main: impl FnOnce() -> Result<bool>) -> ExitCode {
    let is_worker = env::args_os().nth(1).is_some_and(|first| first == WORKER);
    match if is_worker { serve().map(|()| true) } else { main() } {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}

/// The quickest of so many `runs` of each of `count` programs, with its least time on the clock. They
/// take turns, so that a slow spell falls on all of them. One that fails is not run again.
pub fn best(
    count: usize,
    runs: u32,
    run: impl Fn(usize) -> Result<Outcome>,
) -> Result<Vec<Outcome>> {
    let mut outcomes = (0..count).map(&run).collect::<Result<Vec<_>>>()?;
    for _ in 1..runs {
        for (program, outcome) in outcomes.iter_mut().enumerate() {
            if let Ok(best) = outcome
                && let Ok(next) = run(program)?
            {
                let wall_seconds = best.wall_seconds.min(next.wall_seconds);
                if next.seconds < best.seconds {
                    *best = next;
                }
                best.wall_seconds = wall_seconds;
            }
        }
    }
    Ok(outcomes)
}

/// The time and the memory, for a table.
pub fn cells(outcome: &Outcome) -> [String; 2] {
    match outcome {
        Ok(usage) => [time(usage.seconds), megabytes(usage.peak_bytes)],
        Err(reason) => [reason.clone(), String::new()],
    }
}

/// How many times as long the `peer` has taken, for a table.
pub fn lead(ours: &Outcome, peer: &Outcome) -> String {
    match (ours, peer) {
        (Ok(ours), Ok(theirs)) => ratio(theirs.seconds / ours.seconds),
        _ => String::new(),
    }
}

/// Runs `program` once in `folder`.
pub fn measure<'a>(
    program: &Path,
    arguments: impl Iterator<Item = &'a str>,
    folder: &Path,
    limit: Duration,
) -> Result<Outcome> {
    let mut worker = Command::new(env::current_exe()?);
    worker.args([WORKER, &limit.as_secs_f64().to_string()]).arg(program).args(arguments);
    let output = worker.current_dir(folder).stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "cannot measure {}", program.display());
    Ok(serde_json::from_slice(&output.stdout)?)
}

fn serve() -> Result<()> {
    let mut arguments = env::args_os().skip(2);
    let limit = arguments.next().and_then(|limit| limit.to_str()?.parse().ok());
    let limit = Duration::try_from_secs_f64(limit.context("no time limit")?)?;
    let mut command = Command::new(arguments.next().context("no program")?);
    system::raise_stack_limit()?;
    println!("{}", serde_json::to_string(&run(command.args(arguments), limit)?)?);
    Ok(())
}

fn run(command: &mut Command, limit: Duration) -> Result<Outcome> {
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    let (mut child, start) = (command.spawn()?, Instant::now());
    Ok(loop {
        match child.try_wait()? {
            Some(status) if status.success() => {
                break Ok(system::children(start.elapsed().as_secs_f64())?);
            }
            Some(status) if status.code().is_some() => break Err("refuses".into()),
            Some(_) => break Err("crashes".into()),
            None => {}
        }
        let too_large =
            peak_kib(&child.id().to_string()).is_some_and(|kib| kib << 10 > MEMORY_LIMIT);
        if too_large || start.elapsed() > limit {
            child.kill()?;
            child.wait()?;
            let limit = if too_large { megabytes(MEMORY_LIMIT) } else { time(limit.as_secs_f64()) };
            break Err(format!("> {limit}"));
        }
        // The time on the clock is then right to about 1%.
        sleep((start.elapsed() / 100).clamp(Duration::from_micros(200), Duration::from_millis(10)));
    })
}

#[cfg(unix)]
mod system {
    use anyhow::Result;
    use nix::sys::resource::{Resource, UsageWho, getrlimit, getrusage, setrlimit};
    use nix::sys::time::TimeValLike;

    /// The peers recurse on the depth of a term, and would overflow the usual stack.
    pub fn raise_stack_limit() -> Result<()> {
        let (soft, hard) = getrlimit(Resource::RLIMIT_STACK)?;
        Ok(setrlimit(Resource::RLIMIT_STACK, soft.max(1 << 30).min(hard), hard)?)
    }

    pub fn children(wall_seconds: f64) -> Result<super::Usage> {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
        let seconds = (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6;
        let unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
        Ok(super::Usage { seconds, wall_seconds, peak_bytes: usage.max_rss() as u64 * unit })
    }
}

#[cfg(not(unix))]
mod system {
    use anyhow::{Result, bail};

    pub fn raise_stack_limit() -> Result<()> {
        Ok(())
    }

    pub fn children(_: f64) -> Result<super::Usage> {
        bail!("CPU time is measured on Unix only")
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn only_a_run_that_succeeds_in_time_gives_figures() {
        let shell = |script, limit| run(Command::new("sh").args(["-c", script]), limit).unwrap();
        let (short, long) = (Duration::from_millis(50), Duration::from_secs(60));
        assert!(shell("true", long).is_ok_and(|usage| usage.peak_bytes > 0));
        assert_eq!(shell("exit 3", long).err().unwrap(), "refuses");
        assert_eq!(shell("kill -9 $$", long).err().unwrap(), "crashes");
        assert_eq!(shell("exec sleep 60", short).err().unwrap(), "> 50.0 ms");
    }
}
