//! The media's form, by triangle or by point.

use super::{Pairing, Parts, entry};
use crate::FemError;
use crate::assemble::{SampledMedium, Triangle, VectorTriangle};
use crate::pieces::Pieces;
use crate::quadrature;
use std::sync::Arc;
use wg_base::{Cells, Point, cross, minus, moved};
use wg_dense::{Mat, ZERO, c64, hstack, mul, vstack};
use wg_mesh::{CORNERS, Mapped, Mesh};
use wg_operator::Operator;

/// A curved triangle is taken for straight ones, this many along each side.
const STRAIGHT_PARTS: usize = 8;

/// Forms, each with its triangle and a point in it.
type Located = Parts<(usize, Point)>;

/// How a triangle is integrated.
#[derive(PartialEq)]
enum Rule {
    /// By the mass matrices of its pieces, or of the whole.
    Masses(Option<Arc<Pieces>>),
    /// By a rule in each of its pieces.
    Cut,
    Quadrature,
}

impl Pairing<'_> {
    /// Tells each triangle's part of the media's form, with a point in it.
    ///
    /// If there are `cells`, it tells each point's part of a rule that holds for functions with kinks between those.
    pub fn visit(
        &self,
        equation: &Operator,
        (triangles, cells): (&[u32], Option<Cells>),
        mut visit: impl FnMut(usize, Point, &[c64]),
    ) -> Result<(), FemError> {
        let of_block = |block: &[u32]| match cells {
            _ if self.space().has_vectors() => self.vector_parts(equation, block, cells.is_some()),
            Some(cells) => {
                let mut parts = Parts { owners: Vec::new(), forms: Vec::new() };
                self.add_cut(equation, block, cells, &mut parts).map(|()| parts)
            }
            None => self.scalar_parts(equation, block),
        };
        self.in_blocks(triangles, of_block, |(triangle, point), form| visit(triangle, point, form))
    }

    fn scalar_parts(&self, equation: &Operator, block: &[u32]) -> Result<Located, FemError> {
        let (space, mesh) = (self.space(), self.space().mesh());
        let kind = |&number: &u32| {
            let (triangle, id) = (number as usize, mesh.medium(number as usize));
            let (medium, element) = (&equation.media[id], space.element_of(triangle));
            let is_mass = medium.constant_a() == Some(ZERO) && equation.field() == 0.0 && mesh.is_affine(triangle);
            let rule = match space.pieces(equation, triangle, element) {
                Some(pieces) if is_mass => Rule::Masses(Some(pieces)),
                _ if is_mass && medium.is_constant_on(mesh.corners(triangle)) => Rule::Masses(None),
                Some(_) => Rule::Cut,
                None => Rule::Quadrature,
            };
            ((id, element.order, rule), number)
        };
        let mut kinds: Vec<_> = block.iter().map(kind).collect();
        // The two halves of a block take turns.
        kinds.sort_by_cached_key(
            |&(_, number)| matches!(mesh.corners(number as usize), [first, second, _] if first < second),
        );
        let mut parts = Parts { owners: Vec::new(), forms: Vec::new() };
        for alike in kinds.chunk_by(|a, b| a.0 == b.0) {
            let ((id, _, rule), group) = (&alike[0].0, Vec::from_iter(alike.iter().map(|pair| pair.1)));
            match (rule, equation.media[*id].b.cells()) {
                (Rule::Masses(pieces), _) => self.add_masses(equation, &group, pieces.as_deref(), &mut parts)?,
                (Rule::Cut, Some(cells)) => self.add_cut(equation, &group, cells, &mut parts)?,
                _ => self.add_by_quadrature(equation, *id, &group, &mut parts)?,
            }
        }
        Ok(parts)
    }

    /// For straight triangles of one medium and one order, whose density is a mass that is constant in each of their pieces.
    fn add_masses(
        &self,
        equation: &Operator,
        group: &[u32],
        pieces: Option<&Pieces>,
        parts: &mut Located,
    ) -> Result<(), FemError> {
        let (mesh, element) = (self.space().mesh(), self.space().element_of(group[0] as usize));
        let points = pieces.map_or(&[[1.0 / 3.0; 2]][..], |pieces| &pieces.points);
        let mapped: Vec<Mapped> = group.iter().flat_map(|&at| mesh.mapped(at as usize, points)).collect();
        let medium = &SampledMedium::new(equation, mesh.medium(group[0] as usize), &mapped)?;
        let nodal = self.nodal(equation, group);
        let first_of = |at: usize| at * self.columns() + 2 * self.tests.len();
        let fields =
            hstack(&Vec::from_iter((0..group.len()).map(|at| nodal.subcols(first_of(at), 2 * self.fields.len()))));
        let weighted = mul(pieces.map_or(element.mass(), Pieces::stacked), fields.as_ref());
        for (index, place) in mapped.iter().enumerate() {
            let (at, piece) = (index / points.len(), index % points.len());
            let triangle = Triangle { number: group[at] as usize, element, mapped: &mapped, medium, first: 0 };
            let mass = triangle.density(index).0[0][0] * place.determinant();
            let form = parts.last(Some((triangle.number, place.point)), self.size());
            for (test, row) in form.chunks_exact_mut(self.fields.len()).enumerate() {
                let [re, im] = [0, 1].map(|part| nodal.col_as_slice(at * self.columns() + 2 * test + part));
                for (field, sum) in (at * self.fields.len()..).zip(row) {
                    let [of_re, of_im] =
                        [0, 1].map(|part| &weighted.col_as_slice(2 * field + part)[piece * element.size()..]);
                    let terms = re.iter().zip(im).zip(of_re.iter().zip(of_im));
                    *sum = mass * terms.map(|((&a, &b), (&c, &d))| c64::new(a, -b) * c64::new(c, d)).sum::<c64>();
                }
            }
        }
        Ok(())
    }

    /// For any triangles of one medium and one order.
    fn add_by_quadrature(
        &self,
        equation: &Operator,
        id: usize,
        group: &[u32],
        parts: &mut Located,
    ) -> Result<(), FemError> {
        let (mesh, element) = (self.space().mesh(), self.space().element_of(group[0] as usize));
        let count = element.points.len();
        let mapped: Vec<Mapped> = group.iter().flat_map(|&at| mesh.mapped(at as usize, &element.points)).collect();
        let medium = &SampledMedium::new(equation, id, &mapped)?;
        let jets = self.jets(equation, group);
        for (at, (&number, mapped)) in group.iter().zip(mapped.chunks_exact(count)).enumerate() {
            let triangle = Triangle { number: number as usize, element, mapped, medium, first: at * count };
            let form = parts.last(Some((triangle.number, mapped[count / 2].point)), self.size());
            for (point, density) in triangle.densities(equation, mesh).iter().enumerate() {
                self.add_density(form, jets.subcols(at * self.columns(), self.columns()), point, density);
            }
        }
        Ok(())
    }

    fn add_cut(&self, equation: &Operator, block: &[u32], cells: Cells, parts: &mut Located) -> Result<(), FemError> {
        let (space, mesh) = (self.space(), self.space().mesh());
        for &number in block {
            wg_base::checkpoint();
            let element = space.element_of(number as usize);
            let (points, weights) = cut_rule(mesh, number as usize, cells, element.order);
            let mapped = &mesh.mapped(number as usize, &points);
            let medium = &SampledMedium::new(equation, mesh.medium(number as usize), mapped)?;
            let triangle = Triangle { number: number as usize, element, mapped, medium, first: 0 };
            let nodal = self.nodal(equation, &[number]);
            let [xi, eta] = element.slopes().map(|slope| mul(slope.as_ref(), nodal.as_ref()));
            let all = element.interpolate(&points, hstack(&[nodal.as_ref(), xi.as_ref(), eta.as_ref()]).as_ref());
            let jets = vstack(&[0, 1, 2].map(|part| all.subcols(part * self.columns(), self.columns())));
            for (point, density) in triangle.weighted_densities(equation, mesh, &weights).iter().enumerate() {
                let form = parts.last(Some((triangle.number, mapped[point].point)), self.size());
                self.add_density(form, jets.as_ref(), point, density);
            }
        }
        Ok(())
    }

    fn vector_parts(&self, equation: &Operator, block: &[u32], pointwise: bool) -> Result<Located, FemError> {
        let (space, mut parts) = (self.space(), Parts { owners: Vec::new(), forms: Vec::new() });
        for triangle in block.iter().map(|&triangle| triangle as usize) {
            let own = VectorTriangle::new(space, equation, triangle)?;
            let jets = own.jets(&space.own_values(triangle, self.unknowns(equation, triangle)));
            let fluxes = own.fluxes(jets.clone());
            for (point, place) in
                space.mesh().mapped(triangle, &space.element_of(triangle).points).into_iter().enumerate()
            {
                let form = parts.last((pointwise || point == 0).then_some((triangle, place.point)), self.size());
                let of = |all: &[Mat<f64>; 6], function: usize| {
                    all.each_ref().map(|part| entry(part.as_ref(), function, point))
                };
                self.add(form, |test| of(&jets, test), |field| of(&fluxes, field));
            }
        }
        Ok(parts)
    }
}

