//! The far field, by Green's formula on the polygon and along whatever runs from it to infinity.

use super::FieldData;
use crate::{Complex, Error, Point};
use rayon::prelude::*;
use std::collections::HashSet;
use std::f64::consts::{FRAC_PI_4, PI, TAU};
use wg_base::{distance, dot, minus, moved};
use wg_dense::I;
use wg_mesh::{Mapped, Mesh};
use wg_model::{AXIS, CORNERS, FAR_FIELD_RADIANS, Model};

/// Along a guide or a wall the integral is cut off. In a direction in which it has not fallen by e^−this, there is no value.
const LEAST_DAMPING: f64 = 3.0;

/// What a wave radiates, against the direction.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FarField {
    /// In degrees from the x axis: anticlockwise all round, or up to 180 in a body of revolution.
    pub angles: Vec<f64>,
    /// The F of u = F e^{iκr}/√r, or of F e^{iκr}/r in a body of revolution, where κ is the background's wavenumber and r
    /// the distance from the origin. It is NaN near the direction of a guide or a wall that runs to infinity.
    pub amplitudes: Vec<Complex>,
    /// The power in a radian, or in a steradian.
    pub powers: Vec<f64>,
    /// A rough bound on each amplitude's error: what is cut off, and the solution's estimate as a share of the peak.
    pub errors: Vec<f64>,
}

/// A point of the contour.
struct Sample {
    point: [Complex; 2],
    /// u times the normal, and ∂u/∂n, each times the length that the point stands for.
    double: [Complex; 2],
    single: Complex,
    /// How deep it is in the layers, as a share of how deep they are resolved.
    depth: f64,
}

impl FarField {
    pub(super) fn new(data: &FieldData, incoming: Option<usize>, estimate: f64) -> Result<Option<Self>, Error> {
        let (model, field) =
            (&data.model, data.ports.field(&data.model, incoming.unwrap_or(data.ports.channels()), None)?);
        let mesh = field.space().mesh();
        let Some((a, wavenumber, is_background)) = background(model, mesh) else { return Ok(None) };
        let (mut samples, mut blind) = (Vec::new(), Vec::new());
        for (triangle, side) in edges_of(mesh, &is_background) {
            let zone = model.exterior.zone(mesh.medium(triangle) / model.materials.media.len());
            let ends = [0, 1].map(|end| mesh.vertices()[mesh.triangles()[triangle][(side + end) % 3] as usize]);
            let depth = |point: Point| distance(zone.beyond(point), [0.0; 2]) * wavenumber / FAR_FIELD_RADIANS;
            let is_axis = mesh.walls().iter().any(|edge| {
                (edge.triangle as usize, edge.side.into()) == (triangle, side)
                    && edge.wall as usize % model.materials.walls.len() == AXIS
            });
            if depth(ends[0]).min(depth(ends[1])) >= 1.0 || is_axis {
                continue;
            }
            if (depth(ends[0]) - depth(ends[1])).abs() > 1e-6 {
                blind.push(
                    minus(ends[1], ends[0])
                        .map(|part| part / distance(ends[0], ends[1]) * (depth(ends[1]) - depth(ends[0])).signum()),
                );
            }
            let ([x, y], [from, to]) =
                (zone.vector(minus(ends[1], ends[0]), 1), [0, 1].map(|end| CORNERS[(side + end) % 3]));
            for (share, weight) in wg_fem::gauss(field.space().order() + 6) {
                let (at, value, slope) = value_and_slope(&field, triangle, moved(from, minus(to, from), share));
                let [re, im] = [slope.map(|part| part.re), slope.map(|part| part.im)].map(|part| zone.vector(part, -1));
                let single = weight * (x * (re[1] + I * im[1]) - y * (re[0] + I * im[0]));
                samples.push(Sample {
                    point: zone.point(at),
                    double: [-y, x].map(|part| weight * value * part),
                    single,
                    depth: depth(at),
                });
            }
        }
        let azimuthal = model.problem.setting().azimuthal;
        let size = samples
            .iter()
            .filter(|at| at.depth < 1e-6)
            .map(|at| (at.point[0] - samples[0].point[0]).re.hypot((at.point[1] - samples[0].point[1]).re))
            .fold(0.0, f64::max);
        let steps = 360 * (wavenumber * size / 40.0).ceil().clamp(1.0, 20.0) as usize;
        let angles: Vec<f64> = (0..if azimuthal.is_some() { steps / 2 + 1 } else { steps })
            .map(|n| 360.0 * n as f64 / steps as f64)
            .collect();
        let at = |angle: &f64| {
            let direction = [angle.to_radians().cos(), angle.to_radians().sin()];
            if blind
                .iter()
                .any(|&along| (1.0 - dot(along, direction)) * FAR_FIELD_RADIANS * FRAC_PI_4.sin() < LEAST_DAMPING)
            {
                return (Complex::new(f64::NAN, f64::NAN), f64::NAN);
            }
            let terms: Vec<Complex> =
                samples.iter().map(|sample| sample.radiated(direction, wavenumber, azimuthal)).collect();
            let fading = |depth: f64| 0.5 + 0.5 * (PI * (2.5 * depth - 1.5).clamp(0.0, 1.0)).cos();
            let [whole, shorter] = [1.0, 0.7].map(|reach| {
                samples
                    .iter()
                    .zip(&terms)
                    .filter(|pair| pair.0.depth < reach)
                    .map(|(at, term)| term * fading(at.depth / reach))
                    .sum::<Complex>()
            });
            let launching = data.tail_sources.iter().filter(|source| Some(source.channel) == incoming).map(|source| {
                let wave = Complex::cis(FRAC_PI_4 - wavenumber * dot(direction, source.start));
                wave * source.density / (source.decay + I * wavenumber * dot(direction, source.direction))
            });
            let left_out = if azimuthal.is_some() && incoming.is_some() { data.tail } else { 0.0 };
            let error = (whole - shorter).norm() + left_out / (a * wavenumber).sqrt();
            (whole + launching.sum::<Complex>() / (8.0 * PI * wavenumber).sqrt(), error)
        };
        let (amplitudes, mut errors): (Vec<Complex>, Vec<f64>) = angles.par_iter().map(at).unzip();
        let peak = amplitudes.iter().map(|amplitude| amplitude.norm()).fold(0.0, f64::max);
        errors.iter_mut().filter(|_| estimate.is_finite()).for_each(|error| *error += estimate * peak);
        let powers = amplitudes.iter().map(|amplitude| a * wavenumber * amplitude.norm_sqr()).collect();
        Ok(Some(Self { angles, amplitudes, powers, errors }))
    }
}

