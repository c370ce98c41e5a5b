//! Sampling the coefficients that vary, to learn how small the triangles must be to resolve them.
//!
//! The triangles of the coarsest mesh are split in four until a polynomial fits, so every sample lies in the domain.

mod patch;
mod rule;

use crate::materials::{Materials, PerOwner};
use crate::regions::Meshes;
use crate::{Error, Model, Request, opaque, wall_sizes};
use patch::{DEEPEST, Fit, Patch, Sampled, Subject};
use rayon::prelude::*;
use rule::Rule;
use wg_base::Point;
use wg_mesh::{CORNERS, RefinementPoint};
use wg_operator::Owner;
use wg_problem::Place;

/// Splitting stops at this many patches more than the mesh has triangles.
const MOST_PATCHES: usize = 20_000;
/// A jump or a kink is closed in on until it lies in this many patches, which only a curve of them comes to.
const MOST_ROUGH: usize = 300;
/// An error that is less than this share of the tolerance does not count.
const NEGLIGIBLE: f64 = 0.03;
/// The mesh is made for surface waves up to this many times as short as the wave beside the metal.
const SLOWEST_SURFACE_WAVE: f64 = 8.0;

pub(crate) struct Analysis {
    /// The coarsest meshes, if anything needed them.
    pub meshes: Option<Meshes>,
    /// For each medium and each wall whose expressions vary, points all over it.
    pub points: PerOwner<Vec<Point>>,
    /// For each medium, the root mean square of its local wavenumber.
    pub wavenumbers: Vec<f64>,
    /// Places that need small triangles, each with its medium and its largest local wavenumber.
    pub refinement_points: Vec<(usize, RefinementPoint, f64)>,
    /// An expression that no splitting resolved, and where.
    pub non_smooth: Option<(Place, Point)>,
    /// The error from jumps and kinks that the mesh does not follow, and from bumps that could not be ruled out.
    pub unresolved: f64,
    /// A material or a wall with such a jump, however faint.
    pub unfollowed_jump: Option<Place>,
}

/// The errors that one patch may have.
#[derive(Clone, Copy)]
struct Allowed {
    /// From what a polynomial leaves out. The order rises as the tolerance falls, and takes half of the burden.
    tail: f64,
    /// From a bump that no sample shows, and that no higher order need see either.
    hidden: f64,
    rough: f64,
}

