//! What each command prints and writes, and how it ends.

mod common;
#[path = "common/numbers.rs"]
mod numbers;

use common::{GUIDE, folder_with, run, waveguide};
use numbers::{agree, json};
use serde_json::{Value, json};
use std::f64::consts::PI;
use std::path::Path;
use tempfile::TempDir;

/// Every command that has a result, on the example `corner`.
const COMMANDS: [&str; 5] = [
    "solve p.toml --tol 1e-4",
    "modes p.toml --lead east --count 2",
    "bands p.toml --lead east --up-to 5",
    "trapped p.toml --between 2 3.1 --tol 1e-4",
    "check p.toml",
];

fn example(name: &str) -> TempDir {
    let printed = run(&mut waveguide(&folder_with(""), &format!("example {name}")));
    assert_eq!(printed.status, Some(0), "{}", printed.stderr);
    folder_with(printed.stdout)
}

fn assert_near(result: &Value, key: &str, expected: Value, tolerance: f64) {
    assert!(agree(&result[key], &expected, tolerance), "{key} is {}, not {expected}", result[key]);
}

fn files_in(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The first mode's propagation constant in a guide of unit width, at k = 4.5.
fn beta() -> f64 {
    (4.5_f64.powi(2) - PI * PI).sqrt()
}

#[test]
fn solve_gives_a_straight_guides_phase_and_probes() {
    // This wall value excites the first mode alone, which leaves with amplitude 1.
    let wall = "[[junction.shape]]\nrectangle = [[-1, -1], [0, 2]]\nhole = true\nvalue = \"sin(pi*y)\"\n";
    let driven = GUIDE.replace("[[lead]]\nname = \"west\"\nport = [[0, 0], [0, 1]]\n", wall);
    let result = json(&mut waveguide(&folder_with(driven + "[output]\nprobes = [[2, 0.5]]"), "solve p.toml"));
    let phase = [(2.0 * beta()).cos(), (2.0 * beta()).sin()];
    assert_near(&result, "probes", json!([phase]), 1e-6);

    let result = json(&mut waveguide(&folder_with(GUIDE), "solve p.toml"));
    assert_near(&result, "open_channels", json!([1, 1]), 0.0);
    assert_near(&result, "s_matrix", json!([[[0, 0], phase], [phase, [0, 0]]]), 1e-6);
    assert_near(&result, "transmission", json!([[0, 1], [1, 0]]), 2e-6);
    assert_near(&result, "absorbed", json!([0, 0]), 2e-6);
    for key in ["error_estimate", "unitarity_defect", "reciprocity_defect"] {
        assert_near(&result, key, json!(0), 1e-6);
    }
    assert!(result["unknowns"].as_u64().unwrap() > 0);
    assert_eq!((&result["tolerance_met"], &result["warnings"]), (&json!(true), &json!([])));
}

#[test]
fn modes_bands_trapped_and_check_give_a_bends_known_figures() {
    let folder = example("corner");
    let [_, modes, bands, trapped, check] = COMMANDS.map(|command| json(&mut waveguide(&folder, command)));
    assert_near(&modes, "alpha", json!([[beta(), 0], [0, (4.0 * PI * PI - 4.5_f64.powi(2)).sqrt()]]), 1e-5);
    assert_near(&bands, "gaps", json!([[0, PI]]), 1e-5);
    assert_near(&trapped, "k", json!([PI * 0.92911_f64.sqrt()]), 1e-3);
    assert_eq!((&check["leads"][1]["name"], &check["leads"][1]["kind"]), (&json!("north"), &json!("uniform")));
    assert!(["triangles", "order", "unknowns"].iter().all(|key| check[key].as_u64().unwrap() > 0));
}

#[test]
fn fixed_elements_give_no_error_estimate() {
    let result = json(&mut waveguide(&folder_with(GUIDE), "solve p.toml --order 3 --h 0.2"));
    assert_eq!((result.get("error_estimate"), &result["order"]), (Some(&Value::Null), &json!(3)));
}

#[test]
fn a_lead_with_no_open_channel_says_why() {
    let run = run(&mut waveguide(&folder_with(GUIDE), "solve p.toml --set k=pi/2"));
    assert!(run.status == Some(0) && run.stdout.contains("cut-off"), "{}{}", run.stdout, run.stderr);
}

#[test]
fn out_writes_each_commands_files_and_nothing_else() {
    let files: [&[&str]; 5] = [
        &["field.npz", "field.vtu", "field_abs.png", "field_re.png", "solution.json"],
        &["mode_1.png", "mode_2.png", "modes.csv", "modes.json"],
        &["bands.csv", "bands.json", "bands.svg", "gaps.csv"],
        &["trapped.csv", "trapped.json", "trapped_1.png"],
        &["check.json", "geometry.png", "mesh.png"],
    ];
    for (command, files) in COMMANDS.into_iter().zip(files) {
        let folder = example("corner");
        let (printed, out) = (json(waveguide(&folder, command).args(["--out", "out"])), folder.path().join("out"));
        let record = format!(".written-{}", files.iter().find(|name| name.ends_with(".json")).unwrap());
        assert_eq!(files_in(&out), [&[record.as_str()], files].concat());
        for name in files {
            let bytes = std::fs::read(out.join(name)).unwrap();
            let whole = match name.rsplit('.').next().unwrap() {
                "json" => serde_json::from_slice::<Value>(&bytes).unwrap() == printed,
                "png" => bytes.starts_with(b"\x89PNG") && bytes.ends_with(b"IEND\xae\x42\x60\x82"),
                "npz" => bytes.starts_with(b"PK"),
                "vtu" => bytes.trim_ascii_end().ends_with(b"</VTKFile>"),
                "svg" => bytes.trim_ascii_end().ends_with(b"</svg>"),
                _ => bytes.trim_ascii_end().contains(&b'\n'),
            };
            assert!(whole, "{name}");
        }
    }
}

#[test]
fn incoming_chooses_the_wave_that_is_drawn() {
    let folder = folder_with(GUIDE);
    let [default, first, second, east] =
        ["", "--incoming west:1", "--incoming west:2", "--incoming east"].map(|flag| {
            json(&mut waveguide(&folder, &format!("solve p.toml --set k=7 --tol 1e-3 --threads 1 --out out {flag}")));
            std::fs::read(folder.path().join("out/field.npz")).unwrap()
        });
    assert!(default == first && first != second && first != east && second != east);
}

#[test]
fn the_number_of_threads_changes_only_rounding() {
    for name in ["iris", "grooves"] {
        let folder = example(name);
        let [one, two] = [1, 2].map(|n| json(&mut waveguide(&folder, &format!("solve p.toml --threads {n}"))));
        assert_near(&one, "s_matrix", two["s_matrix"].clone(), 1e-10);
    }
}

#[test]
fn standard_output_repeats_with_timings_kept_out_of_it() {
    let folder = example("corner");
    for (command, format) in COMMANDS.into_iter().flat_map(|command| [(command, ""), (command, "--json")]) {
        let [plain, timed] =
            ["", "--timings"].map(|flag| run(&mut waveguide(&folder, &format!("{command} {format} {flag}"))));
        assert!(plain.status == Some(0) && !plain.stdout.is_empty(), "{command}: {}", plain.stderr);
        assert_eq!(plain.stdout, timed.stdout, "{command}");
        assert!(timed.stderr.contains("whole run"), "{command} --timings printed no timings");
    }
}

#[test]
fn a_tolerance_out_of_reach_gives_the_best_figure_and_status_3() {
    let run = run(&mut waveguide(&folder_with(GUIDE), "solve p.toml --tol 1e-15 --json"));
    assert!(run.status == Some(3) && run.stderr.contains("was not reached"), "{}", run.stderr);
    let result: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(result["tolerance_met"], false);
    assert!((1e-15..1e-9).contains(&result["error_estimate"].as_f64().unwrap()));
    assert_near(&result, "transmission", json!([[0, 1], [1, 0]]), 1e-9);
}

#[test]
fn k_on_a_cut_off_gives_the_limit_with_a_warning_or_no_figure_and_status_3() {
    let limit = run(&mut waveguide(&folder_with(GUIDE), "solve p.toml --set k=pi"));
    assert!(limit.status == Some(0) && limit.stderr.contains("cut-off of mode west:1"), "{}", limit.stderr);
    let run = run(&mut waveguide(&folder_with(GUIDE), "solve p.toml --set k=pi --method cell"));
    assert!(run.status == Some(3) && run.stdout.is_empty() && run.stderr.contains("cut-off"), "{}", run.stderr);
}

#[test]
fn help_has_an_example_of_each_command() {
    let folder = folder_with("");
    for command in ["solve", "sweep", "modes", "bands", "trapped", "check", "example"] {
        for arguments in ["--help".into(), format!("{command} --help")] {
            let help = run(&mut waveguide(&folder, &arguments));
            let examples = help.stdout.split_once("\nExample").map_or("", |(_, rest)| rest);
            assert!(help.status == Some(0) && examples.contains(&format!("  waveguide {command} ")), "{arguments}");
        }
    }
}

#[test]
fn every_problem_file_is_a_listed_example_that_passes_check() {
    let listing = run(&mut waveguide(&folder_with(""), "example")).stdout;
    let files = files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../wg-examples/problems"));
    assert!(!files.is_empty());
    for name in files.iter().map(|file| file.trim_end_matches(".toml")) {
        assert!(listing.lines().any(|line| line.split_whitespace().next() == Some(name)), "{name} is not listed");
        assert_eq!(json(&mut waveguide(&example(name), "check p.toml"))["warnings"], json!([]), "{name}");
    }
}
