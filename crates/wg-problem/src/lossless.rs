//! A part of a problem without its loss or gain.

use crate::{Formula, Part};

impl Part {
    /// Drops the imaginary part of every material and wall. Sources stay as they are.
    pub(crate) fn drop_loss(&mut self) {
        let in_shapes = self.shapes.iter_mut().flat_map(|shape| {
            let walls = shape.boundary.iter_mut().flat_map(|wall| wall.formulas_mut());
            shape.q.iter_mut().chain(&mut shape.a).chain(shape.anisotropy.iter_mut().flatten()).chain(walls)
        });
        let own = [&mut self.q, &mut self.a].into_iter().chain(self.anisotropy.iter_mut().flatten());
        for formula in own.chain(self.boundary.formulas_mut()).chain(in_shapes) {
            *formula = Formula::real_part(formula);
        }
    }
}
