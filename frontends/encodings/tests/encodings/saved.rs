//! What rows record, and how they are saved, resumed and compared.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use lamnorm_encodings::lab::{
    Cell, Comparison, Journal, Lab, Row, Saved, Settings, Status, Sweep, csv, latex, report, table,
};
use lamnorm_engine::Limits;
use lamnorm_untyped::Source;

use crate::output::row;

/// Both are from `bench --encoding church,parigot --workload add,sub --sizes 10,100,1000,2000
/// --max-steps 1e5 --samples 1`.
const RELEASED_JSON: &str = include_str!("first-release.jsonl");
const RELEASED_CSV: &str = include_str!("first-release.csv");

fn read(text: impl AsRef<[u8]>) -> Saved {
    Saved::read("rows", text.as_ref()).unwrap()
}

fn json(rows: &[Row]) -> String {
    rows.iter().map(|row| serde_json::to_string(row).unwrap() + "\n").collect()
}

fn lab_with(workload: &str) -> Lab {
    let mut lab = Lab::new();
    lab.add_workload_source("own", Source::lam("own.lam", workload)).unwrap();
    lab
}

/// One that finishes, one that reaches a limit and one that is skipped.
fn own_rows() -> Vec<Row> {
    let sweep = Sweep::new().encodings(["scott"]).workloads(["own"]).sizes([2, 100, 200]);
    let lab = lab_with("-- λ, \"quoted\"\nmul n n\n");
    crate::sweeps::rows(&lab, sweep, Limits::none().with_steps(1000))
}

#[test]
fn rows_of_the_first_release_load_and_are_shown() {
    for text in [RELEASED_JSON, RELEASED_CSV] {
        let Saved { rows, torn, .. } = read(text);
        assert_eq!((rows.len(), torn), (16, false));
        assert_eq!((rows[4].tree_nodes, rows[5].tree_nodes), (Some(6141), None));
        assert_eq!([rows[10].status, rows[11].status], [Status::StepLimit, Status::Skipped]);
        assert!(rows.iter().all(|row| row.version.is_none()));
        let page = report(&rows);
        assert!(page.contains("14 gave the expected answer") && page.contains("not recorded"));
        assert!(page.contains(r#"<td data-of="β-steps">constant<"#));
        assert!(table(&rows).contains("≥ 2^53") && latex(&rows).contains(r"$\geq 2^{53}$"));
    }
}

#[test]
fn new_fields_come_after_those_of_the_first_release() {
    let rows = read(RELEASED_CSV).rows;
    for (old, new) in RELEASED_CSV.lines().zip(csv(&rows).lines()) {
        assert!(new.starts_with(&format!("{old},")), "{new}");
    }
    for (old, new) in RELEASED_JSON.lines().zip(json(&read(RELEASED_JSON).rows).lines()) {
        assert!(new.starts_with(old.trim_end_matches('}')), "{new}");
    }
}

#[test]
fn rows_of_the_second_release_keep_all_their_fields() {
    let (old_json, old_csv) =
        (include_str!("second-release.jsonl"), include_str!("second-release.csv"));
    for text in [old_json, old_csv] {
        let Saved { rows, torn, .. } = read(text);
        assert_eq!((rows.len(), torn), (16, false));
        assert_eq!(rows[15].encoding_source.as_deref(), Some("import scott\n"));
        let page = report(&rows);
        assert!(page.contains("lamnorm bench chain.lam") && page.contains("import scott"));
    }
    for (old, new) in old_csv.lines().zip(csv(&read(old_csv).rows).lines()) {
        assert!(new.starts_with(&format!("{old},")), "{new}");
    }
    for (old, new) in old_json.lines().zip(json(&read(old_json).rows).lines()) {
        assert!(new.starts_with(old.trim_end_matches('}')), "{new}");
    }
}

#[test]
fn a_row_records_how_it_was_made() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("w.lam");
    fs::write(folder.path().join("twice.lam"), "twice f x = f (f x)").unwrap();
    fs::write(&path, "import twice\ntwice succ n").unwrap();
    let mut lab = Lab::new();
    lab.add_workload_source("w", Source::open(path, None).unwrap()).unwrap();
    lab.add_encoding_source("e", Source::lam("e.lam", "import scott")).unwrap();
    let limits =
        Limits::none().with_steps(99).with_memory(1 << 30).with_time(Duration::from_secs(60));
    let settings = Settings::new().samples(1).limits(limits).optimize(true).command("by hand");
    let row = lab.run_cell(&Cell::new("e", "w", 3), &settings);

    assert_eq!((row.max_steps, row.max_memory, row.timeout), (Some(99), Some(1 << 30), Some(60.0)));
    assert_eq!((row.optimize, row.command.as_deref()), (Some(true), Some("by hand")));
    assert!(row.version.as_ref().unwrap().starts_with(env!("CARGO_PKG_VERSION")));
    assert!(row.machine.as_ref().unwrap().ends_with(std::env::consts::OS));
    assert_eq!(row.date.as_ref().unwrap().len(), "2030-01-01T00:00:00Z".len());
    assert_eq!(row.encoding_source.as_deref(), Some("import scott"));
    let text = "import twice\ntwice succ n\n-- imported: twice.lam\ntwice f x = f (f x)";
    assert_eq!(row.workload_source.as_deref(), Some(text));
    let page = report(&[row]);
    assert!(
        [text, "by hand", "optimizer on", "99 steps, 1.00 GiB, 60.0 s"]
            .iter()
            .all(|it| page.contains(it))
    );
}

#[test]
fn rows_come_back_from_each_form_as_they_were() {
    let rows = own_rows();
    assert!(rows[2].status == Status::Skipped && rows[2].workload_source.is_some());
    let utf16 = format!("\u{feff}{}", json(&rows).replace('\n', "\r\n"));
    let utf16: Vec<_> = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(utf16).rows, rows);
    assert_eq!(csv(&rows).lines().count(), 4);
    for text in [
        json(&rows),
        serde_json::to_string_pretty(&rows).unwrap(),
        csv(&rows),
        csv(&rows[..1]) + &csv(&rows[1..]),
        csv(&rows).replace("false", "FALSE"),
    ] {
        assert_eq!(read(text).rows, rows);
    }
    for (old, new) in [(",", ";"), ("beta_steps", "Beta steps"), (",6,", ",6.0,"), (",,", ",NA,")] {
        assert_eq!(read(RELEASED_CSV.replace(old, new)).rows, read(RELEASED_CSV).rows, "{new}");
    }
}

