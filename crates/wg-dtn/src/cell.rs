//! One period of a lead, as finite elements.

use crate::{ClosureError, ModeBasis};
use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};
use wg_dense::{CMat, CRef, I, ONE, c64, least_squares, mul, vstack};
use wg_fem::{
    Coefficient, Condensed, Equation, FemError, Field, Form, Keep, Medium, Port, Section, Space, Wall, condense,
};
use wg_mesh::Mesh;

/// A lead's cell. Its mesh has the near face first and the far face second.
///
/// It is condensed when that is first asked for, and only once.
pub struct LeadCell {
    space: Arc<Space>,
    equation: Equation,
    section: Section,
    period: f64,
    width: f64,
    dispersion: Equation,
    keep: Keep,
    is_layered: bool,
    /// The cell that this one is when run backwards, and takes its condensation from.
    opposite: Option<Arc<LeadCell>>,
    condensed: OnceLock<Condensed>,
    whole: OnceLock<Condensed>,
}

impl LeadCell {
    /// A cell of this length and this width at the port, whose `b` is proportional to k².
    pub fn new(space: Arc<Space>, equation: Equation, period: f64, width: f64) -> Self {
        let masses: Vec<Coefficient> = equation.media.iter().map(|medium| medium.b.clone()).collect();
        let dispersion = equation.of_mass(&masses);
        let section =
            Section::of_cell(&space).with_phase(equation.gauge.as_ref().map_or(c64::ZERO, |gauge| gauge.phase));
        let (condensed, whole) = (OnceLock::new(), OnceLock::new());
        Self {
            space,
            equation,
            section,
            period,
            width,
            dispersion,
            keep: Keep::Everywhere,
            is_layered: false,
            opposite: None,
            condensed,
            whole,
        }
    }

    /// The unit square with one medium and one kind of wall, on a regular mesh: a cell to try a closure on.
    pub fn unit_square(medium: Medium, wall: Wall, order: usize, divisions: usize) -> Self {
        let equation = Equation::new(vec![medium], vec![wall]);
        let mesh = Mesh::rectangle(1.0, 1.0, divisions, divisions, [0, 0]);
        Self::new(Arc::new(Space::new(Arc::new(mesh), order, &equation)), equation, 1.0, 1.0)
    }

    /// Sets k² ∂/∂(k²) of every term of the equation, which gives the stored energy.
    pub fn with_dispersion(self, dispersion: Equation) -> Self {
        Self { dispersion, ..self }
    }

    /// The equation with a loss added, of this share of the stored energy. As that vanishes, outgoing modes remain.
    pub fn absorbing(&self, share: f64) -> Equation {
        let mut equation = self.equation.clone();
        for (medium, slope) in equation.media.iter_mut().zip(&self.dispersion.media) {
            medium.a = medium.a.zip(&slope.a, move |a, slope| a - I * share * slope.re.abs());
            if let Some(([_, yy], [_, slope])) = medium.anisotropy.as_mut().zip(slope.anisotropy.as_ref()) {
                *yy = yy.zip(slope, move |a, slope| a - I * share * slope.re.abs());
            }
            medium.b = medium.b.zip(&slope.b, move |b, slope| b + I * share * slope.re.abs());
        }
        equation
    }

    /// The cell of the transposed equation, unless that is this one. Its outgoing modes' backward modes come in here.
    pub fn transposed(&self) -> Option<Self> {
        let [mut equation, mut dispersion] = [&self.equation, &self.dispersion].map(Equation::clone);
        equation.gauge = Some(equation.gauge?.reversed());
        dispersion.gauge.clone_from(&equation.gauge);
        let cell = Self::new(self.space.clone(), equation, self.period, self.width);
        Some(cell.with_dispersion(dispersion).keeping(Keep::Triangles(Vec::new())))
    }

    /// Says whether the section goes on into absorbing layers beyond its width.
    pub fn with_layers(self, is_layered: bool) -> Self {
        Self { is_layered, ..self }
    }

    /// Whether it does.
    pub fn is_layered(&self) -> bool {
        self.is_layered
    }

    /// Says that its space is [`Space::backwards`] of another cell's, which has the same equation and keeps the same fields.
    pub fn opposite_to(self, opposite: Arc<Self>) -> Self {
        Self { opposite: Some(opposite), ..self }
    }

    /// Sets where fields will be wanted.
    pub fn keeping(self, keep: Keep) -> Self {
        Self { keep, ..self }
    }

    /// The elements.
    pub fn space(&self) -> &Arc<Space> {
        &self.space
    }

    /// The coefficients.
    pub fn equation(&self) -> &Equation {
        &self.equation
    }

    /// k² ∂/∂(k²) of each of their terms.
    pub fn dispersion(&self) -> &Equation {
        &self.dispersion
    }

    /// The unknowns on a face.
    pub fn section(&self) -> &Section {
        &self.section
    }

    /// The length along the lead.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// The width of the port.
    pub fn width(&self) -> f64 {
        self.width
    }

    /// The cell reduced to the near face, the far face, and perhaps a few inner unknowns, in that order.
    ///
    /// Its matrix takes those to (−g on the near face, g on the far face, 0).
    pub fn condensed(&self) -> Result<&Condensed, FemError> {
        self.cached(false)
    }

    /// The condensed matrix with the far face held at `multiplier` times the near one. It is singular at a mode's.
    pub fn folded(&self, multiplier: c64) -> Result<CMat, FemError> {
        Ok(folded(self.condensed()?.matrix(), self.section.len(), multiplier))
    }

    /// The condensed cell's unknowns, from those of [`LeadCell::folded`].
    pub(crate) fn unfolded(&self, values: CRef<'_>, multiplier: c64) -> CMat {
        let (near, inner) = values.split_at_row(self.section.len());
        vstack(&[near, CMat::from_fn(near.nrows(), near.ncols(), |i, j| multiplier * near[(i, j)]).as_ref(), inner])
    }

