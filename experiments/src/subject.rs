//! A problem that is studied, and its field for one closure.

use crate::Case;
use wg_solve::{Backend, Closures, Error, Field, Options, Problem, Study};

/// The paper's elements are cubic.
pub const ORDER: usize = 3;

/// A problem that is studied.
pub struct Subject {
    pub problem: Problem,
    /// Which of the paper's cases it is, if any.
    pub case: Option<Case>,
}

impl Subject {
    /// What titles and tables call it.
    pub fn name(&self) -> String {
        self.case.map_or_else(|| self.problem.name().to_owned(), |case| case.to_string())
    }

    /// The ending of the names of its own files.
    pub fn suffix(&self) -> String {
        self.case.map_or_else(String::new, |case| format!("_example{}_k{}", case.example, case.k))
    }

    /// The width of its widest lead.
    pub fn width(&self) -> f64 {
        let widths = self
            .problem
            .leads()
            .iter()
            .map(|lead| lead.port)
            .map(|[from, to]| (to[0] - from[0]).hypot(to[1] - from[1]));
        widths.fold(0.0, f64::max)
    }

    /// The problem condensed with elements of this order and edge length, and a backend's mesher and factorisation.
    pub fn study(&self, order: usize, edge: f64, backend: &Backend) -> Result<Study, Error> {
        study(&self.problem, order, edge, backend)
    }
}

pub fn study(problem: &Problem, order: usize, edge: f64, backend: &Backend) -> Result<Study, Error> {
    let mut options = Options::default();
    options.backend = backend.clone();
    options = options.with_exact_closure();
    options.order = Some(order);
    options.edge = Some(edge);
    options.fields = true;
    Study::new(problem, &options)
}

/// The field of the sources or, if there are none, of a wave in the first channel, on so many cells of each lead.
pub fn field(study: &Study, closures: &Closures, buffer: usize, cells: usize) -> Result<Field, Error> {
    let solution = study.solve(closures, buffer)?;
    solution.field_with_cells((!solution.is_driven()).then_some(0), cells)
}
