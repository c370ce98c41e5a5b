//! Choosing channels, in a straight guide: mode n passes with the phase 2√(k² − n²π²), and nothing mixes.

mod common;
#[path = "common/numbers.rs"]
mod numbers;

use common::{GUIDE, Run, folder_with, run, waveguide};
use numbers::{agree, json};
use serde_json::json;
use std::f64::consts::PI;
use tempfile::TempDir;

fn phase(k: f64, n: f64) -> [f64; 2] {
    let angle = 2.0 * (k * k - (n * PI).powi(2)).sqrt();
    [angle.cos(), angle.sin()]
}

fn succeed(folder: &TempDir, arguments: &str) -> Run {
    let run = run(&mut waveguide(folder, arguments));
    assert_eq!(run.status, Some(0), "{arguments}: {}", run.stderr);
    run
}

fn read(folder: &TempDir, name: &str) -> String {
    std::fs::read_to_string(folder.path().join(name)).unwrap()
}

/// The numbers on the first line that starts with these words.
fn row(text: &str, start: &str) -> serde_json::Value {
    let lines = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    let rest = lines.filter_map(|line| Some(line.strip_prefix(start)?.to_owned())).next();
    rest.expect(text).split(' ').filter_map(|word| word.parse::<f64>().ok()).collect()
}

#[test]
fn solve_shows_the_chosen_channels_in_their_order_and_keeps_all_in_the_json() {
    let (folder, command) = (folder_with(GUIDE), "solve p.toml --set k=7 --channels east:2,west:2,west:3");
    let result = json(&mut waveguide(&folder, command));
    assert_eq!(result["s_matrix"].as_array().unwrap().len(), 4);
    assert_eq!(result["chosen"]["channels"], json!(["east:2", "west:2", "west:3"]));
    let s = &result["chosen"]["s_matrix"];
    assert!(agree(&s[0][1], &json!(phase(7.0, 2.0)), 1e-6) && s[2][0].is_null() && s[0][2].is_null(), "{s}");

    let Run { stdout, stderr, .. } = succeed(&folder, command);
    assert!(!stdout.contains("west:1") && stderr.contains("west:3 is closed"), "{stdout}{stderr}");
    assert!(agree(&row(&stdout, "east:2 west:2")[0], &json!(phase(7.0, 2.0)[0]), 1e-6), "{stdout}");
    assert!(agree(&row(stdout.split_once("power").unwrap().1, "west:2"), &json!([1, 0, 0, 0, 0]), 1e-5), "{stdout}");
}

#[test]
fn touchstone_crosses_cut_offs_and_has_the_evanescent_mode_where_a_chosen_channel_is_closed() {
    let folder = folder_with(GUIDE);
    let run =
        succeed(&folder, "sweep p.toml --vary k=2:8:13 --channels west,east --touchstone p.s2p --unit Hz --out out");
    let text = read(&folder, "p.s2p");
    assert!(text.contains("west:1 is its evanescent mode at 3 of the points, from k = 2 to 3"), "{text}");
    for k in (4..=16).map(|n| 0.5 * f64::from(n)) {
        let [re, im] = if k > PI { phase(k, 1.0) } else { [(-2.0 * (PI * PI - k * k).sqrt()).exp(), 0.0] };
        assert!(agree(&row(&text, &format!("{k} ")), &json!([0, 0, re, -im, re, -im, 0, 0]), 1e-6), "{k}\n{text}");
    }
    for shown in [read(&folder, "out/sweep.csv"), read(&folder, "out/sweep.svg"), run.stdout] {
        assert!(shown.contains("east:1") && !shown.contains("east:2"), "{shown}");
    }
    // Another choice is another view of the same solves.
    assert!(succeed(&folder, "sweep p.toml --vary k=2:8:13 --channels east:2 --out out").stderr.contains("resuming"));
}

#[test]
fn with_many_channels_each_leads_first_comes_before_the_sums() {
    let folder = folder_with(GUIDE);
    let solved = succeed(&folder, "solve p.toml --set k=17 --tol 1e-4").stdout;
    assert!(agree(&row(&solved, "east:1 west:1")[0], &json!(phase(17.0, 1.0)[0]), 1e-4), "{solved}");
    assert!(agree(&row(solved.split_once("summed").unwrap().1, "west"), &json!([0, 5, 0]), 1e-3), "{solved}");
    let swept = succeed(&folder, "sweep p.toml --vary k=17:18:2 --tol 1e-4 --out out").stdout;
    assert!(agree(&row(&swept, "17 5 5")[1], &json!(1), 1e-3) && agree(&row(&swept, "17 5 5")[3], &json!(5), 1e-3));
    assert!(read(&folder, "out/sweep.svg").contains("west:1 to east:1"));
}

