//! A growing space of trial fields, and the modes that the equation has within it.

use crate::outskirts::Outskirts;
use crate::pencil::Pencil;
use wg_dense::{Breakdown, CMat, Entry, Mat, MatRef, c64, complexify, eig, hstack, mul, mul_adjoint, solve, vstack};

/// A column that has less than this share outside the space adds nothing to it.
const DEPENDENT: f64 = 1e-11;

/// An approximate mode.
#[derive(Clone)]
pub(crate) struct Ritz {
    /// Its β².
    pub square: c64,
    /// Its coefficients, of unit length.
    pub mix: Vec<c64>,
}

pub(crate) struct Subspace<'a, T> {
    pencil: &'a Pencil<T>,
    /// Orthonormal columns.
    basis: Mat<T>,
    /// Each matrix times those.
    images: Vec<Mat<T>>,
    /// Each matrix between them.
    projected: Vec<Mat<T>>,
    outskirts: Option<&'a Outskirts<T>>,
    /// If there are any, the samples of the basis.
    samples: Mat<T>,
}

impl<'a, T: Entry> Subspace<'a, T> {
    pub fn new(pencil: &'a Pencil<T>, outskirts: Option<&'a Outskirts<T>>) -> Self {
        let none = || Mat::zeros(pencil.matrices.size(), 0);
        let terms = pencil.terms();
        let samples = Mat::zeros(outskirts.map_or(0, |outskirts| outskirts.sampler.size()), 0);
        Self {
            pencil,
            basis: none(),
            images: vec![none(); terms],
            projected: vec![Mat::zeros(0, 0); terms],
            outskirts,
            samples,
        }
    }

    pub fn len(&self) -> usize {
        self.basis.ncols()
    }

    /// Adds what is new in some columns. Returns that times the factor of β², which is the load of the next Krylov step.
    pub fn add(&mut self, columns: MatRef<'_, T>) -> Mat<T> {
        let first = self.len();
        // The second pass removes what the rounding of the first has left.
        let once = self.outside(columns);
        let twice = self.outside(once.as_ref());
        append(&mut self.basis, twice.as_ref());
        let new = self.basis.split_at_col(first).1;
        if let Some(outskirts) = self.outskirts {
            append(&mut self.samples, outskirts.sampler.samples(new).as_ref());
        }
        for (which, (images, projected)) in self.images.iter_mut().zip(&mut self.projected).enumerate() {
            append(images, self.pencil.matrices.times(which, new).as_ref());
            let beside = mul_adjoint(self.basis.as_ref(), images.split_at_col(first).1);
            // A real matrix is symmetric.
            let below = match T::COMPLEX {
                true => mul_adjoint(new, images.subcols(0, first)),
                false => beside.subrows(0, first).transpose().to_owned(),
            };
            *projected = hstack(&[vstack(&[projected.as_ref(), below.as_ref()]).as_ref(), beside.as_ref()]);
        }
        self.images[1].split_at_col(first).1.to_owned()
    }

    /// Orthonormal columns that span what some others have outside the space. The basis is read for all of them at once.
    fn outside(&self, columns: MatRef<'_, T>) -> Mat<T> {
        let (mut rest, mut kept) = (columns.to_owned(), 0);
        let shares = mul_adjoint(self.basis.as_ref(), columns);
        T::gemm(rest.as_mut(), true, self.basis.as_ref(), false, shares.as_ref(), -1.0);
        for at in 0..columns.ncols() {
            let (mut earlier, later) = rest.as_mut().split_at_col_mut(at);
            let (known, mut own) = (earlier.as_ref().subcols(0, kept), later.subcols_mut(0, 1));
            for _ in (0..2).filter(|_| kept > 0) {
                let shares = mul_adjoint(known, own.as_ref());
                T::gemm(own.as_mut(), true, known, false, shares.as_ref(), -1.0);
            }
            let length = own.norm_l2();
            if length > DEPENDENT * columns.col(at).norm_l2() {
                if kept < at {
                    earlier.as_mut().subcols_mut(kept, 1).copy_from(own);
                }
                rest.col_as_slice_mut(kept).iter_mut().for_each(|entry| *entry = *entry * length.recip());
                kept += 1;
            }
        }
        rest.truncate(columns.nrows(), kept);
        rest
    }

