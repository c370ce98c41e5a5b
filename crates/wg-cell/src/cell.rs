//! The cell, its matrices and its fields.

use crate::{exact, strip};
use std::sync::{Arc, OnceLock};
use wg_dense::{CMat, CRef, Functional, Samples, c64, least_squares, mul, norm_max, vstack};
use wg_dtn::{Absorption, Cell, CellMatrix, Channels, ClosureError, Face, ModeBasis, Strip, VectorFace};
use wg_fem::{Condensed, FemError, Field, Form, Keep, Port, Section, Space, condense};
use wg_mesh::Mesh;
use wg_operator::{Coefficient, Medium, Operator, Wall};

/// A lead's cell. Its mesh has the near face first and the far face second.
pub struct ElementCell {
    /// The elements.
    pub space: Arc<Space>,
    /// The equation.
    pub operator: Operator,
    /// k² ∂/∂(k²) of each of its terms, which gives the stored energy.
    pub dispersion: Operator,
    /// The functions on a face.
    pub face: Section,
    /// Where fields will be wanted.
    pub keep: Keep,
    /// Whether the section goes on into absorbing layers beyond its width.
    pub is_layered: bool,
    /// The cell that this one is when run backwards, and takes its condensation from. It must keep the same fields.
    pub opposite: Option<Arc<ElementCell>>,
    period: f64,
    width: f64,
    condensed: OnceLock<(Condensed, CellMatrix)>,
    whole: OnceLock<(Condensed, CellMatrix)>,
    /// The pencil, and the drift.
    waves: OnceLock<([CMat; 2], Option<CMat>)>,
}

impl ElementCell {
    /// A cell of this length, and this width at the port.
    pub fn new(space: Arc<Space>, operator: Operator, dispersion: Operator, [period, width]: [f64; 2]) -> Self {
        Self {
            face: Section::of_cell(&space).with_phase(operator.phase()),
            space,
            operator,
            dispersion,
            keep: Keep::Everywhere,
            is_layered: false,
            opposite: None,
            period,
            width,
            condensed: OnceLock::new(),
            whole: OnceLock::new(),
            waves: OnceLock::new(),
        }
    }

    /// The unit square with one medium and one kind of wall, on a regular mesh: a cell to try a closure on.
    pub fn unit_square(medium: Medium, wall: Wall, order: usize, divisions: usize) -> Self {
        let operator = Operator::new(vec![medium], vec![wall]);
        let mesh = Mesh::rectangle(1.0, 1.0, divisions, divisions, [0, 0]);
        Self::new(Arc::new(Space::new(Arc::new(mesh), order, &operator)), operator.clone(), operator.mass(), [1.0; 2])
    }

    /// That square at the wavenumber k, with a = q = 1 between Dirichlet walls.
    pub fn empty_guide(k: f64, order: usize, divisions: usize) -> Self {
        Self::unit_square(Medium::uniform(1.0, k * k), Wall::DIRICHLET, order, divisions)
    }

    /// Sets where fields will be wanted.
    pub fn keeping(self, keep: Keep) -> Self {
        Self { keep, ..self }
    }

    /// The cell of the transposed equation, unless that is this one. Its outgoing modes' backward modes come in here.
    pub fn transposed(&self) -> Option<Self> {
        (!self.is_symmetric()).then(|| {
            let [operator, dispersion] = [&self.operator, &self.dispersion].map(Operator::transposed);
            let cell = Self::new(self.space.clone(), operator, dispersion, [self.period, self.width]);
            Self { is_layered: self.is_layered, keep: Keep::Triangles(Vec::new()), ..cell }
        })
    }

    /// The cell reduced to its faces, with its pivots and the factors that it keeps.
    pub fn eliminated(&self) -> Result<&Condensed, ClosureError> {
        Ok(&self.cached(false)?.0)
    }

    /// The field of each of the modes in the whole first cell.
    pub fn fields(&self, modes: &ModeBasis) -> Result<Vec<Field>, ClosureError> {
        let near = [modes.traces.clone(), modes.fluxes.clone()];
        let far = near.each_ref().map(|near| mul(near.as_ref(), modes.step.as_ref()));
        fields_between(&self.cached(self.keep != Keep::Everywhere)?.0, [near, far])
    }

    /// The fields that have these traces and fluxes on the two faces, where the cell keeps them.
    pub fn fields_between(&self, faces: [[CMat; 2]; 2]) -> Result<Vec<Field>, ClosureError> {
        fields_between(self.eliminated()?, faces)
    }

    /// k Re dα/dk of each channel, which is its energy if it has no loss. The backward modes are the `transposed` cell's.
    pub fn paired_energies(&self, channels: &Channels, transposed: &Self) -> Result<Vec<f64>, ClosureError> {
        let tests: Vec<Field> = transposed.fields(&channels.dual)?.iter().map(Field::conjugate).collect();
        let stored = self.stored(&tests, &self.fields(&channels.outgoing)?)?;
        Ok((0..channels.count()).map(|at| stored[(at, at)].re).collect())
    }

    fn waves(&self) -> &([CMat; 2], Option<CMat>) {
        remembered(&self.waves, || self.face.waves(&self.operator))
    }

    fn stored(&self, tests: &[Field], fields: &[Field]) -> Result<CMat, ClosureError> {
        Ok(-Form::new(&self.space, &self.dispersion).whole(tests, fields).map_err(assembly_error)?)
    }

    fn condense(&self, operator: &Operator, keep: &Keep) -> Result<Condensed, ClosureError> {
        condense(&self.space, operator, &[Port::new(&self.face, false); 2], keep).map_err(assembly_error)
    }

