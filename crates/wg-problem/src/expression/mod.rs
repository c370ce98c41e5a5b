//! Expressions: text to postfix terms, terms to a program, and what can be learnt from a program.

mod batch;
mod derivative;
mod features;
mod interval;
mod lexer;
mod operation;
mod parser;
mod program;
#[cfg(test)]
mod tests;
mod translation;
mod trig;

use std::sync::Arc;

use num_complex::Complex64;

pub(crate) use lexer::is_name;
pub(crate) use operation::Operation;
pub(crate) use parser::{Names, Variables, parse};
pub(crate) use program::{PARAMETER, Program};
pub use translation::Translation;

use crate::Place;

/// An expression whose names are all known. Postfix order lets a sum of any length be walked without recursion.
#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub terms: Arc<[Term]>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Term {
    Number(Complex64),
    /// `x` or `t` (0), or `y` (1).
    Variable(usize),
    /// `k` or a parameter, by its position in [`Names`].
    Constant(usize),
    Apply(Operation),
}

impl Expression {
    pub fn number(value: f64, place: Place) -> Expression {
        Expression { terms: [Term::Number(value.into())].into(), place }
    }

    /// `k` or a parameter alone.
    pub fn constant(position: usize) -> Expression {
        Expression { terms: [Term::Constant(position)].into(), place: Place::NOWHERE }
    }

    /// The constants that it names.
    pub fn constants(&self) -> impl Iterator<Item = usize> + '_ {
        self.terms.iter().filter_map(|term| if let Term::Constant(index) = term { Some(*index) } else { None })
    }
}
