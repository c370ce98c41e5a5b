//! Sampling the coefficients that vary, to learn how small the triangles must be to resolve them.
//!
//! The triangles of the coarsest mesh are split in four until a polynomial fits, so every sample lies in the domain.

use crate::materials::{Term, modulus, values};
use crate::regions::Meshes;
use crate::{CORNERS, Model, wall_sizes};
use crate::{Error, Request};
use rayon::prelude::*;
use std::borrow::Cow;
use wg_base::Point;
use wg_dense::c64;
use wg_mesh::{Mapped, Mesh, RefinementPoint};
use wg_problem::{Boundary, Place};

/// Samples along each direction of a patch. The last two degrees that they determine are the fit's tail.
const SAMPLES: usize = 10;
/// How often a triangle may be split.
const DEEPEST: usize = 22;
/// Splitting stops at this many patches more than the mesh has triangles.
const MOST_PATCHES: usize = 20_000;
/// Patches that may be spent on looking for a bump that the interval bounds allow and the samples do not show.
const SEARCH_PATCHES: usize = 1_500;
/// The mesh is made for surface waves up to this many times as short as the wave beside the metal.
const SLOWEST_SURFACE_WAVE: f64 = 8.0;

pub(crate) struct Analysis {
    /// The coarsest meshes, if anything needed them.
    pub meshes: Option<Meshes>,
    /// For each medium and then each wall whose expressions vary, points all over it.
    pub points: Vec<Vec<Point>>,
    /// For each medium, the root mean square of its local wavenumber.
    pub wavenumbers: Vec<f64>,
    /// Places that need small triangles, each with its medium and its largest local wavenumber.
    pub spots: Vec<(usize, RefinementPoint, f64)>,
    /// An expression that no splitting resolved, and where.
    pub non_smooth: Option<(Place, Point)>,
}

/// A part of a triangle, or of a wall's side if two of its corners are the same.
#[derive(Clone, Copy)]
struct Patch<'a> {
    mesh: &'a Mesh,
    triangle: usize,
    corners: [Point; 3],
    wall: Option<usize>,
    depth: usize,
}

struct Sampled<'a> {
    patch: Patch<'a>,
    points: Vec<Point>,
    diameter: f64,
    area: f64,
    /// The largest and the mean of |b/a|.
    squares: [f64; 2],
    fits: Vec<Fit>,
}

/// How well one expression is resolved on a patch. Its error in the field is `tail · weight`.
struct Fit {
    place: Place,
    tail: f64,
    /// By how much the interval bounds exceed what the samples show, if that is a lot.
    hidden: f64,
    /// The largest modulus among the samples.
    size: f64,
    weight: f64,
    /// For a source or a wall value, what it contributes to the field, against which its error counts.
    drive: Option<f64>,
}

impl Analysis {
    pub fn new(model: &Model, request: &Request) -> Result<Self, Error> {
        let materials = &model.materials;
        let constant =
            |medium: &wg_fem::Medium| Some((medium.b.as_constant()? / medium.a.as_constant()?).norm().sqrt());
        let mut analysis = Self {
            meshes: None,
            points: vec![Vec::new(); materials.media.len() + materials.walls.len()],
            wavenumbers: materials.bulk.iter().map(|medium| constant(medium).unwrap_or(0.0)).collect(),
            spots: Vec::new(),
            non_smooth: None,
        };
        let varies = |owner: usize| materials.terms_of(owner).iter().any(|term| term.formula.constant().is_none());
        let varies: Vec<bool> = (0..analysis.points.len()).map(varies).collect();
        let (media, walls) = varies.split_at(materials.media.len());
        if !varies.contains(&true)
            && model.problem.probes().is_empty()
            && !wall_sizes::are_needed(model)
            && model.problem.setting().magnetic.is_none()
        {
            return Ok(analysis);
        }
        let meshes = model.coarsest_meshes()?;
        let mut patches = Vec::new();
        for mesh in [&meshes.junction].into_iter().chain(meshes.cells.iter().flatten()) {
            crate::extremes::check(model, mesh)?;
            let whole = |triangle| Patch { mesh, triangle, corners: CORNERS, wall: None, depth: 0 };
            patches.extend((0..mesh.triangles().len()).filter(|&t| media[mesh.medium(t)]).map(whole));
            for wall in mesh.walls().iter().filter(|wall| walls[wall.wall as usize]) {
                let [from, to] = [0, 1].map(|next| CORNERS[(usize::from(wall.side) + next) % 3]);
                patches.push(Patch {
                    corners: [from, to, to],
                    wall: Some(wall.wall as usize),
                    ..whole(wall.triangle as usize)
                });
            }
        }
        // The order rises as the tolerance falls, and takes half of the burden.
        analysis.refine(model, patches, 0.01 * request.tolerance.max(1e-12).sqrt())?;
        analysis.meshes = Some(meshes);
        Ok(analysis)
    }

