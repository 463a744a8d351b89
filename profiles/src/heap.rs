//! What the engine takes from the allocator during an ordinary, unprofiled run, as dhat sees it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use lamnorm_encodings::Encoding;
use lamnorm_engine::Engine;
use lamnorm_typed::{Language, Settings};
use lamnorm_untyped::Source;
use serde::Deserialize;

#[global_allocator]
static ALLOCATOR: dhat::Alloc = dhat::Alloc;

const SITES_SHOWN: usize = 8;

/// Writes dhat's own file to `dump`, and returns a summary.
pub fn profile(program: &Path, dump: &Path) -> Result<String> {
    // The terms pass through bytes, so that the reader and the type checker stay out of the profile.
    let graph = read(program)?;
    let profiler = dhat::Profiler::builder().file_name(dump).trim_backtraces(Some(24)).build();
    let mut engine = Engine::new();
    let mut counted = 0;
    for term in engine.load(&graph)? {
        engine.normalize(term)?;
        counted = counted.max(engine.stats().peak_bytes);
    }
    drop(engine);
    let seen = dhat::HeapStats::get();
    drop(profiler);

    let mut text = format!(
        "dhat: {} KiB held at the peak, {} KiB of it in use; {} KiB in {} blocks in all\n\n\
         KiB at peak  KiB in all   blocks  asked for by\n",
        seen.max_bytes >> 10,
        counted >> 10,
        seen.total_bytes >> 10,
        seen.total_blocks,
    );
    for (site, [peak, total, blocks]) in sites(dump)?.into_iter().take(SITES_SHOWN) {
        text += &format!("{:>11} {:>11} {blocks:>8}  {site}\n", peak >> 10, total >> 10);
    }
    Ok(text)
}

fn read(program: &Path) -> Result<Vec<u8>> {
    let mut engine = Engine::new();
    let source = Source::open(program, None)?;
    let terms: Vec<_> = match Language::of(program) {
        Some(language) => {
            let lowered = language.lower(&mut engine, &source, &Settings::new().erased(true))?;
            lowered.goals.iter().map(|goal| goal.term).collect()
        }
        None => {
            let entries = Encoding::Church.reader().read(&mut engine, &source).into_iter();
            entries.map(|entry| Ok(entry?.term)).collect::<Result<_>>()?
        }
    };
    Ok(engine.save(&terms))
}

/// The part of dhat's file format that the summary needs.
#[derive(Deserialize)]
struct Dump {
    #[serde(rename = "pps")]
    points: Vec<Point>,
    #[serde(rename = "ftbl")]
    frames: Vec<String>,
}

#[derive(Deserialize)]
struct Point {
    #[serde(rename = "gb")]
    bytes_at_peak: u64,
    #[serde(rename = "tb")]
    bytes: u64,
    #[serde(rename = "tbk")]
    blocks: u64,
    /// Innermost first.
    #[serde(rename = "fs")]
    frames: Vec<usize>,
}

/// Bytes at the peak, bytes in all and blocks, by the innermost function of the engine.
fn sites(dump: &Path) -> Result<Vec<(String, [u64; 3])>> {
    let dump: Dump = serde_json::from_slice(&fs::read(dump)?).context("dhat's file")?;
    let mut sites = BTreeMap::<String, [u64; 3]>::new();
    for point in &dump.points {
        let site = point.frames.iter().find_map(|&frame| site(&dump.frames[frame]));
        let site = site.unwrap_or_else(|| "(elsewhere)".to_owned());
        let sums = sites.entry(site).or_default();
        for (sum, part) in sums.iter_mut().zip([point.bytes_at_peak, point.bytes, point.blocks]) {
            *sum += part;
        }
    }
    let mut sites = Vec::from_iter(sites);
    sites.sort_by_key(|&(_, [_, bytes, _])| Reverse(bytes));
    Ok(sites)
}

/// The function of a frame such as `0x1234: lamnorm_engine::heap::Heap::new (file:line:column)`,
/// if it is the engine's and does not allocate for another.
fn site(frame: &str) -> Option<String> {
    let function = frame.split_once(": ")?.1.rsplit_once(" (")?.0;
    let path = function.trim_start_matches('<').strip_prefix("lamnorm_engine::")?;
    let path = path.split_once("<impl ").map_or(path, |(_, owner)| owner);
    (!path.starts_with("base::reserve::"))
        .then(|| path.replace("lamnorm_engine::", "").replace('>', ""))
}
