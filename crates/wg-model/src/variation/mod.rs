//! A problem with one parameter a little lower and a little higher, on the same mesh.

mod binned;
mod materials;
mod neighbour;

pub use binned::Binned;
pub use materials::MaterialChange;
pub use neighbour::Neighbour;
pub(crate) use neighbour::have_same_leads;

use crate::creases_of::creases_of;
use crate::materials::{Materials, Term, values};
use crate::{Error, Model};
use wg_base::Point;
use wg_dense::{c64, worst};
use wg_operator::Owner;
use wg_problem::{Contour, Kind, Piece, Problem};

/// A step changes the drawing or a coefficient by about this share. Rounding and curvature then each cost about 1e-10.
const CHANGE: f64 = 1e-5;
/// The drawing moves by at least this share of its size, or a gap that opens in it would be taken for rounding.
const LEAST_MOVE: f64 = 3e-7;
/// A second difference may be this share of the first.
const CURVED: f64 = 1e-3;
const MOST_TRIALS: usize = 12;

/// The two ends of a central difference.
pub struct Variation {
    /// What is taken from the parameter, and added to it.
    pub step: f64,
    /// The problem at each end.
    pub problems: [Problem; 2],
    /// How much of the parameter changes the problem by about all of itself.
    pub scale: f64,
    /// The relative error of the difference that comes from the expressions' curvature.
    pub error: f64,
}

/// The largest first and second differences, as shares of their own scales.
#[derive(Clone, Copy, Default)]
struct Differences {
    first: f64,
    second: f64,
}

impl Model {
    /// The variation of `k` or a parameter, with a step that is `share` of the usual one.
    ///
    /// # Errors
    /// If the problem has no derivative with respect to it at this value.
    pub fn variation(&self, name: &str, share: f64) -> Result<Variation, Error> {
        let size = self.problem.value(name)?.norm();
        let length = self.shortest_edge().max(LEAST_MOVE * self.extent(None) / (share * CHANGE));
        let step_at_zero = share * CHANGE * 1e-4 * length.min(1.0);
        let mut step = if size > 0.0 { share * CHANGE * size } else { step_at_zero };
        let mut curved = None::<f64>;
        let mut enlargements = 0;
        let mut last = Error::no_answer("it changes the problem too erratically to be differentiated");
        for _ in 0..MOST_TRIALS {
            let problems = [-step, step].map(|step| self.problem.shifted(&[(name, step)]));
            let [Ok(low), Ok(high)] = problems else {
                last = problems.into_iter().find_map(Result::err).map_or(last, Error::from);
                (step, curved) = (0.01 * step, Some(f64::INFINITY));
                continue;
            };
            let counted = || Error::no_answer("the drawing changes its topology at this very value");
            let Differences { first, second } = self.differences([&low, &high], length).ok_or_else(counted)?;
            let change = first.max(second) / (share * CHANGE);
            if !(second <= CURVED * first + 1e-13) && change < 10.0 {
                // At a kink the second difference falls only as fast as the step.
                if curved.is_some_and(|before| second > 0.03 * before) {
                    return Err(Error::no_answer("an expression has a kink or a jump at this very value"));
                }
                (step, curved) = (0.1 * step, Some(second));
            } else if change == 0.0 && curved.is_none() && step < step_at_zero {
                // A value that is all but zero says nothing of the parameter's scale.
                step = step_at_zero;
            } else if change > 10.0 || change < 0.2 && curved.is_none() && (change > 0.0 || enlargements < 2) {
                enlargements += usize::from(change == 0.0);
                step *= change.recip().min(1e4);
            } else if curved == Some(f64::INFINITY) && change < 1e-3 {
                break;
            } else {
                let error = (second / first.max(1e-10)).powi(2);
                return Ok(Variation {
                    step,
                    problems: [low, high],
                    scale: step / first.max(second).max(1e-3 * CHANGE),
                    error,
                });
            }
        }
        Err(last)
    }

    /// The length that a motion is measured against.
    fn shortest_edge(&self) -> f64 {
        self.sizing.edge.iter().copied().fold(self.extent(None), f64::min)
    }

