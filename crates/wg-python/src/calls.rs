//! The calls on one problem.

use crate::errors::{input, is_refusal, raised};
use crate::field::{Field, bytes, pairs};
use crate::options::Call;
use crate::threads::run;
use pyo3::prelude::*;
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Instant;
use wg_solve::{Complex, GridGradient, Quantities, SectionMode, Solution, Wanted};

/// The picture of the materials has this many points along its longer side.
const MATERIAL_PIXELS: usize = 600;

/// A result: the command's JSON, what that leaves out, and any fields.
#[pyclass(frozen, module = "waveguide._native")]
pub struct Answer {
    #[pyo3(get)]
    json: String,
    #[pyo3(get)]
    extra: String,
    solution: Option<Solution>,
    waves: Vec<Option<wg_solve::Field>>,
    modes: Arc<[SectionMode]>,
    grids: Vec<GridGradient>,
}

#[pymethods]
impl Answer {
    /// A solution's field for a channel, or for none and the sources.
    fn field(&self, py: Python<'_>, incoming: Option<usize>, cells: Option<usize>) -> PyResult<Field> {
        let solution = self.solution()?;
        let field = move || cells.map_or_else(|| solution.field(incoming), |n| solution.field_with_cells(incoming, n));
        run(py, None, |_| Ok(()), move || field().map(Field::new).map_err(raised))
    }

    /// The angles, amplitudes, powers, errors, directivities and cross-polar amplitudes of the same wave as `field`.
    fn far_field(&self, py: Python<'_>, incoming: Option<usize>) -> PyResult<Option<String>> {
        let solution = self.solution()?;
        let far = run(py, None, |_| Ok(()), move || solution.far_field(incoming).map_err(raised))?;
        Ok(far.map(|far| {
            json!([far.angles, far.amplitudes, far.powers, far.errors, far.directivity(), far.cross_polar]).to_string()
        }))
    }

    /// The gradient for one of the grids that were asked for: all of it, or its product with weights on the entries of S.
    fn grid_gradient(&self, py: Python<'_>, index: usize, weights: Option<&[u8]>) -> PyResult<Vec<u8>> {
        let (gradient, weights) = (self.grids[index].clone(), weights.map(pairs));
        let entries = move || match weights {
            None => gradient.array().map(|entries| bytes(&entries)),
            Some(weights) => {
                let weights: Vec<Complex> = weights.into_iter().map(|[re, im]| Complex::new(re, im)).collect();
                gradient.product(&weights).map(|entries| bytes(&entries))
            }
        };
        run(py, None, |_| Ok(()), move || entries().map_err(|error| raised(error.into())))
    }

    /// The field of the n-th mode.
    fn wave(&self, index: usize) -> Option<Field> {
        self.waves.get(index)?.clone().map(Field::new)
    }

    /// Between each mode of this cross-section and each of another: the overlap's two parts, and its error.
    fn overlaps(&self, py: Python<'_>, other: &Self) -> PyResult<Vec<[f64; 3]>> {
        let (ours, theirs) = (self.modes.clone(), other.modes.clone());
        let all = move || {
            let overlaps = ours.iter().flat_map(|one| theirs.iter().map(|other| one.overlap(other)));
            Ok(overlaps.map(|overlap| [overlap.value.re, overlap.value.im, overlap.error]).collect())
        };
        run(py, None, |_| Ok(()), all)
    }
}

impl Answer {
    pub(crate) fn new(json: Value, extra: Value) -> Self {
        Self {
            json: json.to_string(),
            extra: extra.to_string(),
            solution: None,
            waves: Vec::new(),
            modes: Arc::default(),
            grids: Vec::new(),
        }
    }

    fn solution(&self) -> PyResult<Solution> {
        self.solution.clone().ok_or_else(|| input("this result is no solution"))
    }
}

