//! Modes that are trapped in the junction, at wavenumbers where no lead has an open channel.

use super::count::{Count, step_up};
use super::edges::{BandSearch, uncovered};
use super::range::Range;
use crate::answer::FieldData;
use crate::refine::{Difference, refine};
use crate::{Error, ErrorKind, Field, Method, Options, Problem};
use rayon::prelude::*;
use serde_json::{Value, json};
use std::f64::consts::PI;
use std::sync::Arc;
use wg_dense::{CMat, Mat, Scalar, c64};
use wg_system::{Discretisation, PortSystem, System};

/// The search stops this share of the range short of a band edge, where a mode would not decay.
const EDGE_MARGIN: f64 = 2e-8;
/// A closure's angle may rise by this much between two samples. It must stay well below π for poles to be counted.
const LARGEST_TURN: f64 = 0.6;

/// The trapped modes in a range of k.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trapped {
    /// The modes by rising k. A degenerate k appears once for each of its modes.
    pub modes: Vec<TrappedMode>,
    /// If the range starts at 0, the k² of each state below that, rising. Its error is relative to the range's end squared.
    pub negative_k_squared: Vec<f64>,
    /// The parts of the range that were searched.
    pub searched: Vec<[f64; 2]>,
    /// The parts that were not, because a channel is open.
    pub open: Vec<[f64; 2]>,
    /// The largest error of a mode's k, relative to the end of the range. Infinite if the elements were fixed.
    pub error_estimate: f64,
    /// Why the tolerance was not reached.
    pub shortfall: Option<String>,
    /// What the user should know, though it stopped nothing.
    pub warnings: Vec<String>,
    /// Seconds by phase.
    pub timings: Vec<(&'static str, f64)>,
}

/// A solution that decays down every lead, with nothing driving it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TrappedMode {
    /// Its wavenumber.
    pub k: f64,
    /// How many modes share that k, as far as the accuracy reached can tell.
    pub multiplicity: usize,
    /// Its field, 1 at its peak, if [`Options::fields`] was set.
    pub wave: Option<Field>,
}

impl Trapped {
    /// What `waveguide trapped --json` prints.
    pub fn to_json(&self) -> Value {
        json!({
            "k": self.modes.iter().map(|mode| mode.k).collect::<Value>(),
            "multiplicity": self.modes.iter().map(|mode| mode.multiplicity).collect::<Value>(),
            "negative_k_squared": self.negative_k_squared,
        "searched": self.searched,
            "not_searched": self.open,
            "error_estimate": self.error_estimate,
            "warnings": self.warnings,
        })
    }
}

