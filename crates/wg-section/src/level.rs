//! A cross-section's modes at one resolution.

use crate::Wanted;
use crate::light_line::{Ceiling, LightLine};
use crate::outskirts::Outskirts;
use crate::pencil::Pencil;
use crate::search::{Search, Window};
use std::sync::Arc;
use wg_dense::{CMat, Entry, Scalar, c64, complexify, hstack, mul_adjoint, pick_columns};
use wg_fem::{Field, Form};
use wg_model::Model;
use wg_operator::ModeEquation;
use wg_scatter::Error;
use wg_system::{Discretisation, Options};

/// A mode whose β² is within this share of the light line's, or of a cut-off, is not told from it.
///
/// A smaller one would need layers so deep that rounding in their long triangles outweighs it.
pub(crate) const WEAKEST: f64 = 1e-8;
/// So many modes of the absorbing layers may be nearer to a target than the wanted ones.
const MOST_REJECTED: usize = 12;
/// The share by which the layers are deepened, to see which modes move.
const DEEPENING: f64 = 1e-4;
/// A mode of the layers moves by about its Im β, and a true one by less than this share of it, however shallow they are.
const SHARE_OF_LOSS: f64 = 0.1;
/// One that hardly leaks still moves by the error in its tail, which is less than this share of its distance from a light line.
const SHARE_OF_DISTANCE: f64 = 0.02;
/// That limit is kept between these shares of β: above rounding, and low enough for a slab, whose light line is not known.
const TAIL_MOTION: [f64; 2] = [1e-6, 1e-3];

#[derive(Clone)]
pub(crate) struct Level {
    pub spaces: Arc<Discretisation>,
    pub light_line: LightLine,
    /// Each mode's β.
    pub betas: Vec<c64>,
    /// The values of its unknowns, by columns.
    pub right: CMat,
    /// The same for the adjoint equation.
    pub left: CMat,
    /// The equation's derivative with respect to β between those, at the β of each column.
    pub slopes: CMat,
    /// That of the first mode, if it is a line of two conductors.
    pub impedance: Option<f64>,
}

impl Level {
    pub fn new(model: &Model, spaces: Arc<Discretisation>, wanted: Wanted, options: &Options) -> Result<Self, Error> {
        let level = Self::without_modes(model, spaces)?;
        let window = level.window(model, wanted, options);
        if window.floor >= window.ceiling || window.count == 0 {
            return Ok(level);
        }
        let [equation, _] = model.materials.of_mode(&model.problem, &model.exterior)?;
        let is_real = model.materials.operator.is_symmetric() && !model.exterior.absorbs();
        if is_real && let Some(pencil) = level.pencil::<f64>(model, &equation, window)? {
            return level.with_modes(model, &equation, &pencil, window);
        }
        let pencil = level.pencil::<c64>(model, &equation, window)?.expect("complex numbers hold any equation");
        level.with_modes(model, &equation, &pencil, window)
    }

    /// How many modes are guided, if the pivots tell.
    pub fn count(model: &Model, options: &Options) -> Result<Option<usize>, Error> {
        let level = Self::without_modes(model, Arc::new(Discretisation::first(model, options)?))?;
        let window = level.window(model, Wanted::default(), options);
        if !window.is_countable || window.floor >= window.ceiling {
            return Ok(window.is_countable.then_some(0));
        }
        let [equation, _] = model.materials.of_mode(&model.problem, &model.exterior)?;
        let is_real = model.materials.operator.is_symmetric();
        let negative = match is_real.then(|| level.pencil::<f64>(model, &equation, window)).transpose()?.flatten() {
            Some(pencil) => pencil.negative_pivots(window.floor)?,
            None => level
                .pencil::<c64>(model, &equation, window)?
                .map_or(Ok(None), |pencil| pencil.negative_pivots(window.floor))?,
        };
        Ok(negative.map(|negative| negative.saturating_sub(level.spaces.junction.gradients())))
    }

    fn without_modes(model: &Model, spaces: Arc<Discretisation>) -> Result<Self, Error> {
        let is_bound = model.exterior.is_open() && !model.exterior.absorbs();
        let light_line =
            model.timings.time("light line", || is_bound.then(|| LightLine::new(model, &spaces)).transpose())?;
        let none = CMat::zeros(spaces.junction.unknowns(), 0);
        let light_line = light_line.unwrap_or_default();
        Ok(Self {
            spaces,
            light_line,
            betas: Vec::new(),
            right: none.clone(),
            left: none,
            slopes: CMat::new(),
            impedance: None,
        })
    }

    /// The fields of some columns of unknowns.
    pub fn fields(&self, model: &Model, columns: &CMat) -> Vec<Field> {
        let field = |at: usize| {
            Field::of_unknowns(self.spaces.junction.clone(), &model.materials.operator, columns.col_as_slice(at))
        };
        (0..columns.ncols()).map(field).collect()
    }