#[pyfunction]
pub fn solve(call: Call<'_>) -> PyResult<Answer> {
    call.run(move |problem, options| {
        let start = Instant::now();
        let (mut solution, shortfall) = match wg_solve::solve(problem, options) {
            Ok(solution) => (solution, None),
            Err(error) if is_refusal(&error) => return Err(error),
            Err(error) => (error.best().ok_or_else(|| error.clone())?.clone(), Some(error.to_string())),
        };
        let timings = [&solution.timings[..], &[("whole solve", start.elapsed().as_secs_f64())]].concat();
        // Their entries are many, and are worked out only on request.
        let grids = std::mem::take(&mut solution.grid_gradients);
        let estimates: Vec<Value> = grids.iter().map(|own| json!([own.name, own.error_estimate])).collect();
        let mut json = solution.to_json();
        Quantities::new(problem, &solution).iter().for_each(|quantities| json["physical"] = json!(quantities));
        let answer = Answer::new(json, json!({ "shortfall": shortfall, "timings": timings, "grids": estimates }));
        Ok(Answer { solution: Some(solution), grids, ..answer })
    })
}

#[pyfunction]
pub fn check(call: Call<'_>) -> PyResult<Answer> {
    call.run(move |problem, options| {
        // The lines are many, and wanted only for a picture.
        let (is_drawn, mut options) = (options.fields, options.clone());
        options.fields = false;
        let found = wg_solve::check(problem, &options)?;
        let lines = is_drawn.then(|| {
            let (label, grid) = found.materials(MATERIAL_PIXELS);
            let values: Vec<f64> = grid.values.iter().map(|value| value.re).collect();
            json!({ "drawing": found.drawing, "edges": found.edges, "materials": [json!(label), json!(grid.counts), json!(values)] })
        });
        Ok(Answer::new(found.to_json(), json!({ "timings": found.timings, "lines": lines })))
    })
}

#[pyfunction]
pub fn modes(call: Call<'_>, lead: usize, count: Option<usize>) -> PyResult<Answer> {
    call.run(move |problem, options| {
        let mut found = wg_solve::modes(problem, lead, count.unwrap_or(4), options)?;
        if count.is_none() && (1..4).contains(&found.modes.len()) {
            found = wg_solve::modes(problem, lead, found.modes.len(), options)?;
        }
        let answer = Answer::new(found.to_json(), json!({ "shortfall": found.shortfall, "timings": found.timings }));
        Ok(Answer { waves: found.modes.into_iter().map(|mode| mode.wave).collect(), ..answer })
    })
}

#[pyfunction]
pub fn bands(call: Call<'_>, lead: usize, up_to: f64) -> PyResult<Answer> {
    call.run(move |problem, options| {
        let found = wg_solve::bands(problem, lead, up_to, options)?;
        let curves: Vec<_> = found.bands.iter().map(|band| &band.curve).collect();
        let extra = json!({ "shortfall": found.shortfall, "timings": found.timings, "curves": curves });
        Ok(Answer::new(found.to_json(), extra))
    })
}

#[pyfunction]
pub fn trapped(call: Call<'_>, between: [f64; 2]) -> PyResult<Answer> {
    call.run(move |problem, options| {
        let found = wg_solve::trapped(problem, between, options)?;
        let answer = Answer::new(found.to_json(), json!({ "shortfall": found.shortfall, "timings": found.timings }));
        Ok(Answer { waves: found.modes.into_iter().map(|mode| mode.wave).collect(), ..answer })
    })
}

#[pyfunction]
pub fn resonances(call: Call<'_>, between: [f64; 2], min_q: f64) -> PyResult<Answer> {
    call.run(move |problem, options| {
        let found = wg_solve::resonances(problem, between, min_q, options)?;
        let answer = Answer::new(found.to_json(), json!({ "shortfall": found.shortfall, "timings": found.timings }));
        Ok(Answer { waves: found.poles.into_iter().map(|pole| pole.wave).collect(), ..answer })
    })
}

#[pyfunction]
pub fn section(call: Call<'_>, count: Option<usize>, near: Option<f64>) -> PyResult<Answer> {
    call.run(move |problem, options| {
        let found = wg_solve::section(problem, Wanted { count, near }, options)?;
        let answer = Answer::new(found.to_json(), json!({ "shortfall": found.shortfall, "timings": found.timings }));
        let waves = found.modes.iter().map(|mode| Some(mode.wave.clone())).collect();
        Ok(Answer { waves, modes: found.modes.into(), ..answer })
    })
}
