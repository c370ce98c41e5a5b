//! Drawing the jumps, kinks and thin layers of expressions, so that the mesh follows them as it does outlines.
//!
//! Each crease is a transparent shape that swaps a medium with its alternate. The expressions stay as they are, so a
//! crease that is missed or misplaced changes no equation.

use crate::materials::Materials;
use crate::outlines::{bounds_of, span_across};
use crate::pixels::Pixels;
use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;
use wg_base::{Point, cross, distance, dot, minus, moved};
use wg_mesh::{Contour, Domain, LeadDomain, Piece, Subdomain};
use wg_operator::Owner;
use wg_problem::{Crease, Creases};

/// Creases that agree to this share of a part's size are drawn as one.
const MERGED: f64 = 1e-8;
/// One that moves by less than this share has not moved.
const UNMOVED: f64 = 1e-12;

/// The creases of all of a problem's expressions.
#[derive(Default)]
pub(crate) struct CreasePattern {
    /// For each medium that may have any, those of each of its terms.
    pub media: BTreeMap<usize, Arc<[Creases]>>,
    /// The same for walls.
    pub walls: BTreeMap<usize, Arc<[Creases]>>,
    drawn: Vec<Drawn>,
}

struct Drawn {
    crease: Crease,
    is_layer: bool,
    lead: Option<usize>,
    /// The diagonal of its part's box.
    size: f64,
    swaps: BTreeMap<usize, usize>,
}

impl CreasePattern {
    /// Finds the creases, and adds them to the layout, but for those within lattices.
    pub fn draw(materials: &Materials, layout: &mut Domain, pixels: &[Pixels]) -> Self {
        let mut pattern = Self::default();
        if !materials.parts[0].alternates.is_empty() {
            let bounds_in = |is_wanted: &dyn Fn(usize) -> bool| {
                let holds =
                    |shape: &&Subdomain| shape.medium.iter().chain(shape.conversions.values()).any(|&id| is_wanted(id));
                bounds_of(layout.junction.iter().filter(holds).map(|shape| &shape.contour))
            };
            let Some(bounds) = bounds_in(&|_| true) else { return pattern };
            pattern.find(materials, None, bounds, |medium| bounds_in(&|id| id == medium));
            let latticed: Vec<usize> = pixels.iter().filter(|own| own.is_lattice).flat_map(|own| own.ids).collect();
            layout.junction.extend(pattern.shapes(None, bounds, &latticed));
        }
        for (index, lead) in layout.leads.iter_mut().enumerate() {
            let bounds = cell_bounds(lead);
            pattern.find(materials, Some(index), bounds, |_| Some(bounds));
            // Whatever else has a crease in a lead with no period varies along it, and is refused for that.
            let [from, to] = lead.port;
            let runs_along = |crease: &Crease| match *crease {
                Crease::Line { normal, .. } => cross(normal, minus(to, from)).abs() <= 1e-9 * distance(from, to),
                Crease::Ellipse { .. } => false,
            };
            pattern.drawn.retain(|drawn| drawn.lead != Some(index) || !lead.uniform || runs_along(&drawn.crease));
            lead.subdomains.extend(pattern.shapes(Some(index), bounds, &[]));
        }
        pattern
    }

    /// Whether a wall's expressions jump or have a kink anywhere.
    pub fn breaks_wall(&self, wall: usize) -> bool {
        self.walls.get(&wall).is_some_and(|terms| terms.iter().any(|creases| !creases.breaks.is_empty()))
    }

    /// Whether any crease is drawn through a medium.
    pub fn parts(&self, medium: usize) -> bool {
        self.drawn.iter().any(|drawn| drawn.swaps.contains_key(&medium))
    }

    /// Whether both have the same creases in the same places.
    pub fn is_same(&self, other: &Self) -> bool {
        self.drawn.len() == other.drawn.len() && other.drawn.iter().all(|theirs| self.has(theirs))
    }

    /// Whether a mesh that follows ours will do for the other's. Thin layers need only be cut in about the same places.
    pub fn serves(&self, other: &Self) -> bool {
        let (layers, breaks): (Vec<&Drawn>, Vec<&Drawn>) = other.drawn.iter().partition(|drawn| drawn.is_layer);
        let shared_layers = layers.iter().filter(|theirs| self.has(theirs)).count();
        breaks.iter().all(|theirs| self.has(theirs)) && 2 * shared_layers >= layers.len()
    }

    /// Points that fix where the jumps and kinks are.
    pub fn landmarks(&self) -> Vec<Point> {
        self.drawn.iter().filter(|drawn| !drawn.is_layer).flat_map(|drawn| marks(drawn.crease, drawn.size)).collect()
    }

    fn has(&self, theirs: &Drawn) -> bool {
        self.drawn.iter().any(|ours| ours.lead == theirs.lead && ours.is_near(theirs.crease, UNMOVED))
    }