/// All trapped modes of a lossless problem with k between the given two, where no lead has an open channel.
pub fn trapped(problem: &Problem, between: [f64; 2], options: &Options) -> Result<Trapped, Error> {
    if !matches!(options.method, Method::Auto | Method::Cell) || options.harmonics.or(options.modes).is_some() {
        return Err(Error::input("the search for trapped modes needs an exact closure: the method `auto` or `cell`"));
    }
    let range = Range::new(problem, between, &options.request()?)?;
    if range.model.exterior.is_open() {
        let error = problem.error_at(
            problem.junction().place,
            "waves leave through open sides at every k, so trapped modes cannot be counted",
        );
        return Err(error
            .with_help("for a state that is bound by barriers, draw walls where its tail has ended")
            .into());
    }
    [None].into_iter().chain((0..problem.leads().len()).map(Some)).try_for_each(|part| range.check_countable(part))?;
    // No Fourier eigenproblem is solved here.
    let mut searching =
        if options.backend.closure().is_some() { options.clone() } else { options.with_exact_closure() };
    searching.method = options.method;
    // The closure must tell a decaying mode from a channel right up to the margin.
    (searching.fields, searching.tolerance) = (false, 1e-8);
    let at_one_level = |spaces: Arc<Discretisation>| {
        let search = Search { range: &range, spaces: &spaces, options: &searching };
        let (found, below) = range
            .model
            .timings
            .time("search", || rayon::join(|| search.all(), || (between[0] == 0.0).then(|| search.below_zero())));
        let mut found = found?;
        match below {
            Some(Ok(squares)) => (found.squares, found.more_below) = (squares, false),
            Some(Err(error)) if error.kind() != ErrorKind::NoAnswer => return Err(error),
            _ => {}
        }
        Ok((found, spaces))
    };
    let compare = |(coarse, _): &(Found, _), (fine, _): &(Found, _)| {
        if (coarse.modes.len(), coarse.squares.len()) != (fine.modes.len(), fine.squares.len()) {
            return Difference::Inconsistent(
                "a mode is too near a band edge, or an end of the range, to tell whether it is inside".into(),
            );
        }
        let apart = coarse.modes.iter().zip(&fine.modes).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        let apart =
            coarse.squares.iter().zip(&fine.squares).map(|(a, b)| (a - b).abs() / between[1]).fold(apart, f64::max);
        let ends = |found: &Found| found.gaps.iter().flatten().copied().collect::<Vec<f64>>();
        let nearest = |end: &f64| ends(coarse).iter().map(|other| (other - end).abs()).fold(f64::INFINITY, f64::min);
        let moved =
            if coarse.gaps.len() == fine.gaps.len() { ends(fine).iter().map(nearest).fold(0.0, f64::max) } else { 0.0 };
        Difference::Size(apart.max(moved) / between[1], "the wavenumbers")
    };
    let refined = refine(&range.model, options, at_one_level, compare)?;
    let (found, spaces) = &refined.answer;
    let same = between[1] * if refined.estimate.is_finite() { refined.estimate.max(1e-10) } else { 1e-7 };
    searching.fields = true;
    let mut modes = Vec::new();
    for (seed, &k) in found.modes.iter().enumerate() {
        let wave =
            options.fields.then(|| Search { range: &range, spaces, options: &searching }.wave(k, seed)).transpose()?;
        modes.push(TrappedMode {
            k,
            multiplicity: found.modes.iter().filter(|&other| (other - k).abs() <= same).count(),
            wave,
        });
    }
    let as_asked = |k: f64| if k == range.ends[0] { between[0] } else { k };
    let searched: Vec<[f64; 2]> = found.gaps.iter().map(|gap| gap.map(as_asked)).collect();
    let mut open = uncovered(between, searched.iter().copied());
    // A range that ends on a cut-off ends a rounding error beyond it.
    open.retain(|part| part[1] - part[0] > EDGE_MARGIN * between[1] || searched.is_empty());
    let mut warnings = range.model.warnings.clone();
    if found.more_below && between[0] < range.ends[0] {
        warnings.push(
            "there are states with k² ≤ 0, which can be listed only if each k²q is a line in k², and no wall depends on k".into(),
        );
    }
    warnings
        .extend(options.backend.closure().map(|_| "the estimate leaves out the error of the backend's closure".into()));
    Ok(Trapped {
        modes,
        negative_k_squared: found.squares.clone(),
        open,
        searched,
        error_estimate: refined.estimate,
        shortfall: refined.shortfall,
        warnings,
        timings: range.model.timings.phases(),
    })
}

#[derive(Clone)]
struct Found {
    modes: Vec<f64>,
    /// Those of the states below zero.
    squares: Vec<f64>,
    gaps: Vec<[f64; 2]>,
    /// Whether the count at the start of the range shows states below it.
    more_below: bool,
}

/// The junction with its leads' Dirichlet-to-Neumann maps, at one k.
#[derive(Clone)]
struct Sample {
    count: Count,
    /// For each lead, the sum of the arctangents of its map's eigenvalues. It rises with k, and drops by π at a pole.
    angles: Vec<f64>,
}

impl Sample {
    /// The poles of the leads' maps since an earlier sample, and by how much an angle has truly risen.
    fn since(&self, earlier: &Self) -> (usize, f64) {
        let changes = self.angles.iter().zip(&earlier.angles).map(|(now, then)| now - then);
        changes.fold((0, 0.0), |(poles, turn), change| {
            let own = ((-change - 1e-3) / PI).ceil().max(0.0);
            (poles + own as usize, f64::max(turn, change + PI * own))
        })
    }

    /// A pole is a mode of a lead that is held at zero on its port. It takes one from the count, which is put back.
    fn count_since(&self, earlier: &Self) -> Count {
        Count { hidden: self.count.hidden + self.since(earlier).0, ..self.count.clone() }
    }
}

struct Search<'a> {
    range: &'a Range,
    spaces: &'a Discretisation,
    options: &'a Options,
}

