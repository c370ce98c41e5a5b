//! A new right-hand side, against a dense solve of the same matrix.

use wg_dense::{CMat, Mat, Scalar, c64, solve};
use wg_frontal::{Front, Node, Plan, Storage, Subtree, eliminate};

/// Each of two elements has so many unknowns of its own, and they share as many. That is more than a panel holds.
const OWN: usize = 40;

fn check<T: Scalar>(is_symmetric: bool) {
    let number = |n: usize| c64::new(((n * n) as f64).sin(), ((3 * n * n + 1) as f64).cos());
    // The zeros on the diagonal delay some pivots, as far as the root.
    let entry = |element: usize, i: usize, j: usize| {
        let (i, j) = if is_symmetric { (i.min(j), i.max(j)) } else { (i, j) };
        if i == j && i % OWN < 2 { T::ZERO } else { T::from_complex(number(element + 7 * i + 613 * j)) }
    };
    let unknowns = |element: usize| (element * OWN..(element + 1) * OWN).chain(2 * OWN..3 * OWN).map(|at| at as u32);
    let leaf = |element: usize| Node { elements: element..element + 1, children: None };
    let nodes = [leaf(0), leaf(1), Node { elements: 0..2, children: Some([0, 1]) }];
    let ends = [OWN, 2 * OWN, 3 * OWN - 5].map(|end| end as u32);
    let plan = Plan::new(&nodes, &ends, 3 * OWN as u32, Storage::Whole);
    let found = eliminate(&plan, |elements, _| {
        let matrix = Mat::from_fn(2 * OWN, 2 * OWN, |i, j| entry(elements.start, i, j));
        let unknowns: Vec<u32> = unknowns(elements.start).collect();
        Ok::<_, ()>(wg_frontal::Leaf::General(Subtree::of(Front::of_matrix(
            &unknowns,
            matrix.as_ref(),
            plan.sums,
            is_symmetric,
        ))))
    });

    let mut whole = CMat::zeros(3 * OWN, 3 * OWN);
    for element in 0..2 {
        for (i, row) in unknowns(element).enumerate() {
            for (j, column) in unknowns(element).enumerate() {
                whole[(row as usize, column as usize)] += entry(element, i, j).to_complex();
            }
        }
    }
    let rhs = CMat::from_fn(3 * OWN, 1, |i, _| number(i));
    let exact = solve(whole.as_ref(), rhs.as_ref()).unwrap();
    let ours = found.unwrap().solve(rhs.col_as_slice(0)).unwrap();
    assert!(ours.iter().zip(exact.col_as_slice(0)).all(|(ours, exact)| (ours - exact).norm() < 1e-8));
}

#[test]
fn the_factors_of_any_matrix_solve_a_new_right_hand_side() {
    for is_symmetric in [true, false] {
        check::<f64>(is_symmetric);
        check::<c64>(is_symmetric);
    }
}