    /// None if the drawings differ in their number of points.
    fn differences(&self, [low, high]: [&Problem; 2], length: f64) -> Option<Differences> {
        let (mut found, k) = (Differences::default(), self.problem.k());
        let mut add = |[low, middle, high]: [c64; 3], scale: f64| {
            found.first = worst(found.first, 0.5 * (high - low).norm() / scale);
            found.second = worst(found.second, (high + low - 2.0 * middle).norm() / scale);
        };
        let [before, drawn, after] = [low, &self.problem, high].map(|problem| {
            let in_expressions = creases_of(problem).map(|creases| creases.landmarks());
            [landmarks(problem), in_expressions.unwrap_or_default()].concat()
        });
        for at in 0..drawn.len().min(before.len()).min(after.len()) {
            add([&before, &drawn, &after].map(|points| c64::new(points[at][0], points[at][1])), length);
        }
        let squares = [low.k(), k, high.k()].map(|own| (own / k).powi(2));
        let [lower, higher] = [low, high].map(|problem| Materials::undispersed(problem, &self.exterior));
        for ((low, Term { kind, formula, owner }), high) in
            lower.terms().zip(self.materials.terms()).zip(higher.terms())
        {
            let all = if formula.constant().is_some() { &[[0.0; 2]] } else { &self.points[owner][..] };
            // The equation has k only in k²q. Either alone may change by much while that hardly does.
            let factors = if kind == Kind::Q { squares } else { [1.0; 3] };
            let is_same = low.formula == formula && high.formula == formula && factors == [1.0; 3];
            if all.is_empty() || low.kind.is_source() || is_same {
                continue;
            }
            let points: Vec<Point> = all.iter().copied().step_by(all.len().div_ceil(500)).collect();
            let [low, middle, high] = [low.formula, formula, high.formula].map(|formula| values(formula, &points));
            let medium = if let Owner::Medium(id) = owner { id } else { 0 };
            let a = self.materials.media[medium].a.at(points[0]).xx().norm();
            let least = kind.scale(if a.is_normal() { a } else { 1.0 }, k, length);
            // A phase matters by its turns, however many it has.
            let is_phase = matches!(kind, Kind::Phase | Kind::Flux);
            let own = middle.iter().filter(|_| !is_phase).map(|value| value.norm()).fold(least, f64::max);
            (0..points.len()).for_each(|at| add([low[at] * factors[0], middle[at], high[at] * factors[2]], own));
        }
        (before.len() == drawn.len() && after.len() == drawn.len()).then_some(found)
    }
}

/// Points that fix a problem's drawing.
pub fn landmarks(problem: &Problem) -> Vec<Point> {
    let (setting, mut points) = (problem.setting(), Vec::new());
    for shape in problem.leads().iter().map(|lead| &lead.part).chain([problem.junction()]).flat_map(|part| &part.shapes)
    {
        match &shape.contour {
            Contour::Circle { center, radius } => points.extend([*center, [*radius, 0.0]]),
            Contour::Line(corners) => points.extend(corners),
            Contour::Path(pieces) => pieces.iter().for_each(|piece| match piece {
                Piece::Point(point) => points.push(*point),
                Piece::Curve(curve) => points.extend((0..=61).map(|at| curve.at(f64::from(at) / 61.0))),
            }),
        }
        points.extend(&shape.offsets);
    }
    points.extend(
        problem.leads().iter().flat_map(|lead| [lead.port[0], lead.port[1], [lead.period.unwrap_or(0.0), 0.0]]),
    );
    points.extend(problem.leads().iter().map(|lead| [lead.shift, 0.0]));
    for beam in &setting.beams {
        points.extend([beam.at, beam.towards.map(|part| part * beam.waist.unwrap_or(problem.k().recip()))]);
    }
    points.extend(setting.bend.map(|(radius, _)| [radius, 0.0]));
    points.extend(setting.sources.iter().map(|source| source.at));
    points.extend(setting.floquet.iter().map(|floquet| floquet.step));
    points.extend(setting.magnetic.iter().flat_map(|magnetic| magnetic.solenoids.iter().map(|solenoid| solenoid.0)));
    points
}
