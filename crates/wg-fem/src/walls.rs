//! What lines add to the equations: the walls' values and terms, and taps.

use crate::element::Element;
use crate::phases::in_own_gauge;
use crate::quadrature::{gauss, lagrange};
use crate::sheets::Coupling;
use crate::{FemError, Space};
use std::collections::HashMap;
use wg_base::{Point, dot, minus, moved};
use wg_dense::{ZERO, c64};
use wg_mesh::{CORNERS, Mapped, Mesh};
use wg_operator::{Density, Operator, Owner, VALUE, Wall, slope};

/// What the walls contribute.
#[derive(Default)]
pub(crate) struct WallData {
    /// u at the nodes on Dirichlet walls.
    pub fixed: Vec<c64>,
    /// The load from the other walls' values, by triangle.
    pub loads: HashMap<usize, Vec<c64>>,
    /// By triangle: an equation, an unknown, and the entry that the walls' terms give them.
    entries: HashMap<usize, Vec<(usize, usize, c64)>>,
    /// By the triangle of the first face: what sheets add.
    couplings: HashMap<usize, Vec<Coupling>>,
    /// By triangle: a tap's row, a node, and its weight.
    pub taps: HashMap<u32, Vec<(u32, u32, c64)>>,
    /// Whether there is any source or wall value.
    pub driven: bool,
    /// Whether no wall has loss or gain.
    pub is_lossless: bool,
}

/// A side of a triangle that lies on a wall.
#[derive(Clone, Copy)]
struct Edge<'a> {
    mesh: &'a Mesh,
    triangle: usize,
    side: usize,
    element: &'static Element,
    wall: &'a Wall,
    owner: Owner,
}

/// A quadrature rule on a side, with the value and the slope of each of that side's functions at each point.
struct Rule {
    points: Vec<(f64, f64)>,
    basis: Vec<Vec<(f64, f64)>>,
}

impl WallData {
    pub fn new(space: &Space, operator: &Operator) -> Result<Self, FemError> {
        Self::on(space, operator, |triangle| Some(space.element_of(triangle)))
    }

    /// The walls of only those triangles that are given an element, in terms of that element.
    pub fn on(
        space: &Space,
        operator: &Operator,
        element_of: impl Fn(usize) -> Option<&'static Element>,
    ) -> Result<Self, FemError> {
        let mesh = space.mesh();
        let mut data = Self {
            fixed: vec![ZERO; (space.nodes - space.free) as usize],
            driven: space.media.iter().any(|&id| !operator.media[id].f.is_zero()),
            is_lossless: true,
            ..Self::default()
        };
        let mut rules = HashMap::new();
        for found in mesh.walls() {
            let triangle = found.triangle as usize;
            let wall = &operator.walls[found.wall as usize];
            let is_idle = wall.value.is_zero() && !wall.has_terms();
            let Some(element) = element_of(triangle).filter(|_| !is_idle) else { continue };
            if space.has_vectors() {
                let entries = crate::assemble::wall_entries(space, operator, found)?;
                data.is_lossless &= entries.iter().all(|entry| entry.2.im == 0.0);
                data.entries.entry(triangle).or_default().extend(entries);
                continue;
            }
            let owner = Owner::Wall(found.wall as usize);
            let edge = Edge { mesh, triangle, side: found.side.into(), element, wall, owner };
            data.driven |= !wall.value.is_zero();
            if wall.fixed {
                data.fix(Edge { element: space.element_of(triangle), ..edge }, space, operator)?;
                continue;
            }
            let rule = rules.entry(element.order).or_insert_with(|| Rule::new(element.order));
            if !wall.value.is_zero() {
                data.add_load(edge, rule)?;
            }
            if wall.has_terms() {
                data.add_terms(edge, rule, operator)?;
            }
        }
        for overlap in &space.overlaps {
            let triangle = overlap.edges[0].triangle as usize;
            if element_of(triangle).is_some() {
                data.couplings.entry(triangle).or_default().extend(overlap.coupling(space, operator)?);
                data.is_lossless &= overlap.is_lossless(mesh, operator);
            }
        }
        Ok(data)
    }

    pub fn couplings_of(&self, triangle: usize) -> &[Coupling] {
        self.couplings.get(&triangle).map_or(&[], Vec::as_slice)
    }

    pub fn entries_of(&self, triangle: usize) -> &[(usize, usize, c64)] {
        self.entries.get(&triangle).map_or(&[], Vec::as_slice)
    }

    /// Whether a tap reads one of the first so many nodes of a triangle, which then cannot be eliminated with it.
    pub fn taps_inside(&self, space: &Space, triangle: u32, inside: usize) -> bool {
        self.taps.get(&triangle).is_some_and(|taps| {
            let nodes = space.nodes_of(triangle as usize);
            taps.iter().any(|tap| nodes[..inside].contains(&tap.1))
        })
    }

