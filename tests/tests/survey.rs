//! A few junctions of the seeded survey. The example `survey` runs them all.

use wg_tests::survey::REAL_WALLS;

#[test]
fn junctions_on_a_grid_are_within_their_tolerance_however_they_are_placed() {
    for seed in (0..6).chain(REAL_WALLS..REAL_WALLS + 6) {
        assert!(
            matches!(wg_tests::survey::check(seed), Ok(Some(_))),
            "seed {seed}: {:?}",
            wg_tests::survey::check(seed)
        );
    }
}
