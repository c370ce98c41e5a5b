//! The one place where a file's expressions become the operator.

use super::parts::{Medium, Wall};
use crate::Error;
use crate::exterior::Exterior;
use wg_base::{Tensor, minus, moved};
use wg_dense::c64;
use wg_operator::{Bend, Coefficient, Gauge, JetMatrix, Operator, Revolution, VectorMedium, Zone};
use wg_problem::{Boundary, Formula, Kind, Problem, tensor_in_space};

/// The terms in the plane, with no phases.
pub(super) fn plane(media: &[Medium], walls: &[Wall], k: c64) -> Operator {
    let plain = |formula: &Formula| scaled(formula, 1.0);
    let or_zero = |formula: Option<&Formula>| formula.map_or(Coefficient::ZERO, plain);
    let medium = |Medium { q, a, f, .. }: &Medium| wg_operator::Medium {
        a: tensor(a.in_plane().iter().map(plain).collect()),
        b: scaled(q, k * k),
        c: None,
        f: plain(f),
        is_symmetric: a.is_symmetric(),
        vector: a.in_space().map(|[epsilon, nu]| {
            VectorMedium::new(in_space_density(
                epsilon.iter().map(|part| scaled(part, k * k)).chain(nu.iter().map(plain)).collect(),
            ))
        }),
    };
    let wall = |Wall { boundary, value }: &Wall| wg_operator::Wall {
        fixed: *boundary == Boundary::Dirichlet,
        value: or_zero(value.as_ref()),
        g: or_zero(boundary.term(Kind::G)),
        h: or_zero(boundary.term(Kind::H)),
        jump: boundary.term(Kind::Jump).map(plain),
    };
    Operator::new(media.iter().map(medium).collect(), walls.iter().map(wall).collect())
}

/// Adds k² ∂/∂(k²) of the expressions themselves to the `slopes` in the plane: in the leads, or `everywhere`.
pub(super) fn add_dispersion(
    slopes: &mut Operator,
    problem: &Problem,
    (media, walls): (&[Medium], &[Wall]),
    everywhere: bool,
) -> Result<(), Error> {
    let k = problem.k();
    let slope_of = |formula: &Formula, factor: f64| {
        problem.slope_in_k(formula).map(|(slope, by)| scaled(&slope, 0.5 * k * factor * by))
    };
    for (medium, slope) in media.iter().zip(&mut slopes.media).filter(|pair| everywhere || pair.0.lead.is_some()) {
        slope.a = tensor(medium.a.in_plane().iter().map(|part| slope_of(part, 1.0)).collect::<Result<_, _>>()?);
        slope.is_symmetric = medium.a.is_symmetric();
        if let Some(([epsilon, nu], mass)) = medium.a.in_space().zip(slope.vector.as_mut()) {
            let parts =
                epsilon.iter().map(|part| slope_of(part, k * k)).chain(nu.iter().map(|part| slope_of(part, 1.0)));
            let rest = in_space_density(parts.collect::<Result<_, _>>()?);
            mass.materials = mass.materials.zip(&rest, |mass, rest| mass.plus(c64::ONE, &rest));
        }
        let rest = slope_of(&medium.q, k * k)?;
        if !rest.is_zero() {
            slope.b = slope.b.zip(&rest, |mass, rest| mass + rest);
        }
    }
    for (wall, slope) in walls.iter().zip(&mut slopes.walls) {
        let of_kind = |kind| wall.boundary.term(kind).map_or(Ok(Coefficient::ZERO), |term| slope_of(term, 1.0));
        slope.g = of_kind(Kind::G)?;
        slope.h = of_kind(Kind::H)?;
        slope.jump = wall.boundary.term(Kind::Jump).map(|term| slope_of(term, 1.0)).transpose()?;
    }
    Ok(())
}