    /// Whether anything is added to this triangle.
    pub fn touch(&self, triangle: u32) -> bool {
        let index = triangle as usize;
        self.entries.contains_key(&index) || self.loads.contains_key(&index) || self.taps.contains_key(&triangle)
    }

    fn fix(&mut self, edge: Edge<'_>, space: &Space, operator: &Operator) -> Result<(), FemError> {
        let Edge { triangle, side, element, .. } = edge;
        let reference: Vec<Point> = element.side(side).map(|local| element.nodes[local]).collect();
        let values = edge.values(&edge.mesh.mapped(triangle, &reference))?;
        let phases = space.phases(triangle, operator.gauge.as_ref());
        let nodes = element.side(side).zip(space.side_nodes((triangle, side as u8)));
        for ((local, node), value) in nodes.zip(values) {
            self.fixed[(node - space.free) as usize] = phases.as_ref().map_or(value, |phases| value / phases[local]);
        }
        Ok(())
    }

    fn add_load(&mut self, edge: Edge<'_>, rule: &Rule) -> Result<(), FemError> {
        let mapped = edge.mapped(rule);
        let load = self.loads.entry(edge.triangle).or_insert_with(|| vec![ZERO; edge.element.size()]);
        for (point, value) in edge.values(&mapped)?.into_iter().enumerate() {
            let weighted = value * (rule.points[point].1 * edge.direction(&mapped[point]).1);
            for (local, (basis, _)) in edge.element.side(edge.side).zip(&rule.basis[point]) {
                load[local] += weighted * basis;
            }
        }
        Ok(())
    }

    fn add_terms(&mut self, edge: Edge<'_>, rule: &Rule, operator: &Operator) -> Result<(), FemError> {
        let mapped = edge.mapped(rule);
        let points: Vec<Point> = mapped.iter().map(|at| at.point).collect();
        let (tangents, speeds): (Vec<Point>, Vec<f64>) = mapped.iter().map(|at| edge.direction(at)).unzip();
        let densities = edge.wall.densities(&points, &tangents);
        let is_finite = |density: &Density| density.0.as_flattened().iter().all(|entry| entry.is_finite());
        FemError::unless_finite(edge.owner, &points, densities.iter().map(is_finite))?;
        self.is_lossless &= densities.iter().flat_map(|density| density.0.as_flattened()).all(|entry| entry.im == 0.0);

        let gauged = in_own_gauge(operator, edge.mesh, edge.triangle);
        let nodes = || edge.element.side(edge.side);
        let mut entries: Vec<_> = nodes().flat_map(|i| nodes().map(move |j| (i, j, ZERO))).collect();
        for (point, basis) in rule.basis.iter().enumerate() {
            let density = gauged(densities[point], points[point]);
            let parts = [VALUE, slope(tangents[point].map(|part| part / speeds[point]))];
            let length = rule.points[point].1 * speeds[point];
            let [by_value, by_slope] = parts.map(|test| parts.map(|field| length * density.between(test, field)));
            for (row, (value, slope)) in entries.chunks_exact_mut(basis.len()).zip(basis) {
                let factors = [0, 1].map(|part| by_value[part] * value + by_slope[part] * slope);
                for (entry, (value, slope)) in row.iter_mut().zip(basis) {
                    entry.2 += factors[0] * value + factors[1] * slope;
                }
            }
        }
        self.entries.entry(edge.triangle).or_default().extend(entries);
        Ok(())
    }
}

impl Edge<'_> {
    /// The side's step in the reference triangle.
    fn step(&self) -> Point {
        minus(CORNERS[(self.side + 1) % 3], CORNERS[self.side])
    }

    fn mapped(&self, rule: &Rule) -> Vec<Mapped> {
        let reference: Vec<Point> = rule.points.iter().map(|at| moved(CORNERS[self.side], self.step(), at.0)).collect();
        self.mesh.mapped(self.triangle, &reference)
    }

    /// The unit tangent at a point, and the length that the whole side would have at that point's rate.
    fn direction(&self, at: &Mapped) -> (Point, f64) {
        let [x, y] = at.jacobian.map(|row| dot(row, self.step()));
        let speed = x.hypot(y);
        ([x / speed, y / speed], speed)
    }

    fn values(&self, mapped: &[Mapped]) -> Result<Vec<c64>, FemError> {
        let points: Vec<Point> = mapped.iter().map(|at| at.point).collect();
        let values = self.wall.value.sample(&points);
        FemError::unless_finite(self.owner, &points, values.iter().map(|value| value.is_finite()))?;
        Ok(values)
    }
}

impl Rule {
    fn new(order: usize) -> Self {
        let points = gauss(order + 4);
        let basis = points.iter().map(|at| (0..=order).map(|node| lagrange(order, node, at.0)).collect()).collect();
        Self { points, basis }
    }
}
