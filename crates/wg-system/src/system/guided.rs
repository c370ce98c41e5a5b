//! The guided modes of a lead with open sides, told apart from the modes of its layers.
//!
//! In the cladding a mode goes as e^{−γ·distance}. A layer's own modes have γ² near the imaginary axis or to the left of
//! it, and a guided one has it near the positive real axis. The layers end in a Neumann wall, which draws a mode that is
//! too weak for them to the lower side of that axis, and so cannot hide it.

use crate::{Doubtful, Guided, System};
use std::f64::consts::{PI, TAU};
use wg_base::Point;
use wg_dense::{c64, mul};
use wg_dtn::{Channels, ClosureError, Convention, LeadCell, reduced};
use wg_model::{Error, Materials, Model};

/// The arguments of γ² between which a mode is bound.
const BOUND: std::ops::Range<f64> = -0.75 * PI..0.2 * PI;
/// Loss turns a guided mode's γ² up to here, where it is told from the layers' modes by being damped this much in them.
const LOSSY: std::ops::Range<f64> = BOUND.end..0.45 * PI;
const LOSSY_DAMPING: f64 = 1.0;
/// In a lead of real materials, a bound mode that decays by less than this in a cell propagates.
const FAINT_DECAY: f64 = 1e-4;
/// A tail that decays by less than this share of the wavenumber is lost in rounding.
const WEAKEST: f64 = 3e-6;
const WIDEST_MARGIN: f64 = 300.0;

/// The medium beside one open side of a lead.
#[derive(Clone, Copy)]
pub struct Cladding {
    /// The square of its wavenumber along the lead.
    pub square: c64,
    /// Its `a` along the lead, and that over its `a` across it.
    pub(crate) along: c64,
    pub(crate) ratio: c64,
    /// How deep its layers are.
    depth: f64,
}

/// The claddings of a lead's cell at this k, which must be that of the materials.
pub fn claddings(model: &Model, materials: &Materials, lead: usize, cell: &LeadCell) -> Vec<Cladding> {
    (0..2).filter_map(|end| Cladding::at_end(model, materials, lead, cell, end)).collect()
}

impl Cladding {
    /// At the start (0) or the end (1) of a cell's section, if that is open.
    pub(crate) fn at_end(
        model: &Model,
        materials: &Materials,
        lead: usize,
        cell: &LeadCell,
        end: usize,
    ) -> Option<Self> {
        let (mesh, frame) = (cell.space().mesh(), model.geometry.frame(lead));
        let segments = &mesh.faces()[0].segments;
        let segment = &segments[end * (segments.len() - 1)];
        let id =
            Some(mesh.medium(segment.triangle as usize)).filter(|&id| !model.is_physical(id))? % materials.media.len();
        let point: Point = mesh.vertices()[segment.vertices[1 - end] as usize];
        let [along, across] =
            [frame.outward, frame.across].map(|axis| materials.media[id].a_between(axis, axis, point));
        let depth = (segment.across[end] - end as f64 * cell.width()).abs();
        Some(Self { square: materials.bulk[id].b.sample(&[point])[0] / along, along, ratio: along / across, depth })
    }
}

