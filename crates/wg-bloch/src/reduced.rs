//! A lossless cell over a range of k, in a small basis that its Bloch modes at a few k span.
//!
//! The basis has some traces, continued from each face into the cell at the lowest k, and some fields that vanish on
//! both. As for any Galerkin method, no band lies lower in it than in the cell's own elements.

use crate::BandCounter;
use crate::coupling::Coupling;
use rayon::prelude::*;
use wg_cell::{ElementCell, assembly_error};
use wg_dense::{CMat, CRef, Scalar, c64, complexify, eigh_general, hstack, mul, mul_adjoint, principal, real, vstack};
use wg_dtn::{Cell, ClosureError, ModeBasis};
use wg_fem::project;

/// Modes that change by more than this in a period are far from any band.
const FASTEST: f64 = 2.0;
/// Where even the slowest mode changes by more than this, as between narrow bands, the excess is not held against any.
const SLOWEST: f64 = 1.0;
/// A field that is this near to its own resonance is not eliminated.
const NEAR_RESONANCE: f64 = 1e-2;

/// The matrix is `stiffness` − (k² − `lowest`²) `mass`, and is diagonal among the inner fields.
pub struct ReducedCell {
    stiffness: CMat,
    mass: CMat,
    lowest: f64,
    /// The unknowns on a face.
    unknowns: usize,
}

impl ReducedCell {
    /// From the cell at some rising k. No coefficient may depend on k. Modes are followed to about this `accuracy`.
    ///
    /// `lacking` is shown the basis of those, and names any further k that it should have.
    ///
    /// # Errors
    /// Also where the cell, held at zero on its faces, has a state at or below the lowest k.
    pub fn new(
        wavenumbers: &[f64],
        cell: impl Fn(f64) -> Result<ElementCell, ClosureError> + Sync,
        accuracy: f64,
        lacking: impl FnOnce(&Self) -> Vec<f64>,
    ) -> Result<Self, ClosureError> {
        let (lowest, highest) = (wavenumbers[0], wavenumbers[wavenumbers.len() - 1]);
        let base = cell(lowest)?;
        let (condensed, n) = (base.eliminated()?, base.section().len());
        if condensed.matrix().nrows() > 2 * n || condensed.negative_pivots() > 0 {
            return Err(ClosureError::Unsuitable("its cell has a state below the range".into()));
        }
        let continued = |near: CRef<'_>, far: CRef<'_>| {
            let faces = vstack(&[near, far]);
            let fields: Vec<_> =
                (0..faces.ncols()).into_par_iter().map(|j| condensed.recover(faces.col_as_slice(j), false)).collect();
            nodal(&fields, base.space.unknowns())
        };
        let snapshot = |&k: &f64| {
            let (modes, mut fields) = slow_modes(&cell(k)?, condensed.is_real(), accuracy)?;
            let far = mul(modes.traces.as_ref(), modes.step.as_ref());
            // A mode counts the less, the further it is from a band.
            let excess = excess_decay(&modes.multipliers());
            let weight = |(j, z): (usize, c64)| (2.0 * (excess - decay(z))).exp() / fields.col(j).norm_l2();
            let weights: Vec<f64> = modes.multipliers().into_iter().enumerate().map(weight).collect();
            fields -= continued(modes.traces.as_ref(), far.as_ref());
            let on_face = (fields.nrows() as f64 / n as f64).sqrt();
            Ok([(modes.traces, on_face), (fields, 1.0)]
                .map(|(part, by)| CMat::from_fn(part.nrows(), part.ncols(), |i, j| part[(i, j)] * (by * weights[j]))))
        };
        let snapshots_at =
            |wavenumbers: &[f64]| wavenumbers.par_iter().map(snapshot).collect::<Result<Vec<_>, ClosureError>>();
        let top = cell(highest)?;
        let in_span =
            |snapshots: &[[CMat; 2]]| Self::in_span(snapshots, [&base, &top], [lowest, highest], continued, accuracy);
        let mut snapshots = snapshots_at(wavenumbers)?;
        let first = in_span(&snapshots)?;
        let more = lacking(&first);
        if more.is_empty() {
            return Ok(first);
        }
        snapshots.extend(snapshots_at(&more)?);
        in_span(&snapshots)
    }

