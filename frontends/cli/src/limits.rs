//! The limit flags of every subcommand that evaluates, and what to say when one is reached.

use std::time::Duration;

use lamnorm_engine::{Error, Limits, Stop};

use crate::failure::{Failure, Status};
use crate::{figures, watch};

/// Room for the program's code, its threads and the allocator.
const PROCESS_OVERHEAD: u64 = 24 << 20;
/// Room for what the allocator keeps of the arrays that an engine has outgrown.
const ENGINE_OVERHEAD: u64 = 16 << 20;
/// Room for the huge pages of which an engine's arrays use only a part.
const HUGE_PAGE_OVERHEAD: u64 = 24 << 20;
/// The most that `--jobs` takes. Each job has a share of the memory, so with far more jobs than any
/// machine has cores, a share would hold nothing.
pub const MAX_JOBS: i64 = 1024;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// Stop after this many β-steps: 5000, 1e9, 20M
    #[arg(long, value_name = "N", value_parser = parse_count)]
    max_steps: Option<u64>,

    /// Stop after this long: 10, 0.5
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,

    #[command(flatten)]
    memory: MemoryFlag,
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Limits")]
pub struct MemoryFlag {
    /// Stop at this much memory: 512M, 4G [default: 60% of what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
}

impl LimitFlags {
    /// The limits for the engine. From here on the whole process is held to the memory limit too.
    pub fn resolve(&self) -> Limits {
        self.resolve_for(1)
    }

    /// The limits for each of several engines that run at once.
    pub fn resolve_for(&self, engines: usize) -> Limits {
        let mut limits = self.memory.resolve_for(engines);
        limits.steps = self.max_steps;
        limits.time = self.timeout;
        limits
    }
}

impl MemoryFlag {
    pub fn resolve_for(&self, engines: usize) -> Limits {
        let Some(limit) = self.max_memory.or_else(|| lamnorm_memory::default_limit(None)) else {
            return Limits::none();
        };
        watch::guard_memory(limit);
        if !affords_huge_pages(limit, engines as u64) {
            lamnorm_memory::refuse_huge_pages();
        }
        let share = share(limit, engines as u64);
        Limits::none().with_memory(usize::try_from(share).unwrap_or(usize::MAX))
    }
}

/// How many of `wanted` further engines the memory limit has room for, beside one that may use it all.
pub fn affordable(wanted: usize) -> usize {
    let Some(limit) = watch::memory_limit() else { return wanted };
    let engines = (limit / 4 / ENGINE_OVERHEAD).min(wanted as u64);
    if engines > 1 && !affords_huge_pages(limit, engines + 1) {
        lamnorm_memory::refuse_huge_pages();
    }
    engines as usize
}

/// Each engine's part of a memory limit. They get all of a large one. Of a small one they leave up
/// to half, so that with what no engine counts the process comes to 1.25 times the limit.
fn share(limit: u64, engines: u64) -> u64 {
    let room = limit.saturating_add(limit / 4);
    let room = room.saturating_sub(PROCESS_OVERHEAD + engines * ENGINE_OVERHEAD);
    room.clamp(limit / 2, limit) / engines
}

/// Whether the process still comes to 1.25 times the limit if its pages are huge.
fn affords_huge_pages(limit: u64, engines: u64) -> bool {
    limit / 4 >= PROCESS_OVERHEAD + engines * (ENGINE_OVERHEAD + HUGE_PAGE_OVERHEAD)
}

/// The failure for an engine's error. For a limit, it names the flag.
pub fn failure(error: Error, limits: &Limits) -> Failure {
    let Error::Stopped(stop) = error else {
        return Failure::usage(error);
    };
    let (limit, flag) = match (stop, limits.steps, watch::memory_limit(), limits.time) {
        (Stop::Cancelled, ..) => return Failure::interrupted(),
        (Stop::Steps, Some(steps), ..) => (figures::count(steps) + " β-steps", "--max-steps"),
        (Stop::Memory, _, Some(bytes), _) => (figures::bytes(bytes) + " of memory", "--max-memory"),
        (Stop::Time, .., Some(time)) => (figures::seconds(time.as_secs_f64()), "--timeout"),
        _ => {
            return Failure::new(Status::Limit, format_args!("{error}; no flag raises this limit"));
        }
    };
    let message = format_args!(
        "stopped at the limit of {limit}\n\
         help: the evaluation may never end; if it does, raise {flag}"
    );
    Failure::new(Status::Limit, message)
}

/// Reads `5000`, `1_000`, `1e9` or `20M`; the suffixes are powers of 1000.
pub fn parse_count(text: &str) -> Result<u64, String> {
    let count = scale(text, 1000).filter(|&(_, exact)| exact);
    let count = count.ok_or("expected a whole number below 2^64, such as 5000, 1e9 or 20M")?;
    Ok(count.0)
}

/// Reads `512M`, `1.5GiB` or a number of bytes; the suffixes are powers of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let lower = text.to_ascii_lowercase();
    let number = lower.strip_suffix("ib").or(lower.strip_suffix('b'));
    match scale(number.unwrap_or(&lower), 1024) {
        Some((bytes, _)) if bytes > 0 => Ok(bytes),
        _ => Err("expected a size such as 512M or 4G".into()),
    }
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero())
        .ok_or_else(|| "expected a positive number of seconds, such as 10 or 0.5".into())
}

/// A number times its suffix (k, M, G or T), and whether that product is whole.
fn scale(text: &str, base: u64) -> Option<(u64, bool)> {
    let text = text.replace('_', "").to_ascii_lowercase();
    let (number, unit) = match "kmgt".chars().position(|suffix| text.ends_with(suffix)) {
        Some(power) => (text[..text.len() - 1].trim(), base.pow(power as u32 + 1)),
        None => (text.trim(), 1),
    };
    if let Ok(whole) = number.parse::<u64>() {
        return Some((whole.checked_mul(unit)?, true));
    }
    let value = number.parse::<f64>().ok()? * unit as f64;
    let whole = (value - value.round()).abs() <= value * f64::EPSILON;
    (0.0..u64::MAX as f64).contains(&value).then_some((value.round() as u64, whole))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_decimal() {
        for (text, count) in [
            ("0", 0),
            ("1_000", 1000),
            ("1e9", 1_000_000_000),
            ("4.1M", 4_100_000),
            ("18446744073709551615", u64::MAX),
        ] {
            assert_eq!(parse_count(text), Ok(count));
        }
        for text in ["", "k", "-1", "1.5", "1e30", "nan", "99999999999T", "λ"] {
            assert!(parse_count(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_are_binary() {
        for (text, bytes) in [
            ("4096", 4096),
            ("512M", 512 << 20),
            ("4g", 4 << 30),
            ("64 MB", 64 << 20),
            ("1.5GiB", 3 << 29),
        ] {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "0", "-1G", "4X", "inf"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn engines_share_a_large_limit_and_leave_part_of_a_small_one() {
        for (limit, engines, each) in [(4096, 1, 4096), (4096, 4, 1024), (64, 1, 40), (8, 2, 2)] {
            assert_eq!(share(limit << 20, engines), each << 20);
        }
    }

    #[test]
    fn huge_pages_need_room_for_each_engine() {
        for (engines, least) in [(1, 256), (4, 736)] {
            assert!(affords_huge_pages(least << 20, engines));
            assert!(!affords_huge_pages((least - 1) << 20, engines));
        }
    }

    #[test]
    fn running_out_of_handles_is_a_limit() {
        let failure = failure(Error::Stopped(Stop::Handles), &Limits::none());
        assert_eq!(failure.status(), Status::Limit);
    }
}
