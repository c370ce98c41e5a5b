//! `waveguide sweep`, as a user runs it.

use serde_json::Value;
use std::f64::consts::{PI, TAU};
use std::fs;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use tempfile::TempDir;

const LINE: &str = include_str!("sweep-format-1/line.toml");
const GROOVES: &str = include_str!("../../wg-examples/problems/grooves.toml");
const SAMPLES: &str = "out/sweep-samples.jsonl";
const MANIFEST: &str = "out/sweep-manifest.json";

struct Desk(TempDir);

impl Desk {
    fn with(problem: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("problem.toml", problem);
        desk
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap_or_default()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_waveguide"));
        command.current_dir(self.0.path()).args(["sweep", "problem.toml"]).args(arguments.split(' '));
        command
    }

    /// Standard output and standard error of a run that must end with this status.
    fn run(&self, arguments: &str, expected: i32) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(status.code(), Some(expected), "{arguments}: {stderr}");
        (stdout, stderr)
    }

    fn assert_refused(&self, arguments: &str, cause: &str) {
        let (_, message) = self.run(arguments, 2);
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}

fn points(json: &str) -> Vec<Value> {
    serde_json::from_str::<Value>(json).unwrap()["points"].as_array().unwrap().clone()
}

/// The phase that a wave gains along [`LINE`].
fn delay(ghz: f64) -> f64 {
    30.0 * ((TAU * ghz / 299.792458).powi(2) - (PI / 20.0).powi(2)).sqrt()
}

#[test]
fn a_killed_sweep_resumes_to_the_results_of_an_unbroken_one() {
    let (arguments, desk, unbroken) =
        ("--vary k=1.5:2.3:161 --tol 1e-5 --out out", Desk::with(GROOVES), Desk::with(GROOVES));
    let mut child = desk.command(&format!("{arguments} --threads 1")).stdout(Stdio::null()).spawn().unwrap();
    while desk.read(SAMPLES).lines().count() < 8 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let stored = desk.read(SAMPLES);
    // As if it had been killed in the middle of a line.
    desk.write(SAMPLES, &stored[..stored.len() - 40]);

    let (resumed, notes) = desk.run(&format!("{arguments} --threads 3"), 0);
    assert!(notes.contains("resuming"), "{notes}");
    assert_eq!(resumed, unbroken.run(arguments, 0).0);
    for name in ["out/sweep.json", "out/sweep.csv", "out/sweep.svg"] {
        assert!(!desk.read(name).is_empty() && desk.read(name) == unbroken.read(name), "{name} differs");
    }
    let solves = unbroken.read(SAMPLES).lines().count();
    assert!(stored.lines().count() < solves, "it ended before it was killed");
    assert_eq!(desk.read(SAMPLES).lines().count(), solves + 1, "only the torn solve is repeated");
}

#[test]
fn a_folder_of_another_sweep_or_a_newer_format_is_refused_and_left_alone() {
    let desk = Desk::with(LINE);
    desk.assert_refused("--vary gz=8:9:2 --out out", "no parameter `gz`");
    desk.run("--vary ghz=8:9:2 --out out", 0);
    let before = (desk.read(SAMPLES), desk.read("out/sweep.csv"));
    desk.assert_refused("--vary ghz=8:9:2 --out out --set length=31", "another problem");
    desk.assert_refused("--vary ghz=8:9:3 --out out", "range");
    desk.assert_refused("--vary ghz=8:9:2 --out out --tol 1e-7", "options");
    desk.write(MANIFEST, &desk.read(MANIFEST).replace("\"format\": 1", "\"format\": 2"));
    desk.assert_refused("--vary ghz=8:9:2 --out out", "newer");
    assert_eq!((desk.read(SAMPLES), desk.read("out/sweep.csv")), before);
}