    /// How deep the layers are.
    pub fn depth(&self) -> f64 {
        self.spaces.sides.iter().map(|side| side.depth).fold(0.0, f64::max)
    }

    fn window(&self, model: &Model, wanted: Wanted, options: &Options) -> Window {
        let tolerance = options.tolerance;
        let (Ceiling { square: ceiling, of_media, is_certain, .. }, light_line) =
            (Ceiling::new(model), self.light_line.square);
        let near = wanted.near.map(|index| (index * model.problem.k()).powi(2));
        // A tail that is longer than the layers are deep belongs to their end.
        let resolved = if light_line > 0.0 { self.depth().powi(-2) / light_line } else { 0.0 };
        let clearance = resolved.max(if self.light_line.is_of_a_slab { tolerance.max(WEAKEST) } else { WEAKEST });
        let is_unbounded = near.is_some() || wanted.count.is_some() && !model.exterior.is_open();
        let floor =
            if is_unbounded { f64::NEG_INFINITY } else { (light_line * (1.0 + clearance)).max(WEAKEST * of_media) };
        Window {
            light_line,
            floor,
            ceiling: near.map_or(ceiling, |near| ceiling.max(4.0 * near)),
            near,
            count: wanted.count.unwrap_or(usize::MAX),
            typical: near.unwrap_or(0.5 * (light_line + of_media)),
            is_countable: is_certain && near.is_none(),
            // The level before has counted them, and the two must agree.
            is_trusting: options.order.is_none() && self.spaces.level.order == model.first_order + 1,
            accuracy: (3.0 * tolerance).clamp(1e-10, 1e-5),
        }
    }

    fn pencil<T: Entry>(
        &self,
        model: &Model,
        equation: &ModeEquation,
        window: Window,
    ) -> Result<Option<Pencil<T>>, Error> {
        let mut tensors = model.materials.media.iter().filter_map(|medium| medium.a.in_space()).flatten();
        let is_even = tensors.all(|parts| [4, 5, 7, 8].iter().all(|&at| parts[at].constant() == Some(c64::ZERO)));
        let beta = window.typical.sqrt();
        let found = model.timings.time("assembly", || Pencil::new(&self.spaces.junction, equation, beta, is_even));
        Ok(found.map_err(|error| model.materials.explain(&model.problem, &error))?)
    }

    fn with_modes<T: Entry>(
        self,
        model: &Model,
        equation: &ModeEquation,
        pencil: &Pencil<T>,
        mut window: Window,
    ) -> Result<Self, Error> {
        let is_lossless = pencil.matrices.is_lossless;
        window.is_countable &= is_lossless;
        if !is_lossless {
            // The error of β is then of the first order in that of the field, and a loss may be tiny.
            window.accuracy = window.accuracy.min(1e-9);
        }
        // A pair of complex modes carries no power. It is listed only among a closed guide's evanescent ones.
        let drops_complex = is_lossless && window.floor.is_finite();
        let outskirts = Outskirts::new(model, &self.spaces.junction, &pencil.matrices, self.depth());
        let mut search = model
            .timings
            .time("modes", || Search::new(pencil, window, self.spaces.junction.gradients(), outskirts.as_ref()))?;
        loop {
            let (squares, vectors) = model.timings.time("modes", || search.modes())?;
            let found = self.paired(model, equation, pencil, (&squares, &vectors), window)?;
            let mut kept = found.true_modes(model)?;
            kept.retain(|&at| !drops_complex || found.betas[at].im == 0.0);
            let rejected = squares.len() - kept.len();
            if rejected == 0
                || kept.len() >= window.count
                || rejected > MOST_REJECTED
                || squares.len() < search.window.count
            {
                return Ok(found.picked(&kept));
            }
            search.window.count = search.window.count.max(window.count + rejected);
        }
    }

