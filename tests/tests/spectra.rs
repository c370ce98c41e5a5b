//! Band diagrams and trapped modes.

use std::f64::consts::PI;
use wg_solve::{ErrorKind, Method, Options, bands, modes, trapped};
use wg_tests::{assert_close, example, options, problem, straight};

const CROSS: &str = "junction.shape = [{ rectangle = [[0, 0], [1, 1]] }]\n\
    lead = [{ name = 'w', port = [[0, 0], [0, 1]] }, { name = 'e', port = [[1, 0], [1, 1]] },\n\
    { name = 's', port = [[0, 0], [1, 0]] }, { name = 'n', port = [[0, 1], [1, 1]] }]";

/// A rigid duct from x = 0 to `length`, between quarter-wave mirrors whose dense layers start `offset` from the ports.
fn cavity(length: f64, offset: f64) -> String {
    let layer =
        |from: f64| format!("period = 1.5\n[[lead.shape]]\nrectangle = [[{from}, 0], [{}, 0.3]]\nq = 4", from + 0.5);
    format!(
        "[junction]\nwall = 'neumann'\n[[junction.shape]]\nrectangle = [[0, 0], [{length}, 0.3]]\n\
         [[lead]]\nname = 'west'\nport = [[0, 0], [0, 0.3]]\n{}\n[[lead]]\nname = 'east'\nport = [[{length}, 0], [{length}, 0.3]]\n{}\n",
        layer(-offset - 0.5),
        layer(length + offset)
    )
}

#[test]
fn a_cross_traps_its_known_mode_and_the_open_range_is_not_searched() {
    let found = trapped(&problem(1.0, CROSS), [0.0, 4.0], &options(1e-7, Method::Auto)).unwrap();
    assert_eq!((found.modes.len(), found.open.len()), (1, 1));
    assert_close((found.modes[0].k / PI).powi(2), 0.659_606, 1e-6);
    assert_close(found.open[0][0], PI, 1e-6);
}

#[test]
fn a_half_wave_defect_between_bragg_mirrors_is_found_in_the_middle_of_their_gap() {
    // With no offset the mode has its nodes on the ports, where the closures have a pole.
    for offset in [0.0, 0.3, 0.5] {
        let found =
            trapped(&problem(1.0, &cavity(2.0 - 2.0 * offset, offset)), [0.5, 2.5], &options(1e-8, Method::Auto))
                .unwrap();
        assert_eq!((found.modes.len(), found.searched.len(), found.open.len()), (1, 1, 2));
        assert_close(found.modes[0].k, 0.5 * PI, 3e-8);
    }
}

#[test]
fn a_perfect_periodic_guide_traps_nothing() {
    for offset in [0.0, 0.1, 0.4] {
        let found =
            trapped(&problem(1.0, &cavity(1.0 - 2.0 * offset, offset)), [0.5, 5.0], &Options::default()).unwrap();
        assert_eq!((found.modes.len(), found.searched.len()), (0, 2));
    }
    let hole = |part: &str, x: f64| {
        format!("[[{part}.shape]]\nrectangle = [[{}, 0.25], [{}, 0.75]]\nhole = true\n", x + 0.1, x + 0.6)
    };
    let text = straight(
        "dirichlet",
        &format!("period = 1\n{}", hole("lead", -1.0)),
        &format!("period = 1\n{}", hole("lead", 1.0)),
    );
    let found =
        trapped(&problem(1.0, &(text + &hole("junction", 0.0))), [5.0, 9.0], &options(1e-5, Method::Auto)).unwrap();
    assert_eq!((found.modes.len(), found.searched.len()), (0, 3));
}

#[test]
fn a_degenerate_pair_has_multiplicity_two() {
    let mut options = Options::default();
    options.fields = true;
    let room = CROSS.replace("}]\nlead", "}, { circle = { center = [0.5, 0.5], radius = 0.4 }, q = 5 }]\nlead");
    let found = trapped(&problem(1.0, &room), [1.0, 3.1], &options).unwrap();
    assert_eq!(found.modes.iter().map(|mode| mode.multiplicity).collect::<Vec<_>>(), [1, 2, 2]);
    let at_centre = |mode: usize| found.modes[mode].wave.as_ref().unwrap().sample(&[[0.5, 0.5]])[0];
    assert_close(at_centre(0), 1.0, 1e-2);
    assert_close(at_centre(1), 0.0, 1e-4);
}

