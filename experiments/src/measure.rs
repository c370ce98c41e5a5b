//! The solves behind the tables and figures.

use crate::Outcome;
use crate::{BUFFERS, Case, Fields};
use indicatif::ProgressBar;
use rayon::prelude::*;
use wg_solve::{Backend, Complex, Error, Field, Fourier, Point, Study};

/// The paper's elements are cubic.
const ORDER: usize = 3;
/// The M that Table 2 takes for exact.
pub const LARGEST_M: usize = 10;
/// Fields on different meshes are compared at this many points.
const SAMPLE_POINTS: usize = 100_000;

/// The resolutions of a run.
pub struct Settings {
    pub(crate) quick: bool,
    /// The paper's N.
    pub(crate) harmonics: usize,
    fewer_harmonics: &'static [usize],
    /// Falling edge lengths, ending with that of the tables.
    edges: &'static [f64],
    /// The order and edge length that the error in h is measured against.
    exact: (usize, f64),
}

impl Settings {
    /// The paper's own.
    pub const FULL: Self = Self {
        quick: false,
        harmonics: 128,
        fewer_harmonics: &[4, 8, 12, 16, 24, 32, 48],
        edges: &[0.04, 0.02, 0.01, 0.005],
        exact: (9, 0.02),
    };
    /// Coarse ones, for a run of seconds.
    pub const QUICK: Self = Self {
        quick: true,
        harmonics: 32,
        fewer_harmonics: &[4, 8, 16],
        edges: &[0.04, 0.028, 0.02],
        exact: (7, 0.05),
    };

    pub(crate) fn edge(&self) -> f64 {
        self.edges[self.edges.len() - 1]
    }

    pub(crate) fn steps(&self) -> usize {
        2 + LARGEST_M + self.fewer_harmonics.len() + self.edges.len()
    }

    pub(crate) fn describe(&self) -> String {
        let kind = if self.quick {
            "A quick, coarse run, not at the paper's size"
        } else {
            "The full run, at the paper's size"
        };
        format!("{kind}: cubic elements, h = {}, N = {}.", self.edge(), self.harmonics)
    }
}

/// Everything that is measured on one case. Errors are listed for each of the [`BUFFERS`].
pub struct Measured {
    pub case: Case,
    pub unknowns: usize,
    /// For M from 1: the errors against the reference, and against the largest M.
    pub by_modes: Vec<[Vec<f64>; 2]>,
    /// For each smaller N, the errors against the largest.
    pub by_harmonics: Vec<(usize, Vec<f64>)>,
    /// For each h, the error with the most buffer cells.
    pub by_edge: Vec<(f64, f64)>,
    pub leads: Vec<Spectrum>,
}

/// A lead's exponents in the largest rectangle, and the discs of the paper's theorem.
pub struct Spectrum {
    pub name: String,
    pub exponents: Vec<Complex>,
    /// The centre and radius of each disc that the theorem's hypothesis holds for.
    pub discs: Vec<(Complex, f64)>,
    pub top: f64,
}

impl Measured {
    /// The least-squares slope of the error against h, over the three finest meshes.
    pub fn order_in_h(&self) -> f64 {
        let logs: Vec<[f64; 2]> =
            self.by_edge.iter().rev().take(3).map(|(edge, error)| [edge.ln(), error.ln()]).collect();
        let mean = logs.iter().map(|point| point[0]).sum::<f64>() / logs.len() as f64;
        let moment = |c: usize| logs.iter().map(|point| (point[0] - mean) * point[c]).sum::<f64>();
        moment(1) / moment(0)
    }
}

