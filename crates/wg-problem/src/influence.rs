//! What each of many parameters changes, found at a cost that grows only with its own uses.

use crate::constants::Constants;
use crate::document::{Document, Outline, Piece, Shape};
use crate::expression::{Expression, Names};
use crate::{Error, Formula, Point, Problem};
use std::collections::{BTreeSet, HashMap};

/// A parameter that changes only the junction's materials, or only corners of its shapes.
#[derive(Clone, Debug)]
pub enum Influence {
    /// The parameters that follow it, with itself. A formula changes if it [names](Formula::parameters) one of them.
    Materials(Vec<usize>),
    /// The corners that it moves.
    Vertices(Vec<VertexMotion>),
}

/// A corner of a shape of the junction, and its derivative with respect to a parameter.
#[derive(Clone, Copy, Debug)]
pub struct VertexMotion {
    /// The index of the shape.
    pub shape: usize,
    /// The corner in the shape's first copy.
    pub point: Point,
    /// Its derivative.
    pub velocity: Point,
}

/// A step is this share of the parameter, or of the wave's length over 2π if that is more.
const STEP: f64 = 1e-5;
/// A second difference may be this share of the first.
const CURVED: f64 = 1e-4;

/// Where a constant is named.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Definition(usize),
    Material,
    /// In a shape, and which of its [`corners`].
    Vertex(usize, usize),
}

impl Formula {
    /// The positions of the parameters that it names.
    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        self.expression.constants()
    }
}

impl Problem {
    /// That of each named parameter, unless it changes anything else too, or moves a corner along a sharp curve.
    pub fn influences(&self, names: &[&str]) -> Result<Vec<Option<Influence>>, Error> {
        let ((document, constants), definitions) = (self.as_written(), self.definitions());
        let uses = Uses::new(document, &definitions);
        let mut tracer = Tracer { constants, moved: constants.clone(), definitions: &definitions };
        let (ranks, size) = (constants.ranks(), self.k().recip());
        let mut influence = |position: usize| {
            let mut followers = uses.followers(position);
            followers.sort_by_key(|&follower| ranks[follower]);
            if followers.iter().any(|&follower| constants.follows_k(follower) || uses.is_used_elsewhere[follower]) {
                return None;
            }
            let sites = followers.iter().flat_map(|&follower| &uses.of[follower]);
            let sites: BTreeSet<Use> = sites.copied().filter(|site| !matches!(site, Use::Definition(_))).collect();
            let corner = |site: &Use| match *site {
                Use::Vertex(shape, at) => Some((shape, uses.corners[&shape][at])),
                _ => None,
            };
            let Some(corners) = sites.iter().map(corner).collect::<Option<Vec<_>>>() else {
                return (sites.len() == 1).then_some(Influence::Materials(followers));
            };
            let step = STEP * constants.value(position).norm().max(size);
            tracer.motions(&followers, step, &corners).map(Influence::Vertices)
        };
        names.iter().map(|name| Ok(influence(self.position(name)?))).collect()
    }
}

/// Where each constant is named.
struct Uses<'a> {
    of: Vec<Vec<Use>>,
    /// Whether it is named anywhere but there.
    is_used_elsewhere: Vec<bool>,
    corners: HashMap<usize, Vec<[&'a Expression; 2]>>,
}

