//! Runs the survey of paired problems: `cargo run --release -p wg-tests --example paired -- 0..1000`.
//!
//! A path after the range names a build of `waveguide` to ask in place of this library. With one seed in place of a
//! range, it prints each of that pair's commands and problem files.

use std::process::ExitCode;
use std::time::Instant;
use wg_solve::Shortcuts;
use wg_tests::paired::{Pair, Solver};

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let first = arguments.first().map_or("0..1000", String::as_str);
    if let Ok(seed) = first.parse() {
        for question in Pair::new(seed).1.questions {
            println!(
                "# waveguide {}\n# {:?}\n{}",
                question.arguments("FILE").join(" "),
                question.shortcuts,
                question.text
            );
        }
        return ExitCode::SUCCESS;
    }
    let Some(seeds) = first.split_once("..").and_then(|(from, to)| Some(from.parse::<u64>().ok()?..to.parse().ok()?))
    else {
        eprintln!("give a range of seeds, as in 0..1000, or one seed");
        return ExitCode::from(2);
    };
    let solver = arguments.get(1).map_or(Solver::Library, |path| Solver::Program(path.into()));
    let mut held = 0;
    let mut failed = 0;
    for seed in seeds {
        let (kind, pair) = Pair::new(seed);
        let turns_shortcuts_off = pair.questions.iter().any(|question| question.shortcuts != Shortcuts::default());
        if turns_shortcuts_off && matches!(solver, Solver::Program(_)) {
            continue;
        }
        let start = Instant::now();
        let outcome = pair.check(&solver);
        eprintln!("seed {seed}, {kind}: {:.1} s", start.elapsed().as_secs_f64());
        held += usize::from(outcome.is_ok());
        if let Err(cause) = outcome {
            println!("seed {seed}, {kind}: {cause}");
            failed += 1;
        }
    }
    println!("{held} pairs agree, and {failed} disagree or are refused");
    ExitCode::from(u8::from(failed > 0))
}
