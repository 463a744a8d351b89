//! A profile as tables, and those for the terminal.

use std::cmp::Reverse;
use std::fmt;

use lamnorm_untyped::Place;
use lamnorm_untyped::figures::{self, printable, seconds};

use crate::{Counts, Diff, Level, Metric, Phases, Report};

/// A row of headings, and rows of as many cells. The first cell is a name, and the last a place.
pub(crate) type Rows = Vec<Vec<String>>;

/// What `lamnorm profile` prints. It displays as text for a terminal.
#[derive(Clone, Debug)]
pub struct Tables {
    /// Lines about the whole run.
    pub(crate) summary: String,
    pub(crate) tables: Vec<Rows>,
    /// Lines about its results, its time and its memory.
    footer: Option<String>,
}

impl Tables {
    /// The `top` definitions and branches by `metric`, the levels of a tower, and the quoted definitions.
    pub fn new(report: &Report, metric: Metric, top: usize) -> Tables {
        let mut tables = vec![
            ranking(report, metric, top),
            branches(report, metric, top),
            tower(&report.levels),
            quoted(report, metric, top),
        ];
        tables.retain(|rows| rows.len() > 1);
        Tables {
            summary: summary(&report.title(), &report.total, report.stopped.is_some()),
            tables,
            footer: Some(results(&report.results) + &phases(&report.phases) + &heap(report)),
        }
    }

    /// The `top` definitions by their change in `metric`.
    pub fn of_diff(diff: &Diff, metric: Metric, top: usize) -> Tables {
        let summary = format!(
            "before  {}after   {}",
            summary(&diff.before.file, &diff.before.total, diff.before.stopped.is_some()),
            summary(&diff.file, &diff.total, diff.stopped.is_some()),
        );
        Tables { summary, tables: vec![changes(diff, metric, top)], footer: None }
    }
}

impl fmt::Display for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary)?;
        let mut sections = self.tables.iter().map(align).chain(self.footer.clone());
        sections.try_for_each(|section| write!(f, "\n{section}"))
    }
}

/// The text of [`Tables::new`].
pub fn table(report: &Report, metric: Metric, top: usize) -> String {
    Tables::new(report, metric, top).to_string()
}

/// The text of [`Tables::of_diff`].
pub fn diff_table(diff: &Diff, metric: Metric, top: usize) -> String {
    Tables::of_diff(diff, metric, top).to_string()
}

fn summary(file: &str, total: &Counts, stopped: bool) -> String {
    let counts =
        Metric::ALL.map(|metric| format!("{} {}", metric.show(metric.of(total)), metric.heading()));
    let until = if stopped { ", until it was stopped" } else { "" };
    format!("{}: {}{until}\n", printable(file), counts.join(", "))
}

fn ranking(report: &Report, metric: Metric, top: usize) -> Rows {
    let others = || Metric::ALL.into_iter().filter(|&other| other != metric);
    let mut rows = vec![row(["definition", metric.heading(), "own", "inherited", "calls"])];
    rows[0].extend(others().map(|other| other.heading().to_owned()).chain(["place".into()]));
    let mut ranked = Vec::from_iter(&report.definitions);
    ranked.sort_by_key(|it| Reverse((metric.of(&it.own), metric.of(&it.inherited))));
    let share =
        |counts: &Counts| percent(metric.of(counts) as f64, metric.of(&report.total) as f64);
    let cells = |label: String, own: &Counts, [inherited, calls]: [String; 2], place: String| {
        let mut cells = vec![label, metric.show(metric.of(own)), share(own), inherited, calls];
        cells.extend(others().map(|other| other.show(other.of(own))).chain([place]));
        cells
    };
    let (shown, rest) = ranked.split_at(top.min(ranked.len()));
    rows.extend(shown.iter().map(|it| {
        cells(it.label(), &it.own, [share(&it.inherited), calls(it.calls)], place(&it.place))
    }));
    if !rest.is_empty() {
        let mut sum = Counts::default();
        rest.iter().for_each(|definition| sum += definition.own);
        rows.push(cells(format!("({} more)", rest.len()), &sum, Default::default(), String::new()));
    }
    rows
}

/// The branches that have a part in `metric`.
fn branches(report: &Report, metric: Metric, top: usize) -> Rows {
    let mut ranked = Vec::from_iter(report.branches.iter().filter(|it| metric.of(&it.own) > 0));
    ranked.sort_by_key(|it| Reverse(metric.of(&it.own)));
    let mut rows = vec![row(["branch", metric.heading(), "own", "calls", "place"])];
    rows.extend(ranked.iter().take(top).map(|it| {
        let own = metric.of(&it.own);
        let share = percent(own as f64, metric.of(&report.total) as f64);
        vec![it.name.clone(), metric.show(own), share, calls(it.calls), it.place.to_string()]
    }));
    rows
}

fn calls(calls: u64) -> String {
    if calls == 0 { "-".to_owned() } else { figures::count(calls) }
}

/// The quoted definitions, by the work that is done on them.
fn quoted(report: &Report, metric: Metric, top: usize) -> Rows {
    let mut ranked =
        Vec::from_iter(report.definitions.iter().filter(|it| it.name.starts_with('[')));
    ranked.sort_by_key(|it| Reverse(metric.of(&it.inherited)));
    let mut rows = vec![row(["quoted", metric.heading(), "caused", "place"])];
    rows.extend(ranked.iter().take(top).map(|it| {
        let caused = metric.of(&it.inherited);
        let share = percent(caused as f64, metric.of(&report.total) as f64);
        vec![it.label(), metric.show(caused), share, place(&it.place)]
    }));
    rows
}

