//! What was saved with a release, and what was written against one, keeps working. Their files are never edited.
//!
//! crates/python/tests/test_releases.py runs the Python programs, and opens the pickles.

#[path = "releases/6888b7d/program.rs"]
mod first_program;
#[path = "releases/858e6a4/program.rs"]
mod second_program;

use serde_json::Value;

use crate::util::{Folder, Run, repository};

const FIRST: &str = "6888b7d";
const SECOND: &str = "858e6a4";

fn release(name: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(&repository("tests/releases").join(name), ".");
    folder
}

fn check(folder: &Folder, certificate: &str) -> Run {
    Run::of(folder.program(env!("CARGO_BIN_EXE_filbert-check")).arg(certificate), b"")
}

/// The wording of the keys that are not compared may change.
#[track_caller]
fn reports_what_it_did(name: &str, code: i32, later_keys: &[&str]) {
    let folder = release(name);
    let reports = folder.prove(&["--format=json", "--session-dir=saved", "use.wal"]).exits(code).reports();
    let recorded: Vec<Value> = folder.read("use.jsonl").lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(reports.len(), recorded.len());
    let promised = ["command", "name", "file", "line", "status", "holds", "states", "witness", "solutions", "values"];
    for (report, recorded) in reports.iter().zip(&recorded) {
        for key in promised.iter().chain(later_keys) {
            assert_eq!(report[key], recorded[key], "`{key}` of {report}");
        }
    }
}

#[test]
fn a_script_of_the_first_release_reports_what_it_did() {
    reports_what_it_did(FIRST, 2, &[]);
}

#[test]
fn a_script_of_the_second_release_reports_what_it_did() {
    reports_what_it_did(SECOND, 0, &["variables", "rank", "lower", "upper", "attained"]);
}

#[test]
fn a_program_of_the_first_release_compiles_and_runs() {
    first_program::run(&release(FIRST).path("."));
}

#[test]
fn a_program_of_the_second_release_compiles_and_runs() {
    let folder = release(SECOND);
    second_program::run(&folder.path(""));
    check(&folder, "rust.cert").exits(0).says("above");
}

#[test]
fn a_certificate_of_the_second_release_is_verified() {
    let folder = release(SECOND);
    let claims = folder.read("both.cert").lines().filter(|line| line.starts_with("claim ")).count();
    check(&folder, "both.cert").exits(0).says(&format!("Claims verified: {claims}"));
}

#[test]
fn what_the_second_release_certified_is_still_certified() {
    let folder = release(SECOND);
    folder.prove(&["--strict", "--certificate=new.cert", "first.wal", "second.wal"]).exits(0);
    check(&folder, "new.cert").exits(0).says("unmarked").says("tribonacci");
}
