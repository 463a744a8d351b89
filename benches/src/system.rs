//! The machine, the processes on it, and the binary to measure.

use std::env::consts::{ARCH, OS};
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};

use crate::folder;

/// A process that grows beyond this is stopped, where the system tells its size.
pub const MEMORY_LIMIT: u64 = 8 << 30;

/// The largest resident size of a process so far, on Linux. `process` is an id or `self`.
pub fn peak_kib(process: &str) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}

/// The time that this process has had so far, in user and in system mode.
#[cfg(unix)]
pub fn cpu_time() -> std::time::Duration {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;

    let usage = getrusage(UsageWho::RUSAGE_SELF).expect("a process can ask about itself");
    let microseconds = (usage.user_time() + usage.system_time()).num_microseconds();
    std::time::Duration::from_micros(microseconds.unsigned_abs())
}

/// Where the system does not tell, the time on the clock since the first call.
#[cfg(not(unix))]
pub fn cpu_time() -> std::time::Duration {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed()
}

/// The processor, the memory and the operating system, in one line.
pub fn hardware() -> String {
    let field = |file: &str, key: &str| {
        let text = fs::read_to_string(file).ok()?;
        let line = text.lines().find(|line| line.starts_with(key))?;
        Some(line.split_once(':')?.1.trim().to_owned())
    };
    let kib = field("/proc/meminfo", "MemTotal");
    let kib = kib.and_then(|text| text.trim_end_matches(" kB").parse::<f64>().ok());
    let flags = field("/proc/cpuinfo", "flags").unwrap_or_default();
    let hardware = [
        field("/proc/cpuinfo", "model name"),
        flags.contains("hypervisor").then(|| "virtual machine".to_owned()),
        thread::available_parallelism().ok().map(|cores| format!("{cores} cores")),
        kib.map(|kib| format!("{:.0} GiB", kib / f64::from(1 << 20))),
        Some(format!("{ARCH} {OS}")),
    ];
    Vec::from_iter(hardware.into_iter().flatten()).join(", ")
}

/// Builds the release binary, and returns where it is.
pub fn build_binary() -> Result<PathBuf> {
    let cargo = env::var_os("CARGO").unwrap_or_else(|| "cargo".into());
    let output = Command::new(cargo)
        .current_dir(folder())
        .args(["build", "--release", "--package", "lamnorm"])
        .arg("--message-format=json-render-diagnostics")
        .stderr(std::process::Stdio::inherit())
        .output()
        .context("cannot run cargo")?;
    ensure!(output.status.success(), "cannot build the lamnorm binary");
    let executable = |line| {
        let message: serde_json::Value = serde_json::from_str(line).ok()?;
        message["executable"].as_str().map(PathBuf::from)
    };
    let messages = String::from_utf8(output.stdout)?;
    messages.lines().rev().find_map(executable).context("cargo named no binary")
}

/// The program `name`, if it is on the path.
pub fn on_path(name: &str) -> Option<PathBuf> {
    let path = env::var_os("PATH")?;
    let mut candidates = env::split_paths(&path).map(|folder| folder.join(name));
    std::path::absolute(candidates.find(|file| file.is_file())?).ok()
}
