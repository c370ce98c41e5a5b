//! Giving each medium and wall of a part its id. No parameter's value matters to that.

use super::{Materials, Medium, Wall};
use std::collections::BTreeMap;
use std::sync::Arc;
use wg_problem::{Boundary, Contour, Formula, Part, Shape};

#[derive(Clone)]
pub(crate) struct Numbers {
    pub medium: usize,
    pub wall: usize,
    /// The medium and the wall of each shape.
    pub shapes: Vec<(Option<usize>, usize)>,
    /// For each shape that only gives a source, the medium that it makes of each one beneath it.
    pub conversions: Vec<Arc<BTreeMap<usize, usize>>>,
    /// A copy of each medium that may have creases. The two take turns across them, so that the mesh follows each.
    pub alternates: BTreeMap<usize, usize>,
    /// The media that lie beside an open lead, and so are part of it.
    pub beside: Vec<usize>,
}

impl Numbers {
    /// The ids of its walls, each once.
    pub fn walls(&self) -> Vec<usize> {
        let mut walls: Vec<usize> = self.shapes.iter().map(|shape| shape.1).chain([self.wall]).collect();
        walls.sort_unstable();
        walls.dedup();
        walls
    }
}

impl Materials {
    pub(super) fn number(&mut self, part: &Part, lead: Option<usize>) {
        let background = Medium {
            lead,
            q: part.q.clone(),
            a: part.a.clone(),
            anisotropy: part.anisotropy.clone(),
            f: part.f.clone(),
        };
        let mut numbers = Numbers {
            medium: self.add(background),
            wall: self.wall_id(&part.boundary, None),
            shapes: Vec::new(),
            conversions: Vec::new(),
            alternates: BTreeMap::new(),
            beside: Vec::new(),
        };
        for shape in &part.shapes {
            let has_material = shape.q.is_some() || shape.a.is_some();
            let source = shape.f.as_ref().filter(|_| !has_material);
            let conversions = source.map(|f| self.with_source(numbers.medium, f)).unwrap_or_default();
            let medium = match has_material {
                true => self.add(self.media[numbers.medium].inside(shape)),
                false => conversions.get(&numbers.medium).copied().unwrap_or(numbers.medium),
            };
            let wall = match (&shape.boundary, &shape.value) {
                (None, None) => numbers.wall,
                (boundary, value) => self.wall_id(boundary.as_ref().unwrap_or(&part.boundary), value.as_ref()),
            };
            let is_filled = !shape.hole && !matches!(shape.contour, Contour::Line(_));
            numbers.shapes.push((is_filled.then_some(medium), wall));
            numbers.conversions.push(Arc::new(conversions));
        }
        let can_have_creases = |owner: usize| self.terms_of(owner).iter().any(|term| term.formula.can_have_creases());
        // A wall's crease is drawn through whatever medium lies beside it.
        let in_walls = numbers.walls().into_iter().any(|wall| can_have_creases(self.media.len() + wall));
        let creased: Vec<usize> =
            (numbers.medium..self.media.len()).filter(|&id| in_walls || can_have_creases(id)).collect();
        numbers.alternates = creased.into_iter().map(|id| (id, self.add(self.media[id].clone()))).collect();
        self.parts.push(numbers);
    }

    fn add(&mut self, medium: Medium) -> usize {
        self.media.push(medium);
        self.media.len() - 1
    }

    /// For each medium from `first` on, one of the same material with this source.
    fn with_source(&mut self, first: usize, f: &Formula) -> BTreeMap<usize, usize> {
        let start = self.media.len();
        let mut conversions = BTreeMap::new();
        for id in first..start {
            let known = (start..self.media.len()).find(|&other| self.media[other].is_written_like(&self.media[id]));
            conversions
                .insert(id, known.unwrap_or_else(|| self.add(Medium { f: f.clone(), ..self.media[id].clone() })));
        }
        conversions
    }

    /// A lead that inherits a constant wall shares its id, so that no corner is seen at the port.
    fn wall_id(&mut self, boundary: &Boundary, value: Option<&Formula>) -> usize {
        let wall = Wall { boundary: boundary.clone(), value: value.cloned() };
        let is_same = |known: &Wall| match (known.g(), wall.g()) {
            (Some(known), Some(own)) => own.constant().is_some() && known.place() == own.place(),
            _ => known.boundary == wall.boundary,
        };
        let known = self.walls.iter().position(|known| value.is_none() && known.value.is_none() && is_same(known));
        known.unwrap_or_else(|| {
            self.walls.push(wall);
            self.walls.len() - 1
        })
    }
}

impl Medium {
    /// The same with whatever a shape gives in its place.
    fn inside(&self, shape: &Shape) -> Medium {
        let own = |own: &Option<Formula>, default: &Formula| own.as_ref().unwrap_or(default).clone();
        Medium {
            lead: self.lead,
            q: own(&shape.q, &self.q),
            a: own(&shape.a, &self.a),
            anisotropy: if shape.a.is_some() { &shape.anisotropy } else { &self.anisotropy }.clone(),
            f: own(&shape.f, &self.f),
        }
    }

    /// Whether two have the same material for any values of the parameters.
    fn is_written_like(&self, other: &Medium) -> bool {
        self.anisotropy.is_some() == other.anisotropy.is_some()
            && self.coefficients().zip(other.coefficients()).all(|(ours, theirs)| ours.is_written_like(theirs))
    }
}
