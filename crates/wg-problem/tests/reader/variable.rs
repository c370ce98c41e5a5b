use num_complex::Complex64;
use wg_problem::Problem;

/// A plug of this `q`, as long as the parameter `length` if there is one.
fn plug(top: &str, parameters: &str, q: &str) -> Problem {
    let length = if parameters.contains("length") { "\"length\"" } else { "1" };
    let text = format!(
        "version = 1\n{top}\nparameters = {{ {parameters} }}\n\
         junction = {{ q = \"{q}\", shape = [{{ rectangle = [[0, 0], [{length}, 1]] }}] }}\n\
         lead = [{{ name = \"east\", port = [[{length}, 0], [{length}, 1]] }}]"
    );
    Problem::parse("plug.toml", &text).unwrap()
}

/// Each file has q = 1 + k², written in its own variable.
fn spellings() -> Vec<Problem> {
    vec![
        plug("k = 2", "", "1 + k^2"),
        plug("k = \"2*pi*F/c\"", "F = 100, c = 343", "1 + (2*pi*F/c)^2"),
        plug("k = \"2*pi/wl\"", "wl = 1.55", "1 + (2*pi/wl)^2"),
        plug("k = \"omega/3\"", "omega = \"2*pi*ghz\", ghz = 1", "1 + omega*2*pi*ghz/9"),
        plug("k = \"sqrt(E + 5)\"", "E = 0", "6 + E"),
        plug("k = \"s + s^3\"\nvariable = \"s\"", "s = 1", "1 + s^2*(1 + s^2)^2"),
    ]
}

#[test]
fn every_way_of_moving_k_moves_the_variable() {
    for problem in spellings() {
        let q = &problem.junction().q;
        for k in [0.3, 2.1, 40.0] {
            let is_near = |found: Complex64, known: Complex64| (found - known).norm() <= 1e-12 * known.norm();
            let (moved, dispersion) = (problem.with("k", k).unwrap(), problem.dispersion(q).unwrap());
            assert!(is_near(moved.junction().q.at([0.0; 2]), (1.0 + k * k).into()), "{}", problem.text());
            assert!(is_near(dispersion.at([0.0; 2], k), (1.0 + k * k).into()));
            assert!(is_near(dispersion.derivative().at([0.0; 2], k), (2.0 * k).into()));
            let (slope, factor) = moved.slope_in_k(&moved.junction().q).unwrap();
            assert!(is_near(slope.at([0.0; 2]) * factor, (2.0 * k).into()));
            let below = Complex64::new(k, -0.2 * k);
            assert!(is_near(problem.continued(below).formula(q).unwrap().at([0.0; 2]), 1.0 + below * below));
        }
    }
}

#[test]
fn the_drawing_stays_when_k_moves_and_follows_its_own_parameters() {
    for length in ["wl", "2*pi/k"] {
        let problem = plug("k = \"2*pi/wl\"", &format!("wl = 2, length = \"{length}\""), "length");
        let moved = problem.with("k", 2.0 * problem.k()).unwrap();
        assert_eq!((moved.leads()[0].port[0][0], moved.junction().q.at([0.0; 2]).re), (2.0, 1.0));
        assert_eq!(problem.with("wl", 1.0).unwrap().leads()[0].port[0][0], 1.0);
    }
}

#[test]
fn a_step_of_the_variable_moves_a_k_that_was_set() {
    let problem = plug("k = \"2*f\"", "f = 1", "f").with("k", 6.0).unwrap().shifted(&[("f", 0.5)]).unwrap();
    assert_eq!((problem.k(), problem.junction().q.at([0.0; 2]).re), (7.0, 3.5));
}

#[test]
fn a_setting_of_k_that_uses_the_variable_is_a_new_definition() {
    let problem = plug("k = \"2*f\"", "f = 1", "f").with_expression("k", "3*f").unwrap();
    assert_eq!((problem.k(), problem.junction().q.at([0.0; 2]).re), (3.0, 1.0));
    assert_eq!(problem.with("k", 6.0).unwrap().junction().q.at([0.0; 2]).re, 2.0);
}

#[test]
fn k_is_not_moved_while_it_is_open_what_follows() {
    let open = plug("k = \"100/c\"", "c = 50", "c");
    assert!(open.with("k", 1.0).unwrap_err().to_string().contains("variable = \"c\""));
    assert!(open.continued(1.0.into()).formula(&open.junction().q).is_err());
    assert_eq!(open.with("c", 25.0).unwrap().k(), 4.0);
    let settled = plug("k = \"100/c\"\nvariable = \"k\"", "c = 50", "c");
    assert_eq!(settled.with("k", 1.0).unwrap().junction().q.at([0.0; 2]).re, 50.0);
    assert!(plug("k = \"100/c\"", "c = 50", "k").with("k", 1.0).is_ok());
}

#[test]
fn a_k_that_the_variable_never_gives_is_refused() {
    let error = plug("k = \"1 + f^2\"", "f = 1", "f").with("k", 0.5).unwrap_err();
    assert!(error.to_string().contains("cannot be followed"), "{error}");
}

#[test]
fn a_problem_without_its_loss_stays_so_at_another_k() {
    let lossless = plug("k = \"2*f\"", "f = 1", "f*(1 + i)").without_loss().unwrap().with("k", 6.0).unwrap();
    assert_eq!(lossless.junction().q.at([0.0; 2]), Complex64::from(3.0));
}

#[test]
fn a_fingerprint_has_all_that_decides_what_a_moved_k_means() {
    let moved = |top: &str| plug(top, "f = 1", "1 + f").with("k", 3.0).unwrap();
    let problems = ["k = \"2*f\"", "k = \"4*f\"", "k = \"2*f\"\nvariable = \"k\""].map(moved);
    for (index, problem) in problems.iter().enumerate() {
        let matches = problems.iter().filter(|other| problem.has_fingerprint(&other.fingerprint()));
        assert_eq!(matches.count(), 1, "problem {index}");
    }
    // An earlier release stored only the new k.
    assert!(problems[0].has_fingerprint(&plug("k = 3", "f = 1", "1 + f").fingerprint()));
}
