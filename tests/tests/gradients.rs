//! The derivatives of S.

use fastrand::Rng;
use wg_solve::{Complex, ErrorKind, Method, Problem, Solution, solve};
use wg_tests::{assert_close, options, pairs, plug, problem, solved, straight};

fn differentiated(problem: &Problem, names: &[&str], tolerance: f64) -> Result<Solution, wg_solve::Error> {
    let mut options = options(tolerance, Method::Auto);
    options.gradient = names.iter().map(ToString::to_string).collect();
    solve(problem, &options)
}

/// Compares the gradient in k and the parameters, at seeded values and in a seeded direction, with extrapolated differences.
#[track_caller]
fn assert_agrees(seed: u64, k: f64, parameters: &[(&str, f64)], text: &str) {
    let mut rng = Rng::with_seed(seed);
    let values: Vec<String> =
        parameters.iter().map(|(name, value)| format!("{name} = {:?}", value * (0.97 + 0.06 * rng.f64()))).collect();
    let base = problem(k, &format!("parameters = {{ {} }}\n{text}", values.join(", ")));
    let (names, weights): (Vec<&str>, Vec<f64>) =
        parameters.iter().chain(&[("k", k)]).map(|&(name, value)| (name, value * (0.5 + rng.f64()))).unzip();
    let found = differentiated(&base, &names, 1e-7).unwrap();
    let at = |step: f64| {
        solved(
            &base
                .shifted(&names.iter().zip(&weights).map(|(&name, weight)| (name, step * weight)).collect::<Vec<_>>())
                .unwrap(),
            1e-7,
        )
    };
    let ends = [-2e-3, -1e-3, 1e-3, 2e-3].map(at);
    let estimate: f64 =
        found.gradients().iter().zip(&weights).map(|(gradient, weight)| gradient.error_estimate * weight.abs()).sum();
    assert!(estimate < 1e-4 && !found.channels.is_empty());
    for (i, j) in pairs(found.channels.len()) {
        let terms = found
            .gradients()
            .iter()
            .zip(&weights)
            .map(|(gradient, weight)| gradient.matrix.as_ref().unwrap()[i][j] * weight);
        let expected = (8.0 * (ends[2].s(i, j) - ends[1].s(i, j)) - ends[3].s(i, j) + ends[0].s(i, j)) / 12e-3;
        assert_close(terms.sum::<Complex>(), expected, 3e-5);
    }
}

#[test]
fn a_plug_has_the_derivatives_of_its_closed_form() {
    let text = format!(
        "parameters.q = '4 + 0.3*i'\n{}",
        straight("dirichlet", "", "").replace("[junction]", "[junction]\nq = 'q'")
    );
    let found = differentiated(&problem(4.5, &text), &["k", "q"], 1e-8).unwrap();
    let exact = |k: f64, q: f64| {
        plug((k * k - std::f64::consts::PI.powi(2)).into(), k * k * Complex::new(q, 0.3) - std::f64::consts::PI.powi(2))
    };
    for (gradient, [k, q]) in found.gradients().iter().zip([[1e-5, 0.0], [0.0, 1e-5]]) {
        for row in 0..2 {
            assert_close(
                gradient.matrix.as_ref().unwrap()[row][0],
                (exact(4.5 + k, 4.0 + q)[row] - exact(4.5 - k, 4.0 - q)[row]) / 2e-5,
                1e-8,
            );
        }
    }
    assert_eq!(serde_json::from_value::<Solution>(found.to_json()).unwrap().gradients(), found.gradients());
}

#[test]
fn radii_corners_curves_and_materials() {
    let shapes = "[[junction.shape]]\ncircle = { center = ['cx', 0.6], radius = 'r' }\nq = 'rod'\na = [['along', 0.1], [0.1, 1]]\n\
                  [[junction.shape]]\npolygon = [[0.6, -1], [0.9, -1], ['tip', 'high']]\nhole = true\n\
                  [[junction.shape]]\npath = [{ t = [0, 'pi'], x = '0.75 + 0.15*cos(t)', y = '1 + bulge*sin(t)' }]\nq = '1 + bump*exp(-9*(x - cx)^2)'\n[[lead]]";
    let parameters = [
        ("cx", 0.3),
        ("r", 0.17),
        ("rod", 3.0),
        ("along", 1.5),
        ("tip", 0.7),
        ("high", 0.3),
        ("bulge", 0.2),
        ("bump", 2.0),
    ];
    assert_agrees(1, 4.4, &parameters, &straight("dirichlet", "", "").replacen("[[lead]]", shapes, 1));
}

#[test]
fn impedances_lines_and_a_lossy_lead_of_a_body_of_revolution() {
    let text = "axisymmetric.m = 0\n[junction]\nwall = { impedance = 'z + 0.5*i' }\nshape = [{ rectangle = [[0, 0], ['length', 'outer']] }, \
                { line = [[0.4, 'gap'], [0.5, 2]], wall = 'neumann' }]\n[[lead]]\nname = 'in'\nport = [[0, 0], [0, 'inner']]\nwall = 'neumann'\n\
                [[lead]]\nname = 'out'\nport = [['length', 0], ['length', 'outer']]\nchannels = 2";
    assert_agrees(2, 2.5, &[("z", 2.0), ("length", 1.0), ("outer", 0.8), ("inner", 0.5), ("gap", 0.3)], text);
}

