//! The derivative of the form as the corners of a drawing move.

use super::{Pairing, Parts, entry};
use crate::FemError;
use crate::assemble::{SampledMedium, Triangle};
use wg_base::Point;
use wg_dense::{MatRef, ZERO, c64};
use wg_mesh::{Hat, Hats, Mapped};
use wg_operator::{Density, Operator};

/// A corner is moved by this share of a triangle's height.
const STRAIN: f64 = 1e-5;

impl Pairing<'_> {
    /// Tells parts of the derivative of a scalar form, as the corner of each hat moves along x (0) or along y (1).
    ///
    /// There must be no magnetic potential, and no wall that moves may have terms.
    pub fn visit_motions(
        &self,
        equation: &Operator,
        hats: &Hats,
        mut visit: impl FnMut([usize; 2], &[c64]),
    ) -> Result<(), FemError> {
        let of_block = |block: &[u32]| {
            let mut parts = Parts { owners: Vec::new(), forms: Vec::new() };
            block.iter().try_for_each(|&triangle| self.add_motions(equation, hats, triangle as usize, &mut parts))?;
            Ok(parts)
        };
        self.in_blocks(&self.space().tree.triangles, of_block, &mut visit)
    }

    fn add_motions(
        &self,
        equation: &Operator,
        hats: &Hats,
        number: usize,
        parts: &mut Parts<[usize; 2]>,
    ) -> Result<(), FemError> {
        let (mesh, element) = (self.space().mesh(), self.space().element_of(number));
        let hats = hats.on(mesh, number);
        if hats.is_empty() {
            return Ok(());
        }
        let (id, count) = (mesh.medium(number), element.points.len());
        let is_uniform = mesh.is_affine(number) && equation.media[id].is_constant();
        let points = &element.points[..if is_uniform { 1 } else { count }];
        let (mapped, jets) = (mesh.mapped(number, points), self.jets(equation, &[number as u32]));
        let moments = is_uniform.then(|| self.moments(jets.as_ref(), &element.weights));
        for (hat, axis) in hats.iter().flat_map(|hat| [(hat, 0), (hat, 1)]) {
            let step = STRAIN * hat.height;
            let [low, high] = [-step, step].map(|step| {
                let mapped = &displaced(&mapped, points, hat, axis, step);
                let medium = &SampledMedium::new(equation, id, mapped)?;
                Ok::<_, FemError>(Triangle { number, element, mapped, medium, first: 0 }.densities(equation, mesh))
            });
            let form = parts.last(Some([hat.corner, axis]), self.size());
            for (point, (low, high)) in low?.iter().zip(high?).enumerate() {
                let slope = Density([0, 1, 2].map(|i| [0, 1, 2].map(|j| (high.0[i][j] - low.0[i][j]) / (2.0 * step))));
                match &moments {
                    None => self.add_density(form, jets.as_ref(), point, &slope),
                    Some(moments) => {
                        for (factor, moment) in slope.0.as_flattened().iter().zip(moments.chunks_exact(self.size())) {
                            form.iter_mut()
                                .zip(moment)
                                .for_each(|(sum, term)| *sum += factor / element.weights[0] * term);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The form of each of the nine entries of a density that is the same all over a triangle.
    fn moments(&self, jets: MatRef<'_, f64>, weights: &[f64]) -> Vec<c64> {
        let (count, mut moments) = (weights.len(), vec![ZERO; 9 * self.size()]);
        for (at, moment) in moments.chunks_exact_mut(self.size()).enumerate() {
            for (point, weight) in weights.iter().enumerate() {
                let [of_test, of_field] = [at / 3, at % 3].map(|part| part * count + point);
                self.add(moment, |test| [entry(jets, test, of_test)], |field| [weight * entry(jets, field, of_field)]);
            }
        }
        moments
    }
}

/// A triangle's map at some points, after a hat's corner has moved by a step along an axis.
fn displaced(mapped: &[Mapped], points: &[Point], hat: &Hat, axis: usize, step: f64) -> Vec<Mapped> {
    let mut mapped = mapped.to_vec();
    for (at, &point) in mapped.iter_mut().zip(points) {
        at.point[axis] += step * (hat.value + wg_base::dot(hat.slope, point));
        at.jacobian[axis] = wg_base::moved(at.jacobian[axis], hat.slope, step);
    }
    mapped
}
