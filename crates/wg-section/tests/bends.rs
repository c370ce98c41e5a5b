//! The leaky modes of a bent slab between two plates, against the roots of its equation in Bessel functions.

use wg_dense::c64;
use wg_problem::Problem;
use wg_scatter::Error;
use wg_section::{Section, Wanted, section};
use wg_system::Options;

fn bent_slab(half_width: f64, radius: f64, wanted: Wanted, tolerance: f64) -> Result<Section, Error> {
    let text = format!(
        "version = 1
        physics = 'electromagnetic'
        unit = 'um'
        wavelength = 1.3
        bend.radius = {radius}
        [junction]
        n = 1.6
        wall = 'open'
        shape = [
            {{ rectangle = [[-2, 0], [2, 0.3]] }},
            {{ rectangle = [[-{half_width}, 0], [{half_width}, 0.3]], n = 1.7 }},
            {{ rectangle = [[-3, -1], [3, 0]], hole = true, wall = 'pec' }},
            {{ rectangle = [[-3, 0.3], [3, 1.3]], hole = true, wall = 'pec' }},
        ]"
    );
    let mut options = Options::default();
    options.tolerance = tolerance;
    section(&Problem::parse("slab", &text)?, wanted, &options)
}

#[test]
fn shallow_layers_keep_a_mode_that_leaks_little_or_much() {
    for (radius, known) in
        [(50.0, c64::new(1.663034810566, 0.000330932596)), (3.0, c64::new(1.78773619967, 0.125213049056))]
    {
        for tolerance in [1e-2, 1e-4] {
            let found = bent_slab(0.5, radius, Wanted { count: None, near: Some(1.663) }, tolerance).unwrap();
            assert_eq!(found.modes.len(), 1);
            assert!((found.modes[0].n_eff - known).norm() <= found.error_estimate);
            assert!(found.error_estimate <= tolerance);
        }
    }
}

#[test]
fn a_bend_keeps_each_mode_of_a_wide_slab() {
    let found = bent_slab(1.5, 50.0, Wanted::default(), 1e-3).unwrap();
    let known =
        [c64::new(1.707258297, 0.000051157), c64::new(1.665797432, 0.001900302), c64::new(1.621149145, 0.008805279)];
    assert_eq!(found.modes.len(), known.len());
    assert!(found.modes.iter().zip(known).all(|(mode, known)| (mode.n_eff - known).norm() <= found.error_estimate));
}

#[test]
fn a_bend_that_loses_a_mode_is_refused() {
    // Its first mode has moved out to n_eff = 1.907, and three others are nearer to those of the straight guide.
    let message = bent_slab(1.5, 8.0, Wanted::default(), 1e-3).err().expect("a mode is lost").to_string();
    assert!(message.contains("not found in the bend") && message.contains("`near`"), "{message}");
}