    /// From the traces and inner fields of some modes, and the cell at the range's ends. Traces are `continued` into it.
    fn in_span(
        snapshots: &[[CMat; 2]],
        [base, top]: [&ElementCell; 2],
        [lowest, highest]: [f64; 2],
        continued: impl Fn(CRef<'_>, CRef<'_>) -> CMat,
        accuracy: f64,
    ) -> Result<Self, ClosureError> {
        let (condensed, n) = (base.eliminated()?, base.section().len());
        let [traces, inner] =
            [0, 1].map(|part| spanning(snapshots.iter().map(|both| &both[part]), condensed.is_real(), accuracy));
        // The constant is exact, so that a band which starts at k = 0 still does.
        let traces = c64::qr(hstack(&[CMat::from_fn(n, 1, |_, _| c64::ONE).as_ref(), traces?.as_ref()]).as_ref()).0;
        let (none, faces) = (CMat::zeros(n, traces.ncols()), 2 * traces.ncols());
        let [near, far] = [continued(traces.as_ref(), none.as_ref()), continued(none.as_ref(), traces.as_ref())];
        let basis = hstack(&[near.as_ref(), far.as_ref(), inner?.as_ref()]);
        let stiffness = project(&base.space, &base.operator, basis.as_ref()).map_err(assembly_error)?;
        let mass = project(&base.space, &top.dispersion, basis.as_ref()).map_err(assembly_error)? * -highest.powi(-2);
        let [inner_mass, inner_stiffness] = [&mass, &stiffness].map(|of| of.get(faces.., faces..));
        let mix = match real(inner_mass).zip(real(inner_stiffness)) {
            Some((mass, stiffness)) => complexify(eigh_general(mass.as_ref(), stiffness.as_ref())?.1.as_ref()),
            None => eigh_general(inner_mass, inner_stiffness)?.1,
        };
        let mix = wg_dense::block_diagonal(&[CMat::identity(faces, faces).as_ref(), mix.as_ref()]);
        let [stiffness, mass] =
            [stiffness, mass].map(|of| mul_adjoint(mix.as_ref(), mul(of.as_ref(), mix.as_ref()).as_ref()));
        Ok(Self { stiffness, mass, lowest, unknowns: traces.ncols() })
    }

    /// The cell at this k.
    pub fn at(&self, k: f64) -> BandCounter {
        let (square, faces) = (k * k - self.lowest * self.lowest, 2 * self.unknowns);
        let entry = |i: usize, j: usize| self.stiffness[(i, j)] - square * self.mass[(i, j)];
        let (kept, gone): (Vec<usize>, Vec<usize>) =
            (0..self.mass.nrows()).partition(|&i| i < faces || entry(i, i).re.abs() < NEAR_RESONANCE);
        let coupling = CMat::from_fn(gone.len(), kept.len(), |i, j| entry(gone[i], kept[j]));
        let response = CMat::from_fn(gone.len(), kept.len(), |i, j| coupling[(i, j)] / entry(gone[i], gone[i]).re);
        let matrix = CMat::from_fn(kept.len(), kept.len(), |i, j| entry(kept[i], kept[j]))
            - mul_adjoint(coupling.as_ref(), response.as_ref());
        BandCounter {
            matrix,
            gradients: 0,
            unknowns: self.unknowns,
            hidden: gone.iter().filter(|&&i| entry(i, i).re < 0.0).count(),
        }
    }
}

/// A cell's slow modes in both directions, and their nodal values. Of a real cell's, one of each conjugate pair.
fn slow_modes(cell: &ElementCell, is_real: bool, accuracy: f64) -> Result<(ModeBasis, CMat), ClosureError> {
    let coupling = Coupling::new(cell.condensed()?.matrix(), cell.section().len(), &|_| 1e-3 * accuracy)?;
    let values = coupling.pencil.values();
    let fastest = FASTEST + excess_decay(values);
    let mut slow: Vec<usize> =
        (0..values.len()).filter(|&at| decay(values[at]) < fastest && !(is_real && values[at].im < -1e-3)).collect();
    slow.sort_by(|&a, &b| decay(values[a]).total_cmp(&decay(values[b])));
    let modes = coupling.modes(&coupling.pencil.subspace(&slow)?);
    let fields = nodal(&cell.fields(&modes)?, cell.space.unknowns());
    Ok((modes, fields))
}

fn decay(multiplier: c64) -> f64 {
    multiplier.norm().ln().abs()
}

fn excess_decay(multipliers: &[c64]) -> f64 {
    multipliers.iter().map(|&z| decay(z)).reduce(f64::min).map_or(0.0, |slowest| (slowest - SLOWEST).max(0.0))
}

fn nodal(fields: &[wg_fem::Field], unknowns: usize) -> CMat {
    CMat::from_fn(unknowns, fields.len(), |i, j| fields[j].unknowns()[i])
}

/// A basis for all the columns, which is real if that is asked for.
fn spanning<'a>(parts: impl Iterator<Item = &'a CMat>, is_real: bool, accuracy: f64) -> Result<CMat, ClosureError> {
    let all = hstack(&parts.map(CMat::as_ref).collect::<Vec<_>>());
    if !is_real {
        return Ok(principal(all.as_ref(), accuracy)?);
    }
    let parts = wg_dense::Mat::from_fn(all.nrows(), 2 * all.ncols(), |i, j| {
        if j % 2 == 0 { all[(i, j / 2)].re } else { all[(i, j / 2)].im }
    });
    Ok(complexify(principal(parts.as_ref(), accuracy)?.as_ref()))
}
