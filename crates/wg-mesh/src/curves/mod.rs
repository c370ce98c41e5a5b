//! Lines, arcs and fitted curves, and where they cross.

mod bend;
mod crossing;
mod fit;
mod segment;

pub(crate) use self::bend::Bend;
pub(crate) use self::crossing::{crossings, lines_crossing};
pub(crate) use self::fit::fit;
pub(crate) use self::segment::{CurveSegment, Polynomial};
