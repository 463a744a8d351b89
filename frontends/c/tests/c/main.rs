//! C programs, compiled against the header and linked with each library.
#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;

fn package() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Cargo puts the libraries beside this test's binary.
fn libraries() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_owned()
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {}\n{complaint}", output.status);
    String::from_utf8(output.stdout).unwrap()
}

fn compile(source: &str, link: &[String], folder: &Path) -> PathBuf {
    let program = folder.join("program");
    output(
        Command::new(std::env::var("CC").unwrap_or("cc".into()))
            .current_dir(package())
            .args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Iinclude", source])
            .args(link)
            .args(["-pthread", "-ldl", "-lm", "-o"])
            .arg(&program),
    );
    program
}

/// Compiles a program and gives its output. It runs under valgrind where that is installed, and
/// in continuous integration it must be.
fn run(source: &str, link: &[String]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let program = compile(source, link, folder.path());
    let installed = Command::new("valgrind").arg("--version").output().is_ok();
    if !installed && std::env::var_os("CI").is_none() {
        return output(&mut Command::new(program));
    }
    let checks = ["--error-exitcode=99", "--leak-check=full", "--fair-sched=try", "--quiet"];
    output(Command::new("valgrind").args(checks).arg(program).env("RUST_BACKTRACE", "0"))
}

fn statically() -> Vec<String> {
    vec![libraries().join("liblamnorm.a").display().to_string()]
}

fn dynamically() -> Vec<String> {
    let folder = libraries().display().to_string();
    vec![format!("-L{folder}"), format!("-Wl,-rpath,{folder}"), "-llamnorm".into()]
}

#[test]
fn the_example_runs_with_the_static_library() {
    assert_eq!(run("examples/tour.c", &statically()), include_str!("../../examples/tour.txt"));
}

#[test]
fn every_function_works_with_the_shared_library() {
    assert_eq!(run("tests/c/interface.c", &dynamically()), "");
}

#[test]
fn an_elaborator_has_all_that_it_needs() {
    assert_eq!(run("tests/c/elaboration.c", &dynamically()), "");
}

#[test]
fn threads_share_a_library() {
    assert_eq!(run("tests/c/library.c", &dynamically()), "");
}

#[test]
fn a_primitive_of_the_host_gives_any_value() {
    assert_eq!(run("tests/c/primitives.c", &dynamically()), "");
}

#[test]
fn queries_fit_a_stack_of_96_kib() {
    let folder = tempfile::tempdir().unwrap();
    let program = compile("tests/c/stack.c", &dynamically(), folder.path());
    assert_eq!(output(&mut Command::new(program)), "8\n5\n5\n5\n44\n5044\n");
}

#[test]
#[cfg(target_os = "linux")]
fn the_installed_library_is_found_by_pkg_config_and_by_its_soname() {
    let folder = tempfile::tempdir().unwrap();
    let (prefix, lib) = (folder.path(), folder.path().join("lib"));
    output(Command::new(package().join("install.sh")).arg(prefix).arg(libraries()));
    let ask = |question: &str| {
        let mut command = Command::new("pkg-config");
        output(command.args([question, "lamnorm"]).env("PKG_CONFIG_PATH", lib.join("pkgconfig")))
    };
    // The version in that file comes from the header's macros.
    assert_eq!(ask("--modversion").trim(), env!("CARGO_PKG_VERSION"));
    let link: Vec<_> = ask("--libs").split_whitespace().map(str::to_owned).collect();
    let program = compile("examples/tour.c", &link, prefix);
    std::fs::remove_file(lib.join("liblamnorm.so")).unwrap();
    let printed = output(Command::new(program).env("LD_LIBRARY_PATH", lib));
    assert_eq!(printed, include_str!("../../examples/tour.txt"));
}

#[test]
fn the_header_is_current() {
    let config = cbindgen::Config::from_file(package().join("cbindgen.toml")).unwrap();
    let builder =
        cbindgen::Builder::new().with_config(config).with_src(package().join("src/lib.rs"));
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);
    let header = package().join("include/lamnorm.h");
    if std::env::var_os("LAMNORM_WRITE_HEADER").is_some() {
        std::fs::write(&header, &generated).unwrap();
    }
    let current = std::fs::read(header).unwrap() == generated;
    assert!(current, "run this test with LAMNORM_WRITE_HEADER=1 to write the header anew");
}