#[test]
fn a_folder_of_format_1_opens_and_its_solves_are_used() {
    let (desk, fixture) = (Desk::with(LINE), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/sweep-format-1"));
    for name in [MANIFEST, SAMPLES] {
        desk.write(name, &fs::read_to_string(fixture.join(name.trim_start_matches("out/"))).unwrap());
    }
    let stored = desk.read(SAMPLES);
    let points = points(&desk.run("--vary ghz=299.792458/80:3*299.792458/80:3 --out out --json", 0).0);
    assert_eq!(desk.read(SAMPLES), stored);
    assert_eq!(points[0]["leads"][0]["closed"], "below cut-off");
    assert!(points[1]["error"].as_str().unwrap().contains("cut-off") && points[1]["s_matrix"].is_null());
    let real_part = points[2]["s_matrix"][1][0][0].as_f64().unwrap();
    assert!((real_part - delay(points[2]["value"].as_f64().unwrap()).cos()).abs() < 1e-6);
}

#[test]
fn a_sample_that_is_damaged_or_that_the_earlier_rules_may_have_got_wrong_is_solved_again() {
    let arguments = "--vary ghz=8:9:3 --out out --json";
    let lossy = LINE.replace("name = \"in\",", "name = \"in\", q = \"1 + 1e-9*i\",");
    let slow = LINE.replace("20]] }]\nlead", "20]], q = \"1 + 1/ghz\" }]\nlead");
    for (problem, is_plain) in [(LINE, true), (&lossy, false), (&slow, false)] {
        let desk = Desk::with(problem);
        let first = desk.run(arguments, 0).0;
        let stored = desk.read(SAMPLES);
        let unmarked: String =
            stored.lines().map(|line| line.split_once(",\"revision\"").unwrap().0.to_owned() + "}\n").collect();
        let damaged = stored.replacen("\"alpha\":0.", "\"alpha\":1.", 1) + "[]\n{\"value\":8.0}\n";
        for (samples, solved_again) in [(stored, 0), (damaged, 1), (unmarked, if is_plain { 0 } else { 3 })] {
            desk.write(SAMPLES, &samples);
            assert_eq!(desk.run(arguments, 0).0, first);
            assert_eq!(desk.read(SAMPLES).lines().count(), samples.lines().count() + solved_again, "{problem}");
        }
    }
}

#[test]
fn in_touchstone_a_line_delays_and_frequencies_rise() {
    let desk = Desk::with(LINE);
    desk.run("--vary ghz=12:8:41 --touchstone line.s2p --unit GHz", 0);
    let text = desk.read("line.s2p");
    let rows: Vec<&str> = text.lines().filter(|line| !line.starts_with(['!', '#'])).collect();
    assert_eq!(rows.len(), 41);
    for (index, row) in rows.into_iter().enumerate() {
        let numbers: Vec<f64> = row.split(' ').map(|word| word.parse().unwrap()).collect();
        assert!((numbers[0] - (8.0 + 0.1 * index as f64)).abs() < 1e-12, "{row}");
        let phase = delay(numbers[0]);
        assert!((numbers[3] - phase.cos()).hypot(numbers[4] + phase.sin()) < 1e-6, "{row}");
    }
}

#[test]
fn touchstone_says_where_the_channels_change_and_the_other_results_are_kept() {
    let desk = Desk::with(LINE);
    let (json, message) = desk.run("--vary ghz=13:17:9 --touchstone line.s2p --unit GHz --out out --json", 2);
    assert!(message.contains("between ghz = 14.5 (in:1, out:1) and ghz = 15 (in:1, in:2, out:1, out:2)"), "{message}");
    assert_eq!((points(&json).len(), desk.read("out/sweep.csv").lines().count()), (9, 10));
    assert!(desk.read("line.s2p").is_empty() && desk.read("out/sweep.svg").contains("cut-off"));
}

#[test]
fn bad_ranges_are_refused() {
    let desk = Desk::with(LINE);
    desk.assert_refused("--vary ghz=8:9", "NAME=FROM:TO:COUNT");
    desk.assert_refused("--vary ghz=8:9:0", "from 1 to");
    desk.assert_refused("--vary ghz=8:9:1000000000000", "from 1 to");
    desk.assert_refused("--vary ghz=8e9:9e9:101", "check the units");
    desk.assert_refused("--vary ghz=8:9:2 --touchstone line.txt --unit GHz", ".sNp");
    desk.assert_refused("--vary ghz=8:9:2 --touchstone line.s3p --unit GHz", ".s2p");
}

#[test]
fn a_missed_tolerance_or_no_answer_at_all_is_status_3() {
    let desk = Desk::with(LINE);
    let points = points(&desk.run("--vary ghz=8:9:2 --tol 1e-15 --json", 3).0);
    assert!(points.iter().all(|point| point["tolerance_met"] == false && point["s_matrix"].is_array()));
    desk.run("--vary ghz=8:9:2 --tol 1e-15 --out out", 3);
    let table = desk.read("out/sweep.csv");
    assert!(table.lines().skip(1).all(|row| row.split(',').skip(3).take(8).all(str::is_empty)), "{table}");
    assert!(desk.run("--vary k=pi/20:1:1 --method cell", 3).1.contains("cut-off"));
}
