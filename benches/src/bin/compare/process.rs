//! Every measurement is a process of its own: it starts with fresh memory, and can be stopped.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::str::FromStr;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use lamnorm_benches::system::{MEMORY_LIMIT, on_path, peak_kib};

/// The time that a process gets for its answer, once it has reported its time.
const GRACE: Duration = Duration::from_secs(60);

/// The longest time between two looks at a process.
const POLL: Duration = Duration::from_millis(20);

/// From this many seconds up, noise matters less than patience, and few runs are repeated.
pub const LONG: f64 = 2.0;

/// Why there is no figure.
#[derive(Clone, Debug, PartialEq)]
pub enum Miss {
    NotRun,
    NotInstalled,
    TreeTooLarge,
    Time(Duration),
    Memory,
    Failed(String),
    WrongAnswer,
}

/// What a measured process printed: lines of a key and a value, `seconds` first.
#[derive(Clone)]
pub struct Report {
    pub seconds: f64,
    text: String,
}

impl Report {
    pub fn parse(text: String) -> Result<Report, Miss> {
        let mut report = Report { seconds: 0.0, text };
        let missing = || Miss::Failed("it reported no time".into());
        report.seconds = report.get("seconds").ok_or_else(missing)?;
        Ok(report)
    }

    pub fn get<T: FromStr>(&self, key: &str) -> Option<T> {
        let mut pairs = self.text.lines().filter_map(|line| line.split_once(' '));
        pairs.find(|(name, _)| *name == key)?.1.parse().ok()
    }

    pub fn peak_bytes(&self) -> Option<u64> {
        Some(self.get::<u64>("peak_kib")? << 10)
    }

    pub fn faster(self, other: Report) -> Report {
        match other.seconds < self.seconds {
            true => other,
            false => self,
        }
    }
}

/// The first line that a program prints when asked for its version; `None` if it is missing.
pub fn version(program: &str, flag: &str) -> Option<String> {
    let output = Command::new(program).arg(flag).output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    Some(text.lines().next()?.to_owned()).filter(|_| output.status.success())
}

/// A command for `program` with a stack of that many MiB, or else as large as the system allows.
pub fn with_stack(program: &Path, mebibytes: Option<u32>) -> Command {
    let wanted = mebibytes.map(|size| format!("ulimit -s {} ||", size << 10)).unwrap_or_default();
    let mut command = Command::new("sh");
    command.arg("-c").arg(format!(r#"{wanted} ulimit -s $(ulimit -Hs); exec "$0" "$@""#));
    command.arg(program);
    command
}

pub struct Runner {
    pub cache: PathBuf,
    pub runs: u32,
    /// For the peers that are not expected to keep up.
    pub short_limit: Duration,
    pub long_limit: Duration,
}

impl Runner {
    pub fn new(cache: PathBuf, runs: u32, time_limit: Duration) -> Runner {
        Runner { cache, runs, short_limit: time_limit, long_limit: time_limit * 12 }
    }

    /// Runs `command` to its end, and returns its standard output.
    pub fn output(&self, command: &mut Command, limit: Duration) -> Result<String, Miss> {
        Ok(self.run(command.stdin(Stdio::null()), limit)?.text())
    }

    pub fn report(&self, command: &mut Command, limit: Duration) -> Result<Report, Miss> {
        Report::parse(self.output(command, limit)?)
    }

    /// Runs `command` to its end, with the file `input` as its standard input.
    pub fn feed(&self, command: &mut Command, input: &Path, limit: Duration) -> Result<Run, Miss> {
        let file = File::open(input).map_err(|error| Miss::Failed(error.to_string()))?;
        self.run(command.stdin(file), limit)
    }

    fn run(&self, command: &mut Command, limit: Duration) -> Result<Run, Miss> {
        let files = ["out", "err"].map(|s| self.cache.join(format!("{}.{s}", std::process::id())));
        let outcome = supervise(command, limit, &files);
        for file in files {
            let _ = fs::remove_file(file);
        }
        outcome.unwrap_or_else(|error| Err(Miss::Failed(format!("{error:#}"))))
    }

    /// The best of the runs. A long one is not repeated.
    pub fn best(&self, mut run: impl FnMut() -> Result<Report, Miss>) -> Result<Report, Miss> {
        let first = run()?;
        let runs = if first.seconds < LONG { self.runs } else { 1 };
        (1..runs).try_fold(first, |best, _| Ok(best.faster(run()?)))
    }

    /// The instructions that `command` executes, by valgrind's count.
    pub fn instructions(&self, command: &Command) -> Result<u64, Miss> {
        if on_path("valgrind").is_none() {
            return Err(Miss::NotInstalled);
        }
        let mut valgrind = Command::new("valgrind");
        valgrind.args(["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=counts"]);
        valgrind.current_dir(&self.cache).arg(command.get_program()).args(command.get_args());
        self.output(&mut valgrind, 4 * self.long_limit)?;
        let counts = fs::read_to_string(self.cache.join("counts")).unwrap_or_default();
        let total = counts.lines().find_map(|line| line.strip_prefix("summary: ")?.parse().ok());
        total.ok_or_else(|| Miss::Failed("valgrind gave no count".into()))
    }
}

/// A process that has succeeded.
pub struct Run {
    pub output: Vec<u8>,
    /// From its start to its end, to within a hundredth or a tenth of a millisecond.
    pub time: Duration,
}

impl Run {
    pub fn text(self) -> String {
        String::from_utf8_lossy(&self.output).into_owned()
    }
}

/// Output goes to files, which cannot fill up and block the process as pipes can.
fn supervise(
    command: &mut Command,
    limit: Duration,
    [out, err]: &[PathBuf; 2],
) -> Result<Result<Run, Miss>> {
    command.stdout(File::create(out)?).stderr(File::create(err)?);
    let program = command.get_program().display().to_string();
    let start = Instant::now();
    let mut child = command.spawn().with_context(|| anyhow!("cannot run {program}"))?;
    let timed = || fs::read_to_string(out).is_ok_and(|text| text.starts_with("seconds "));
    let miss = loop {
        let (status, time) = (child.try_wait()?, start.elapsed());
        match status {
            Some(status) if status.success() => {
                return Ok(Ok(Run { output: fs::read(out)?, time }));
            }
            Some(status) => {
                let message = String::from_utf8_lossy(&fs::read(err)?).into_owned();
                return Ok(Err(Miss::Failed(format!("{status}\n{}", message.trim()))));
            }
            None => {}
        }
        let is_too_large = |kib| kib << 10 > MEMORY_LIMIT;
        // Looking at its memory would slow a process that has only just started.
        if time > POLL && peak_kib(&child.id().to_string()).is_some_and(is_too_large) {
            break Miss::Memory;
        }
        if time > limit && (time > limit + GRACE || !timed()) {
            break Miss::Time(limit);
        }
        sleep(POLL.min(time / 100));
    };
    child.kill()?;
    child.wait()?;
    Ok(Err(miss))
}