    /// A surface wave, where `a` changes sign between two media of a part, can be much shorter than any wave in either.
    pub fn allow_for_surface_waves(&mut self, model: &Model) {
        let (materials, bulk) = (&model.materials, self.wavenumbers.clone());
        let typical = |id: usize| {
            let (medium, point) = (&materials.bulk[id], self.points[id].first().copied().unwrap_or_default());
            [&medium.a, &medium.b].map(|coefficient| coefficient.sample(&[point])[0])
        };
        for metal in (0..bulk.len()).filter(|&id| typical(id)[0].re < 0.0) {
            let beside =
                |&id: &usize| materials.media[id].lead == materials.media[metal].lead && typical(id)[0].re > 0.0;
            for other in (0..bulk.len()).filter(beside) {
                let ([a, b], [other_a, other_b]) = (typical(metal), typical(other));
                let beta = ((a * b - other_a * other_b) / (a * a - other_a * other_a)).sqrt().re;
                // Near a = −a′ it has no bound, and two resolutions will disagree.
                let beta = beta.min(SLOWEST_SURFACE_WAVE * bulk[other]);
                [metal, other].into_iter().for_each(|id| self.wavenumbers[id] = self.wavenumbers[id].max(beta));
            }
        }
    }

    fn refine(&mut self, model: &Model, mut fresh: Vec<Patch<'_>>, allowed: f64) -> Result<(), Error> {
        let (rule, most) = (Rule::new(), fresh.len() + MOST_PATCHES);
        let (mut leaves, mut searches, mut drive) = (Vec::new(), 0, 0.0);
        while !fresh.is_empty() {
            let sampled: Vec<_> = fresh.par_iter().map(|&patch| patch.sample(model, &rule)).collect();
            leaves.extend(sampled.into_iter().collect::<Result<Vec<_>, _>>()?);
            drive = leaves.iter().flat_map(|leaf| &leaf.fits).filter_map(|fit| fit.drive).sum();
            let unresolved = |leaf: &Sampled<'_>| leaf.error(drive, |fit| fit.tail).0 > 3.0 * allowed;
            let room = leaves.len() + 3 * leaves.iter().filter(|leaf| unresolved(leaf)).count() <= most;
            let split = leaves.extract_if(.., |leaf| {
                let suspect = searches < SEARCH_PATCHES && leaf.error(drive, |fit| fit.hidden).0 > allowed;
                searches += 4 * usize::from(suspect && !unresolved(leaf));
                room && leaf.patch.depth < DEEPEST && (suspect || unresolved(leaf))
            });
            fresh = split.flat_map(|leaf| leaf.patch.children()).collect();
        }
        let media = self.wavenumbers.len();
        let (mut sums, mut sizes) = (vec![[0.0; 2]; media], vec![[0.0; 5]; media + model.materials.walls.len()]);
        for leaf in &leaves {
            sizes[leaf.owner(media)].iter_mut().zip(&leaf.fits).for_each(|(size, fit)| *size = fit.size.max(*size));
        }
        for leaf in &leaves {
            let (medium, centre) = (leaf.patch.mesh.medium(leaf.patch.triangle), leaf.centre());
            let (error, place) = leaf.error(drive, |fit| fit.tail);
            // A smooth function's tail falls as the eighth power of the size, and its weight as the square.
            let size = 0.8 * leaf.diameter * (allowed / error).powf(0.1).clamp(0.5, 1e3);
            self.spots.push((
                medium,
                RefinementPoint { part: model.materials.media[medium].lead, point: centre, size },
                leaf.squares[0].sqrt(),
            ));
            if error > 3.0 * allowed || (error > 0.1 * allowed && leaf.has_jump(&sizes[leaf.owner(media)])) {
                self.non_smooth = self.non_smooth.or(place.map(|place| (place, centre)));
            }
            if leaf.patch.wall.is_none() {
                sums[medium] = [sums[medium][0] + leaf.area * leaf.squares[1], sums[medium][1] + leaf.area];
            }
            self.points[leaf.owner(media)].extend(leaf.points.iter().step_by(if leaves.len() > 300 { 7 } else { 1 }));
        }
        for (wavenumber, [sum, area]) in self.wavenumbers.iter_mut().zip(sums).filter(|(_, sums)| sums[1] > 0.0) {
            *wavenumber = (sum / area).sqrt();
        }
        Ok(())
    }
}

