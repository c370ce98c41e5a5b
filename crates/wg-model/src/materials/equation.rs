//! The one place where a file's expressions become the terms that the finite elements assemble.

use super::{Materials, Medium};
use crate::Error;
use crate::exterior::{Exterior, Zone};
use std::f64::consts::TAU;
use wg_base::{minus, moved};
use wg_dense::c64;
use wg_fem::{Coefficient, Equation, Gauge};
use wg_problem::{Boundary, Formula, Problem};

/// The equation, and each medium as a plane wave sees it.
pub(crate) fn equation(
    problem: &Problem,
    k: c64,
    materials: &Materials,
    exterior: &Exterior,
) -> (Equation, Vec<wg_fem::Medium>) {
    let plane = plane(problem, k, materials);
    let bulk = plane.media.iter().map(slowest).collect();
    (in_every_zone(problem, exterior, &plane), bulk)
}

/// The terms in the plane, with no weight and no layers.
pub(crate) fn plane(problem: &Problem, k: c64, materials: &Materials) -> Equation {
    let plain = |formula: &Formula| scaled(formula, 1.0);
    let medium = |Medium { q, a, f, anisotropy, .. }: &Medium| {
        let mut medium = wg_fem::Medium::new(plain(a), scaled(q, k * k), plain(f));
        medium.anisotropy = anisotropy.as_ref().map(|entries| entries.each_ref().map(plain));
        medium
    };
    let wall = |wall: &super::Wall| {
        let [value, g] = [wall.value.as_ref(), wall.g()].map(|of| of.map_or(Coefficient::constant(0.0), plain));
        let mut wall = wg_fem::Wall::new(wall.boundary == Boundary::Dirichlet, value);
        wall.g = g;
        wall
    };
    let mut plane =
        Equation::new(materials.media.iter().map(medium).collect(), materials.walls.iter().map(wall).collect());
    plane.gauge = gauge(problem, materials);
    plane
}

/// k² ∂/∂(k²) of each of the equation's terms in the leads.
pub(crate) fn dispersion(problem: &Problem, materials: &Materials, exterior: &Exterior) -> Result<Equation, Error> {
    let (k, masses) = (problem.k(), materials.bulk.iter().map(|medium| medium.b.clone()));
    let mut slopes = materials.equation.of_mass(&masses.collect::<Vec<_>>());
    slopes.walls.truncate(materials.walls.len());
    let slope_of = |formula: &Formula, factor: f64| {
        problem.slope_in_k(formula).map(|(slope, by)| scaled(&slope, 0.5 * k * factor * by))
    };
    for (medium, slope) in
        materials.media.iter().zip(&mut slopes.media).filter(|(medium, _)| medium.lead.is_some() || exterior.is_open())
    {
        slope.a = slope_of(&medium.a, 1.0)?;
        if let Some([xy, yy]) = &medium.anisotropy {
            slope.anisotropy = Some([slope_of(xy, 1.0)?, slope_of(yy, 1.0)?]);
        }
        let rest = slope_of(&medium.q, k * k)?;
        if !rest.is_zero() {
            slope.b = slope.b.zip(&rest, |mass, rest| mass + rest);
        }
    }
    for (g, slope) in materials.walls.iter().zip(&mut slopes.walls).filter_map(|(wall, slope)| Some((wall.g()?, slope)))
    {
        slope.g = slope_of(g, 1.0)?;
    }
    Ok(in_every_zone(problem, exterior, &slopes))
}

/// The terms in the plane, as they are inside the polygon and then in each zone of its layers.
pub(crate) fn in_every_zone(problem: &Problem, exterior: &Exterior, plane: &Equation) -> Equation {
    let mut whole = revolved(problem, plane.clone(), None);
    for zone in exterior.zones() {
        let Equation { media, walls, .. } = revolved(problem, plane.clone(), Some(zone));
        let factor = zone.stretch;
        whole.media.extend(media.iter().map(|medium| stretched(medium, zone)));
        whole.walls.extend(walls.into_iter().map(|mut wall| {
            wall.g = wall.g.map(move |g| factor * g);
            wall
        }));
    }
    whole
}