impl Sample {
    /// Its share of F in a direction.
    fn radiated(&self, [cos, sin]: Point, wavenumber: f64, azimuthal: Option<i32>) -> Complex {
        let towards = |sin: f64| {
            let wave = (-I * wavenumber * (cos * self.point[0] + sin * self.point[1])).exp();
            wave * (-I * wavenumber * (cos * self.double[0] + sin * self.double[1]) - self.single)
        };
        let Some(m) = azimuthal else { return towards(sin) * Complex::cis(FRAC_PI_4) / (8.0 * PI * wavenumber).sqrt() };
        // The trapezoidal rule round the ring is exact once it follows the phase.
        let count = 12 + m.abs() + (0.7 * wavenumber * self.point[1].norm()) as i32;
        let ring = (0..count)
            .map(|n| PI * (f64::from(n) + 0.5) / f64::from(count))
            .map(|phi| towards(sin * phi.cos()) * (f64::from(m) * phi).cos());
        ring.sum::<Complex>() / f64::from(count) * TAU * self.point[1] / (4.0 * PI)
    }
}

/// The background's `a` and wavenumber, and which triangles are its layers, if all the polygon's corners lie in one.
fn background(model: &Model, mesh: &Mesh) -> Option<(f64, f64, Vec<bool>)> {
    let (materials, leads) = (&model.materials, 0..model.twins.len());
    let is_periodic =
        leads.into_iter().any(|lead| model.exterior.is_open_lead(lead) && !model.exterior.is_tapped(lead));
    let (count, media) = (materials.media.len(), || (0..mesh.triangles().len()).map(|triangle| mesh.medium(triangle)));
    let mut at_corners = media()
        .filter(|&id| !model.is_physical(id) && model.exterior.zone(id / count).is_corner())
        .map(|id| id % count);
    let id = at_corners
        .next()
        .filter(|&first| at_corners.all(|id| id == first) && !is_periodic && materials.equation.gauge.is_none())?;
    let (a, b) = (materials.bulk[id].a.as_constant()?, materials.bulk[id].b.as_constant()?);
    let is_clear = [a, b].iter().all(|of| of.im == 0.0 && of.re > 0.0) && materials.media[id].anisotropy.is_none();
    is_clear.then(|| {
        (a.re, (b.re / a.re).sqrt(), media().map(|own| !model.is_physical(own) && own % count == id).collect())
    })
}

/// The sides that bound a set of triangles.
fn edges_of(mesh: &Mesh, is_inside: &[bool]) -> Vec<(usize, usize)> {
    let ends =
        |(triangle, side): (usize, usize)| [side, (side + 1) % 3].map(|corner| mesh.triangles()[triangle][corner]);
    let sides = || {
        (0..is_inside.len())
            .filter(|&triangle| is_inside[triangle])
            .flat_map(|triangle| (0..3).map(move |side| (triangle, side)))
    };
    let known: HashSet<[u32; 2]> = sides().map(ends).collect();
    sides().filter(|&side| !known.contains(&[ends(side)[1], ends(side)[0]])).collect()
}

/// The point, u and ∇u at a place in a straight triangle.
fn value_and_slope(field: &wg_fem::Field, triangle: usize, [x, y]: Point) -> (Point, Complex, [Complex; 2]) {
    const STEP: f64 = 1e-6;
    let (values, mut at) = (
        field.at(triangle, &[[x, y], [x + STEP, y], [x - STEP, y], [x, y + STEP], [x, y - STEP]]),
        [Mapped::default()],
    );
    field.space().mesh().map(triangle, &[[x, y]], &mut at);
    let ([[xa, xb], [ya, yb]], scale) = (at[0].jacobian, 2.0 * STEP * at[0].determinant());
    let [a, b] = [values[1] - values[2], values[3] - values[4]].map(|difference| difference / scale);
    (at[0].point, values[0], [a * yb - b * ya, b * xa - a * xb])
}