/// Also returns the field with the largest N and M.
pub fn measure(
    case: Case,
    settings: &Settings,
    backend: &Backend,
    progress: &ProgressBar,
) -> Outcome<(Measured, Field)> {
    let step = |what: String| {
        progress.set_message(what);
        progress.inc(1);
    };
    let solver = backend.eigensolver();
    let fourier = |harmonics: usize, height: usize| Fourier::new(harmonics, height).solved_by(solver.as_ref());
    let (paper, buffer) = (fourier(settings.harmonics, LARGEST_M), BUFFERS[BUFFERS.len() - 1]);
    let field_at = |order: usize, edge: f64| -> Result<Field, Error> {
        step(format!("order {order}, h = {edge}"));
        let study = case.study_of_fields(order, edge, backend)?;
        study.solve(&study.close(&paper)?, buffer)?.field_with_cells(None, buffer)
    };
    let coarser = &settings.edges[..settings.edges.len() - 1];
    let (exact, fields) = rayon::join(
        || field_at(settings.exact.0, settings.exact.1).map(|field| Sampled::new(&field)),
        || coarser.iter().map(|&edge| field_at(ORDER, edge)).collect::<Result<Vec<_>, _>>(),
    );
    let exact = exact?;
    let mut by_edge: Vec<_> =
        coarser.iter().zip(fields?).map(|(&edge, field)| (edge, exact.error_of(&field))).collect();

    step(format!("condensing at h = {}", settings.edge()));
    let study = case.study_of_fields(ORDER, settings.edge(), backend)?;
    step("the reference".into());
    let reference =
        backend.closure().map_or_else(|| Fields::reference(&study), |own| Fields::new(&study, own.as_ref()))?;
    step(format!("M = {LARGEST_M}"));
    let largest = Fields::new(&study, &paper)?;
    by_edge.push((settings.edge(), exact.error_of(largest.longest())));
    // Much of a closure's work takes one thread, so several closures are measured at once.
    let with_modes = |modes: usize| -> Result<_, Error> {
        step(format!("M = {modes}"));
        let fields = Fields::new(&study, &fourier(settings.harmonics, modes))?;
        Ok([fields.errors(&reference)?, fields.errors(&largest)?])
    };
    let with_harmonics = |&harmonics: &usize| -> Result<_, Error> {
        step(format!("N = {harmonics}"));
        Ok((harmonics, Fields::new(&study, &fourier(harmonics, LARGEST_M))?.errors(&largest)?))
    };
    let mut by_modes: Vec<_> = (1..LARGEST_M).into_par_iter().map(with_modes).collect::<Result<_, _>>()?;
    by_modes.push([largest.errors(&reference)?, Vec::new()]);
    let by_harmonics = settings.fewer_harmonics.par_iter().map(with_harmonics).collect::<Result<_, _>>()?;
    let measured = Measured {
        case,
        unknowns: study.unknowns(buffer),
        by_modes,
        by_harmonics,
        by_edge,
        leads: spectra(case, &study, Fourier::new(settings.harmonics, LARGEST_M), backend)?,
    };
    Ok((measured, largest.longest().clone()))
}

fn spectra(case: Case, study: &Study, method: Fourier, backend: &Backend) -> Outcome<Vec<Spectrum>> {
    let mut spectra = Vec::new();
    for (lead, cell) in case.problem()?.leads().iter().zip(study.cells()) {
        let modes = method.modes_by(cell, backend.eigensolver().as_ref())?;
        let discs = modes.discs().iter().filter(|disc| disc.proven).map(|disc| (disc.center, disc.radius)).collect();
        spectra.push(Spectrum {
            name: lead.name.clone(),
            exponents: modes.exponents().to_vec(),
            discs,
            top: modes.top(),
        });
    }
    Ok(spectra)
}

/// A field at points that are spread evenly, and in step with no mesh.
struct Sampled {
    points: Vec<Point>,
    values: Vec<Complex>,
}

impl Sampled {
    fn new(wave: &Field) -> Self {
        // Multiples of the plastic number's inverse powers fill a square evenly.
        let (steps, [low, high]) = ([0.754_877_666_246_692_7, 0.569_840_290_998_053_2], wave.drawing().bounds);
        let point = |i: usize| [0, 1].map(|c| low[c] + (high[c] - low[c]) * (i as f64 * steps[c]).fract());
        let points: Vec<Point> = (1..=SAMPLE_POINTS).map(point).collect();
        let (points, values) =
            points.iter().copied().zip(wave.sample(&points)).filter(|(_, value)| !value.is_nan()).unzip();
        Self { points, values }
    }

    /// The relative root-mean-square distance of another field from this one.
    fn error_of(&self, wave: &Field) -> f64 {
        let distance: f64 = wave.sample(&self.points).iter().zip(&self.values).map(|(a, b)| (a - b).norm_sqr()).sum();
        (distance / self.values.iter().map(Complex::norm_sqr).sum::<f64>()).sqrt()
    }
}
