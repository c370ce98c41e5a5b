//! A slice of the survey of paired problems. The example `paired` runs it all.

use wg_tests::paired::{KINDS, Pair, Solver};

#[test]
fn a_problem_that_is_asked_in_two_ways_gets_one_answer() {
    let failure = |seed: u64| {
        let (kind, pair) = Pair::new(seed);
        pair.check(&Solver::Library).err().map(|cause| format!("seed {seed}, {kind}: {cause}"))
    };
    let failures: Vec<String> = (0..3 * KINDS.len() as u64).filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
