//! Bad input is refused with its place and its cause, and doubtful input gets a warning.

mod common;

use common::{GUIDE, folder_with, run, waveguide};

/// A file, the line that the message must point at, and words that it must hold.
type Mistake = (String, usize, &'static str);

const THIRD_LEAD: &str = "[[lead]]\nname = \"third\"";

fn changed(from: &str, to: &str) -> String {
    assert!(GUIDE.contains(from));
    GUIDE.replace(from, to)
}

fn with_east_port(port: &str) -> String {
    changed("[[2, 0], [2, 1]]", port)
}

/// The text starts on line 13.
fn with(text: &str) -> String {
    format!("{GUIDE}{text}\n")
}

/// The shape's header is line 13.
fn with_shape(text: &str) -> String {
    with(&format!("[[junction.shape]]\n{text}"))
}

/// The keys start on line 15.
fn with_post(keys: &str) -> String {
    with_shape(&format!("circle = {{ center = [1, 0.5], radius = 0.2 }}\n{keys}"))
}

/// The shape's header is line 14.
fn with_cell_shape(text: &str) -> String {
    with(&format!("period = 1\n[[lead.shape]]\n{text}"))
}

/// What is wrong with a refusal, if anything.
fn fault(problem: &str, arguments: &str, words: &[&str]) -> Option<String> {
    let run = run(&mut waveguide(&folder_with(problem), arguments));
    let refused = run.status == Some(2) && run.stdout.is_empty() && words.iter().all(|word| run.stderr.contains(word));
    (!refused).then(|| format!("{arguments}: wanted {words:?}, got {:?}\n{}{}", run.status, run.stdout, run.stderr))
}

fn assert_none(faults: impl Iterator<Item = Option<String>>) {
    let faults: Vec<String> = faults.flatten().collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn assert_refused(mistakes: &[Mistake]) {
    assert_none(mistakes.iter().flat_map(|(problem, line, cause)| {
        ["solve p.toml", "check p.toml"].map(|command| fault(problem, command, &[&format!("p.toml:{line}:"), cause]))
    }));
}

fn assert_arguments_refused(mistakes: &[(&str, &str)]) {
    assert_none(mistakes.iter().map(|(arguments, cause)| fault(GUIDE, arguments, &[cause])));
}

#[test]
fn an_unknown_word_is_refused_with_the_nearest_known_one() {
    assert_refused(&[
        (with("perod = 1"), 13, "did you mean `period`"),
        (with("[ouput]"), 13, "did you mean `output`"),
        (with("wall = \"nuemann\""), 13, "did you mean `neumann`"),
        (changed("\"width\"", "\"widht\""), 6, "did you mean `width`"),
        (with_post("q = \"sqr(2)\""), 15, "`sqrt`"),
    ]);
    assert_arguments_refused(&[
        ("solve p.toml --set widht=1", "did you mean `width`"),
        ("solve p.toml --incoming wets", "did you mean `west`"),
        ("modes p.toml --lead eats", "did you mean `east`"),
        ("bands p.toml --lead eats", "did you mean `east`"),
        ("example irs", "iris"),
        ("solv p.toml", "'solve'"),
    ]);
}

#[test]
fn a_file_needs_a_known_version_a_positive_k_and_named_leads() {
    assert_refused(&[
        (String::new(), 1, "no `version`"),
        (changed("version = 1\n", ""), 1, "no `version`"),
        (changed("version = 1", "version = 2"), 1, "newer release"),
        (changed("k = 4.5\n", ""), 1, "no `k`"),
        (changed("4.5", "0"), 2, "k must be positive"),
        (changed("4.5", "-1"), 2, "k must be positive"),
        (changed("4.5", "\"1 + i\""), 2, "k must be real"),
        (changed("width = 1", "width = 1\né = 1\ne\u{301} = 2"), 6, "given twice"),
        (changed("east", "west"), 11, "two leads are called \"west\""),
    ]);
}

#[test]
fn an_ambiguous_form_is_refused_with_the_spelling_to_use() {
    assert_refused(&[
        (changed("4.5", "4,5"), 2, "a point: 4.5"),
        (changed("4.5", "\"4,5\""), 2, "a point: 4.5"),
        (changed("4.5", "2*pi"), 2, "k = \"2*pi\""),
        (with_post("q = \"2 pi x\""), 15, "2*pi"),
    ]);
}

#[test]
fn a_lead_needs_its_own_piece_of_the_edge_and_a_clear_way() {
    let tower = "rectangle = [[0, 1], [0.5, 3]]";
    let roof = "polygon = [[0, 1], [0.5, 1], [0.5, 2], [2, 2], [2, 3], [0, 3]]";
    let (upwards, sideways) = ("port = [[1, 1], [2, 1]]", "[[lead]]\nname = \"fourth\"\nport = [[0.5, 2], [0.5, 3]]");
    assert_refused(&[
        (with_east_port("[[1.5, 0], [1.5, 1]]"), 12, "on both sides"),
        (with_east_port("[[2.001, 0], [2.001, 1]]"), 12, "0.001 away from the edge"),
        (with_east_port("[[2, 0], [2, 1.5]]"), 12, "0.5 past"),
        (with_east_port("[[2, 0], [2, 0]]"), 12, "two points are the same"),
        (with(&format!("{THIRD_LEAD}\nport = [[2, 0.2], [2, 0.8]]")), 15, "overlaps that of lead \"east\""),
        (with_shape(&format!("{tower}\n{THIRD_LEAD}\n{upwards}\n{sideways}")), 18, "runs into lead \"third\""),
        (with_shape(&format!("{roof}\n{THIRD_LEAD}\n{upwards}")), 15, "runs into the junction"),
    ]);
}

#[test]
fn a_lead_must_repeat_as_it_says_and_hold_no_source() {
    let rod = "circle = { center = [2.5, 0.5], radius = 0.2 }";
    assert_refused(&[
        (with("period = 1\nq = \"2 + sin(5*x)\""), 13, "does not have period 1"),
        (with("q = \"2 + sin(x)\""), 13, "varies along the lead"),
        (with(&format!("[[lead.shape]]\n{rod}\nq = 3")), 13, "needs a period"),
        (with("period = 0"), 13, "must be positive"),
        (with_cell_shape("circle = { center = [2, 0.5], radius = 0.2 }\nhole = true"), 10, "two faces differ"),
        (with_cell_shape("rectangle = [[1.8, 1], [2.5, 1.5]]"), 10, "two faces differ"),
        (with_cell_shape("circle = { center = [2, 0.5], radius = 0.2 }\nq = 3"), 14, "two faces differ"),
        // The centre is measured from the port, so the rod misses the cell.
        (with_cell_shape("circle = { center = [0.5, 0.5], radius = 0.2 }\nq = 3"), 14, "outside the first cell"),
        (with("f = 1"), 13, "cannot hold a source"),
        (with_cell_shape(&format!("{rod}\nf = 1")), 16, "cannot hold a source"),
    ]);
}

#[test]
fn outlines_need_an_inside_and_probes_must_lie_in_it() {
    assert_refused(&[
        (with_shape("polygon = [[0.5, 0], [1.5, 1], [1.5, 0], [0.5, 0.8]]"), 13, "crosses itself"),
        (with_shape("path = [{ t = [0, \"2*pi\"], x = \"1 + sin(t)\", y = \"sin(2*t)\" }]"), 13, "crosses itself"),
        (with_shape("path = [{ t = [-1, 1], x = \"t\", y = \"1/t\" }]"), 14, "finite at t = 0"),
        (with_shape("polygon = [[0.5, 0.5], [1, 0.5], [1.5, 0.5]]"), 13, "no area"),
        (with_shape("rectangle = [[1, 0], [1, 1]]"), 14, "no area"),
        (with_shape("circle = { center = [1, 0.5], radius = 0 }"), 14, "radius must be positive"),
        (with_shape("rectangle = [[-1, -1], [3, 2]]\nhole = true"), 5, "junction is empty"),
        (with("[output]\nprobes = [[1, 5]]"), 14, "(1, 5) is outside"),
        (with_post("hole = true\n[output]\nprobes = [[1, 0.5]]"), 17, "(1, 0.5) is outside"),
    ]);
}

#[test]
fn coefficients_must_be_finite_and_a_must_not_vanish() {
    assert_refused(&[
        (with_post("q = nan"), 15, "not a finite number"),
        (with_post("q = \"0/0\""), 15, "NaN"),
        (with_post("q = \"x*0/(x - x)\""), 15, " at ("),
        (with_post("q = \"exp(1000*x)\""), 15, "q is infinite at ("),
        (with_post("f = \"log(0*x)\""), 15, "f is infinite at ("),
        (with_post("hole = true\nvalue = \"1/(x - x)\""), 16, "value is infinite at ("),
        (with_post("a = 0"), 15, "must not be zero"),
        (with_post("a = \"x - 1\""), 15, "a is 0 at or near ("),
        (with("a = 0"), 13, "must not be zero"),
    ]);
}

#[test]
fn input_past_a_limit_is_refused() {
    assert_refused(&[
        (changed("4.5", "1e10"), 2, "wavelengths across: check the units"),
        (changed("4.5", &format!("\"{}1{}\"", "(".repeat(500), ")".repeat(500))), 2, "nested deeper"),
        (with(&format!("q = {}", "[".repeat(100_000))), 13, "not valid TOML"),
        (with_post("repeat = [{ count = 1000000000, step = [1, 0] }]"), 15, "the limit is 100000"),
        (with("period = 1e9"), 10, "period 1e9"),
    ]);
    assert_eq!(fault(&with(&"#".repeat(33 << 20)), "solve p.toml", &["32 MiB"]), None);
    assert_arguments_refused(&[
        ("solve p.toml --set k=1e4", "check the units"),
        ("modes p.toml --lead east --set k=1e10", "check the units"),
        ("bands p.toml --lead east --up-to 1e10", "check the units"),
        ("trapped p.toml --between 1 1e10", "check the units"),
        ("sweep p.toml --vary k=1e10:2e10:3", "check the units"),
        ("sweep p.toml --vary k=4:5:10000000", "100000"),
        ("solve p.toml --order 3 --h 1e-7", "triangles"),
        ("solve p.toml --order 99", "order"),
        ("solve p.toml --buffer 100000", "buffer"),
        ("solve p.toml --method fourier --fourier 100000", "harmonics"),
        ("modes p.toml --lead east --count 1000000", "1000"),
    ]);
}

#[cfg(target_os = "linux")]
#[test]
fn what_will_not_fit_under_a_ulimit_is_refused_and_what_will_is_solved() {
    let folder = folder_with(GUIDE);
    for (limit, flags, cause) in [
        ("-v 1000000", "--set k=600 --threads 1", "--force"),
        ("-d 500000", "--set k=600", "--force"),
        ("-v 1000000", "--threads 48", "fewer --threads"),
        ("-d 500000", "--threads 48", "fewer --threads"),
        ("-d 100000", "--set k=600 --force", "alloc"),
        ("-v 1000000", "--threads 4", ""),
        ("-v 400000", "", ""),
        ("-d 200000", "", ""),
    ] {
        let script = format!("ulimit {limit}; exec \"$0\" solve p.toml {flags}");
        let mut shell = std::process::Command::new("sh");
        let run = run(shell.current_dir(&folder).args(["-c", &script, env!("CARGO_BIN_EXE_waveguide")]));
        assert_eq!(run.status, Some(if cause.is_empty() { 0 } else { 2 }), "{script}: {}", run.stderr);
        assert!(run.stdout.is_empty() != cause.is_empty() && run.stderr.contains(cause), "{script}: {}", run.stderr);
    }
}

#[test]
fn a_bad_argument_is_refused_by_name() {
    assert_arguments_refused(&[
        ("solve missing.toml", "cannot read missing.toml"),
        ("solve .", "cannot read ."),
        ("solve p.toml --set k", "NAME=VALUE"),
        ("solve p.toml --set k=-1", "k must be positive"),
        ("solve p.toml --tol 0", "tolerance"),
        ("solve p.toml --tol nan", "tolerance"),
        ("solve p.toml --tol 1,5", "--tol"),
        ("solve p.toml --order 0", "order"),
        ("solve p.toml --h 0", "must be positive"),
        ("solve p.toml --method fem", "auto, fourier, cell, doubling"),
        ("solve p.toml --threads 0", "--threads"),
        ("solve p.toml --incoming west:0", "no channel 0"),
        ("solve p.toml --incoming west:2", "no channel 2"),
        ("modes p.toml", "west, east"),
        ("modes p.toml --lead east --count 0", "from 1 to"),
        ("bands p.toml --lead east --up-to -1", "-1"),
        ("trapped p.toml", "--between"),
        ("trapped p.toml --between 3 2", "3 to 2"),
    ]);
}

#[test]
fn doubtful_input_is_solved_with_a_warning_that_names_its_line() {
    let doubts: [Mistake; 5] = [
        (with_post("q = \"2 - 0.1*i\""), 15, "gain"),
        (with_post("q = \"2 - 0.1*i*x\""), 15, "gain"),
        (with_post("a = \"1 + 0.1*i\""), 15, "gain"),
        (with("q = \"1 - 0.1*i\""), 13, "gain"),
        (with_shape("rectangle = [[0, 3], [1, 4]]"), 13, "no lead reaches"),
    ];
    assert_none(doubts.iter().map(|(problem, line, cause)| {
        let run = run(&mut waveguide(&folder_with(problem), "solve p.toml --tol 1e-3"));
        let places = [format!("warning: line {line}:"), format!("warning: p.toml:{line}:")];
        let warned = run.stderr.contains(cause) && places.iter().any(|place| run.stderr.contains(place));
        (run.status != Some(0) || !warned).then(|| format!("{problem}got {:?}\n{}", run.status, run.stderr))
    }));
}

#[test]
fn a_sound_file_gets_no_warning() {
    let run = run(&mut waveguide(&folder_with(with_post("q = \"2 + 0.1*i\"")), "solve p.toml --tol 1e-3"));
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
}
