//! One period of a lead, as a closure sees it: a few matrices, and a way to sample a trace.

use crate::{ClosureError, ModeBasis};
use std::f64::consts::TAU;
use std::sync::Arc;
use wg_dense::{CMat, CRef, Functional, ONE, Samples, c64, mul, mul_adjoint, vstack};

/// A lead's cell, whatever it is discretised by.
pub type LeadCell = dyn Cell;

/// What a discretisation tells of a lead's cell. The crate `wg-cell` has it for finite elements.
pub trait Cell: Send + Sync {
    /// The unknowns on a face.
    fn section(&self) -> Face;

    /// The length along the lead.
    fn period(&self) -> f64;

    /// The width of the port.
    fn width(&self) -> f64;

    /// Whether the section goes on into absorbing layers beyond that width.
    fn is_layered(&self) -> bool;

    /// Whether its equation equals its own transpose.
    fn is_symmetric(&self) -> bool;

    /// The cell reduced to its faces. That is done when it is first asked for, and only once.
    fn condensed(&self) -> Result<&CellMatrix, ClosureError>;

    /// The cell reduced to its faces, with a loss added.
    fn condensed_with(&self, loss: &Absorption) -> Result<CellMatrix, ClosureError>;

    /// The Hermitian form of the energy that some modes store in a cell.
    fn energy(&self, modes: &ModeBasis) -> Result<CMat, ClosureError>;

    /// A face's functions at the points of a rule, which has `extra` more points a segment than their products need.
    fn samples(&self, extra: usize) -> Samples;

    /// The functions of the transposed equation at those points. They differ only between periodic sides.
    fn dual_samples(&self, extra: usize) -> CMat;

    /// ∫ φᵢ φⱼ on a face.
    fn mass(&self) -> CMat;

    /// ∫ |a| φᵢ φⱼ / width on a face: a dimensionless norm of traces that is comparable with fluxes.
    fn trace_norm(&self) -> CMat;

    /// `[M, K]` of (β² M + K) u = 0, the equation of a wave u e^{iβs} in a lead that is like the face throughout.
    fn pencil(&self) -> &[CMat; 2];

    /// The matrix C by which that wave's flux is (iβ M + C) u, unless it is zero. The pencil holds only without it.
    fn drift(&self) -> Option<&CMat>;

    /// Whether every coefficient on the face is real.
    fn has_real_section(&self) -> bool;

    /// The β² of the pencil's mode with this trace, without the error of the discretisation. It is 0 at a cut-off.
    fn exact_square(&self, trace: CRef<'_>, guess: f64) -> Result<f64, ClosureError>;

    /// The pencil's `[M, K]` for each of the `polarisations` of a wave that goes as e^{iκt} across the face's first medium.
    ///
    /// There is none unless that medium is constant, has no drift, and keeps the polarisations apart.
    fn plane_wave(&self, _kappa: f64, _polarisations: [[c64; 2]; 2]) -> Option<Vec<[c64; 2]>> {
        None
    }

    /// What gives each of a face's unknowns from a [`Cell::plane_wave`], if it has any.
    fn interpolation(&self) -> Vec<Functional> {
        Vec::new()
    }

    /// About the phase that a plane wave gains across the port.
    fn radians_across(&self) -> f64;

    /// The cell as a bare strip, for a method that needs no mesh, or else why it is none.
    fn as_strip(&self) -> Result<Strip, &'static str>;
}

/// The unknowns on a cell's face.
#[derive(Clone, Copy)]
pub struct Face {
    /// How many there are.
    pub unknowns: usize,
    /// The polynomial order of its segments.
    pub order: usize,
    /// If its two ends are joined: 1 if it runs along the step, or −1 if against it, and what u gains in a step.
    pub periodicity: Option<(f64, c64)>,
    /// What else is known of it, if its traces are the tangential part of a vector.
    pub vectors: Option<VectorFace>,
}

/// The directions that go with a vector field's face.
#[derive(Clone, Copy)]
pub struct VectorFace {
    /// The wavenumber along z.
    pub kz: f64,
    /// 1 if the part along the face is positive the way that the face runs, and else −1.
    pub orientation: f64,
}

/// A cell reduced to the near face, the far face, and perhaps a few inner unknowns, in that order.
pub struct CellMatrix {
    matrix: Arc<CMat>,
    is_lossless: bool,
}

/// A loss, as a share of the stored energy. As it vanishes, the outgoing modes are those that decay.
pub struct Absorption(pub f64);

/// A rectangle of one medium with a constant `a`, between plain walls.
pub struct Strip {
    /// Whether u vanishes on the wall at each end of the port. Otherwise its normal derivative does.
    pub fixed: [bool; 2],
    /// The factor of the gradient.
    pub a: c64,
    /// k² q / a at points `[depth, across]`.
    #[allow(clippy::type_complexity)]
    pub squares: Box<dyn Fn(&[[f64; 2]]) -> Vec<c64> + Sync>,
}

impl Face {
    /// The number of unknowns.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(self) -> usize {
        self.unknowns
    }
}

