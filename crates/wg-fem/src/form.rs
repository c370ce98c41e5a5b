//! An equation's matrix between a few fields, by quadrature. That is far cheaper than its element matrices.

use crate::assemble::{SampledMedium, Triangle, VectorTriangle, applied, write_in_pieces};
use crate::element::Element;
use crate::sheets::Coupling;
use crate::walls::WallData;
use crate::{FemError, Field, Space, Tap};
use rayon::prelude::*;
use std::collections::HashMap;
use wg_dense::{CMat, Mat, c64, complexify, mul, mul_adjoint, mul_transpose};
use wg_frontal::Front;
use wg_operator::Operator;

/// Sums are taken in blocks of this many triangles, so that they do not depend on the threads.
const BLOCK: usize = 64;

/// An operator's weak form, walls included.
pub struct Form<'a> {
    space: &'a Space,
    equation: &'a Operator,
    turns: HashMap<u32, c64>,
    /// Whether each triangle is taken with the element of the highest order, and not with its own.
    is_raised: bool,
}

impl<'a> Form<'a> {
    /// The fields' nodal values are taken in this space, which may be a moved copy of their own.
    pub fn new(space: &'a Space, equation: &'a Operator) -> Self {
        Self { space, equation, turns: HashMap::new(), is_raised: false }
    }

    /// Keeps the ports' unknowns, and not the nodal values, where the [`crate::Port::factors`] between them have changed.
    pub fn refactored(self, before: &[(u32, c64)], after: &[(u32, c64)]) -> Self {
        Self { turns: before.iter().zip(after).map(|(before, after)| (before.0, after.1 / before.1)).collect(), ..self }
    }

    /// The form on the whole mesh.
    pub fn whole(&self, tests: &[Field], fields: &[Field]) -> Result<CMat, FemError> {
        self.between(&self.space.tree.triangles, tests, fields)
    }

    /// The form on some triangles, with a row for each of the `tests` v and a column for each of the `fields` u.
    pub fn between(&self, triangles: &[u32], tests: &[Field], fields: &[Field]) -> Result<CMat, FemError> {
        let walls = self.walls(triangles)?;
        let zero = CMat::zeros(tests.len(), fields.len());
        let add = |sum: CMat, &triangle: &u32| Ok(sum + self.on_triangle(triangle as usize, &walls, tests, fields)?);
        let blocks = triangles.par_chunks(BLOCK).map(|block| {
            wg_base::checkpoint();
            block.iter().try_fold(zero.clone(), add)
        });
        let blocks: Vec<CMat> = blocks.collect::<Result<_, FemError>>()?;
        Ok(blocks.iter().fold(zero, |sum, block| sum + block))
    }

    /// The form between a field and each node's function on some triangles, with an `added` part for each of them.
    ///
    /// That part is given for the nodes of the element of the highest order. There must be no gauge.
    pub(crate) fn on_nodes(
        mut self,
        triangles: &[u32],
        field: &Field,
        added: impl Fn(usize, &mut [c64]) + Sync,
    ) -> Result<Tap, FemError> {
        self.is_raised = true;
        let (space, walls) = (self.space, self.walls(triangles)?);
        let weights = |&number: &u32| {
            let (triangle, nodes) = (number as usize, space.nodes_of(number as usize));
            let mut fluxes = self.fluxes(triangle, &walls, std::slice::from_ref(field))?;
            added(triangle, fluxes.col_as_slice_mut(0));
            let raising = complexify(space.raised(triangle, Mat::identity(nodes.len(), nodes.len())).as_ref());
            let own = mul_transpose(raising.as_ref(), fluxes.as_ref());
            let mut weights: Vec<_> = nodes.into_iter().zip(own.col_as_slice(0).iter().copied()).collect();
            for Coupling { nodes, matrix } in walls.couplings_of(triangle) {
                let fluxes = mul(matrix.as_ref(), self.shared(nodes, std::slice::from_ref(field)).as_ref());
                weights.extend(nodes.iter().copied().zip(fluxes.col_as_slice(0).iter().copied()));
            }
            let free = weights.into_iter().filter(|weight| weight.0 < space.free);
            Ok(free.map(|(node, weight)| (number, node, weight)).collect::<Vec<_>>())
        };
        Ok(Tap(triangles.par_iter().map(weights).collect::<Result<Vec<_>, FemError>>()?.concat()))
    }