impl Sampled<'_> {
    fn centre(&self) -> Point {
        self.points[SAMPLES * (SAMPLES / 2 - 1) + SAMPLES / 2]
    }

    /// The largest relative error in the field that `measure` of an expression makes, and that expression.
    fn error(&self, drive: f64, measure: impl Fn(&Fit) -> f64) -> (f64, Option<Place>) {
        let error = |fit: &Fit| measure(fit) * fit.weight / fit.drive.map_or(1.0, |_| drive.max(f64::MIN_POSITIVE));
        self.fits
            .iter()
            .map(|fit| (error(fit), Some(fit.place)))
            .fold((0.0, None), |a, b| if b.0 > a.0 { b } else { a })
    }

    /// Whether the patch passed only because it is small, with a tail as large as a jump in a function of these sizes.
    fn has_jump(&self, sizes: &[f64]) -> bool {
        self.patch.depth >= 3 && self.fits.iter().zip(sizes).any(|(fit, size)| fit.tail > 5e-3 * size)
    }

    /// The medium, or after them the wall, whose expressions the fits are for.
    fn owner(&self, media: usize) -> usize {
        self.patch.wall.map_or(self.patch.mesh.medium(self.patch.triangle), |wall| media + wall)
    }
}

impl<'a> Patch<'a> {
    fn children(self) -> Vec<Self> {
        let [a, b, c] = self.corners;
        let middle = |p: Point, q: Point| [0.5 * (p[0] + q[0]), 0.5 * (p[1] + q[1])];
        let (ab, bc, ca) = (middle(a, b), middle(b, c), middle(c, a));
        let parts = match self.wall {
            Some(_) => vec![[a, ab, ab], [ab, b, b]],
            None => vec![[a, ab, ca], [ab, b, bc], [ca, bc, c], [bc, ca, ab]],
        };
        parts.into_iter().map(|corners| Self { corners, depth: self.depth + 1, ..self }).collect()
    }

    fn sample(self, model: &Model, rule: &Rule) -> Result<Sampled<'a>, Error> {
        let [a, b, c] = self.corners;
        let within = |&[x, y]: &Point| [0, 1].map(|i| a[i] + x * (b[i] - a[i]) + y * (c[i] - a[i]));
        let reference: Vec<Point> = rule.points.iter().chain(&CORNERS).map(within).collect();
        let mut mapped = vec![Mapped::default(); reference.len()];
        self.mesh.map(self.triangle, &reference, &mut mapped);
        let mut points: Vec<Point> = mapped.iter().map(|at| at.point).collect();
        let low = points.iter().fold([f64::INFINITY; 2], |low, p| [low[0].min(p[0]), low[1].min(p[1])]);
        let high = points.iter().fold([f64::NEG_INFINITY; 2], |high, p| [high[0].max(p[0]), high[1].max(p[1])]);
        let ends = points.split_off(rule.points.len());
        let side = |i: usize| [0, 1].map(|c| ends[(i + 1) % 3][c] - ends[i][c]);
        let diameter = (0..3).map(|i| side(i)[0].hypot(side(i)[1])).fold(0.0, f64::max);
        let area = 0.5 * (side(0)[0] * side(1)[1] - side(0)[1] * side(1)[0]).abs();

        // Bounds are taken over a box. What they find in its empty corners is no bump in the patch.
        let lattice = (0..25).map(|n| [0, 1].map(|c| low[c] + (high[c] - low[c]) * f64::from([n % 5, n / 5][c]) / 4.0));
        let is_outside = |p: &Point| {
            (0..3).any(|i| side(i)[0] * (p[1] - ends[i][1]) - side(i)[1] * (p[0] - ends[i][0]) < -0.2 * area)
        };
        let witnesses: Vec<Point> = points.iter().copied().step_by(3).chain(lattice.filter(is_outside)).collect();