/// The points and the weights of a rule on each of a triangle's parts in the cells. It gains points with the order.
fn cut_rule(mesh: &Mesh, triangle: usize, cells: Cells, order: usize) -> (Vec<Point>, Vec<f64>) {
    let count = if mesh.is_affine(triangle) { 1 } else { STRAIGHT_PARTS + order };
    let halves =
        Cells { origin: [0.0; 2], spacing: [(count as f64).recip(); 2] }.cut(CORNERS.map(|corner| (corner, corner)));
    let in_plane = |corners: [Point; 3]| corners.map(|corner| (mesh.map_one(triangle, corner).point, corner));
    let pieces: Vec<[Point; 3]> = halves.into_iter().flat_map(|half| cells.cut(in_plane(half))).collect();
    // The smaller a piece, the less the fields vary in it.
    let across = 3.0 + order as f64 * (pieces.len() as f64).powf(-0.5).max(0.25);
    let (points, weights) = quadrature::triangle(across.ceil() as usize);
    let on_piece = |&[a, b, c]: &[Point; 3]| {
        let (along, up) = (minus(b, a), minus(c, a));
        let place = move |(&[x, y], weight): (&Point, &f64)| {
            (moved(moved(a, along, x), up, y), weight * cross(along, up).abs())
        };
        points.iter().zip(&weights).map(place)
    };
    pieces.iter().flat_map(on_piece).unzip()
}