impl Search<'_> {
    fn all(&self) -> Result<Found, Error> {
        let (range, spaces, [from, to]) = (self.range, self.spaces, self.range.ends);
        let mut bands = Vec::new();
        for lead in (0..spaces.cells.len()).filter(|&lead| range.model.twins[lead].is_none()) {
            bands.extend(BandSearch::new(range, spaces, lead).extents()?.iter().map(|extent| extent.ends));
        }
        let margin = EDGE_MARGIN * to;
        let mut gaps = uncovered(range.ends, bands);
        gaps.retain(|gap| gap[1] - gap[0] > 50.0 * margin && gap[1] > (3.0 * from).min(1e-4 * to));
        let (mut modes, mut more_below) = (Vec::new(), false);
        for (done, gap) in gaps.iter().enumerate() {
            wg_base::report(format_args!("order {}, gaps searched", spaces.level.order), Some([done, gaps.len()]));
            let scan = self.scan([gap[0] + margin, gap[1] - margin])?;
            more_below |= gap[0] == from && scan[0].count.total() > 0;
            let found: Vec<Vec<f64>> =
                scan.par_windows(2).map(|pair| self.between(&pair[0], &pair[1])).collect::<Result<_, _>>()?;
            modes.extend(found.into_iter().flatten());
        }
        Ok(Found { modes, squares: Vec::new(), gaps, more_below })
    }

    /// The rising k² of the states below zero. Walls may bind more deeply than their g alone says.
    fn below_zero(&self) -> Result<Vec<f64>, Error> {
        for factor in (0..12).map(|doublings| 1.1 * 4_f64.powi(doublings)) {
            let Some(range) = self.range.below_zero(factor)? else { return Ok(Vec::new()) };
            let found = Search { range: &range, ..*self }.all()?;
            if !found.more_below {
                return Ok(found.modes.iter().map(|k| k * k - range.shift).collect());
            }
        }
        Err(Error::no_answer("the states have no lowest one"))
    }

    /// A uniform lead's map has no pole. A periodic one's may have narrow ones beside a flat band, so near the ends.
    fn scan(&self, [from, to]: [f64; 2]) -> Result<Vec<Sample>, Error> {
        let mut shares = vec![0.0, 1.0];
        if self.range.model.uniform.contains(&false) {
            let near_ends = (2..9).flat_map(|level| [0.25_f64.powi(level), 1.0 - 0.25_f64.powi(level)]);
            shares.extend((1..8).map(|i| f64::from(i) / 8.0).chain(near_ends));
            shares.sort_by(f64::total_cmp);
        }
        shares.par_iter().map(|share| self.sample(from + share * (to - from))).collect()
    }

    fn between(&self, low: &Sample, high: &Sample) -> Result<Vec<f64>, Error> {
        let (precision, middle) = (self.range.precision(), 0.5 * (low.count.k + high.count.k));
        let last = high.count_since(low);
        if high.since(low).1 > LARGEST_TURN || last.total() < low.count.total() {
            if high.count.k - low.count.k < 10.0 * precision {
                return Err(Error::no_answer(format!("the modes could not be counted near k = {middle}")));
            }
            let middle = self.sample(middle)?;
            let (lower, upper) = rayon::join(|| self.between(low, &middle), || self.between(&middle, high));
            return Ok([lower?, upper?].concat());
        }
        let root = |number| step_up(number, [&low.count, &last], precision, |k| Ok(self.sample(k)?.count_since(low)));
        (low.count.total() + 1..last.total() + 1).into_par_iter().map(root).collect()
    }

    fn ports(&self, k: f64) -> Result<PortSystem, Error> {
        let materials = self.range.materials(k)?;
        let system = System::new(&self.range.model, &materials, self.spaces, self.options);
        let (junction, leads) = system.reduce()?;
        if leads.iter().any(|lead| lead.closure.channels.count() > 0) {
            return Err(Error::no_answer(format!("a channel is open at k = {k}, which was taken to be in a gap")));
        }
        Ok(system.join(junction, &leads, 0)?)
    }

    fn sample(&self, k: f64) -> Result<Sample, Error> {
        let ports = self.ports(k)?;
        let (whole, junction) = (ports.on_traces()?, ports.junction.matrix());
        let whole = Mat::from_fn(whole.nrows(), whole.ncols(), |i, j| 0.5 * (whole[(i, j)] + whole[(j, i)].conj()));
        let eigenvalues = |of: &CMat| match ports.junction.is_real() {
            true => f64::eigh_values(Mat::from_fn(of.nrows(), of.ncols(), |i, j| of[(i, j)].re).as_ref()),
            false => c64::eigh_values(of.as_ref()),
        };
        let (mut start, mut angles) = (0, Vec::new());
        for (guide, &uniform) in ports.leads.iter().zip(&self.range.model.uniform) {
            let size = guide.traces().nrows();
            if !uniform {
                let map =
                    Mat::from_fn(size, size, |i, j| junction[(start + i, start + j)] - whole[(start + i, start + j)]);
                // About the size of the map's eigenvalues for the smoothest traces.
                let norm = guide.cell().trace_norm();
                let scale = 3.0 * (0..size).map(|i| norm[(i, i)].re).sum::<f64>() / size as f64;
                angles.push(eigenvalues(&map)?.iter().map(|value| (value / scale).atan()).sum());
            }
            start += size;
        }
        let count = Count { k, hidden: ports.junction.negative_pivots(), values: eigenvalues(&whole)? };
        Ok(Sample { count, angles })
    }

    fn wave(&self, k: f64, seed: usize) -> Result<Field, Error> {
        FieldData::of_mode(&self.range.model, self.ports(k)?.mode(seed)?).field(None, None)
    }
}
