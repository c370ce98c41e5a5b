//! What can go wrong, and whose fault it is.

use crate::plane::Point;

/// The part of a layout that an error or a warning is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Culprit {
    /// The junction as a whole.
    Junction,
    /// One paint.
    Paint {
        /// The lead that it belongs to, or `None` for the junction.
        lead: Option<usize>,
        /// Its place in that list of paints.
        index: usize,
    },
    /// The port of this lead.
    Port(usize),
    /// This lead as a whole.
    Lead(usize),
}

/// Why there is no mesh.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct MeshError {
    cause: Cause,
    message: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Cause {
    Input(Culprit),
    TooLarge,
    Failure,
}

impl MeshError {
    /// What to change in the layout. `None` if the mesher failed or the mesh is too large.
    pub fn culprit(&self) -> Option<Culprit> {
        if let Cause::Input(culprit) = self.cause { Some(culprit) } else { None }
    }

    /// Whether a limit on size was passed.
    pub fn is_too_large(&self) -> bool {
        self.cause == Cause::TooLarge
    }

    /// A failure that is not the layout's fault, such as a [`MeshSource`](crate::MeshSource) reports.
    pub fn failure(message: impl Into<String>) -> Self {
        Self { cause: Cause::Failure, message: message.into() }
    }

    pub(crate) fn input(culprit: Culprit, message: impl Into<String>) -> Self {
        Self { cause: Cause::Input(culprit), message: message.into() }
    }

    pub(crate) fn too_large(message: impl Into<String>) -> Self {
        Self { cause: Cause::TooLarge, message: message.into() }
    }

    pub(crate) fn too_many_triangles(limit: usize) -> Self {
        Self::too_large(format!(
            "the mesh would have more than {limit} triangles; check the units, or ask for larger elements"
        ))
    }

    pub(crate) fn unresolved(point: Point) -> Self {
        Self::failure(format!(
            "the outlines near {} come too close to be meshed; let them touch exactly, or move them apart",
            place(point)
        ))
    }
}

/// A number to seven digits.
pub(crate) fn figure(value: f64) -> String {
    let rounded = format!("{value:.6e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

/// A point to seven digits, without the rounding noise of a coordinate that should be zero.
pub(crate) fn place(point: Point) -> String {
    let noise = 1e-12 * point[0].abs().max(point[1].abs());
    let [x, y] = point.map(|value| figure(if value.abs() < noise { 0.0 } else { value }));
    format!("({x}, {y})")
}