#[test]
fn decibels_are_those_of_the_power_and_stop_at_the_noise() {
    // With q = 1 + i/10 along the junction, little is reflected and the wave is damped.
    let folder = folder_with(GUIDE.replace("[[junction.shape]]", "[junction]\nq = \"1 + 0.1*i\"\n[[junction.shape]]"));
    let point = &json(&mut waveguide(&folder, "sweep p.toml --vary k=4:5:2"))["points"][0];
    let level = 10.0 * point["transmission"][1][0].as_f64().unwrap().log10();
    let table = succeed(&folder, "sweep p.toml --vary k=4:5:2 --db").stdout;
    assert!(level < -1.0 && agree(&row(&table, "4 1 1")[1], &json!(level), 1e-3), "{table}");

    let folder = folder_with(GUIDE);
    assert!(succeed(&folder, "sweep p.toml --vary k=4:5:2 --db --out out").stdout.contains("< -1"));
    let plot = read(&folder, "out/sweep.svg");
    assert!(plot.contains("in dB") && plot.contains(">−100<"), "{plot}");
}

#[test]
fn a_source_reports_what_it_sends_into_each_channel() {
    // The wall value sin πy leaves as the first mode alone, with the flux β/2.
    let wall = "[[junction.shape]]\nrectangle = [[-1, -1], [0, 2]]\nhole = true\nvalue = \"sin(pi*y)\"\n";
    let folder = folder_with(GUIDE.replace("[[lead]]\nname = \"west\"\nport = [[0, 0], [0, 1]]\n", wall));
    let power = 0.5 * (49.0 - PI * PI).sqrt();
    let [re, im] = phase(7.0, 1.0).map(|part| part * power.sqrt());
    let swept = json(&mut waveguide(&folder, "sweep p.toml --vary k=5:8:10 --channels east --out out"));
    for result in [&json(&mut waveguide(&folder, "solve p.toml --set k=7")), &swept["points"][6]] {
        assert!(agree(&result["emitted"], &json!([[re, im], [0, 0]]), 2e-6), "{result}");
        assert!(agree(&result["emitted_power"], &json!([power, 0]), 1e-5), "{result}");
    }
    let text = succeed(&folder, "solve p.toml --set k=7").stdout;
    assert!(agree(&row(text.split_once("emitted").unwrap().1, "east:1"), &json!([re, im, power.sqrt(), power]), 1e-5));
    assert!(agree(&row(&succeed(&folder, "sweep p.toml --vary k=7:8:1").stdout, "7 2")[1], &json!(power), 1e-5));
    let csv = read(&folder, "out/sweep.csv");
    let column = csv.split(',').position(|name| name == "emitted_power(east:1)").unwrap();
    assert!(agree(&row(&csv.replace(',', " "), "7 ")[column - 1], &json!(power), 1e-5), "{csv}");
}

#[test]
fn incoming_gives_its_wave_at_the_probes_under_a_key_of_its_own() {
    let folder = folder_with(format!("{GUIDE}[output]\nprobes = [[2, 0.25]]"));
    let command = "solve p.toml --set k=7 --incoming west:2";
    let [re, im] = phase(7.0, 2.0).map(|part| part * (2.0 / (49.0 - 4.0 * PI * PI).sqrt()).sqrt());
    let result = json(&mut waveguide(&folder, command));
    let found = result["incoming_probes"][0].clone();
    // The sign of a mode that is odd across the guide is a convention.
    assert!([1.0, -1.0].iter().any(|sign| agree(&found, &json!([sign * re, sign * im]), 1e-6)), "{result}");
    assert!(agree(&result["probes"], &json!([[0, 0]]), 0.0));
    assert!(agree(&row(&succeed(&folder, command).stdout, "2.00000 0.250000")[0], &found[0], 1e-6));
    assert!(json(&mut waveguide(&folder, "solve p.toml"))["incoming_probes"].is_null());
}

#[test]
fn a_leads_name_may_hold_a_comma_or_a_colon() {
    let folder = folder_with(GUIDE.replace("west", "a,b").replace("east", "c:2"));
    let result = json(&mut waveguide(&folder, "solve p.toml --channels a,b:1 --channels c:2"));
    assert_eq!(result["chosen"]["channels"], json!(["a,b:1", "c:2:1"]));
}

#[test]
fn a_bad_choice_is_refused() {
    let (folder, sweep) = (folder_with(GUIDE), "sweep p.toml --vary k=4:5:2 --unit Hz --touchstone p.s2p");
    for (arguments, cause) in [
        ("solve p.toml --channels wets:1".into(), "did you mean `west`"),
        ("solve p.toml --channels west:0".into(), "no channel 0"),
        ("solve p.toml --channels west,west:1".into(), "west:1 twice"),
        (format!("{sweep} --channels west"), ".s1p"),
        (format!("{sweep} --channels west,east:99999"), "channels, not 99999"),
    ] {
        let run = run(&mut waveguide(&folder, &arguments));
        assert!(run.status == Some(2) && run.stderr.contains(cause), "{arguments}: {}", run.stderr);
    }
}
