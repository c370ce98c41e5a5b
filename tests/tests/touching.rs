//! Shapes that touch each other, a wall, a port or a cell's face.

use wg_solve::Solution;
use wg_tests::{assert_close, problem, solved};

/// A duct from x = −1 to 1, with these shapes.
fn duct(k: f64, wall: &str, shapes: &[String]) -> Solution {
    let shapes: String = shapes.iter().map(|shape| format!("[[junction.shape]]\n{shape}\n")).collect();
    let text = format!(
        "[junction]\nwall = '{wall}'\n[[junction.shape]]\nrectangle = [[-1, 0], [1, 1]]\n{shapes}\
         [[lead]]\nname = 'in'\nport = [[-1, 0], [-1, 1]]\n[[lead]]\nname = 'out'\nport = [[1, 0], [1, 1]]"
    );
    solved(&problem(k, &text), 1e-8)
}

fn circle(center: [f64; 2], radius: f64, keys: &str) -> String {
    format!("circle = {{ center = {center:?}, radius = {radius:?} }}\n{keys}")
}

/// The power that the first lead's channels send back into it.
fn reflected(solution: &Solution) -> f64 {
    solution.transmission(0, 0)
}

#[test]
fn a_rod_that_touches_a_corner_is_the_limit_of_smaller_ones() {
    let rod = |radius| {
        duct(3.8, "neumann", &["rectangle = [[-0.4, 1], [0, 1.5]]".into(), circle([0.0, 0.85], radius, "q = 3")])
    };
    let touching = reflected(&rod(0.15));
    assert_close(touching, 2.0 * reflected(&rod(0.15 - 1e-6)) - reflected(&rod(0.15 - 2e-6)), 1e-8);
    assert_close(touching, 0.543_673_39, 1e-8);
}

#[test]
fn a_rigid_cylinder_on_the_floor_is_half_of_two_that_touch() {
    let lying = duct(4.3, "neumann", &[circle([0.0, 0.2], 0.2, "hole = true")]);
    assert_close(reflected(&lying), 0.995_333_5, 1e-8);
    // The mirror image in the floor, at half the size. Its plane wave is the duct's.
    let pair = [0.4, 0.6].map(|y| circle([0.0, y], 0.1, "hole = true"));
    assert_close(duct(8.6, "neumann", &pair).s(0, 0).norm(), lying.s(0, 0).norm(), 1e-8);
}

#[test]
fn a_circle_inside_another_is_the_limit_of_those_that_do_not_touch() {
    for keys in ["q = 4", "a = 30", "hole = true\nwall = 'dirichlet'", "hole = true"] {
        let nested = |gap: f64| {
            reflected(&duct(2.5, "neumann", &[circle([0.0, 0.5], 0.3, "q = 2"), circle([0.0, 0.4 + gap], 0.2, keys)]))
        };
        assert_close(nested(0.0), 2.0 * nested(1e-6) - nested(2e-6), 1e-8);
    }
}

/// A smooth rigid duct that goes on from `port` as a periodic one, which has this shape.
fn periodic_from(port: f64, junction: &str, shape: &str) -> Solution {
    let text = format!(
        "[junction]\nwall = 'neumann'\n[[junction.shape]]\nrectangle = [[-1, 0], [{port:?}, 1]]\n{junction}\n\
         [[lead]]\nname = 'smooth'\nport = [[-1, 0], [-1, 1]]\n\
         [[lead]]\nname = 'periodic'\nport = [[{port:?}, 0], [{port:?}, 1]]\nperiod = 1\n[[lead.shape]]\n{shape}"
    );
    solved(&problem(1.2, &text), 1e-8)
}

#[test]
fn a_groove_may_start_at_the_port() {
    let found = periodic_from(0.0, "", "rectangle = [[0, 1], [0.4, 1.6]]");
    // From NGSolve, with the port before the first groove.
    assert_close(found.transmission(1, 0), 0.987_403_290_91, 1e-8);
}

#[test]
fn a_shape_that_starts_or_ends_on_a_face_reflects_as_with_the_port_elsewhere() {
    let shapes = [
        "rectangle = [[0, 1], [0.4, 1.3]]\nwall = 'dirichlet'",
        "rectangle = [[0, 0.3], [0.4, 0.5]]\nhole = true",
        "polygon = [[0, -1], [0.4, -1], [0.4, 0.2], [0, 0.1]]\nhole = true\nwall = 'dirichlet'",
    ];
    for shape in shapes {
        let clear = periodic_from(-0.3, "", shape);
        for port in [0.0, -0.6] {
            assert_close(periodic_from(port, "", shape).s(0, 0), clear.s(0, 0), 2e-8);
        }
    }
}

#[test]
fn the_first_groove_opens_into_a_junction_that_lies_behind_it() {
    let (groove, tall) = ("rectangle = [[0, 1], [0.4, 1.3]]", "[[junction.shape]]\nrectangle = [[-0.5, 1], [0, 1.5]]");
    let joined = periodic_from(0.0, tall, groove);
    let drawn =
        periodic_from(1.0, &format!("{tall}\n[[junction.shape]]\n{groove}"), "rectangle = [[1, 1], [1.4, 1.3]]");
    assert_close(joined.s(0, 0), drawn.s(0, 0), 2e-8);
}

#[test]
fn a_very_singular_corner_is_within_its_estimate() {
    // A soft wall meets a rigid one under a poor medium, which makes the least exponent about 0.1.
    let bump = circle([0.5, 0.0], 0.2, "a = 0.1\nwall = 'dirichlet'");
    let text = format!("{}[[junction.shape]]\n{bump}", wg_tests::straight("neumann", "", ""));
    let [loose, tight] = [1e-4, 1e-7].map(|tolerance| solved(&problem(2.0, &text), tolerance));
    assert_close(loose.s(0, 0), tight.s(0, 0), loose.error_estimate());
}
