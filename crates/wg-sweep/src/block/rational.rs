//! Rational interpolation of a matrix, with a denominator that is a matrix too.
//!
//! Each pair of samples pays for as many poles as the matrix has rows. With a scalar denominator it pays for one.

use wg_dense::{CMat, c64, mul, solve_in, vstack};

/// Far below the samples' rounding. It settles the weights of modes that the junction leaves alone.
const RIDGE: f64 = 1e-14;

/// (Σ Fⱼ Wⱼ / (x − xⱼ)) (Σ Wⱼ / (x − xⱼ))⁻¹, over every other sample. The weights W make it meet those between.
pub(super) struct BlockRational {
    nodes: Vec<f64>,
    /// Each node's Wⱼ and Fⱼ Wⱼ.
    terms: Vec<[CMat; 2]>,
}

impl BlockRational {
    /// The samples are in order, and their entries at most about 1. Of an even number, one near the middle is left out.
    pub fn through(samples: &[(f64, CMat)]) -> Option<Self> {
        let is_used = |&at: &usize| samples.len() % 2 == 1 || at != samples.len() / 2;
        let samples: Vec<&(f64, CMat)> = (0..samples.len()).filter(is_used).map(|at| &samples[at]).collect();
        let (size, gaps) = (samples.first()?.1.nrows(), samples.len() / 2);
        let span = samples[2 * gaps].0 - samples[0].0;
        // The middle node's weight is the identity, so its column of the Loewner matrix is the right-hand side.
        let (mut loewner, mut rhs) = (CMat::zeros(gaps * size, gaps * size), CMat::zeros(gaps * size, size));
        for (gap, node) in (0..gaps).flat_map(|gap| (0..=gaps).map(move |node| (gap, node))) {
            let ((x, met), (y, own)) = (samples[2 * gap + 1], samples[2 * node]);
            let (target, column, factor) = match node == gaps / 2 {
                true => (&mut rhs, 0, span / (y - x)),
                false => (&mut loewner, (node - usize::from(node > gaps / 2)) * size, span / (x - y)),
            };
            for j in 0..size {
                let entries = target.col_as_slice_mut(column + j)[gap * size..].iter_mut();
                let differences = met.col_as_slice(j).iter().zip(own.col_as_slice(j)).map(|(a, b)| a - b);
                entries.zip(differences).for_each(|(entry, difference)| *entry = difference * factor);
            }
        }
        (0..gaps * size).for_each(|i| loewner[(i, i)] += RIDGE);
        wg_base::checkpoint();
        let others = solve_in(loewner, rhs.as_ref()).ok()?;
        let (before, after) = others.split_at_row(gaps / 2 * size);
        let weights = vstack(&[before, CMat::identity(size, size).as_ref(), after]);
        let term = |node: usize| {
            let weight = weights.subrows(node * size, size);
            [weight.to_owned(), mul(samples[2 * node].1.as_ref(), weight)]
        };
        let nodes = samples.iter().step_by(2).map(|sample| sample.0).collect();
        Some(Self { nodes, terms: (0..=gaps).map(term).collect() })
    }

    /// The value between samples, unless that is a pole.
    pub fn at(&self, x: f64) -> Option<CMat> {
        let size = self.terms[0][0].nrows();
        let [denominator, numerator] = [0, 1].map(|part| {
            let mut sum = CMat::zeros(size, size);
            for ((node, term), j) in self.nodes.iter().zip(&self.terms).flat_map(|of| (0..size).map(move |j| (of, j))) {
                let (factor, entries): (f64, &[c64]) = ((x - node).recip(), term[part].col_as_slice(j));
                sum.col_as_slice_mut(j).iter_mut().zip(entries).for_each(|(sum, entry)| *sum += entry * factor);
            }
            sum
        });
        Some(solve_in(denominator.transpose().to_owned(), numerator.transpose()).ok()?.transpose().to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eleven_samples_give_a_matrix_with_forty_poles() {
        let vector = |pole: usize, i: usize| (((pole + 1) * (3 * i + pole + 2)) as f64).sin();
        let term = |pole: usize, x: f64| 0.01 / c64::new(x - pole as f64 / 40.0, 0.01);
        let exact =
            |x: f64| CMat::from_fn(9, 9, |i, j| (0..40).map(|n| term(n, x) * vector(n, i) * vector(n, j)).sum());
        let samples: Vec<_> = (0..11).map(|n| f64::from(n) / 10.0).map(|x| (x, exact(x))).collect();
        let fit = BlockRational::through(&samples).unwrap();
        for x in (0..50).map(|n| 0.003 + f64::from(n) / 50.0) {
            assert!(wg_dense::norm_max((fit.at(x).unwrap() - exact(x)).as_ref()) < 1e-9, "{x}");
        }
    }
}
