//! A few junctions of the seeded survey. The example `survey` runs them all.

use wg_tests::survey::{REAL_WALLS, SETTINGS, check};

#[test]
fn junctions_on_a_grid_are_within_their_tolerance_however_they_are_placed() {
    for seed in [0, REAL_WALLS, SETTINGS].into_iter().flat_map(|first| first..first + 3) {
        let outcome = check(seed);
        assert!(matches!(outcome, Ok(Some(_))), "seed {seed}: {outcome:?}");
    }
}

/// Slivers beside a cell's face, and circles that cross squarely at a very short segment.
#[test]
fn so_are_those_that_are_hard_to_mesh() {
    for seed in [155, 362, 454] {
        let outcome = check(seed);
        assert!(matches!(outcome, Ok(Some(_))), "seed {seed}: {outcome:?}");
    }
}