/// A line for each result, but one for a run of equal ones.
fn results(results: &[String]) -> String {
    const MOST: usize = 10;
    let mut distinct = Vec::from_iter(results);
    distinct.dedup();
    let lines: String =
        distinct.iter().take(MOST).map(|it| format!("result: {}\n", printable(it))).collect();
    match distinct.len().saturating_sub(MOST) {
        0 => lines,
        more => format!("{lines}result: ({more} more)\n"),
    }
}

fn tower(levels: &[Level]) -> Rows {
    let mut rows = vec![row(["level", "β-steps", "overhead", "allocated", "time", "place"])];
    for (number, level) in levels.iter().enumerate() {
        rows.push(vec![
            number.to_string(),
            figures::count(level.counts.beta_steps),
            match level.overhead {
                _ if level.unfinished => "unfinished".to_owned(),
                Some(factor) => format!("{factor:.1}×"),
                None => String::new(),
            },
            figures::bytes(level.counts.allocated_bytes),
            seconds(level.seconds),
            format!("line {}", level.line),
        ]);
    }
    rows
}

fn phases(phases: &Phases) -> String {
    let phases = [
        ("check", phases.check),
        ("quote", phases.quote),
        ("compile", phases.compile),
        ("evaluate", phases.evaluate),
        ("read back", phases.read_back),
        ("collect", phases.collect),
    ];
    let phases = phases.map(|(name, time)| format!("{name} {}", seconds(time)));
    format!("phases: {}\n", phases.join(", "))
}

fn heap(report: &Report) -> String {
    let engine = format!("the engine's peak was {}", figures::bytes(report.peak_bytes));
    match report.heap.iter().map(|sample| sample.live_bytes).max() {
        None => format!("live heap: too small to be collected; {engine}\n"),
        Some(most) => {
            let samples = report.heap.iter().map(|it| (it.beta_steps, it.live_bytes));
            let line = sparkline(samples, report.total.beta_steps, most);
            format!("live heap: {line} up to {}; {engine}\n", figures::bytes(most))
        }
    }
}

/// A bar for each fortieth of the β-steps: its highest sample, or else the last one before it.
fn sparkline(samples: impl IntoIterator<Item = (u64, u64)>, steps: u64, most: u64) -> String {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    const WIDTH: usize = 40;
    let scale = |part: u64, whole: u64, parts: usize| {
        ((part as f64 / whole.max(1) as f64 * parts as f64) as usize).min(parts - 1)
    };
    let mut samples = samples.into_iter().peekable();
    let mut live = 0;
    let bar = |column| {
        let mut highest = None;
        while let Some((_, bytes)) = samples.next_if(|&(at, _)| scale(at, steps, WIDTH) <= column) {
            live = bytes;
            highest = highest.max(Some(live));
        }
        BARS[scale(highest.unwrap_or(live), most, BARS.len())]
    };
    (0..WIDTH).map(bar).collect()
}

fn changes(diff: &Diff, metric: Metric, top: usize) -> Rows {
    let cells = |label: &str, before: &Counts, after: &Counts, place: String| {
        let (before, after) = (metric.of(before), metric.of(after));
        let sign = ["-", "", "+"][usize::from(after >= before) + usize::from(after > before)];
        let change = after.abs_diff(before);
        let relative = match before {
            0 => String::new(),
            _ => format!("{sign}{}", percent(change as f64, before as f64)),
        };
        let change = format!("{sign}{}", metric.show(change));
        vec![label.to_owned(), metric.show(before), metric.show(after), change, relative, place]
    };
    let heading = format!("own {}", metric.heading());
    let mut rows = vec![row([&heading, "before", "after", "change", "", "place"])];
    rows.push(cells("(all)", &diff.before.total, &diff.total, String::new()));
    let changed =
        diff.definitions.iter().filter(|it| metric.of(&it.before) != metric.of(&it.after));
    let changed = Vec::from_iter(changed);
    let (shown, rest) = changed.split_at(top.min(changed.len()));
    rows.extend(shown.iter().map(|it| cells(&it.label, &it.before, &it.after, place(&it.place))));
    if !rest.is_empty() {
        let (mut before, mut after) = (Counts::default(), Counts::default());
        for change in rest {
            before += change.before;
            after += change.after;
        }
        rows.push(cells(&format!("({} more)", rest.len()), &before, &after, String::new()));
    }
    rows
}

fn place(place: &Option<Place>) -> String {
    place.as_ref().map(Place::to_string).unwrap_or_default()
}

fn percent(part: f64, whole: f64) -> String {
    format!("{:.1}%", 100.0 * part / whole.max(1.0))
}

fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

/// The first and last columns are text, set to the left; those between are figures.
fn align(rows: &Rows) -> String {
    let rows =
        Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(|it| printable(it)))));
    figures::table(&rows, 1..rows[0].len() - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sparkline_follows_the_steps_and_keeps_peaks() {
        let samples = [(10, 80), (10, 30), (30, 0)];
        let expected = ["▁".repeat(10), "█".into(), "▄".repeat(19), "▁".repeat(10)];
        assert_eq!(sparkline(samples, 40, 80), expected.concat());
    }
}