    /// All the modes within it. Those whose β² is near the `shift` have the most digits.
    pub fn modes(&self, shift: c64) -> Result<Vec<Ritz>, Breakdown> {
        let (size, beta) = (self.len(), shift.sqrt());
        let sum = |weights: &[c64]| {
            CMat::from_fn(size, size, |i, j| {
                self.projected.iter().zip(weights).map(|(of, by)| of[(i, j)].to_complex() * by).sum()
            })
        };
        let (whole, weight) = (sum(&self.pencil.weights(shift)), complexify(self.projected[1].as_ref()));
        let mut inverse = solve(whole.as_ref(), weight.as_ref())?;
        let is_even = self.pencil.terms() == 2;
        if !is_even {
            // The companion matrix of the quadratic in 1/(shift's β − β).
            let slope = solve(whole.as_ref(), sum(&self.pencil.slopes(beta)).as_ref())?;
            let above = hstack(&[slope.as_ref(), (-inverse * wg_dense::diagonal(vec![beta; size])).as_ref()]);
            let below = CMat::from_fn(size, 2 * size, |i, j| f64::from(i == j) / beta);
            inverse = vstack(&[above.as_ref(), below.as_ref()]);
        }
        let (values, vectors) = eig(inverse.as_ref())?;
        let mode = |(at, value): (usize, c64)| {
            let own = beta - value.inv();
            let square = if is_even { shift - value.inv() } else { own * own };
            let mix = vectors.col(at).subrows(0, size);
            let length = mix.norm_l2();
            (square.is_finite() && (is_even || own.re > 0.0))
                .then(|| Ritz { square, mix: mix.iter().map(|part| part / length).collect() })
        };
        Ok(values.into_iter().enumerate().filter_map(mode).collect())
    }

    /// Leaves out the modes that fill the absorbing layers.
    pub fn without_those_of_layers(&self, modes: Vec<Ritz>) -> Vec<Ritz> {
        let Some(outskirts) = self.outskirts.filter(|_| !modes.is_empty()) else { return modes };
        let mixes = Self::split(modes.iter().map(|mode| mode.mix.clone()));
        let are_spared = outskirts.are_spared(&joined(&mul(self.samples.as_ref(), mixes.as_ref())));
        modes.into_iter().zip(are_spared).filter_map(|(mode, is_spared)| is_spared.then_some(mode)).collect()
    }

    /// The unknowns of some modes.
    pub fn vectors(&self, modes: &[Ritz]) -> CMat {
        joined(&mul(self.basis.as_ref(), Self::split(modes.iter().map(|mode| mode.mix.clone())).as_ref()))
    }

    /// What each mode leaves of the equation. With real numbers, that of a complex one is two columns.
    pub fn residuals(&self, modes: &[Ritz]) -> Vec<Mat<T>> {
        let parts = 2 - usize::from(T::COMPLEX);
        let weighted = |mode: &Ritz, which: usize| {
            let largest = mode.mix.iter().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
            let factor = largest.map_or(c64::ONE, |of| of.conj() / of.norm()) * self.pencil.weights(mode.square)[which];
            mode.mix.iter().map(|part| part * factor).collect()
        };
        let mut sums = Mat::zeros(self.basis.nrows(), parts * modes.len());
        for (which, images) in self.images.iter().enumerate() {
            let mixes = Self::split(modes.iter().map(|mode| weighted(mode, which)));
            T::gemm(sums.as_mut(), true, images.as_ref(), false, mixes.as_ref(), 1.0);
        }
        let own = |(at, mode): (usize, &Ritz)| {
            let sum = sums.subcols(parts * at, parts);
            let is_real = !T::COMPLEX && mode.square.im.abs() < 1e-10 * mode.square.re.abs();
            let is_one = is_real && sum.col(1).norm_l2() < 1e-3 * sum.col(0).norm_l2();
            sum.subcols(0, if is_one { 1 } else { parts }).to_owned()
        };
        modes.iter().enumerate().map(own).collect()
    }

    /// Starts again from the span of these modes.
    pub fn keep(&mut self, modes: &[Ritz]) {
        let kept = mul(self.basis.as_ref(), Self::split(modes.iter().map(|mode| mode.mix.clone())).as_ref());
        *self = Self::new(self.pencil, self.outskirts);
        self.add(kept.as_ref());
    }

    /// Complex columns as they are, or with real numbers as their real and imaginary parts.
    fn split(columns: impl Iterator<Item = Vec<c64>>) -> Mat<T> {
        let (columns, parts): (Vec<Vec<c64>>, _) = (columns.collect(), 2 - usize::from(T::COMPLEX));
        let part = |i: usize, j: usize| {
            if j.is_multiple_of(parts) { columns[j / parts][i] } else { columns[j / parts][i].im.into() }
        };
        Mat::from_fn(columns.first().map_or(0, Vec::len), parts * columns.len(), |i, j| T::from_complex(part(i, j)))
    }
}

/// The inverse of [`Subspace::split`].
pub(crate) fn joined<T: Entry>(parts: &Mat<T>) -> CMat {
    let entry = |i: usize, j: usize| parts[(i, 2 * j)].to_complex() + c64::I * parts[(i, 2 * j + 1)].to_complex();
    if T::COMPLEX { complexify(parts.as_ref()) } else { CMat::from_fn(parts.nrows(), parts.ncols() / 2, entry) }
}

fn append<T: Entry>(matrix: &mut Mat<T>, columns: MatRef<'_, T>) {
    let (rows, first) = (matrix.nrows(), matrix.ncols());
    matrix.reserve(rows, (first + columns.ncols()).next_multiple_of(32));
    matrix.resize_with(rows, first + columns.ncols(), |_, _| T::ZERO);
    matrix.subcols_mut(first, columns.ncols()).copy_from(columns);
}