/// An operator in the plane, as it is inside the polygon and then in each zone of its layers, round any axis or bend.
///
/// In a bend, a scalar's terms are multiplied by this `power` of the radius.
pub(crate) fn in_space(plane: &Operator, problem: &Problem, exterior: &Exterior, power: i32) -> Operator {
    let setting = problem.setting();
    let revolved = |zone: Option<Zone>| {
        let coordinate = |axis: usize| {
            Coefficient::pointwise(move |point| zone.map_or(point[axis].into(), |zone| zone.point(point)[axis]))
        };
        if let Some((radius, _)) = setting.bend {
            let inner_edge = exterior.sides().iter().map(|side| side.point[0]).reduce(f64::min).unwrap_or(-radius);
            return Bend { radius, inner_edge }.of(plane, &coordinate(0), power);
        }
        let Some(m) = setting.azimuthal else { return plane.clone() };
        Revolution { m, circles_axis: setting.circles_axis }.of(plane, &coordinate(1))
    };
    let mut whole = revolved(None);
    for zone in exterior.zones() {
        let Operator { media, walls, .. } = zone.of(&revolved(Some(zone)));
        whole.media.extend(media);
        whole.walls.extend(walls);
    }
    whole
}

/// The junction's gauge, if there are any `constants` of one. Each lead has its own.
pub(super) fn gauge(problem: &Problem, constants: &[(Kind, Formula)]) -> Option<Gauge> {
    constants.iter().find(|constant| constant.0 != Kind::Axial)?;
    let values = |kind: Kind| constants.iter().filter(move |term| term.0 == kind).map(|term| term.1.at([0.0; 2]));
    let mut gauge = Gauge { phase: values(Kind::Phase).sum(), ..Gauge::default() };
    if let Some(magnetic) = &problem.setting().magnetic {
        gauge.field = values(Kind::Field).map(|field| field.re).sum();
        let places = magnetic.solenoids.iter().map(|solenoid| solenoid.0);
        gauge.solenoids = places.zip(values(Kind::Flux).map(|flux| flux.re)).collect();
        // The first lead's centre line, so that no phase depends on where the problem lies.
        let [from, to] = problem.leads().first().map_or([[0.0, -1.0], [0.0, 1.0]], |lead| lead.port);
        let [x, y] = minus(to, from);
        gauge.line = [moved(from, [x, y], 0.5), [y, -x].map(|part| part / x.hypot(y))];
    }
    Some(gauge)
}

pub(crate) fn scaled(formula: &Formula, factor: impl Into<c64>) -> Coefficient {
    let factor = factor.into();
    if let Some(value) = formula.constant() {
        return Coefficient::constant(value * factor);
    }
    let (formula, cells) = (formula.clone(), formula.cells().map(|grid| grid.cells()));
    Coefficient::batched(move |points| {
        let mut values = vec![c64::ZERO; points.len()];
        formula.evaluate(points, &mut values);
        values.iter_mut().for_each(|value| *value *= factor);
        values
    })
    .stepped(cells)
}

fn tensor(parts: Vec<Coefficient>) -> Coefficient<Tensor> {
    gathered(parts, |parts| Tensor::of_parts(parts.iter().copied()))
}

/// From the nine parts of k²ε, and then those of 1/μ.
fn in_space_density(parts: Vec<Coefficient>) -> Coefficient<JetMatrix> {
    gathered(parts, |parts| {
        JetMatrix::of_material(tensor_in_space(|at| parts[at]), tensor_in_space(|at| parts[9 + at]))
    })
}

/// A function of the values of some coefficients.
fn gathered<T: Copy + Send + Sync + 'static>(parts: Vec<Coefficient>, join: fn(&[c64]) -> T) -> Coefficient<T> {
    if let Some(constants) = parts.iter().map(Coefficient::as_constant).collect::<Option<Vec<c64>>>() {
        return Coefficient::Constant(join(&constants));
    }
    if let [only] = &parts[..] {
        return only.map(move |value| join(&[value]));
    }
    Coefficient::batched(move |points| {
        let parts: Vec<Vec<c64>> = parts.iter().map(|part| part.sample(points)).collect();
        let mut values = vec![c64::ZERO; parts.len()];
        let at_point = |at: usize| {
            values.iter_mut().zip(&parts).for_each(|(value, part)| *value = part[at]);
            join(&values)
        };
        (0..points.len()).map(at_point).collect()
    })
}