    /// The cell condensed with other coefficients, such as with absorption added. No field can be recovered from it.
    pub fn condensed_with(&self, equation: &Equation) -> Result<Condensed, FemError> {
        condense(&self.space, equation, &[Port::new(&self.section, false); 2], &Keep::Triangles(Vec::new()))
    }

    /// The field of each of the modes in the whole first cell.
    pub fn fields(&self, modes: &ModeBasis) -> Result<Vec<Field>, ClosureError> {
        let far = [&modes.traces, &modes.fluxes].map(|near| mul(near.as_ref(), modes.step.as_ref()));
        let near = [modes.traces.as_ref(), modes.fluxes.as_ref()];
        fields_between(self.cached(self.keep != Keep::Everywhere)?, near, [far[0].as_ref(), far[1].as_ref()])
    }

    /// The Hermitian form of the energy that the modes store in a cell.
    pub fn energy(&self, modes: &ModeBasis) -> Result<CMat, ClosureError> {
        let fields = self.fields(modes)?;
        let form = -Form::new(&self.space, &self.dispersion).whole(&fields, &fields)?;
        Ok(CMat::from_fn(form.nrows(), form.ncols(), |i, j| 0.5 * (form[(i, j)] + form[(j, i)].conj())))
    }

    /// For modes of a uniform lead, β times the period, read from their fluxes. Unlike a multiplier, it does not wrap.
    pub fn unwrapped(&self, modes: &ModeBasis) -> Vec<f64> {
        let [weight, _] = self.section.pencil(&self.equation);
        let weighted = mul(weight.as_ref(), modes.traces.as_ref());
        let drift = self.section.drift(&self.equation).map(|drift| mul(drift.as_ref(), modes.traces.as_ref()));
        let fluxes = drift.map_or_else(|| modes.fluxes.clone(), |drift| &modes.fluxes - drift);
        let exponent = |(j, multiplier): (usize, c64)| {
            let (trace, flux) = (weighted.subcols(j, 1), fluxes.subcols(j, 1));
            let beta = wg_dense::mul_adjoint(trace, flux)[(0, 0)].im / trace.squared_norm_l2();
            multiplier.arg() + TAU * ((beta * self.period - multiplier.arg()) / TAU).round()
        };
        modes.multipliers().into_iter().enumerate().map(exponent).collect()
    }

    /// ∫ |a| φᵢ φⱼ / width on a face: a dimensionless norm of traces that is comparable with fluxes.
    pub fn trace_norm(&self) -> CMat {
        self.section.mass(|medium| {
            let width = self.width;
            self.equation.media[medium].a.map(move |a| (a.norm() / width).into())
        })
    }

    /// Condenses outside the lock: a thread that waits takes up other work, which may ask for this cell.
    fn cached(&self, is_whole: bool) -> Result<&Condensed, FemError> {
        let (slot, keep) = if is_whole { (&self.whole, &Keep::Everywhere) } else { (&self.condensed, &self.keep) };
        if let Some(condensed) = slot.get() {
            return Ok(condensed);
        }
        let condensed = match &self.opposite {
            Some(opposite) => opposite.cached(is_whole)?.backwards(&self.space, self.section.len()),
            None => condense(&self.space, &self.equation, &[Port::new(&self.section, false); 2], keep)?,
        };
        Ok(slot.get_or_init(|| condensed))
    }
}

/// The fields in a cell that have these traces and fluxes on its two faces.
pub(crate) fn fields_between(
    cell: &Condensed,
    [near_trace, near_flux]: [CRef<'_>; 2],
    [far_trace, far_flux]: [CRef<'_>; 2],
) -> Result<Vec<Field>, ClosureError> {
    let mut values = vstack(&[near_trace, far_trace]);
    let (on_faces, on_inner) = cell.matrix().split_at_col(values.nrows());
    if on_inner.ncols() > 0 {
        // Where the cell resonates, the traces leave the resonance undecided, and the fluxes decide it.
        let zeros = CMat::zeros(on_inner.ncols(), values.ncols());
        let rest = vstack(&[(-near_flux).as_ref(), far_flux, zeros.as_ref()]) - mul(on_faces, values.as_ref());
        values = vstack(&[values.as_ref(), least_squares(on_inner, rest.as_ref())?.as_ref()]);
    }
    Ok((0..values.ncols()).map(|column| cell.recover(values.col_as_slice(column), false)).collect())
}

/// The factors that scale a cell's unknowns so that a contrast in `a` or a thin element does not swamp the rest.
pub fn balancing(cell: CRef<'_>, n: usize) -> Vec<f64> {
    let largest = |i: usize| cell.col(i).norm_max();
    let strength = |i: usize| if i < 2 * n { largest(i % n).max(largest(n + i % n)) } else { largest(i) };
    (0..cell.nrows()).map(|i| strength(i).sqrt().recip()).collect()
}

/// [`LeadCell::folded`] of any cell's matrix, with `n` unknowns on a face.
pub fn folded(matrix: CRef<'_>, n: usize, multiplier: c64) -> CMat {
    let fold = |i: usize, by: c64| if i < n { (i, ONE) } else { (i - n, if i < 2 * n { by } else { ONE }) };
    let (mut folded, back) = (CMat::zeros(matrix.nrows() - n, matrix.nrows() - n), multiplier.inv());
    for j in 0..matrix.nrows() {
        for i in 0..matrix.nrows() {
            let ((row, left), (column, right)) = (fold(i, back), fold(j, multiplier));
            folded[(row, column)] += left * matrix[(i, j)] * right;
        }
    }
    folded
}
