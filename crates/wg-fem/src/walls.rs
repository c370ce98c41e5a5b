//! What lines add to the equations: the walls' values, Robin's term, and taps.

use crate::element::Element;
use crate::quadrature::gauss;
use crate::{Coefficient, Equation, FemError, Space};
use std::collections::HashMap;
use wg_base::Point;
use wg_dense::{ZERO, c64};
use wg_mesh::Mapped;

const CORNERS: [Point; 3] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];

/// What the walls contribute.
pub(crate) struct WallData {
    /// u at the nodes on Dirichlet walls.
    pub fixed: Vec<c64>,
    /// The load from the other walls' values, by triangle.
    pub loads: HashMap<u32, Vec<c64>>,
    /// −∫ g φᵢ φⱼ by triangle, as i, j and the entry, for all pairs of nodes on a side.
    pub entries: HashMap<u32, Vec<(usize, usize, c64)>>,
    /// By triangle: a tap's row, a node, and its weight.
    pub taps: HashMap<u32, Vec<(u32, u32, c64)>>,
    /// Whether there is any source or wall value.
    pub driven: bool,
}

impl WallData {
    pub fn new(space: &Space, equation: &Equation) -> Result<Self, FemError> {
        Self::on(space, equation, |triangle| Some(space.element_of(triangle)))
    }

    /// For the triangles that are given an element, in terms of that.
    pub fn on(
        space: &Space,
        equation: &Equation,
        element_of: impl Fn(usize) -> Option<&'static Element>,
    ) -> Result<Self, FemError> {
        let mesh = space.mesh();
        let driven = (0..mesh.triangles().len()).any(|t| !equation.media[mesh.medium(t)].f.is_zero());
        let fixed = vec![ZERO; (space.nodes - space.free) as usize];
        let mut data = Self { fixed, loads: HashMap::new(), entries: HashMap::new(), taps: HashMap::new(), driven };
        let mut rules = HashMap::new();
        for (wall, element) in mesh.walls().iter().filter_map(|wall| Some((wall, element_of(wall.triangle as usize)?)))
        {
            let (triangle, side, id) = (wall.triangle as usize, usize::from(wall.side), wall.wall as usize);
            let condition = &equation.walls[id];
            if condition.value.is_zero() && !condition.has_terms() {
                continue;
            }
            data.driven |= !condition.value.is_zero();
            let map = |reference: &[Point]| {
                let mut mapped = vec![Mapped::default(); reference.len()];
                mesh.map(triangle, reference, &mut mapped);
                mapped
            };
            let sample = |of: &Coefficient, name, mapped: &[Mapped]| {
                of.sample_finite(&mapped.iter().map(|at| at.point).collect::<Vec<_>>(), name, id)
            };
            if condition.fixed {
                let (element, nodes) = (space.element_of(triangle), space.side_nodes((triangle, wall.side)));
                let phases = equation.gauge.as_ref().and_then(|gauge| space.phases(triangle, gauge));
                let reference: Vec<Point> = element.side(side).map(|local| element.nodes[local]).collect();
                for ((local, node), value) in
                    element.side(side).zip(nodes).zip(sample(&condition.value, "value", &map(&reference))?)
                {
                    data.fixed[(node - space.free) as usize] =
                        phases.as_ref().map_or(value, |phases| value / phases[local]);
                }
                continue;
            }
            let (from, to) = (CORNERS[side], CORNERS[(side + 1) % 3]);
            let step = [to[0] - from[0], to[1] - from[1]];
            let (rule, reference, basis) = &*rules.entry((element.order, side)).or_insert_with(|| {
                let rule = gauss(element.order + 4);
                let reference: Vec<Point> = rule.iter().map(|(s, _)| [0, 1].map(|c| from[c] + s * step[c])).collect();
                let basis = element.values(&reference);
                (rule, reference, basis)
            });
            let mapped = map(reference);
            let weighted = |of: &Coefficient, name| {
                let mut values = sample(of, name, &mapped)?;
                for ((value, at), (_, weight)) in values.iter_mut().zip(&mapped).zip(rule) {
                    let [dx, dy] = at.jacobian.map(|row| row[0] * step[0] + row[1] * step[1]);
                    *value *= weight * dx.hypot(dy);
                }
                Ok::<_, FemError>(values)
            };
            if !condition.value.is_zero() {
                let values = weighted(&condition.value, "value")?;
                let load = data.loads.entry(wall.triangle).or_insert_with(|| vec![ZERO; element.size()]);
                for i in element.side(side) {
                    load[i] += values.iter().enumerate().map(|(at, value)| value * basis[(at, i)]).sum::<c64>();
                }
            }
            if !condition.g.is_zero() {
                let g = weighted(&condition.g, "g")?;
                let entry = |i, j| -(0..g.len()).map(|at| g[at] * (basis[(at, i)] * basis[(at, j)])).sum::<c64>();
                let pairs = element.side(side).flat_map(|i| element.side(side).map(move |j| (i, j)));
                data.entries.entry(wall.triangle).or_default().extend(pairs.map(|(i, j)| (i, j, entry(i, j))));
            }
        }
        Ok(data)
    }

    pub fn entries_of(&self, triangle: u32) -> &[(usize, usize, c64)] {
        self.entries.get(&triangle).map_or(&[], Vec::as_slice)
    }
}