    /// Condenses outside the lock: a thread that waits takes up other work, which may ask for this cell.
    fn cached(&self, is_whole: bool) -> Result<&(Condensed, CellMatrix), ClosureError> {
        let (slot, keep) = if is_whole { (&self.whole, &Keep::Everywhere) } else { (&self.condensed, &self.keep) };
        if let Some(known) = slot.get() {
            return Ok(known);
        }
        let condensed = match &self.opposite {
            Some(opposite) => opposite.cached(is_whole)?.0.backwards(&self.space, self.face.len()),
            None => self.condense(&self.operator, keep)?,
        };
        let matrix = matrix_of(&condensed);
        Ok(slot.get_or_init(|| (condensed, matrix)))
    }
}

impl Cell for ElementCell {
    fn section(&self) -> Face {
        let vectors = self
            .face
            .has_vectors()
            .then(|| VectorFace { kz: self.operator.kz(), orientation: self.face.orientation() });
        Face { unknowns: self.face.len(), order: self.space.order(), periodicity: self.face.periodicity(), vectors }
    }

    fn period(&self) -> f64 {
        self.period
    }

    fn width(&self) -> f64 {
        self.width
    }

    fn is_layered(&self) -> bool {
        self.is_layered
    }

    fn is_symmetric(&self) -> bool {
        self.space.is_symmetric(&self.operator)
    }

    fn condensed(&self) -> Result<&CellMatrix, ClosureError> {
        Ok(&self.cached(false)?.1)
    }

    fn condensed_with(&self, loss: &Absorption) -> Result<CellMatrix, ClosureError> {
        let lossy = self.operator.absorbing(&self.dispersion, loss.0);
        Ok(matrix_of(&self.condense(&lossy, &Keep::Triangles(Vec::new()))?))
    }

    fn energy(&self, modes: &ModeBasis) -> Result<CMat, ClosureError> {
        let fields = self.fields(modes)?;
        let form = self.stored(&fields, &fields)?;
        Ok(CMat::from_fn(form.nrows(), form.ncols(), |i, j| 0.5 * (form[(i, j)] + form[(j, i)].conj())))
    }

    fn samples(&self, extra: usize) -> Samples {
        self.face.samples_of(&self.operator, extra)
    }

    fn dual_samples(&self, extra: usize) -> CMat {
        self.face.clone().with_phase(-self.operator.phase()).samples_of(&self.operator, extra).basis
    }

    fn mass(&self) -> CMat {
        self.face.mass_of(&self.operator, |_| Coefficient::constant(1.0))
    }

    fn trace_norm(&self) -> CMat {
        let width = self.width;
        self.face.mass_of(&self.operator, |id| self.operator.media[id].a.map(move |a| (a.xx().norm() / width).into()))
    }

    fn pencil(&self) -> &[CMat; 2] {
        &self.waves().0
    }

    fn drift(&self) -> Option<&CMat> {
        self.waves().1.as_ref()
    }

    fn has_real_section(&self) -> bool {
        if self.face.has_vectors() {
            return self.face.has_lossless_media(&self.operator);
        }
        let without_phase = self.face.clone().with_phase(c64::ZERO).pencil(&self.operator);
        without_phase.iter().all(|matrix| wg_dense::real(matrix.as_ref()).is_some())
    }

    fn exact_square(&self, trace: CRef<'_>, guess: f64) -> Result<f64, ClosureError> {
        let raised = self.face.raised(exact::finest_order(self.space.order(), 2));
        Ok(exact::square(raised, &self.operator, trace, [guess, self.width])?)
    }

    fn plane_wave(&self, kappa: f64, polarisations: [[c64; 2]; 2]) -> Option<Vec<[c64; 2]>> {
        self.face.plane_wave(&self.operator, kappa, polarisations)
    }

    fn interpolation(&self) -> Vec<Functional> {
        self.face.interpolation()
    }

    fn radians_across(&self) -> f64 {
        let mass = self.face.mass_of(&self.operator, |id| self.operator.media[id].b.clone());
        (self.width * norm_max(mass.as_ref()) / norm_max(self.trace_norm().as_ref())).sqrt()
    }

    fn as_strip(&self) -> Result<Strip, &'static str> {
        if self.face.has_vectors() {
            return Err("its field is a vector");
        }
        strip::strip(self.space.mesh(), &self.operator, self.width)
    }
}

/// A failed assembly, as a closure reports it.
pub fn assembly_error(error: FemError) -> ClosureError {
    ClosureError::Assembly(Arc::new(error))
}

fn matrix_of(condensed: &Condensed) -> CellMatrix {
    CellMatrix::new(condensed.shared_matrix(), condensed.is_lossless())
}

/// Computes outside the lock, since the work may use the thread pool.
fn remembered<T>(slot: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    slot.get().unwrap_or_else(|| {
        let value = compute();
        slot.get_or_init(|| value)
    })
}

/// The fields in a cell that have these traces and fluxes on its two faces.
fn fields_between(
    cell: &Condensed,
    [[near_trace, near_flux], [far_trace, far_flux]]: [[CMat; 2]; 2],
) -> Result<Vec<Field>, ClosureError> {
    let mut values = vstack(&[near_trace.as_ref(), far_trace.as_ref()]);
    let (on_faces, on_inner) = cell.matrix().split_at_col(values.nrows());
    if on_inner.ncols() > 0 {
        // Where the cell resonates, the traces leave the resonance undecided, and the fluxes decide it.
        let zeros = CMat::zeros(on_inner.ncols(), values.ncols());
        let rest = vstack(&[(-near_flux).as_ref(), far_flux.as_ref(), zeros.as_ref()]) - mul(on_faces, values.as_ref());
        values = vstack(&[values.as_ref(), least_squares(on_inner, rest.as_ref())?.as_ref()]);
    }
    Ok((0..values.ncols()).map(|column| cell.recover(values.col_as_slice(column), false)).collect())
}
