//! Eigenvalues and invariant subspaces of quadratic eigenproblems.