        let (materials, medium) = (&model.materials, self.mesh.medium(self.triangle));
        let checked = |term: &Term<'_>| {
            let values = term.values(&points);
            let bad = values.iter().position(|value| !value.is_finite());
            bad.map_or(Ok(values), |at| Err(term.not_finite(&model.problem, points[at])))
        };
        let mean = |values: &[c64]| values.iter().map(modulus).sum::<f64>() / values.len() as f64;
        let terms = materials.terms_of(self.wall.map_or(medium, |wall| materials.media.len() + wall));
        let sampled: Vec<Vec<c64>> = terms.iter().map(checked).collect::<Result<_, _>>()?;
        let (a, square) = (materials.bulk[medium].a.sample(&points), model.problem.k().powi(2));
        let own_q = terms.iter().position(|term| term.name == "q");
        let q =
            own_q.map_or_else(|| Cow::Owned(values(&materials.media[medium].q, &points)), |at| Cow::from(&sampled[at]));
        let strength = mean(&a).max(f64::MIN_POSITIVE);
        let squares = [q.iter().map(modulus).fold(0.0, f64::max), mean(&q)].map(|q| square * q / strength);
        // The scale of what a polynomial of the fit's degree leaves out.
        let (fine, share) = (diameter / 8.0, diameter / model.extent(materials.media[medium].lead));
        let is_fixed = self.wall.is_some_and(|wall| materials.walls[wall].boundary == Boundary::Dirichlet);
        let reach = if is_fixed { diameter / model.extent(None) } else { diameter / strength };
        let mut fits = Vec::new();
        for (term, values) in terms.iter().zip(&sampled).filter(|(term, _)| term.formula.constant().is_none()) {
            let (weight, drive) = match term.name {
                "q" => (square * fine * fine / strength, None),
                "f" => (fine * fine / strength, Some(mean(values) * area / strength)),
                "value" => (reach / 8.0, Some(mean(values) * reach)),
                // A large g holds the field near zero, whatever its exact value.
                "g" => (fine / strength / (1.0 + (mean(values) * fine / strength).powi(2)), None),
                _ => (0.1 * share / strength, None),
            };
            let (tail, hidden) = (rule.tail(values), term.formula.unseen(&witnesses, low, high));
            let size = values.iter().map(modulus).fold(0.0, f64::max);
            fits.push(Fit { place: term.formula.place(), tail, hidden, size, weight, drive });
        }
        Ok(Sampled { patch: self, points, diameter, area, squares, fits })
    }
}

/// Gauss points on a square that is collapsed into the triangle, and the Legendre transform on them.
struct Rule {
    points: Vec<Point>,
    transform: [[f64; SAMPLES]; SAMPLES],
}

impl Rule {
    fn new() -> Self {
        let gauss = wg_fem::gauss(SAMPLES);
        let points = gauss.iter().flat_map(|&(y, _)| gauss.iter().map(move |&(x, _)| [x * (1.0 - y), y])).collect();
        let mut transform = [[0.0; SAMPLES]; SAMPLES];
        for (i, &(x, weight)) in gauss.iter().enumerate() {
            let (mut before, mut legendre) = (0.0, 1.0);
            for degree in 0..SAMPLES {
                let n = degree as f64;
                transform[degree][i] = (2.0 * n + 1.0).sqrt() * weight * legendre;
                (before, legendre) =
                    (legendre, ((2.0 * n + 1.0) * (2.0 * x - 1.0) * legendre - n * before) / (n + 1.0));
            }
        }
        Self { points, transform }
    }

    /// The root mean square of the two highest degrees in either direction.
    fn tail(&self, values: &[c64]) -> f64 {
        let mut sum = 0.0;
        for row in &self.transform[SAMPLES - 2..] {
            for (line, first) in self.transform[0].iter().zip(0..) {
                let along =
                    |start: usize, step: usize| (0..SAMPLES).map(|i| values[start + i * step] * row[i]).sum::<c64>();
                sum += line * (along(first * SAMPLES, 1).norm_sqr() + along(first, SAMPLES).norm_sqr());
            }
        }
        sum.sqrt()
    }
}
