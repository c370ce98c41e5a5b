//! Why an equation could not be assembled.

use wg_base::Point;

/// Why an equation could not be assembled.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FemError {
    /// A coefficient is NaN or infinite.
    #[error("{name} is not a finite number at ({:.6e}, {:.6e})", point[0], point[1])]
    NotFinite {
        /// `a`, `b`, `f`, `g` or `value`.
        name: &'static str,
        /// The medium, or for `g` and `value` the wall.
        owner: usize,
        /// Where.
        point: Point,
    },
    /// The map of a triangle folds over.
    #[error("the mesh has an inverted triangle near ({:.6e}, {:.6e})", .0[0], .0[1])]
    Inverted(Point),
    /// A factorisation from outside has failed.
    #[error("the factorisation failed: {0}")]
    Factorisation(String),
}