    fn element(&self, triangle: usize) -> &'static Element {
        if self.is_raised { self.space.element } else { self.space.element_of(triangle) }
    }

    fn walls(&self, triangles: &[u32]) -> Result<WallData, FemError> {
        let mut is_chosen = vec![false; self.space.mesh().triangles().len()];
        triangles.iter().for_each(|&triangle| is_chosen[triangle as usize] = true);
        WallData::on(self.space, self.equation, |triangle| is_chosen[triangle].then(|| self.element(triangle)))
    }

    fn on_triangle(
        &self,
        triangle: usize,
        walls: &WallData,
        tests: &[Field],
        fields: &[Field],
    ) -> Result<CMat, FemError> {
        let fluxes = self.fluxes(triangle, walls, fields)?;
        let mut form = mul_adjoint(joined(&self.nodal(triangle, tests)).as_ref(), fluxes.as_ref());
        for Coupling { nodes, matrix } in walls.couplings_of(triangle) {
            let fluxes = mul(matrix.as_ref(), self.shared(nodes, fields).as_ref());
            form += mul_adjoint(self.shared(nodes, tests).as_ref(), fluxes.as_ref());
        }
        Ok(form)
    }

    /// The form between each of a triangle's own functions, by rows, and each field. Sheets are left out.
    fn fluxes(&self, triangle: usize, walls: &WallData, fields: &[Field]) -> Result<CMat, FemError> {
        let nodal = self.nodal(triangle, fields);
        let mut fluxes = match self.space.has_vectors() {
            true => VectorTriangle::new(self.space, self.equation, triangle)?.applied(&nodal),
            false => self.scalar_fluxes(triangle, &nodal)?,
        };
        let values = joined(&nodal);
        for &(equation, unknown, entry) in walls.entries_of(triangle) {
            (0..fields.len()).for_each(|field| fluxes[(equation, field)] += entry * values[(unknown, field)]);
        }
        Ok(fluxes)
    }

    fn scalar_fluxes(&self, triangle: usize, nodal: &Mat<f64>) -> Result<CMat, FemError> {
        let element = self.element(triangle);
        let mesh = self.space.mesh();
        let pieces = self.space.pieces(self.equation, triangle, element);
        let mapped = &mesh.mapped(triangle, pieces.as_ref().map_or(&element.points, |pieces| &pieces.points));
        let medium = &SampledMedium::new(self.equation, mesh.medium(triangle), mapped)?;
        let sampled = Triangle { number: triangle, element, mapped, medium, first: 0 };
        if let Some(pieces) = pieces {
            let mut front = Front::zeros((0..=element.size() as u32).collect(), true);
            write_in_pieces(&sampled, &pieces, &mut front);
            let matrix = CMat::from_fn(element.size(), element.size(), |i, j| front.get(i, j));
            return Ok(mul(matrix.as_ref(), joined(nodal).as_ref()));
        }
        let densities = sampled.densities(self.equation, mesh);
        let jets = mul(nodal.transpose(), element.at_points().transpose());
        let jet = |row: usize, field: usize| c64::new(jets[(2 * field, row)], jets[(2 * field + 1, row)]);
        Ok(applied(element, &densities, nodal.ncols() / 2, jet))
    }

    /// Each field's values at some nodes, as a column.
    fn shared(&self, nodes: &[u32], fields: &[Field]) -> CMat {
        let turn = |node: &u32| self.turns.get(node).unwrap_or(&c64::ONE);
        CMat::from_fn(nodes.len(), fields.len(), |i, j| turn(&nodes[i]) * fields[j].values[nodes[i] as usize])
    }

    /// Each field's nodal values in the triangle's own gauge, as a column of real parts and one of imaginary parts.
    fn nodal(&self, triangle: usize, fields: &[Field]) -> Mat<f64> {
        let nodes = self.space.nodes_of(triangle);
        let phases = self.space.phases(triangle, self.equation.gauge.as_ref());
        let mut factors = phases.unwrap_or_else(|| vec![c64::ONE; nodes.len()]);
        for (factor, node) in factors.iter_mut().zip(&nodes).filter(|_| !self.turns.is_empty()) {
            *factor *= self.turns.get(node).unwrap_or(&c64::ONE);
        }
        let own = Mat::from_fn(nodes.len(), 2 * fields.len(), |i, j| {
            let value = factors[i] * fields[j / 2].values[nodes[i] as usize];
            if j % 2 == 0 { value.re } else { value.im }
        });
        if self.is_raised { self.space.raised(triangle, own) } else { self.space.own_values(triangle, own) }
    }
}

/// Complex columns from pairs of real ones.
fn joined(parts: &Mat<f64>) -> CMat {
    CMat::from_fn(parts.nrows(), parts.ncols() / 2, |i, j| c64::new(parts[(i, 2 * j)], parts[(i, 2 * j + 1)]))
}
