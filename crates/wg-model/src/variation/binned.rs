//! Parameters that each change a few media or a few corners. One pass over the mesh gives the gradients of all.

use super::{CHANGE, MaterialChange};
use crate::Model;
use crate::materials::{BESIDE, OPEN};
use std::collections::{BTreeSet, HashMap};
use wg_base::{Point, distance, moved};
use wg_mesh::Hats;
use wg_operator::{Operator, Owner};
use wg_problem::{Influence, VertexMotion};

/// Some corners by their indices, each with its velocity.
type Velocities = Vec<(usize, Point)>;

/// Those of some parameters whose influence is local in a model. Each is known by its index among them.
pub struct Binned {
    /// How the mesh follows each corner that moves.
    pub hats: Hats,
    /// Each parameter of corners, with their velocities, and how much of it moves them by a triangle.
    pub motions: Vec<(usize, Velocities, f64)>,
    /// Groups of parameters that share no medium, each with the difference of the equation across their steps.
    pub groups: Vec<(Operator, Vec<MaterialChange>)>,
}

impl Binned {
    /// The indices of its parameters.
    pub fn served(&self) -> impl Iterator<Item = usize> {
        let of_materials = self.groups.iter().flat_map(|group| &group.1).map(|change| change.index);
        self.motions.iter().map(|motion| motion.0).chain(of_materials)
    }
}

impl Model {
    /// From the named parameters' [`wg_problem::Problem::influences`]. Its request must have had them changed `nearby`.
    pub fn binned(&self, names: &[&str], influences: &[Option<Influence>]) -> Binned {
        let (mut of_corners, mut of_materials) = (Vec::new(), Vec::new());
        for (index, influence) in influences.iter().enumerate().filter(|_| self.unfollowed_jump.is_none()) {
            match influence {
                Some(Influence::Vertices(motions)) => of_corners.push((index, &motions[..])),
                Some(Influence::Materials(followers)) => of_materials.push((index, &followers[..])),
                None => {}
            }
        }
        // A potential's phases, and the elements of a vector field, would move in ways of their own.
        let has_potential = self.materials.operator.gauge.as_ref().is_some_and(|gauge| gauge.has_potential());
        of_corners.retain(|_| !has_potential && !self.problem.setting().has_vectors());
        Binned { groups: self.material_groups(names, &of_materials), ..self.moving_corners(&of_corners) }
    }

    fn moving_corners(&self, parameters: &[(usize, &[VertexMotion])]) -> Binned {
        let shapes = &self.problem.junction().shapes;
        let mut first_copies = HashMap::new();
        for (copy, &place) in self.places[0].iter().enumerate() {
            first_copies.entry(place).or_insert(copy);
        }
        let (mut corners, mut known, mut motions) = (Vec::new(), HashMap::new(), Vec::new());
        for &(index, own) in parameters {
            let mut velocities = Vec::new();
            for &VertexMotion { shape, point, velocity } in own {
                let first = first_copies.get(&shapes[shape].place).copied().unwrap_or(usize::MAX / 2);
                for (copy, &offset) in (first..).zip(&shapes[shape].offsets) {
                    let point = moved(point, offset, 1.0);
                    let corner = *known.entry((copy, point.map(f64::to_bits))).or_insert(corners.len());
                    corners.resize(corners.len().max(corner + 1), (copy, point));
                    velocities.push((corner, velocity));
                }
            }
            // Each of two corners that the file puts on one point would be taken to move both.
            let are_distinct = BTreeSet::from_iter(velocities.iter().map(|pair| pair.0)).len() == velocities.len();
            // A grid stays where it is, so the outline of its shape cannot.
            let reads_a_grid =
                |motion: &VertexMotion| shapes[motion.shape].terms().any(|term| term.1.grids().next().is_some());
            if are_distinct && !own.iter().any(reads_a_grid) {
                let speed = own.iter().map(|motion| distance(motion.velocity, [0.0; 2])).fold(0.0, f64::max);
                motions.push((index, velocities, self.shortest_edge() / speed));
            }
        }
        let can_move =
            |wall: usize| ![OPEN, BESIDE].contains(&wall) && !self.materials.walls[wall].boundary.has_terms();
        let hats = self.geometry.geometry.hats(&self.drawn, &corners, can_move);
        motions.retain(|motion| motion.1.iter().all(|pair| hats.are_free[pair.0]));
        Binned { hats, motions, groups: Vec::new() }
    }

    /// Each parameter comes with the constants that follow it.
    fn material_groups(
        &self,
        names: &[&str],
        parameters: &[(usize, &[usize])],
    ) -> Vec<(Operator, Vec<MaterialChange>)> {
        let mut users: HashMap<usize, Vec<Owner>> = HashMap::new();
        for term in self.materials.terms().filter(|term| !parameters.is_empty() && !term.kind.is_source()) {
            term.formula.parameters().for_each(|position| users.entry(position).or_default().push(term.owner));
        }
        // Each goes into the first group after all those that change one of its media.
        let (mut groups, mut next): (Vec<Vec<MaterialChange>>, _) = (Vec::new(), vec![0; self.materials.media.len()]);
        for &(index, followers) in parameters {
            let owners: BTreeSet<Owner> =
                followers.iter().filter_map(|position| users.get(position)).flatten().copied().collect();
            let Some(media) = self.inner_media(owners.into_iter()) else { continue };
            let group = media.iter().map(|&id| next[id]).max().unwrap_or(0);
            media.iter().for_each(|&id| next[id] = group + 1);
            let size = self.problem.value(names[index]).map_or(0.0, |value| value.norm());
            groups.resize(groups.len().max(group + 1), Vec::new());
            groups[group].push(MaterialChange {
                index,
                media,
                step: CHANGE * if size > 0.0 { size } else { 1.0 },
                scale: 1.0,
            });
        }
        let shifted = |changes: &[MaterialChange], sign: f64| {
            self.problem
                .shifted(&Vec::from_iter(changes.iter().map(|change| (names[change.index], sign * change.step))))
        };
        groups.into_iter().filter_map(|changes| self.material_difference(changes, shifted, true).ok()).collect()
    }
}