#[test]
fn a_kill_at_any_byte_loses_no_finished_row() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.jsonl");
    let rows = &own_rows()[..2];
    let text = json(rows);
    for cut in 0..=text.len() {
        let kept = &text.as_bytes()[..cut];
        let finished = text.match_indices('\n').filter(|&(end, _)| end <= cut).count();
        assert_eq!(read(kept).rows, rows[..finished], "{cut}");
        fs::write(&path, kept).unwrap();
        let journal = Journal::open(&path).unwrap();
        assert_eq!(journal.rows(), &rows[..finished]);
        assert_eq!(fs::read_to_string(&path).unwrap(), json(&rows[..finished]), "{cut}");
    }
    let torn = read(&RELEASED_CSV[..RELEASED_CSV.len() - 20]);
    assert_eq!((torn.rows.len(), torn.torn), (15, true));
}

#[test]
fn a_journal_takes_each_finished_row_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.jsonl");
    let rows = own_rows();
    let mut interrupted = rows[1].clone();
    interrupted.status = Status::Interrupted;
    for batch in [vec![rows[0].clone(), interrupted], rows.clone()] {
        let mut journal = Journal::open(&path).unwrap();
        batch.iter().for_each(|row| journal.append(row).unwrap());
        assert!(Journal::open(&path).unwrap_err().to_string().contains("another sweep"));
    }
    assert_eq!(fs::read_to_string(&path).unwrap(), json(&rows));
}