impl System<'_> {
    /// Sorts the `exponents` of an open lead's outgoing modes.
    pub(crate) fn guided(&self, lead: usize, cell: &LeadCell, exponents: &[c64]) -> Result<Guided, Error> {
        let (about, mesh, line) =
            (&self.model.problem.leads()[lead], cell.space().mesh(), self.spaces.taps[lead].as_ref());
        let media =
            (0..mesh.triangles().len()).map(|triangle| mesh.medium(triangle)).filter(|&id| self.model.is_physical(id));
        let walls = mesh.walls().iter().map(|edge| edge.wall as usize).filter(|&id| id < self.materials.walls.len());
        let mut owners: Vec<usize> = media.chain(walls.map(|wall| self.materials.media.len() + wall)).collect();
        owners.sort_unstable();
        owners.dedup();
        let lossless = !owners.iter().any(|&owner| self.model.is_lossy(self.materials, owner));
        let is_constant = |term: &wg_model::Term<'_>| term.formula.constant().is_some();
        let terms: Vec<_> =
            owners.iter().flat_map(|&owner| self.materials.terms_of(owner)).filter(|term| !term.is_source()).collect();
        let is_bare = terms.iter().all(|term| is_constant(term) && term.owner == owners[0])
            && self.model.geometry.is_straight(lead);
        let (mut bound, doubtful) = self.classify(lead, cell, exponents, is_bare, lossless)?;

        let propagates = |alpha: &c64| alpha.im.abs() < FAINT_DECAY && alpha.im.abs() < 0.1 * alpha.re.abs();
        let wanted = if lossless { bound.iter().filter(|alpha| propagates(alpha)).count() } else { 0 };
        let wanted =
            if about.channels.is_some() { bound.iter().filter(|alpha| alpha.im < 20.0).count() } else { wanted };
        let mut convention = Convention::new(false, self.options.tie());
        (convention.uniform, convention.of_section) = (line.is_some(), line.is_some());
        let all = Channels::none(cell.section().len())
            .with_damped(cell, &bound, wanted, convention)
            .map_err(self.in_lead(lead))?;
        let (power, sizes) = (all.outgoing.power(), Sizes::new(cell, &all));
        if (0..all.count()).any(|at| {
            all.exponents[at].im < all.exponents[at].re.abs()
                && (power[(at, at)].re < 0.0 && lossless && propagates(&all.exponents[at])
                    || line.is_some() && all.exponents[at].re < 0.0)
        }) {
            let cause = "a guided mode's power runs against its phase, which no absorbing layer can end; give the lead a period";
            return Err(self.in_lead(lead)(if line.is_some() {
                ClosureError::Unsuitable(cause.into())
            } else {
                ClosureError::StandingWave
            }));
        }
        // A guide beside the port has modes too.
        let is_own = |at: &usize| line.is_none_or(|line| (line.port[0]..line.port[1]).contains(&sizes.peak(*at).0));
        let mut own: Vec<usize> = (0..all.count()).filter(is_own).collect();
        let mut left_out = Vec::new();
        if let Some((count, place)) = about.channels {
            let least = own.iter().filter(|&&at| lossless && propagates(&all.exponents[at])).count();
            if !(least..=own.len()).contains(&count) {
                let message = format!(
                    "lead \"{}\" has {} guided modes, but channels = {count}",
                    about.name,
                    if count < least { least } else { own.len() }
                );
                return Err(self.model.problem.error_at(place, message).into());
            }
            own.sort_by(|&a, &b| all.exponents[a].im.total_cmp(&all.exponents[b].im));
            left_out = own.split_off(count);
            own.sort_unstable();
        }
        let tails = [0.0, cell.width()]
            .map(|end| own.iter().map(|&at| sizes.near(at, end) / sizes.peak(at).1).fold(0.0, f64::max));
        line.map_or(Ok(()), |line| self.check_cuts(lead, line.cuts, tails))?;
        let mut channels = all.picked(&own);
        let opposites = channels.exponents.iter().flat_map(|a| {
            channels.exponents.iter().map(move |b| if line.is_some() { a + b } else { reduced(a + b) }.norm())
        });
        let decays = bound.iter().filter(|alpha| lossless && !propagates(alpha)).map(|alpha| 2.0 * alpha.im);
        let margin = opposites.chain(decays).fold(1.0, f64::min);
        channels.exponents.iter_mut().filter(|alpha| lossless && propagates(alpha)).for_each(|alpha| alpha.im = 0.0);
        let taken = || (0..all.count()).filter(|at| !left_out.contains(at)).map(|at| all.exponents[at]);
        bound.retain(|alpha| taken().all(|taken| reduced(alpha - taken).norm() > convention.tie));
        Ok(Guided { channels, bound, doubtful, lossless, tail: tails[0].max(tails[1]), margin, convention })
    }

    /// The exponents of the bound modes, and the modes that may be the layers' own.
    fn classify(
        &self,
        lead: usize,
        cell: &LeadCell,
        exponents: &[c64],
        is_bare: bool,
        lossless: bool,
    ) -> Result<(Vec<c64>, Vec<Doubtful>), Error> {
        let (claddings, stretch) = (claddings(self.model, self.materials, lead, cell), self.model.exterior.stretch());
        let (mut bound, mut doubtful, needed) = (Vec::new(), Vec::new(), 0.75 * self.spaces.level.depth);
        let is_periodic = !self.model.exterior.is_tapped(lead);
        for &alpha in exponents {
            let beta = if is_periodic { reduced(alpha) } else { alpha } / cell.period();
            let squares_of = |beta: c64| claddings.iter().map(move |of| of.ratio * (beta * beta - of.square));
            let squares: Vec<c64> = squares_of(beta).collect();
            // A layer's own mode runs outwards, but a period may have taken a whole turn from its phase.
            let unwrapped = (is_periodic && beta.re < 0.0).then(|| squares_of(beta + TAU / cell.period()));
            let damping = |(square, of): (&c64, &Cladding)| (square.sqrt() * stretch).re.abs() * of.depth;
            let least = squares.iter().zip(&claddings).map(damping).fold(f64::INFINITY, f64::min);
            let is_bound = |square: c64| {
                BOUND.contains(&square.arg()) || !lossless && least > LOSSY_DAMPING && LOSSY.contains(&square.arg())
            };
            if !squares.iter().copied().chain(unwrapped.into_iter().flatten()).all(is_bound) {
                let is_leaky = squares.iter().any(|square| !(BOUND.start..0.5 * PI).contains(&square.arg()));
                let from_light = |of: &Cladding| (beta * beta - of.square).norm() / beta.norm();
                let clearance = claddings.iter().map(from_light).fold(beta.norm(), f64::min) * cell.period();
                doubtful.extend((least > 0.5 * needed).then_some(Doubtful { alpha, is_leaky, clearance }));
            } else if least >= needed {
                bound.push(alpha);
            } else if !is_bare {
                let (decay, depth) = (
                    squares.iter().map(|square| square.norm().sqrt()).fold(f64::INFINITY, f64::min),
                    claddings[0].depth,
                );
                let (name, mut reach) = (&self.model.problem.leads()[lead].name, self.model.reach);
                reach.decay = (0.6 * decay * (decay * depth).min(1.0)).min(0.5 * reach.decay);
                let mut error = Error::no_answer(format!(
                    "lead \"{name}\": a guided mode is too weakly bound to resolve: its tail reaches over {:.0e} units of length, so k is on or just above its cut-off",
                    reach.decay.recip()
                ));
                error.retry = (reach.decay > WEAKEST * beta.norm()).then_some(reach);
                return Err(error);
            }
        }
        Ok((bound, doubtful))
    }

    /// Where the taps stop short of the section, the channels' tails must have ended.
    fn check_cuts(&self, lead: usize, cuts: [Option<bool>; 2], tails: [f64; 2]) -> Result<(), Error> {
        let is_cut = |end: &usize| cuts[*end].is_some() && tails[*end] > 0.3 * self.options.tolerance;
        let Some(end) = (0..2).find(is_cut) else { return Ok(()) };
        let (about, mut reach) = (&self.model.problem.leads()[lead], self.model.reach);
        let message = format!(
            "lead \"{}\": its mode still has {:.0e} of its peak where another lead begins",
            about.name, tails[end]
        );
        let mut error: Error = self
            .model
            .problem
            .error_at(about.port_place, message)
            .with_help("draw the junction larger, so that the ports are further apart")
            .into();
        reach.margin *= 2.0;
        error.retry = (cuts[end] == Some(true) && reach.margin < WIDEST_MARGIN).then_some(reach);
        Err(error)
    }
}

/// The moduli of some channels across a section, but for its layers.
struct Sizes(Vec<Vec<(f64, f64)>>);

impl Sizes {
    fn new(cell: &LeadCell, channels: &Channels) -> Self {
        let samples = cell.section().samples(0);
        let values = mul(samples.basis.as_ref(), channels.outgoing.traces.as_ref());
        let inside = || samples.across.iter().enumerate().filter(|(_, at)| (0.0..=cell.width()).contains(*at));
        Self((0..channels.count()).map(|j| inside().map(|(i, &at)| (at, values[(i, j)].norm())).collect()).collect())
    }

    /// Where a channel is largest, and how large.
    fn peak(&self, channel: usize) -> (f64, f64) {
        self.0[channel].iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }

    fn near(&self, channel: usize, across: f64) -> f64 {
        self.0[channel]
            .iter()
            .min_by(|a, b| (a.0 - across).abs().total_cmp(&(b.0 - across).abs()))
            .map_or(0.0, |at| at.1)
    }
}
