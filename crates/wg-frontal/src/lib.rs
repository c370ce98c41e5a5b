//! A multifrontal direct solver for a matrix that is a sum of small dense ones, as finite elements give.
//!
//! It takes a binary tree over the elements, and a [`Front`] for each leaf. It eliminates unknowns on the way up, and
//! gives the Schur complement on those that are left. Its [`Factors`] then solve for any right-hand side:
//!
//! ```
//! use wg_dense::{Mat, c64};
//! use wg_frontal::{Front, Leaf, Node, Plan, Storage, Subtree, eliminate};
//!
//! // Two elements share the unknown 2, so that the matrix is [[2, 0, −1], [0, 2, −1], [−1, −1, 4]].
//! let element = Mat::from_fn(2, 2, |i, j| if i == j { 2.0 } else { -1.0 });
//! let nodes = [
//!     Node { elements: 0..1, children: None },
//!     Node { elements: 1..2, children: None },
//!     Node { elements: 0..2, children: Some([0, 1]) },
//! ];
//! let plan = Plan::new(&nodes, &[1, 2, 3], 3, Storage::Whole);
//! let found = eliminate(&plan, |elements, _| {
//!     let unknowns = [elements.start as u32, 2];
//!     Ok::<_, ()>(Leaf::General(Subtree::of(Front::of_matrix(&unknowns, element.as_ref(), plan.sums, true))))
//! });
//!
//! let solution = found.unwrap().solve(&[c64::ONE, c64::ONE, 2.0.into()])?;
//! assert!(solution.iter().all(|value| (value - 1.0).norm() < 1e-14));
//! # Ok::<(), wg_dense::Breakdown>(())
//! ```

mod chain;
mod factors;
mod front;
mod kernels;
mod merge;
mod pivots;
mod spare;
mod tree;

pub use chain::Chain;
pub use factors::{Factor, Factors, Storage};
pub use front::Front;
pub use pivots::Pivots;
pub use tree::{Elimination, Leaf, Node, Plan, Subtree, eliminate};