#[test]
fn a_file_of_anything_else_is_refused_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.jsonl");
    let broken_within = RELEASED_JSON.replacen(r#""size":1000,"#, r#""size":"#, 1);
    for (text, line) in [("notes", 1), ("{\"a\": 1}", 1), (RELEASED_CSV, 1), (&broken_within, 3)] {
        fs::write(&path, text).unwrap();
        let error = Journal::open(&path).unwrap_err().to_string();
        assert!(error.contains(&format!("rows.jsonl:{line}: not a row")), "{error}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
    let error = Saved::read("r.csv", RELEASED_CSV.replace("6141", "many").as_bytes()).unwrap_err();
    assert!(error.to_string().starts_with("r.csv:6: not a row"), "{error}");
}

#[test]
fn a_resumed_sweep_measures_only_what_is_missing() {
    let runs = Arc::new(AtomicUsize::new(0));
    let counter = runs.clone();
    let settings = Settings::new().samples(1).on_engine(move |_| {
        counter.fetch_add(1, Ordering::Relaxed);
    });
    let mut saved = read(RELEASED_JSON).rows;
    saved[8].status = Status::Interrupted;
    let sweep = Sweep::new().encodings(["church"]).workloads(["sub"]);
    let cells = Lab::new().cells(&sweep.sizes([10, 20, 100, 1000, 5000])).unwrap();
    let rows: Vec<_> = Lab::new().resume(&cells, &settings, saved.clone()).unwrap().collect();
    assert_eq!(runs.load(Ordering::Relaxed), 2);
    assert_eq!(rows[2..4], saved[9..11]);
    assert_eq!(
        [rows[0].status, rows[1].status, rows[4].status],
        [Status::Ok, Status::Ok, Status::Skipped]
    );
}

#[test]
fn a_curve_never_mixes_two_texts_or_two_settings() {
    let cells = [Cell::new("scott", "own", 3)];
    let refusal = |lab: Lab, settings| {
        lab.resume(&cells, &settings, own_rows()).err().map(|it| it.to_string())
    };
    let text = own_rows().remove(0).workload_source.unwrap();
    assert_eq!(refusal(lab_with(&text), Settings::new()), None);
    assert!(
        refusal(lab_with("add n n"), Settings::new()).unwrap().ends_with("another text of own")
    );
    assert!(
        refusal(lab_with(&text), Settings::new().optimize(true))
            .unwrap()
            .ends_with("optimizer off")
    );
}

#[test]
fn a_comparison_matches_cells_and_marks_what_may_be_noise() {
    let mut before = [10, 20, 30, 40].map(|size| row("scott", "add", size, 1000));
    before[2].status = Status::TimeLimit;
    let mut after =
        [(10, 250), (20, 1100), (30, 9), (50, 9)].map(|(n, steps)| row("scott", "add", n, steps));
    after.iter_mut().for_each(|row| row.version = Some("9.9".into()));
    let comparison = Comparison::new(&before, &after);
    let table = comparison.table();
    let lines: Vec<_> = table
        .lines()
        .map(|line| Vec::from_iter(line.split_whitespace().skip(3)).join(" "))
        .collect();
    let expected = [
        "10 250 µs 0.250× 250 0.250× 10 = 2.00 KiB = ok",
        "20 1.10 ms ~1.10× 1,100 1.10× 20 = 2.00 KiB = ok",
        "30 9.00 µs 9 30 2.00 KiB time-limit → ok",
        "50 9.00 µs 9 50 2.00 KiB ok (new)",
        "40 1.00 ms 1,000 40 2.00 KiB ok (only before)",
    ];
    assert_eq!(lines[1..6], expected);
    assert!(table.contains("version: not recorded → lamnorm 9.9"));
    assert!(comparison.json().lines().last().unwrap().ends_with(r#""after":null}"#));
    assert!(comparison.figures()[0].1.contains("Scott (before)"));
    assert!(comparison.report().contains("<td>~1.10×</td>"));
}

#[test]
fn a_spreadsheet_with_decimal_commas_is_read() {
    let rows = |text: &str| Saved::read("a.csv", text.as_bytes()).map(|saved| saved.rows);
    let local = format!("sep=;\n{}", RELEASED_CSV.replace(',', ";").replace('.', ","));
    let times = |text| Vec::from_iter(rows(text).unwrap().iter().map(|row| row.seconds));
    assert_eq!(times(&local), times(RELEASED_CSV));
    let error = rows(&RELEASED_CSV.replacen("encoding", "other", 1)).unwrap_err();
    assert!(error.to_string().contains("a header that has `encoding`"), "{error}");
}

#[test]
fn a_field_of_spaces_is_empty() {
    let header = "encoding, workload, size, strategy, status, samples, checked, workload_source";
    let saved = read(format!("{header}\nscott, pred, 10, machine, ok, 1, true, \n"));
    assert_eq!((saved.rows[0].size, &saved.rows[0].workload_source), (10, &None));
}

#[test]
fn a_figure_that_is_no_measurement_is_refused_at_its_line_and_never_saved() {
    let rows = [row("scott", "pred", 10, 1), row("scott", "pred", 20, 250_000)];
    for (text, line) in [(csv(&rows), 3), (json(&rows), 2)] {
        for figure in ["inf", "-inf", "Infinity", "-NaN", "1e999", "1e300", "-0.25"] {
            let text = text.replacen("0.25", figure, 1);
            let error = Saved::read("rows", text.as_bytes()).unwrap_err().to_string();
            assert!(error.starts_with(&format!("rows:{line}: not a row")), "{error}");
        }
    }
    let error = Saved::read("rows", json(&rows).replacen("0.25", "NaN", 1).as_bytes()).unwrap_err();
    assert!(error.to_string().contains("`NaN` is no figure"), "{error}");
    // That is how pandas writes a missing figure.
    assert_eq!(read(csv(&rows).replacen("0.25", "NaN", 1)).rows[1].seconds, None);

    for figure in [f64::INFINITY, f64::NAN] {
        let mut rows = rows.clone();
        rows[1].seconds = Some(figure);
        assert_eq!([csv(&rows), json(&rows)].map(|text| read(text).rows[1].seconds), [None; 2]);
        let shown = table(&rows) + &latex(&rows) + &report(&rows);
        assert!(!shown.contains("NaN") && !shown.contains("inf"));
    }
}