    /// With these modes, and those of the adjoint equation that go with them.
    fn paired<T: Entry>(
        &self,
        model: &Model,
        equation: &ModeEquation,
        pencil: &Pencil<T>,
        (squares, right): (&[c64], &CMat),
        window: Window,
    ) -> Result<Self, Error> {
        let matrices = &pencil.matrices;
        let is_real = |square: &c64| matrices.is_lossless && square.im.abs() < 1e-6 * square.re.abs();
        // An evanescent mode decays, and any other runs forwards.
        let root = |square: &c64| match if is_real(square) { c64::from(square.re) } else { *square } {
            square if square.re < 0.0 || matrices.is_lossless && square.im != 0.0 => c64::I * (-square).sqrt(),
            square => square.sqrt(),
        };
        let betas: Vec<c64> = squares.iter().map(root).collect();
        let left = match (squares.iter().all(is_real), matrices.is_symmetric) {
            (true, _) => right.clone(),
            (_, true) => right.conjugate().to_owned(),
            _ => self.adjoint_modes(model, equation, (squares, right), window)?,
        };
        let mut slopes = CMat::zeros(betas.len(), betas.len());
        for which in (0..pencil.terms()).filter(|&which| which > 0 || pencil.terms() > 2) {
            let parts = wg_dense::Mat::from_fn(right.nrows(), right.ncols() * (2 - usize::from(T::COMPLEX)), |i, j| {
                match T::COMPLEX {
                    true => T::from_complex(right[(i, j)]),
                    false => T::from_complex([right[(i, j / 2)].re, right[(i, j / 2)].im][j % 2].into()),
                }
            });
            let form =
                mul_adjoint(left.as_ref(), crate::subspace::joined(&matrices.times(which, parts.as_ref())).as_ref());
            slopes += CMat::from_fn(betas.len(), betas.len(), |i, j| form[(i, j)] * pencil.slopes(betas[j])[which]);
        }
        let unscaled = |of: &CMat| {
            let columns: Vec<Vec<c64>> = (0..of.ncols()).map(|at| matrices.unscaled(of.col_as_slice(at))).collect();
            CMat::from_fn(of.nrows(), of.ncols(), |i, j| columns[j][i])
        };
        Ok(Self { betas, right: unscaled(right), left: unscaled(&left), slopes, ..self.clone() })
    }

    /// By inverse iteration on the transposed equation, from the modes' own conjugates.
    fn adjoint_modes(
        &self,
        model: &Model,
        equation: &ModeEquation,
        (squares, right): (&[c64], &CMat),
        window: Window,
    ) -> Result<CMat, Error> {
        let pencil =
            self.pencil::<c64>(model, &equation.transposed(), window)?.expect("complex numbers hold any equation");
        let adjoint = |(at, square): (usize, &c64)| {
            let factors = pencil.factored(square * (1.0 + 1e-8), true);
            let mut column = right.subcols(at, 1).conjugate().to_owned();
            for _ in 0..3 {
                column = c64::qr(pencil.iterate(&factors, column.as_ref())?.as_ref()).0;
            }
            Ok(complexify(column.conjugate().to_owned().as_ref()))
        };
        let columns: Vec<CMat> = squares.iter().enumerate().map(adjoint).collect::<Result<_, Error>>()?;
        Ok(hstack(&Vec::from_iter([right.subcols(0, 0)].into_iter().chain(columns.iter().map(CMat::as_ref)))))
    }

    /// The modes that stay where they are as absorbing layers are deepened. A layer's own moves by its distance from a light line.
    fn true_modes(&self, model: &Model) -> Result<Vec<usize>, Error> {
        if !model.exterior.absorbs() {
            return Ok((0..self.betas.len()).collect());
        }
        let equation =
            |share: f64| model.materials.of_mode(&model.problem, &model.exterior.deepened(share)).map(|[own, _]| own);
        let (equations, mesh) = ([equation(-DEEPENING)?, equation(DEEPENING)?], self.spaces.junction.mesh());
        let layers: Vec<u32> =
            (0..mesh.triangles().len() as u32).filter(|&at| !model.is_physical(mesh.medium(at as usize))).collect();
        let square_in = |&at: &u32| {
            let medium = model.materials.medium_of(mesh.medium(at as usize));
            model.materials.bulk[medium].square().at(mesh.centre(at as usize).point)
        };
        let squares: Vec<c64> = layers.iter().map(square_in).collect();
        let [left, right] = [&self.left, &self.right].map(|of| self.fields(model, of));
        let mut kept = Vec::new();
        for (at, beta) in self.betas.iter().enumerate() {
            let [before, after] = equations.each_ref().map(|equation| {
                Form::new(&self.spaces.junction, &equation.at(*beta))
                    .between(&layers, &left[at..=at], &right[at..=at])
                    .map_err(Error::no_answer)
            });
            let partners = (0..self.betas.len()).map(|other| self.slopes[(at, other)].norm()).fold(0.0, f64::max);
            let motion = (after?[(0, 0)] - before?[(0, 0)]).norm() / (2.0 * DEEPENING * partners);
            let from_light_line =
                squares.iter().map(|square| (beta * beta - square).norm()).fold(f64::INFINITY, f64::min);
            let of_tail = (SHARE_OF_DISTANCE * from_light_line / beta.norm_sqr()).clamp(TAIL_MOTION[0], TAIL_MOTION[1]);
            let allowed = (SHARE_OF_LOSS * beta.im.abs()).max(of_tail * beta.norm());
            kept.extend((motion < allowed).then_some(at));
        }
        Ok(kept)
    }

    fn picked(self, chosen: &[usize]) -> Self {
        let [right, left] = [&self.right, &self.left].map(|of| pick_columns(of.as_ref(), chosen));
        let slopes = CMat::from_fn(chosen.len(), chosen.len(), |i, j| self.slopes[(chosen[i], chosen[j])]);
        Self { betas: chosen.iter().map(|&at| self.betas[at]).collect(), right, left, slopes, ..self }
    }
}