#[test]
fn the_width_the_shape_and_the_period_of_one_of_two_like_leads() {
    let text = "[junction]\nshape = [{ rectangle = [[0, 0], [1, 'width']] }]\n\
                [[lead]]\nname = 'in'\nport = [[0, 0], [0, 'width']]\nperiod = 0.6\nshape = [{ circle = { center = [-0.3, 0.4], radius = 0.15 }, q = 2 }]\n\
                [[lead]]\nname = 'out'\nport = [[1, 0], [1, 'width']]\nperiod = '0.6 + longer'\n\
                shape = [{ circle = { center = [1.3, 0.4], radius = '0.15 + larger' }, q = 2 }]";
    assert_agrees(3, 4.2, &[("width", 1.0), ("longer", 0.05), ("larger", 0.02)], text);
    let equivalents = problem(4.2, &format!("parameters = {{ width = 1, longer = 0, larger = 0 }}\n{text}"));
    let found = differentiated(&equivalents, &["larger"], 1e-7).unwrap();
    let [low, high] = [-1e-4, 1e-4].map(|value| solved(&equivalents.with("larger", value).unwrap(), 1e-9));
    assert_close(found.gradients()[0].matrix.as_ref().unwrap()[1][0], (high.s(1, 0) - low.s(1, 0)) / 2e-4, 2e-5);
}

#[test]
fn a_guide_with_open_sides() {
    let lead = |name: &str, x: f64, half: &str| {
        format!(
            "[[lead]]\nname = '{name}'\nport = [[{x}, -0.6], [{x}, 0.6]]\nshape = [{{ rectangle = [[{x}, '-{half}'], [{}, '{half}']], q = 'core' }}]\n",
            2.0 * x
        )
    };
    let text = format!(
        "[junction]\nwall = 'open'\nshape = [{{ rectangle = [[-0.5, -0.6], [0.5, 'top']] }}, {{ rectangle = [[-0.5, -0.15], [0, 0.15]], q = 'core' }}, \
         {{ circle = {{ center = [0.25, 0.1], radius = 'r' }}, q = 3 }}]\n{}{}",
        lead("in", -0.5, "0.15"),
        lead("out", 0.5, "half")
    );
    assert_agrees(4, 4.0, &[("top", 0.8), ("core", 4.0), ("r", 0.15), ("half", 0.18)], &text);
}

#[test]
fn a_grating_in_its_angle_and_its_pitch() {
    let text = "floquet = { step = [0, 'pitch'], phase = 'k*pitch*sin(angle)' }\n[junction]\nshape = [{ rectangle = [[0, 0], [1, 'pitch']] }, \
                { polygon = [[0.2, 0], ['height', 0], [0.2, 'pitch']], q = 2.25 }]\n[[lead]]\nname = 'in'\nport = [[0, 0], [0, 'pitch']]\n\
                [[lead]]\nname = 'out'\nport = [[1, 0], [1, 'pitch']]";
    assert_agrees(5, 5.6, &[("pitch", 1.0), ("angle", 0.4), ("height", 0.7)], text);
}

#[test]
fn a_junction_in_a_magnetic_field() {
    let text = "magnetic = { field = 'b', solenoids = [{ at = ['cx', 0.4], flux = 'flux' }] }\n[junction]\nshape = [{ rectangle = [[0, 0], ['length', 'width']] }, \
                { circle = { center = ['cx', 0.4], radius = 0.1 }, hole = true }]\n[[lead]]\nname = 'in'\nport = [[0, 0], [0, 'width']]\n\
                [[lead]]\nname = 'out'\nport = [[0.2, 'width'], ['length', 'width']]";
    assert_agrees(6, 4.5, &[("b", 3.0), ("flux", 1.0), ("cx", 0.5), ("length", 1.2), ("width", 1.0)], text);
}

#[test]
fn a_lossy_layered_lead_between_periodic_sides_at_an_angle() {
    let text = "floquet = { step = [0, 1], phase = -1.1 }\n[junction]\nshape = [{ rectangle = [[0, 0], [1.5, 1]] }, \
                { rectangle = [[0.5, 0.5], [0.7, 0.6]], q = 'post' }]\n[[lead]]\nname = 'in'\nport = [[0, 0], [0, 1]]\n\
                [[lead]]\nname = 'out'\nport = [[1.5, 0], [1.5, 1]]\nshape = [{ rectangle = [[1.5, 0.15], [3.5, 0.45]], q = '3 + 1e-3*i' }]";
    wg_tests::assert_gradient(&problem(4.29, &format!("parameters = {{ post = 3 }}\n{text}")), "post", 1e-2);
}

#[test]
fn a_change_of_topology_or_a_kink_gives_no_number_and_spoils_no_other() {
    let shapes = "[[junction.shape]]\ncircle = { center = [0.3, 0.2], radius = '0.2 + touch' }\nq = '2 + abs(kink) + smooth'\n\
                  [[junction.shape]]\nrectangle = [[0.6, 0], [0.7, 0.5]]\nhole = true\n[[junction.shape]]\nrectangle = [['0.7 + gap', 0], [0.8, 0.5]]\nhole = true\n[[lead]]";
    let text =
        straight("dirichlet", "", "").replacen("[[lead]]", shapes, 1).replace("port = [[1, 0]", "port = [[1, 'step']");
    let base = problem(4.0, &format!("parameters = {{ touch = 0, kink = 0, gap = 0, step = 0, smooth = 0 }}\n{text}"));
    let error = differentiated(&base, &["touch", "kink", "gap", "step", "smooth"], 1e-5).unwrap_err();
    assert!(error.kind() == ErrorKind::NoAnswer && error.to_string().contains("topology"), "{error}");
    let given: Vec<bool> = error.best().unwrap().gradients().iter().map(|gradient| gradient.matrix.is_some()).collect();
    assert_eq!(given, [false, false, false, false, true]);
    assert_eq!(differentiated(&base, &["typo"], 1e-5).unwrap_err().kind(), ErrorKind::Input);
}
