//! Runs the survey of seeded junctions: `cargo run --release -p wg-tests --example survey -- 0..500`.
//!
//! With one seed in place of a range, it prints that junction's problem file, and with `turned` after it the other one.

use std::process::ExitCode;
use wg_tests::survey::{Drawing, Placement, check};

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let first = arguments.first().map_or("0..500", String::as_str);
    if let Ok(seed) = first.parse() {
        let is_turned = arguments.get(1).is_some_and(|word| word == "turned");
        print!("{}", Drawing::new(seed).text(if is_turned { Placement::new(seed) } else { Placement::NONE }));
        return ExitCode::SUCCESS;
    }
    let Some(seeds) = first.split_once("..").and_then(|(from, to)| Some(from.parse::<u64>().ok()?..to.parse().ok()?))
    else {
        eprintln!("give a range of seeds, as in 0..500, or one seed");
        return ExitCode::from(2);
    };
    let (mut held, mut left_out, mut failed, mut worst) = (0, 0, 0, 0.0_f64);
    for seed in seeds {
        eprint!("seed {seed}\r");
        match check(seed) {
            Ok(Some(share)) => (held, worst) = (held + 1, worst.max(share)),
            Ok(None) => left_out += 1,
            Err(message) => {
                println!("seed {seed}: {message}");
                failed += 1;
            }
        }
    }
    println!(
        "{held} hold, with errors of at most {worst:.2} of the tolerance; {failed} fail; {left_out} have no answer"
    );
    ExitCode::from(u8::from(failed > 0))
}
