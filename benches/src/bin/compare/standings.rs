//! The rows of the comparison as tables, and what they add up to.

use lamnorm_benches::figures::{Table, count, megabytes, ratio, time};

use crate::contest::{Row, Timing};
use crate::ghc;
use crate::process::{Miss, Report};

/// The rows that sharing does not help: there the two machines do the same work.
const PLAIN: [&str; 8] = [
    "church-10m",
    "church-10m, conversion",
    "church-sub",
    "scott-ack",
    "scott-fac",
    "scott-sort",
    "self-norm",
    "self-tower",
];

/// Further programs, which show whether the gains on the others are general.
const FURTHER: [&str; 3] = ["binary-fac", "scott-queens", "scott-sieve"];

/// How much more memory than GHC's still counts as no more.
const SLACK: u64 = 32_000_000;

/// The rows in the order of the tables: the two groups above, then the rest.
pub fn ordered(rows: &[Row]) -> Vec<&Row> {
    let mut rows = Vec::from_iter(rows);
    rows.sort_by_key(|row| [&PLAIN[..], &FURTHER].map(|group| !is_in(row, group)));
    rows
}

fn is_in(row: &Row, group: &[&str]) -> bool {
    row.job.workload().is_some() && group.contains(&row.job.name().as_str())
}

pub fn cell(timing: &Timing) -> String {
    match timing {
        Ok(report) => time(report.seconds),
        Err(Miss::NotRun) => String::new(),
        Err(Miss::NotInstalled) => "not installed".into(),
        Err(Miss::TreeTooLarge) => "tree too large".into(),
        Err(Miss::Time(limit)) => format!("> {}", time(limit.as_secs_f64())),
        Err(Miss::Memory) => "out of memory".into(),
        Err(Miss::Failed(_)) => "failed".into(),
        Err(Miss::WrongAnswer) => "**answer differs**".into(),
    }
}

/// How many times as long `theirs` took.
pub fn speed_up(theirs: &Timing, ours: &Timing) -> Option<f64> {
    Some(theirs.as_ref().ok()?.seconds / ours.as_ref().ok()?.seconds)
}

fn over_ghc(row: &Row) -> Option<f64> {
    speed_up(&row.ghc.timing, &row.lamnorm)
}

fn over_best_peer(row: &Row) -> Option<f64> {
    row.peers().iter().filter_map(|(_, timing)| speed_up(timing, &row.lamnorm)).reduce(f64::min)
}

fn over_datatypes(row: &Row) -> Option<f64> {
    speed_up(&row.datatypes.timing, &row.lamnorm)
}

pub fn times(rows: &[Row]) -> String {
    let mut table = Table::new([
        "workload",
        "lamnorm",
        "GHC",
        "OCaml",
        "lambda_calculus",
        "Coq",
        "best peer ÷ lamnorm",
        "datatypes",
        "datatypes ÷ lamnorm",
    ]);
    for row in ordered(rows) {
        let [ghc, ocaml, lambda_calculus, coq] = row.peers().map(|(_, timing)| cell(timing));
        table.row([
            row.job.name(),
            cell(&row.lamnorm),
            ghc,
            ocaml,
            lambda_calculus,
            coq,
            over_best_peer(row).map(ratio).unwrap_or_default(),
            cell(&row.datatypes.timing),
            over_datatypes(row).map(ratio).unwrap_or_default(),
        ]);
    }
    table.finish()
}

pub fn details(rows: &[Row]) -> String {
    let mut table = Table::new([
        "workload",
        "β-steps",
        "ns a step",
        "compiling",
        "peak memory",
        "GHC's setting",
        "GHC compiling",
        "GHC's peak memory",
        "OCaml's setting",
    ]);
    for row in ordered(rows) {
        let ours = row.lamnorm.as_ref().ok();
        let steps = ours.and_then(|report| report.get::<u64>("beta_steps"));
        let each = |(report, steps): (&Report, u64)| report.seconds * 1e9 / steps as f64;
        let each = ours.zip(steps.filter(|&steps| steps > 0)).map(each);
        let setting = row.ghc.setting.as_ref();
        let cells = [
            Some(row.job.name()),
            steps.map(count),
            each.map(|nanoseconds| format!("{nanoseconds:.1}")),
            ours.and_then(|report| report.get("compile_seconds")).filter(|&s| s > 0.0).map(time),
            peak(&row.lamnorm).map(megabytes),
            setting.map(|setting| setting.name()),
            setting.map(|setting| time(setting.build.seconds)),
            peak(&row.ghc.timing).map(megabytes),
            row.ocaml.setting.as_ref().map(|setting| setting.name()),
        ];
        table.row(cells.map(Option::unwrap_or_default));
    }
    table.finish()
}

fn peak(timing: &Timing) -> Option<u64> {
    timing.as_ref().ok()?.peak_bytes()
}

/// The geometric mean and the least of `ratios`, unless one is missing or there are not `count`.
pub fn summary(ratios: impl Iterator<Item = Option<f64>>, count: usize) -> Option<String> {
    let ratios = ratios.collect::<Option<Vec<f64>>>().filter(|ratios| ratios.len() == count)?;
    let mean = (ratios.iter().map(|r| r.ln()).sum::<f64>() / count as f64).exp();
    let least = ratios.into_iter().reduce(f64::min)?;
    Some(format!("geometric mean **{}**, least {}", ratio(mean), ratio(least)))
}

/// The geometric means, and every row that lamnorm loses.
pub fn verdict(rows: &[Row]) -> String {
    let mut text = String::new();
    for (group, what) in [
        (&PLAIN[..], "rows that sharing does not help (church-10m to self-tower)"),
        (&FURTHER, "further rows (binary-fac to scott-sieve)"),
    ] {
        let (members, n) = (rows.iter().filter(|row| is_in(row, group)), group.len());
        let best = summary(members.clone().map(over_best_peer), n);
        for (peer, summary) in [("Best peer", best), ("GHC", summary(members.map(over_ghc), n))] {
            text.extend(summary.map(|it| format!("- {peer} ÷ lamnorm on the {n} {what}: {it}.\n")));
        }
    }
    let encoded = Vec::from_iter(rows.iter().filter(|row| ghc::has_datatypes(&row.job)));
    let n = encoded.len();
    let datatypes = summary(encoded.into_iter().map(over_datatypes), n);
    text.extend(datatypes.map(|it| format!("- Datatypes ÷ lamnorm on their {n} rows: {it}.\n")));
    let mut slower = Vec::new();
    let mut larger = Vec::new();
    for row in ordered(rows) {
        let ours = row.lamnorm.as_ref().map_or(f64::INFINITY, |ours| ours.seconds);
        for (peer, timing) in row.peers() {
            if timing.as_ref().is_ok_and(|theirs| theirs.seconds < ours) {
                slower.push(format!("{} (to {peer})", row.job.name()));
            }
        }
        if peak(&row.lamnorm).zip(peak(&row.ghc.timing)).is_some_and(|(a, b)| a > b + SLACK) {
            larger.push(row.job.name());
        }
    }
    let list = |names: Vec<String>| match names.is_empty() {
        true => "none".to_owned(),
        false => names.join("; "),
    };
    text += &format!("- Rows that lamnorm loses to a peer on time: {}.\n", list(slower));
    if rows.iter().any(|row| peak(&row.ghc.timing).is_some()) {
        let (slack, larger) = (megabytes(SLACK), list(larger));
        text += &format!("- Rows where it takes over {slack} more memory than GHC: {larger}.\n");
    }
    text
}