    /// Adds the creases of one part. `bounds_of` gives the box round a medium, unless nothing is made of it.
    fn find(
        &mut self,
        materials: &Materials,
        lead: Option<usize>,
        bounds: [Point; 2],
        bounds_of: impl Fn(usize) -> Option<[Point; 2]>,
    ) {
        let numbers = &materials.parts[lead.map_or(0, |lead| lead + 1)];
        let size = distance(bounds[0], bounds[1]);
        let creases_of = |owner: Owner, bounds: [Point; 2]| -> Arc<[Creases]> {
            materials.terms_of(owner).iter().map(|term| term.formula.creases(bounds)).collect()
        };
        let mut in_walls = Vec::new();
        for wall in numbers.walls().into_iter().filter(|_| !numbers.alternates.is_empty()) {
            let found = creases_of(Owner::Wall(wall), bounds);
            in_walls.extend(found.iter().cloned());
            self.walls.insert(wall, found);
        }
        for (&medium, &alternate) in &numbers.alternates {
            let Some(own) = bounds_of(medium).map(|bounds| creases_of(Owner::Medium(medium), bounds)) else { continue };
            let all = || own.iter().chain(&in_walls);
            let breaks = all().flat_map(|creases| &creases.breaks).map(|&crease| (crease, false));
            let layers = all().flat_map(|creases| &creases.layers).map(|&crease| (crease, true));
            for (crease, is_layer) in breaks.chain(layers) {
                let known = self.drawn.iter().position(|drawn| drawn.lead == lead && drawn.is_near(crease, MERGED));
                let at = known.unwrap_or_else(|| {
                    self.drawn.push(Drawn { crease, is_layer, lead, size, swaps: BTreeMap::new() });
                    self.drawn.len() - 1
                });
                self.drawn[at].swaps.extend([(medium, alternate), (alternate, medium)]);
            }
            self.media.extend([(medium, own.clone()), (alternate, own)]);
        }
    }

    /// They leave the media that are `latticed` as they are.
    fn shapes(&self, lead: Option<usize>, bounds: [Point; 2], latticed: &[usize]) -> Vec<Subdomain> {
        let shape = |drawn: &Drawn| {
            let mut swaps = drawn.swaps.clone();
            swaps.retain(|medium, _| !latticed.contains(medium));
            (!swaps.is_empty()).then(|| Subdomain::transparent(one_side(drawn.crease, bounds), Arc::new(swaps)))
        };
        self.drawn.iter().filter(|drawn| drawn.lead == lead).filter_map(shape).collect()
    }
}

impl Drawn {
    fn is_near(&self, other: Crease, share: f64) -> bool {
        let [ours, theirs] = [self.crease, other].map(|crease| marks(crease, self.size));
        ours.into_iter().zip(theirs).all(|(ours, theirs)| distance(ours, theirs) <= share * self.size)
    }
}

/// Three points that fix a crease in a part of this size.
fn marks(crease: Crease, size: f64) -> [Point; 3] {
    match crease {
        Crease::Line { normal, offset } => [[offset, 0.0], normal.map(|part| size * part), [0.0; 2]],
        Crease::Ellipse { centre, axes } => [centre, axes[0], axes[1]],
    }
}

/// An outline round all of a box that lies on one side of a crease.
fn one_side(crease: Crease, [low, high]: [Point; 2]) -> Contour {
    match crease {
        Crease::Line { normal, offset } => {
            let (middle, reach) = (moved(low, minus(high, low), 0.5), distance(low, high));
            let foot = moved(middle, normal, offset - dot(normal, middle));
            let corner =
                |[along, out]: Point| moved(moved(foot, [-normal[1], normal[0]], along * reach), normal, out * reach);
            Contour::Path([[-1.0, 0.0], [1.0, 0.0], [1.0, 2.0], [-1.0, 2.0]].map(corner).map(Piece::Point).to_vec())
        }
        Crease::Ellipse { centre, axes: [[radius, _], second] }
            if distance(second, [0.0, radius]) <= 1e-13 * radius =>
        {
            Contour::Circle { center: centre, radius }
        }
        Crease::Ellipse { centre, axes } => {
            let point =
                move |share: f64| moved(moved(centre, axes[0], (TAU * share).cos()), axes[1], (TAU * share).sin());
            Contour::Path(vec![Piece::Curve(Arc::new(point))])
        }
    }
}

/// The box round a lead's first cell, on whichever side of its port that lies.
fn cell_bounds(lead: &LeadDomain) -> [Point; 2] {
    let [x, y] = minus(lead.port[1], lead.port[0]).map(|part| part / distance(lead.port[0], lead.port[1]));
    let corners = span_across(lead.port, &lead.subdomains).map(|across| {
        [-lead.period, lead.period].map(|depth| moved(moved(lead.port[0], [x, y], across), [-y, x], depth))
    });
    let outline = Contour::Line(corners.as_flattened().to_vec());
    bounds_of([&outline].into_iter()).unwrap_or([lead.port[0]; 2])
}