impl Analysis {
    pub fn new(model: &Model, request: &Request) -> Result<Self, Error> {
        let materials = &model.materials;
        let constant = |medium: &crate::Bulk| Some(medium.square().as_constant()?.norm().sqrt());
        let mut analysis = Self {
            meshes: None,
            points: materials.per_owner(|_| Vec::new()),
            wavenumbers: materials.bulk.iter().map(|medium| constant(medium).unwrap_or(0.0)).collect(),
            refinement_points: Vec::new(),
            non_smooth: None,
            unresolved: 0.0,
            unfollowed_jump: None,
        };
        let varies = |owner: Owner| materials.terms_of(owner).iter().any(|term| term.formula.constant().is_none());
        let PerOwner { mut media, walls } = materials.per_owner(varies);
        // A pixel's centre shows all of it.
        for (pixels, id) in model.pixels.iter().flat_map(|pixels| pixels.ids.map(|id| (pixels, id))) {
            media[id] = false;
            analysis.wavenumbers[id] = pixels.wavenumber;
            analysis.points.media[id] =
                if id == pixels.ids[0] { pixels.grid.centres() } else { vec![pixels.grid.bounds[0]] };
        }
        if !media.contains(&true)
            && !walls.contains(&true)
            && model.problem.probes().is_empty()
            && !wall_sizes::are_needed(model)
            && !opaque::may_be_any(model, request)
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
                let triangle = whole(wall.triangle as usize);
                patches.push(Patch { corners: [from, to, to], wall: Some(wall.wall as usize), ..triangle });
            }
        }
        let tolerance = request.tolerance.max(1e-12);
        let tail = 0.01 * tolerance.sqrt();
        let allowed = Allowed { tail, hidden: tail.min(3.0 * tolerance), rough: NEGLIGIBLE * tolerance };
        let leaves = split(model, &subjects(model, request), patches, allowed)?;
        analysis.record(model, &leaves, allowed);
        analysis.judge(model, &leaves, allowed);
        analysis.share_with_alternates(materials);
        analysis.meshes = Some(meshes);
        Ok(analysis)
    }

    /// A surface wave, where `a` changes sign between two media of a part, can be much shorter than any wave in either.
    pub fn allow_for_surface_waves(&mut self, model: &Model) {
        let media = &model.materials.bulk;
        self.allow_for_surfaces_of(model, media);
        if model.problem.setting().has_vectors() {
            self.allow_for_surfaces_of(model, &Vec::from_iter(media.iter().map(crate::Bulk::dual)));
        }
    }

    fn allow_for_surfaces_of(&mut self, model: &Model, media: &[crate::Bulk]) {
        let (materials, bulk) = (&model.materials, self.wavenumbers.clone());
        let typical = |id: usize| {
            let (medium, point) = (&media[id], self.points.media[id].first().copied().unwrap_or_default());
            [&medium.a, &medium.b].map(|coefficient| coefficient.at(point))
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

    /// Notes what the patches need of the mesh.
    fn record(&mut self, model: &Model, leaves: &[Sampled<'_>], allowed: Allowed) {
        let drive = drive(leaves);
        let mut sums = vec![[0.0; 2]; self.wavenumbers.len()];
        for leaf in leaves {
            let medium = leaf.patch.mesh.medium(leaf.patch.triangle);
            // A smooth function's tail falls as the eighth power of the size, and its weight as the square.
            let smooth = 0.8 * (allowed.tail / leaf.error(drive, |fit| fit.tail).0).powf(0.1).clamp(0.5, 1e3);
            let rough = (allowed.rough / leaf.error(drive, |fit| fit.rough).0).cbrt().max(1.0);
            let size = leaf.diameter * smooth.min(rough);
            let spot = RefinementPoint { part: model.materials.media[medium].lead, point: leaf.centre(), size };
            self.refinement_points.push((medium, spot, leaf.squares[0].sqrt()));
            if leaf.patch.wall.is_none() {
                sums[medium] = [sums[medium][0] + leaf.area * leaf.squares[1], sums[medium][1] + leaf.area];
            }
            let stride = if leaves.len() > 300 { 7 } else { 1 };
            self.points[leaf.patch.owner()].extend(leaf.points.iter().step_by(stride));
        }
        for (wavenumber, [sum, area]) in self.wavenumbers.iter_mut().zip(sums).filter(|(_, sums)| sums[1] > 0.0) {
            *wavenumber = (sum / area).sqrt();
        }
    }

    /// Notes what splitting has left unresolved.
    fn judge(&mut self, model: &Model, leaves: &[Sampled<'_>], allowed: Allowed) {
        let drive = drive(leaves);
        let mut sizes = model.materials.per_owner(|owner| vec![0.0; model.materials.terms_of(owner).len()]);
        for leaf in leaves {
            let own = sizes[leaf.patch.owner()].iter_mut();
            own.zip(&leaf.fits).for_each(|(size, fit)| *size = fit.size.max(*size));
        }
        // The errors of quadrature across a jump have random signs, and add as squares.
        let (mut biased, mut random) = (0.0, 0.0_f64);
        let mut worst = (0.0, None);
        for leaf in leaves {
            let (tail, place) = leaf.error(drive, |fit| fit.tail);
            let is_large = tail > 0.1 * allowed.tail && leaf.has_large_tail(&sizes[leaf.patch.owner()]);
            if tail > 3.0 * allowed.tail || is_large {
                self.non_smooth = self.non_smooth.or(place.map(|place| (place, leaf.centre())));
            }
            let hidden = Some(leaf.error(drive, |fit| fit.hidden)).filter(|hidden| hidden.0 > allowed.hidden);
            let rough = leaf.error(drive, |fit| fit.rough);
            biased += hidden.map_or(0.0, |hidden| hidden.0);
            if leaf.fits.iter().any(|fit| fit.is_biased) {
                biased += rough.0;
            } else {
                random = random.hypot(rough.0);
            }
            for (error, place) in hidden.into_iter().chain([rough]) {
                if error > worst.0 {
                    worst = (error, place.map(|place| (place, leaf.centre())));
                }
            }
            let jumping = leaf.fits.iter().find(|fit| fit.drive.is_none() && fit.jump > 1e-9 * fit.size);
            self.unfollowed_jump =
                self.unfollowed_jump.or(jumping.filter(|_| leaf.patch.depth > 0).map(|fit| fit.place));
        }
        // No entry of S is wrong by more than 2.
        self.unresolved = (intensity(model) * (biased + random)).min(2.0);
        if self.unresolved > 10.0 * allowed.rough {
            self.non_smooth = self.non_smooth.or(worst.1);
        }
    }

    /// A medium stands for its alternate too, so it gets the points of both. An idle alternate gets one of its.
    fn share_with_alternates(&mut self, materials: &Materials) {
        for (&medium, &alternate) in materials.parts.iter().flat_map(|part| &part.alternates) {
            let theirs = self.points.media[alternate].clone();
            if theirs.is_empty() {
                self.wavenumbers[alternate] = self.wavenumbers[medium];
                self.points.media[alternate] = Vec::from_iter(self.points.media[medium].first().copied());
            } else if self.points.media[medium].is_empty() {
                self.wavenumbers[medium] = self.wavenumbers[alternate];
            }
            self.points.media[medium].extend(theirs);
        }
    }
}

/// Splits patches until each is resolved, or there are too many.
fn split<'a>(
    model: &Model,
    subjects: &PerOwner<Vec<Subject>>,
    mut fresh: Vec<Patch<'a>>,
    allowed: Allowed,
) -> Result<Vec<Sampled<'a>>, Error> {
    let (rule, most) = (Rule::new(), fresh.len() + MOST_PATCHES);
    let mut leaves = Vec::new();
    while !fresh.is_empty() {
        wg_base::checkpoint();
        let sample = |&patch: &Patch<'a>| patch.sample(model, &rule, &subjects[patch.owner()]);
        let sampled: Vec<_> = fresh.par_iter().map(sample).collect();
        leaves.extend(sampled.into_iter().collect::<Result<Vec<_>, _>>()?);
        let drive = drive(&leaves);
        let exceeds = |leaf: &Sampled<'_>, measure: fn(&Fit) -> f64, limit: f64| {
            leaf.patch.depth < DEEPEST && leaf.error(drive, measure).0 > limit
        };
        let is_rough = |leaf: &Sampled<'_>| exceeds(leaf, |fit| fit.rough, allowed.rough);
        let are_few = leaves.iter().filter(|leaf| is_rough(leaf)).count() <= MOST_ROUGH;
        let is_wanted = |leaf: &Sampled<'_>| {
            exceeds(leaf, |fit| fit.tail, 3.0 * allowed.tail)
                || exceeds(leaf, |fit| fit.hidden, allowed.hidden)
                || are_few && is_rough(leaf)
        };
        if leaves.len() + 3 * leaves.iter().filter(|leaf| is_wanted(leaf)).count() > most {
            break;
        }
        fresh = leaves.extract_if(.., |leaf| is_wanted(leaf)).flat_map(|leaf| leaf.patch.children()).collect();
    }
    Ok(leaves)
}

