//! Any bytes are refused as a saved profile, or can be shown, compared and saved again.

#![no_main]

use lamnorm_profiler::{Diff, Folded, Metric, Report, Tables, diff_table, page, table};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    let Ok(report) = Report::read(bytes) else { return };
    let again = Report::read(&serde_json::to_vec(&report).unwrap()).unwrap();
    assert_eq!((again.total, again.stacks.len()), (report.total, report.stacks.len()));
    for metric in [Metric::Steps, Metric::Allocation] {
        assert!(!table(&report, metric, 2).contains('\x1b'));
        assert!(!Folded::new(&report, Some(&again), metric).to_string().contains('\x1b'));
        assert!(!diff_table(&Diff::new(&report, &again, metric), metric, 2).contains('\x1b'));
    }
    for level in report.level_range().filter_map(|level| report.of_level(level)) {
        assert!(!Tables::new(&level, Metric::Steps, 2).latex().contains('\x1b'));
    }
    assert_eq!(page(&report).matches("</script>").count(), 2);
});