#[test]
fn a_gap_whose_edges_lie_inside_the_zone_is_where_the_channels_close() {
    // The first mode going out couples to the second coming back, near k = 3.93 and away from α = 0 and π.
    let guide = problem(1.0, &straight("neumann", "", "period = 1\nq = '1 + 0.2*cos(2*pi*x)*cos(pi*y)'"));
    let gaps = bands(&guide, 1, 4.3, &options(1e-7, Method::Auto)).unwrap().gaps;
    let [from, to] = *gaps.iter().find(|gap| gap[0] > 3.5).unwrap();
    let at = |k: f64| modes(&guide.with("k", k).unwrap(), 1, 2, &options(1e-4, Method::Fourier)).unwrap();
    assert_eq!([from - 1e-5, from + 1e-5, to - 1e-5, to + 1e-5].map(|k| at(k).open_channels), [2, 0, 0, 2]);
    assert!((1.0..3.0).contains(&at(from - 1e-5).modes[0].alpha.re.abs()));
}

#[test]
fn an_empty_duct_has_no_gap_where_its_bands_cross_inside_the_zone() {
    let duct = problem(1.0, &straight("neumann", "", "period = 1").replace(", 1]]", ", 0.3]]"));
    assert!(bands(&duct, 1, 12.0, &Options::default()).unwrap().gaps.is_empty());
}

#[test]
fn the_bands_of_a_wide_crystal_do_not_depend_on_the_basis_that_they_are_sought_in() {
    // A term that names k is searched in the cell's own elements.
    let [small, whole] = ["9", "'9 + 1e-30*k'"].map(|q| {
        let rods = format!(
            "period = 0.3\n[[lead.shape]]\ncircle = {{ center = [1.15, 0.12], radius = 0.07 }}\nq = {q}\n\
             repeat = {{ count = 2, step = [0, 0.7] }}"
        );
        bands(&problem(1.0, &straight("dirichlet", "", &rods)), 1, 9.0, &Options::default()).unwrap().bands
    });
    assert_eq!([small.len(), whole.len()], [3, 3]);
    for (small, whole) in small.iter().zip(&whole) {
        [0, 1].into_iter().for_each(|end| assert_close(small.range[end], whole.range[end], 9e-6));
    }
}

#[test]
fn states_of_negative_energy_are_listed() {
    let well = problem(1.0, &straight("dirichlet", "", "").replace("[junction]", "[junction]\nq = '1 + 60/k^2'"));
    let found = trapped(&well, [0.0, 3.0], &options(1e-6, Method::Auto)).unwrap();
    // In a square well of length 1, a state's n-th root has γ + 2 asin(γ/√60) = nπ.
    let root = |n: f64| {
        (0..200).fold(1.0, |gamma: f64, _| 0.5 * gamma + 0.5 * (n * PI - 2.0 * (gamma / 60_f64.sqrt()).min(1.0).asin()))
    };
    let energies =
        [1.0, 2.0].into_iter().flat_map(|across| [1.0, 2.0].map(|n| (across * PI).powi(2) + root(n).powi(2) - 60.0));
    let mut expected: Vec<f64> = energies.filter(|&energy| energy < 0.0).collect();
    expected.sort_by(f64::total_cmp);
    assert_eq!((found.negative_k_squared.len(), found.warnings.len()), (expected.len(), 0));
    found.negative_k_squared.iter().zip(expected).for_each(|(&found, expected)| assert_close(found, expected, 1e-5));
}

#[test]
fn a_potential_shifts_the_bands_of_a_quantum_wire() {
    let wire = problem(1.0, &straight("dirichlet", "", "q = '1 - 7/k^2'"));
    let gaps = bands(&wire, 1, 6.0, &Options::default()).unwrap().gaps;
    assert_eq!(gaps.len(), 1);
    assert_close(gaps[0][1], (PI * PI + 7.0).sqrt(), 6e-6);
}

#[test]
fn what_cannot_be_counted_is_refused() {
    let resonant = problem(1.0, &straight("dirichlet", "", "q = '1 + 1/(4.1 - k^2)'"));
    let of_bands = bands(&resonant, 1, 3.0, &Options::default()).unwrap_err();
    let of_trapped = trapped(&example("lossy.toml"), [0.0, 3.0], &Options::default()).unwrap_err();
    for (error, cause) in [(of_bands, "falls"), (of_trapped, "loss")] {
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(cause), "{error}");
    }
}