impl CellMatrix {
    /// Gathers the parts.
    pub fn new(matrix: Arc<CMat>, is_lossless: bool) -> Self {
        Self { matrix, is_lossless }
    }

    /// The matrix that takes the unknowns to (−g on the near face, g on the far face, 0), where g is the flux.
    pub fn matrix(&self) -> CRef<'_> {
        (*self.matrix).as_ref()
    }

    /// Whether the cell has no loss or gain, so that the matrix is Hermitian.
    pub fn is_lossless(&self) -> bool {
        self.is_lossless
    }
}

impl LeadCell {
    /// A loss of this share of the stored energy, for [`Cell::condensed_with`].
    pub fn absorbing(&self, share: f64) -> Absorption {
        Absorption(share)
    }

    /// The form by which a trace's −K is divided for the β² that channels are ordered by, times the width.
    pub(crate) fn ordering_weight(&self) -> CMat {
        let of_vectors = || {
            CMat::from_fn(self.section().len(), self.section().len(), |i, j| self.pencil()[0][(i, j)] / self.width())
        };
        self.section().vectors.map_or_else(|| self.trace_norm(), |_| of_vectors())
    }

    /// The condensed cell's unknowns, from those of its [`folded`] matrix.
    pub(crate) fn unfolded(&self, values: CRef<'_>, multiplier: c64) -> CMat {
        let (near, inner) = values.split_at_row(self.section().len());
        vstack(&[near, CMat::from_fn(near.nrows(), near.ncols(), |i, j| multiplier * near[(i, j)]).as_ref(), inner])
    }

    /// For modes of a uniform lead, β times the period, read from their fluxes. Unlike a multiplier, it does not wrap.
    pub fn unwrapped(&self, modes: &ModeBasis) -> Vec<f64> {
        let weighted = mul(self.pencil()[0].as_ref(), modes.traces.as_ref());
        let drift = self.drift().map(|drift| mul(drift.as_ref(), modes.traces.as_ref()));
        let fluxes = drift.map_or_else(|| modes.fluxes.clone(), |drift| &modes.fluxes - drift);
        let exponent = |(j, multiplier): (usize, c64)| {
            let trace = weighted.subcols(j, 1);
            let beta = mul_adjoint(trace, fluxes.subcols(j, 1))[(0, 0)].im / trace.squared_norm_l2();
            multiplier.arg() + TAU * ((beta * self.period() - multiplier.arg()) / TAU).round()
        };
        modes.multipliers().into_iter().enumerate().map(exponent).collect()
    }
}

/// The factors that scale a cell's unknowns so that a contrast in `a` or a thin element does not swamp the rest.
pub fn balancing(cell: CRef<'_>, n: usize) -> Vec<f64> {
    let largest = |i: usize| cell.col(i).norm_max();
    let strength = |i: usize| if i < 2 * n { largest(i % n).max(largest(n + i % n)) } else { largest(i) };
    (0..cell.nrows()).map(|i| strength(i).sqrt().recip()).collect()
}

/// A cell's matrix with the far face held at `multiplier` times the near one. It is singular at a mode's multiplier.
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
