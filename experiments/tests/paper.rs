//! The tables against an independent computation: `expected.csv` is from NGSolve, at order 6 with the exact closure.

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;

type Row = HashMap<String, String>;

fn rows(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn check_table(folder: &Path, least: f64) {
    let table = rows(&folder.join("table1.csv"));
    assert_eq!(table.len(), 2 * 2 * 3 * 5);
    for expected in rows(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/expected.csv")) {
        let same = |row: &&Row| {
            ["example", "k", "buffer_cells", "M"].iter().all(|key| number(row, key) == number(&expected, key))
        };
        let (found, known) = (number(table.iter().find(same).unwrap(), "error"), number(&expected, "error"));
        assert!((found - known).abs() <= (0.25 * known).max(least), "{found:e} for {expected:?}");
    }
}

#[test]
fn a_quick_run_meets_the_expected_errors_and_spares_a_full_one() {
    let folder = tempfile::tempdir().unwrap();
    let run = || {
        Command::new(env!("CARGO_BIN_EXE_experiments")).args(["--quick", "--out"]).arg(folder.path()).output().unwrap()
    };
    let output = run();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stdout).contains("quick"));
    // At h = 0.02 the Fourier modes and the elements' own differ by about this.
    check_table(folder.path(), 2e-6);
    std::fs::write(folder.path().join("settings.csv"), "example,run\n1,full\n").unwrap();
    assert!(!run().status.success());
}

#[test]
fn the_stored_full_run_meets_its_targets() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../results");
    check_table(&folder, 1e-9);
    let converged = |row: &&Row| number(row, "buffer_cells") == 2.0 && number(row, "M") >= 3.0;
    assert!(rows(&folder.join("error_vs_M.csv")).iter().filter(converged).all(|row| number(row, "error") < 1e-8));
    assert!(rows(&folder.join("settings.csv")).iter().all(|row| number(row, "order_in_h") >= 3.8));
}

#[test]
fn another_guide_gets_its_tables_and_each_closure_its_time() {
    let folder = tempfile::tempdir().unwrap();
    let guide = folder.path().join("guide.toml");
    let lead = "{ name = 'east', port = [[1, 0], [1, 1]], period = 1, q = '2 + cos(2*pi*x)*cos(pi*y)' }";
    let junction = "{ q = '1 + y', shape = [{ rectangle = [[0, 0], [1, 1]] }] }";
    std::fs::write(&guide, format!("version = 1\nk = 1\njunction = {junction}\nlead = [{lead}]")).unwrap();
    let study = |settings: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_experiments"));
        command.arg("study").arg(&guide).arg("--out").arg(folder.path()).args(settings.split(' ')).output().unwrap()
    };
    assert!(String::from_utf8_lossy(&study("--quick").stderr).contains("no field to measure"));
    assert!(study("--quick --set k=3 --modes 1,4 --buffer 0,2 --fourier 8,16 --h 0.1,0.05").status.success());

    let errors: Vec<f64> = rows(&folder.path().join("table1.csv")).iter().map(|row| number(row, "error")).collect();
    assert!(matches!(errors[..], [coarsest, _, _, finest] if coarsest > 1e-3 && finest < 1e-5), "{errors:?}");
    let closures = rows(&folder.path().join("closures.csv"));
    for name in ["fourier", "cell", "doubling"] {
        let is_good = |row: &Row| row["closure"] == name && number(row, "error") < 1e-5 && number(row, "seconds") > 0.0;
        assert!(closures.iter().any(is_good), "{name}");
    }
}
