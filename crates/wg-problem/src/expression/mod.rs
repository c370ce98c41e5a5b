//! Expressions: text to postfix terms, terms to a program, and what can be learnt from a program.

mod batch;
mod bounds;
mod creases;
mod derivative;
mod enclosure;
mod features;
mod form;
mod grids;
mod interval;
mod lexer;
mod names;
mod operation;
mod parser;
mod program;
mod sharpness;
mod template;
mod terms;
#[cfg(test)]
mod tests;
mod translation;
mod trig;
mod units;

pub use creases::{Crease, Creases};
pub use features::{PatchSamples, Roughness};
pub(crate) use lexer::is_name;
pub(crate) use names::Names;
pub(crate) use operation::Operation;
pub(crate) use parser::{Variables, parse};
pub(crate) use program::{PARAMETER, Program};
pub(crate) use terms::{Expression, Term};
pub use translation::{Invariance, Translation};
pub(crate) use units::{Dimension, Measure, Unit};
