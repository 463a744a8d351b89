//! Dedukti's own tests and three proof libraries, from the folder that `LAMNORM_DEDUKTI` names.
//!
//! It has what the benchmark `dedukti` reads, Dedukti's `tests/OK` and `tests/KO`, and their `acu`
//! folders as `ac/OK` and `ac/KO`. Run these with `cargo test --test dedukti -- --ignored outside`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use lamnorm_dedukti::{Cause, Settings, Source};
use lamnorm_engine::Limits;

use crate::Run;

fn data(name: &str) -> PathBuf {
    Path::new(&env::var_os("LAMNORM_DEDUKTI").expect("LAMNORM_DEDUKTI is not set")).join(name)
}

fn check(paths: impl IntoIterator<Item = PathBuf>) -> Run {
    let settings = Settings::new().limits(Limits::none().with_memory(2 << 30));
    Run::of(settings, paths.into_iter().map(|path| Source::open(path, None).unwrap()))
}

/// Checks each file of a folder by itself.
fn each(folder: &str) -> Vec<(PathBuf, Run)> {
    let paths = fs::read_dir(data(folder)).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.filter(|path| path.extension().is_some_and(|extension| extension == "dk"));
    let runs = Vec::from_iter(files.map(|path| (path.clone(), check([path]))));
    assert!(!runs.is_empty());
    runs
}

fn library(name: &str) {
    let scratch = tempfile::tempdir().unwrap();
    let mut tar = Command::new("tar");
    tar.arg("-xf").arg(data(&format!("{name}.tar.xz"))).arg("-C").arg(scratch.path());
    assert!(tar.status().unwrap().success());
    let folder = scratch.path().join(name);
    let order = fs::read_to_string(folder.join("ORDER")).unwrap();
    assert!(check(order.lines().map(|file| folder.join(file))).accepted().work > 0);
}

#[test]
#[ignore = "needs LAMNORM_DEDUKTI"]
fn outside_ok_files_are_accepted() {
    for (_, run) in ["tests/OK", "ac/OK"].into_iter().flat_map(each) {
        assert!(run.errors.is_empty(), "{}", run.error());
    }
}

#[test]
#[ignore = "needs LAMNORM_DEDUKTI"]
fn outside_ko_files_are_refused() {
    for (path, run) in ["tests/KO", "ac/KO"].into_iter().flat_map(each) {
        let cause = run.errors.first().map(|error| error.cause());
        assert!(!matches!(cause, None | Some(Cause::Stopped(_))), "{}: {cause:?}", path.display());
    }
}

#[test]
#[ignore = "needs LAMNORM_DEDUKTI"]
fn outside_conversion_problems_are_accepted() {
    for (_, run) in each("conversion") {
        run.accepted();
    }
}

#[test]
#[ignore = "needs LAMNORM_DEDUKTI"]
fn outside_opentheory_is_accepted() {
    library("opentheory");
}

#[test]
#[ignore = "needs LAMNORM_DEDUKTI"]
fn outside_focalide_is_accepted() {
    library("focalide");
}

#[test]
#[ignore = "needs LAMNORM_DEDUKTI"]
fn outside_matita_is_accepted() {
    library("matita");
}