impl<'a> Uses<'a> {
    fn new(document: &'a Document, definitions: &[&Expression]) -> Self {
        let mut of = vec![Vec::new(); definitions.len()];
        let mut listed: Vec<(&Expression, Use)> = Vec::new();
        listed.extend(
            definitions.iter().enumerate().map(|(position, &definition)| (definition, Use::Definition(position))),
        );
        let junction = &document.junction;
        listed.extend([&junction.q].into_iter().chain(&junction.a).map(|material| (material, Use::Material)));
        let mut all_corners = HashMap::new();
        for (index, shape) in junction.shapes.iter().enumerate() {
            listed.extend(shape.q.iter().chain(shape.a.iter().flatten()).map(|material| (material, Use::Material)));
            for (at, corner) in all_corners.entry(index).or_insert(corners(shape)).iter().enumerate() {
                listed.extend(corner.map(|coordinate| (coordinate, Use::Vertex(index, at))));
            }
        }
        listed.iter().for_each(|&(expression, site)| expression.constants().for_each(|used| of[used].push(site)));

        // Expressions are told apart by where they are kept, since equal ones may stand for different things.
        let known: BTreeSet<*const Expression> = listed.iter().map(|pair| std::ptr::from_ref(pair.0)).collect();
        let others = document.geometry().into_iter().chain(document.coefficients());
        let mut is_used_elsewhere = vec![false; definitions.len()];
        is_used_elsewhere[Names::K] = true;
        for expression in others.filter(|&expression| !known.contains(&std::ptr::from_ref(expression))) {
            expression.constants().for_each(|used| is_used_elsewhere[used] = true);
        }
        Self { of, is_used_elsewhere, corners: all_corners }
    }

    /// A constant, and all that are defined through it.
    fn followers(&self, position: usize) -> Vec<usize> {
        let (mut found, mut pending) = (BTreeSet::from([position]), vec![position]);
        while let Some(position) = pending.pop() {
            for &site in &self.of[position] {
                if let Use::Definition(follower) = site
                    && found.insert(follower)
                {
                    pending.push(follower);
                }
            }
        }
        found.into_iter().collect()
    }
}

/// The corners of a rectangle, or of a path that has no curve.
fn corners(shape: &Shape) -> Vec<[&Expression; 2]> {
    match &shape.outline {
        Outline::Rectangle(ends) => [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[x, y]| [&ends[x][0], &ends[y][1]]).to_vec(),
        Outline::Path(pieces) => {
            let points =
                pieces.iter().map(|piece| if let Piece::Point(point) = piece { Some(point.each_ref()) } else { None });
            points.collect::<Option<_>>().unwrap_or_default()
        }
        Outline::Circle { .. } | Outline::Line(_) => Vec::new(),
    }
}

/// Moves one parameter at a time, in one copy of the constants.
struct Tracer<'a> {
    constants: &'a Constants,
    moved: Constants,
    definitions: &'a [&'a Expression],
}

impl Tracer<'_> {
    /// The first of the `followers` is the parameter.
    fn motions(
        &mut self,
        followers: &[usize],
        step: f64,
        corners: &[(usize, [&Expression; 2])],
    ) -> Option<Vec<VertexMotion>> {
        let [low, middle, high] = [-step, 0.0, step].map(|step| self.points(followers, step, corners));
        followers.iter().for_each(|&follower| self.moved.step_from(self.constants, follower, 0.0));
        let (low, middle, high) = (low?, middle?, high?);
        let motion = |at: usize| {
            let first = wg_base::minus(high[at], low[at]);
            let second = wg_base::distance(wg_base::moved(low[at], first, 0.5), middle[at]);
            let rounding = 4.0 * f64::EPSILON * middle[at][0].hypot(middle[at][1]);
            let length = first[0].hypot(first[1]);
            let is_exact = second <= CURVED * length && rounding <= 1e-7 * length;
            let velocity = first.map(|part| part / (2.0 * step));
            is_exact.then_some(VertexMotion { shape: corners[at].0, point: middle[at], velocity })
        };
        (0..corners.len()).map(motion).collect()
    }

    fn points(&mut self, followers: &[usize], step: f64, corners: &[(usize, [&Expression; 2])]) -> Option<Vec<Point>> {
        self.moved.step_from(self.constants, followers[0], step);
        followers[1..].iter().try_for_each(|&follower| self.moved.update(follower, self.definitions[follower])).ok()?;
        let coordinate = |expression: &Expression| self.moved.real(expression, "a coordinate").ok();
        corners.iter().map(|(_, [x, y])| Some([coordinate(x)?, coordinate(y)?])).collect()
    }
}