/// What all sources and wall values contribute to the field.
fn drive(leaves: &[Sampled<'_>]) -> f64 {
    leaves.iter().flat_map(|leaf| &leaf.fits).filter_map(|fit| fit.drive).sum()
}

/// |u|² of a wave of unit power, where a duct that is narrower than the wave makes that more than 1.
fn intensity(model: &Model) -> f64 {
    let radians = |lead: usize| {
        let bulk = &model.materials.bulk[model.materials.parts[lead + 1].medium];
        let wavenumber = bulk.square().as_constant().map(|square| square.norm().sqrt());
        wavenumber.map_or(1.0, |wavenumber| wavenumber * model.geometry.frame(lead).width)
    };
    (0..model.problem.leads().len()).map(radians).fold(1.0, f64::min).max(1e-4).recip()
}

/// The terms of each medium and of each wall.
fn subjects(model: &Model, request: &Request) -> PerOwner<Vec<Subject>> {
    let (materials, exterior) = (&model.materials, &model.exterior);
    let nearby = request.nearby.as_ref().map(|nearby| Materials::undispersed(nearby, exterior));
    let drawn_media = materials.media.len() - exterior.media.len();
    let of_owner = |owner: Owner| {
        let (drawn, source) = match owner {
            Owner::Wall(id) => (model.creases.walls.get(&id), None),
            // What runs on beyond an open side is cut where the creases of its source meet that side.
            Owner::Medium(id) => {
                let source = id.checked_sub(drawn_media).and_then(|at| model.creases.media.get(&exterior.media[at].0));
                (model.creases.media.get(&id), source)
            }
        };
        let theirs = nearby.as_ref().map(|nearby| nearby.terms_of(owner));
        let subject = |(at, term): (usize, &crate::Term<'_>)| {
            let changes = theirs.as_ref().is_some_and(|theirs| theirs[at].formula != term.formula);
            let continued = || {
                let has_layers = !source.as_ref()?[at].layers.is_empty();
                let creases = term.formula.creases(model.geometry.bounds(None));
                Some(if has_layers { creases } else { creases.without_layers() })
            };
            Subject {
                formula: if changes { term.formula.switched_on() } else { term.formula.clone() },
                creases: drawn.as_ref().map(|drawn| drawn[at].clone()).or_else(continued).unwrap_or_default(),
            }
        };
        materials.terms_of(owner).iter().enumerate().map(subject).collect()
    };
    materials.per_owner(of_owner)
}
