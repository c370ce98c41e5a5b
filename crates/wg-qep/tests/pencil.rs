//! Dense pencils with known eigenvalues, and the residuals of their subspaces.

use wg_dense::{CMat, ONE, Scalar, ZERO, c64, mul, mul_adjoint, norm_max};
use wg_qep::{Pencil, QepError};

fn random(size: usize, mut state: u64) -> CMat {
    let mut next = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    };
    CMat::from_fn(size, size, |_, _| c64::new(next(), next()))
}

/// Hides the structure of a pencil behind two unitary matrices.
fn disguise(left: &CMat, right: &CMat) -> (CMat, CMat) {
    let [before, after] = [1, 2].map(|seed| c64::qr(random(left.nrows(), seed).as_ref()).0);
    let mix = |matrix: &CMat| mul(before.as_ref(), mul(matrix.as_ref(), after.as_ref()).as_ref());
    (mix(left), mix(right))
}

fn diagonal(entries: &[c64]) -> CMat {
    CMat::from_fn(entries.len(), entries.len(), |i, j| if i == j { entries[i] } else { ZERO })
}

fn check(pencil: &Pencil, left: &CMat, right: &CMat, chosen: &[usize]) {
    let found = pencil.subspace(chosen).unwrap();
    let (basis, action) = (found.basis.as_ref(), found.action.as_ref());
    let residual = mul(left.as_ref(), basis) - mul(right.as_ref(), mul(basis, action).as_ref());
    let residual = norm_max(residual.as_ref()) / (1.0 + norm_max(action));
    assert!(residual < 2e-13, "size {}: residual {residual:e}", left.nrows());
    assert!(norm_max((mul_adjoint(basis, basis) - CMat::identity(chosen.len(), chosen.len())).as_ref()) < 1e-13);
    for (column, &index) in chosen.iter().enumerate() {
        assert_eq!(action[(column, column)], pencil.values()[index]);
        assert!((column + 1..chosen.len()).all(|row| action[(row, column)] == ZERO));
    }
}

fn check_matrix(matrix: &CMat) {
    let size = matrix.nrows();
    let (pencil, identity) = (Pencil::of_matrix(matrix.as_ref()).unwrap(), CMat::identity(size, size));
    check(&pencil, matrix, &identity, &(0..size).rev().collect::<Vec<_>>());
    check(&pencil, matrix, &identity, &(0..size).skip(1).step_by(2).collect::<Vec<_>>());
    check(&pencil, matrix, &identity, &(0..size).rev().step_by(3).take(3).collect::<Vec<_>>());
}

fn near(pencil: &Pencil, centre: c64, radius: f64) -> Vec<usize> {
    (0..pencil.values().len()).filter(|&i| (pencil.values()[i] - centre).norm() < radius).collect()
}

#[test]
fn subspaces_of_random_matrices_are_invariant_in_any_order() {
    for size in [0, 1, 2, 3, 7, 40, 41, 64, 97, 300] {
        check_matrix(&random(size, size as u64));
    }
}

#[test]
fn matrices_that_stall_plain_shifts_converge() {
    for size in [2, 5, 90] {
        check_matrix(&CMat::zeros(size, size));
        check_matrix(&CMat::identity(size, size));
        check_matrix(&CMat::from_fn(size, size, |_, _| ONE / size as f64));
        check_matrix(&CMat::from_fn(size, size, |i, j| if i == (j + 1) % size { ONE } else { ZERO }));
        check_matrix(&CMat::from_fn(size, size, |i, j| if i == j + 1 { ONE } else { ZERO }));
        check_matrix(&CMat::from_fn(size, size, |i, j| if i + 1 == j { ONE } else { ZERO }));
    }
}

#[test]
fn reciprocal_pairs_are_found_among_zeros_infinities_and_a_jordan_block() {
    for half in [10, 150] {
        let inner = |i: usize| if i == 0 { ONE } else { c64::from_polar((-(i as f64)).exp(), i as f64) };
        let left: Vec<_> = (0..2 * half).map(|i| if i % 2 == 0 { inner(i / 2) } else { ONE }).collect();
        let right: Vec<_> = (0..2 * half).map(|i| left[i ^ 1]).collect();
        let mut left = diagonal(&left);
        left[(0, 1)] = ONE;
        let (left, right) = disguise(&left, &diagonal(&right));
        let pencil = Pencil::new(left.as_ref(), right.as_ref()).unwrap();
        assert!(pencil.values().iter().all(|value| !value.is_nan()));
        for (centre, radius, count) in [(ZERO, 0.9, half - 1), (ONE, 1e-6, 2), (inner(3), 1e-12, 1)] {
            let chosen = near(&pencil, centre, radius);
            assert_eq!(chosen.len(), count);
            check(&pencil, &left, &right, &chosen);
        }
        check(&pencil, &left, &right, &near(&pencil, ONE, 1e-6)[1..]);
    }
}

#[test]
fn an_eigenvalue_on_the_first_shift_costs_no_accuracy() {
    let values = [c64::from_polar(1.6, 1.1), ONE, ONE, c64::new(0.2, 0.1)];
    let (left, right) = disguise(&diagonal(&values), &CMat::identity(4, 4));
    let pencil = Pencil::new(left.as_ref(), right.as_ref()).unwrap();
    assert_eq!(values.map(|value| near(&pencil, value, 1e-13).len()), [1, 2, 2, 1]);
    check(&pencil, &left, &right, &near(&pencil, ONE, 1e-6));
}

#[test]
fn what_has_no_answer_is_an_error() {
    let (singular, identity) = (diagonal(&[ONE, ZERO]), CMat::identity(2, 2));
    assert_eq!(Pencil::new(singular.as_ref(), singular.as_ref()).unwrap_err(), QepError::SingularPencil);
    let pencil = Pencil::new(identity.as_ref(), singular.as_ref()).unwrap();
    assert_eq!(pencil.span(&[1, 0]).unwrap_err(), QepError::InfiniteValue);
    assert!(Pencil::of_matrix(diagonal(&[f64::NAN.into()]).as_ref()).is_err());
}
