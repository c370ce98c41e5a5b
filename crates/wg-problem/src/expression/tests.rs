//! Random expressions: the compiled forms against a naive walk of the tree.

use super::operation::NAMES;
use super::trig::{LARGEST_ARGUMENT, shifted_sine};
use super::{Names, Operation, Program, Variables, is_name, parse};
use crate::{Place, Point};
use num_complex::Complex64;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Debug)]
enum Tree {
    Leaf(&'static str),
    Node(Operation, Vec<Tree>),
}

impl Tree {
    fn text(&self) -> String {
        let (operation, arguments) = match self {
            Tree::Leaf(text) => return format!("({text})"),
            Tree::Node(operation, arguments) => (operation, arguments.iter().map(Tree::text).collect::<Vec<_>>()),
        };
        match operation {
            Operation::Negate => format!("(-{})", arguments[0]),
            Operation::Square => format!("({}^2)", arguments[0]),
            _ if is_name(operation.name()) => format!("{}({})", operation.name(), arguments.join(", ")),
            _ => format!("({})", arguments.join(operation.name())),
        }
    }

    /// The value with every step that varies nudged by about `noise`, or `None` if any step is huge or NaN.
    fn walk(&self, point: Point, noise: f64) -> Option<Complex64> {
        let value = match self {
            Tree::Leaf("x") => point[0].into(),
            Tree::Leaf("y") => point[1].into(),
            Tree::Leaf(number) => return number.parse().ok(),
            Tree::Node(operation, arguments) => {
                let values: Vec<Complex64> =
                    arguments.iter().map(|tree| tree.walk(point, noise)).collect::<Option<_>>()?;
                let value = operation.apply([0, 1, 2].map(|n| values[n.min(values.len() - 1)]));
                if self.text().contains(['x', 'y']) { value * (1.0 + noise) } else { value }
            }
        };
        (value.norm() < 1e6).then_some(value)
    }

    /// The value, where it is not so sensitive that rounding could explain a difference.
    fn steady_value(&self, point: Point) -> Option<Complex64> {
        let value = self.walk(point, 0.0)?;
        let stays = |noise| self.walk(point, noise).is_some_and(|nudged| (nudged - value).norm() <= slack(value));
        (stays(1e-13) && stays(-1e-13)).then_some(value)
    }
}

fn slack(value: Complex64) -> f64 {
    1e-10 * (1.0 + value.norm())
}

fn trees() -> impl Strategy<Value = Tree> {
    let leaves = vec!["x", "x", "x", "y", "y", "0.5", "2", "3", "-3", "0.3", "-1.7", "20", "0.7i"];
    let arithmetic = vec![Operation::Add, Operation::Subtract, Operation::Multiply, Operation::Power];
    let any: Vec<Operation> = NAMES.iter().map(|entry| entry.1).collect();
    prop::sample::select(leaves).prop_map(Tree::Leaf).prop_recursive(4, 40, 3, move |inner| {
        let operation = prop_oneof![prop::sample::select(arithmetic.clone()), prop::sample::select(any.clone())];
        (operation, prop::collection::vec(inner, 3))
            .prop_map(|(operation, arguments)| Tree::Node(operation, arguments[..operation.arity()].to_vec()))
    })
}

fn compile(text: &str) -> Option<Program> {
    let expression = parse(text, Place::NOWHERE, &Names::new([]), Variables::Plane).ok()?.0;
    Program::compile(&expression, &[1.0.into()], &Default::default()).ok()
}

/// More points than one batch holds, spread over a box.
fn points_in(corner: Point, size: Point) -> Vec<Point> {
    let point = |n: f64| [corner[0] + size[0] * n / 69.0, corner[1] + size[1] * (n * 0.618_034).fract()];
    (0..70).map(f64::from).map(point).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn batches_points_and_bounds_agree_with_a_tree_walk(
        tree in trees(), corner in [-3.0..3.0, -3.0..3.0], size in [0.0..2.0, 0.0..0.5],
    ) {
        let points = points_in(corner, size);
        let Some(program) = compile(&tree.text()) else {
            prop_assert!(points.iter().all(|&point| tree.walk(point, 0.0).is_none()), "{}", tree.text());
            return Ok(());
        };
        let mut batched = vec![Complex64::ZERO; points.len()];
        program.evaluate(&points, &mut batched);
        let range = program.range(corner, [corner[0] + size[0], corner[1] + size[1]]);
        for (&point, batched) in points.iter().zip(batched) {
            let Some(expected) = tree.steady_value(point) else { continue };
            let context = format!("{} at {point:?} is {expected}", tree.text());
            prop_assert!((batched - expected).norm() <= slack(expected), "{context}, not {batched}");
            prop_assert!((program.at(point) - expected).norm() <= slack(expected), "{context}");
            for (part, [low, high]) in [expected.re, expected.im].into_iter().zip(range.into_iter().flatten()) {
                prop_assert!(low - slack(expected) <= part && part <= high + slack(expected), "{context}: {range:?}");
            }
        }
    }

    #[test]
    fn a_derivative_agrees_with_differences(tree in trees(), point in [-3.0..3.0, -3.0..3.0]) {
        let at = |step: f64| tree.steady_value([point[0] + step, point[1]]);
        let quotient = |step: f64| Some((at(step)? - at(0.0)?) / step);
        let (Some(program), Some(ahead), Some(behind)) = (compile(&tree.text()), quotient(1e-6), quotient(-1e-6)) else {
            return Ok(());
        };
        let (slope, allowed) = (program.derivative(0).at(point), 1e-3 * (1.0 + ahead.norm()));
        // A rule may divide by zero, as for the root of x − x, but must never give a wrong number.
        let is_wrong = slope.is_finite() && (ahead - behind).norm() < allowed && (slope - ahead).norm() > allowed;
        prop_assert!(!is_wrong, "{} at {point:?} has the slope {ahead}, not {slope}", tree.text());
    }

    #[test]
    fn no_string_of_tokens_panics(tokens in prop::collection::vec(prop::sample::select(vec![
        "x", "2", ".", "e", "i", "k", "π", "²", "⁻", "−", "-", "+", "*", "**", "/", "^", "(", ")", ",", " ", "max(",
        "zeta(", "sin", "1e999", "0", "$", "é",
    ]), 0..12)) {
        if let Some(program) = compile(&tokens.concat()) {
            program.at([0.3, 0.4]);
            program.range([0.0; 2], [1.0; 2]);
        }
    }
}

#[test]
fn the_vectorised_sine_and_cosine_are_accurate_even_near_their_zeros() {
    let spread = (0..200_000).map(|n| 1e-9 * 1.000_172_f64.powi(n));
    let near_zeros = (0..636_000).map(|n| f64::from(n) * std::f64::consts::FRAC_PI_2);
    for x in spread.chain(near_zeros).filter(|&x| x <= LARGEST_ARGUMENT).flat_map(|x| [x, -x]) {
        for (quarter_turns, exact) in [(0, x.sin()), (1, x.cos())] {
            assert!((shifted_sine(x, quarter_turns) - exact).abs() <= 2.0 * f64::EPSILON * exact.abs(), "{x}");
        }
    }
}