/// With J the Jacobian of the complex coordinates, `a` becomes det J · J⁻¹ a J⁻¹, and `b` becomes det J · b.
fn stretched(medium: &wg_fem::Medium, Zone { normal, stretch, .. }: Zone) -> wg_fem::Medium {
    let (mut layer, area) = (medium.clone(), if normal.is_some() { stretch } else { stretch * stretch });
    (layer.b, layer.f) = (medium.b.map(move |b| area * b), Coefficient::constant(0.0));
    if let Some(n @ [x, y]) = normal {
        let (across, along) = (medium.a_along(n), medium.a_along([-y, x]));
        let entry =
            |[nn, tt]: [f64; 2]| across.zip(&along, move |across, along| across / stretch * nn + along * stretch * tt);
        (layer.a, layer.anisotropy) = (entry([x * x, y * y]), Some([entry([x * y, -x * y]), entry([y * y, x * x])]));
    }
    layer
}

/// The junction's gauge. Each lead has its own.
fn gauge(problem: &Problem, materials: &Materials) -> Option<Gauge> {
    let (setting, mut gauge) = (problem.setting(), Gauge::default());
    let values = |name: &'static str| {
        materials.gauge_terms().filter(move |term| term.name == name).map(|term| term.formula.at([0.0; 2]))
    };
    gauge.phase = values("phase").sum();
    if let Some(magnetic) = &setting.magnetic {
        gauge.field = values("field").map(|field| field.re).sum();
        gauge.solenoids =
            magnetic.solenoids.iter().zip(values("flux")).map(|(solenoid, flux)| (solenoid.0, flux.re)).collect();
        // The first lead's centre line, so that no phase depends on where the problem lies.
        let [from, to] = problem.leads().first().map_or([[0.0, -1.0], [0.0, 1.0]], |lead| lead.port);
        let [x, y] = minus(to, from);
        gauge.line = [moved(from, [x, y], 0.5), [y, -x].map(|part| part / x.hypot(y))];
    }
    (setting.floquet.is_some() || setting.magnetic.is_some()).then_some(gauge)
}

/// In a body of revolution every integral has the weight 2πr, and the turn round the axis adds −a m²/r² to `b`.
fn revolved(problem: &Problem, mut equation: Equation, zone: Option<Zone>) -> Equation {
    let Some(m) = problem.setting().azimuthal else { return equation };
    let radius = Coefficient::pointwise(move |point| zone.map_or(point[1].into(), |zone| zone.point(point)[1]));
    let weigh = |term: &mut Coefficient| {
        if !term.is_zero() {
            *term = term.zip(&radius, |value, radius| TAU * radius * value);
        }
    };
    for medium in &mut equation.media {
        let turning = medium.a.zip(&radius, move |a, radius| TAU * f64::from(m * m) * a / radius);
        [&mut medium.a, &mut medium.b, &mut medium.f]
            .into_iter()
            .chain(medium.anisotropy.iter_mut().flatten())
            .for_each(weigh);
        if m != 0 {
            medium.b = medium.b.zip(&turning, |b, turning| b - turning);
        }
    }
    equation
        .walls
        .iter_mut()
        .filter(|wall| !wall.fixed)
        .flat_map(|wall| [&mut wall.g, &mut wall.value])
        .for_each(weigh);
    equation
}

/// The medium with its `a` in the direction in which waves are shortest.
pub(crate) fn slowest(medium: &wg_fem::Medium) -> wg_fem::Medium {
    let Some([xy, yy]) = &medium.anisotropy else { return medium.clone() };
    let spread = medium.a.zip(yy, |xx, yy| 0.5 * (xx - yy)).zip(xy, |half, xy| (half * half + xy * xy).sqrt());
    let least = |mean: c64, spread: c64| if (mean * spread.conj()).re > 0.0 { mean - spread } else { mean + spread };
    let a = medium.a.zip(yy, |xx, yy| 0.5 * (xx + yy)).zip(&spread, least);
    wg_fem::Medium::new(a, medium.b.clone(), medium.f.clone())
}

pub(crate) fn scaled(formula: &Formula, factor: impl Into<c64>) -> Coefficient {
    let factor = factor.into();
    if let Some(value) = formula.constant() {
        return Coefficient::constant(value * factor);
    }
    let formula = formula.clone();
    Coefficient::batched(move |points, out| {
        formula.evaluate(points, out);
        out.iter_mut().for_each(|value| *value *= factor);
    })
}
