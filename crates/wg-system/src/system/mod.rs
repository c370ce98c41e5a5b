//! Condensing the junction and closing the leads, with one set of coefficients.

mod adjoint;
mod guided;
mod losses;
mod modal;
mod response;
mod taps;

pub use adjoint::Adjoint;
pub use guided::{Cladding, claddings};
pub use response::{Response, Sensors};
pub use taps::TailSource;

use crate::{ClosedLead, Discretisation, LeadMethod, Method, NoChannel, Options, PortSystem, lead_error};
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::Arc;
use wg_base::Shortcut;
use wg_bloch::{Bloch, CrossSection, bands_below};
use wg_dense::c64;
use wg_dtn::{Channels, Closure, ClosureError, Convention, HalfGuide, LeadCell, LeadClosure, reduced};
use wg_fem::{Condensed, Keep, Port, Tap, condense_sensed};
use wg_model::{Error, Materials, Model};
use wg_reference::Doubling;
use wg_spectral::Fourier;

/// The paper's choice.
const FOURIER_BUFFER: usize = 2;
/// A phase of the timings.
const CELLS: &str = "cells: assembly and factorisation";

/// A discretised model with coefficients: its own, or those of another k.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct System<'a> {
    /// The model that the spaces were made for.
    pub model: &'a Model,
    /// The coefficients.
    pub materials: &'a Materials,
    /// The spaces.
    pub spaces: &'a Discretisation,
    /// The method, and whether fields are wanted.
    pub options: &'a Options,
}

impl<'a> System<'a> {
    /// Nothing is computed yet.
    pub fn new(model: &'a Model, materials: &'a Materials, spaces: &'a Discretisation, options: &'a Options) -> Self {
        Self { model, materials, spaces, options }
    }

    /// The junction condensed to its ports, and every lead closed by the method of the options.
    pub fn reduce(&self) -> Result<(Arc<Condensed>, Vec<ClosedLead>), Error> {
        let cells = self.cells();
        let tapped = self.close_all_tapped(&cells)?;
        let close = || {
            self.condense_hosts(&cells);
            self.close_all(|lead| tapped[lead].clone().map_or_else(|| self.close(lead, &cells[lead], 0), Ok))
        };
        // The leads first, since their modes take one thread, and the junction can keep the others busy meanwhile.
        let (leads, junction) = rayon::join(close, || self.condense(&cells, &tapped));
        Ok((junction?, leads?))
    }

    /// Joins them, with `buffer` cells between each port and its closure.
    pub fn join(&self, junction: Arc<Condensed>, leads: &[ClosedLead], buffer: usize) -> Result<PortSystem, Error> {
        let guides: Vec<_> = leads.par_iter().enumerate().map(|(at, lead)| self.half_guide(at, lead, buffer)).collect();
        let guides = guides.into_iter().collect::<Result<_, _>>()?;
        Ok(self.model.timings.time("port system", || self.port_system(junction, guides)))
    }

    fn port_system(&self, junction: Arc<Condensed>, guides: Vec<HalfGuide>) -> PortSystem {
        let crossings = self.crossings(&guides);
        PortSystem::new(junction, guides).with_crossings(&crossings)
    }

    /// The cells between the port and the closure, counting one that the junction's mesh may hold.
    pub fn buffer(&self) -> usize {
        let is_fourier = self.options.effective_method() == Method::Fourier;
        self.options.buffer.unwrap_or(if is_fourier { FOURIER_BUFFER } else { 0 })
    }

    /// A lead's cell. It is not yet condensed.
    pub fn cell(&self, lead: usize) -> LeadCell {
        let (model, frame) = (self.model, self.model.geometry.frame(lead));
        let is_ours = |other: Option<usize>| other.is_some_and(|other| model.host(other).lead == model.host(lead).lead);
        let [equation, dispersion] =
            [&self.materials.equation, &self.materials.dispersion].map(|of| model.in_gauge_of(lead, of.clone()));
        LeadCell::new(
            self.spaces.cells[lead].clone(),
            equation,
            frame.period,
            self.spaces.taps[lead].as_ref().map_or(frame.width, |line| line.width),
        )
        .with_layers(model.exterior.is_open_lead(lead))
        .with_dispersion(dispersion)
        .keeping(self.keep(is_ours))
    }

    /// Every lead's cell. Equivalent leads share one.
    pub fn cells(&self) -> Vec<Arc<LeadCell>> {
        let mut cells: Vec<Arc<LeadCell>> = Vec::new();
        for lead in 0..self.spaces.cells.len() {
            let shared = cells.get(self.model.original(lead).0).cloned();
            let own = || match self.model.host(lead) {
                host if host.backwards => self.cell(lead).opposite_to(cells[host.lead].clone()),
                _ => self.cell(lead),
            };
            cells.push(shared.unwrap_or_else(|| Arc::new(own())));
        }
        cells
    }

    /// Condenses the cells that another lead runs backwards, so that the two do not both do so when they are closed.
    pub fn condense_hosts(&self, cells: &[Arc<LeadCell>]) {
        let is_host = |&lead: &usize| {
            (0..cells.len()).map(|other| self.model.host(other)).any(|host| host.backwards && host.lead == lead)
        };
        // Closing the lead will meet any error again, and name it.
        let condense = |lead: usize| drop(self.model.timings.time(CELLS, || cells[lead].condensed()));
        (0..cells.len()).filter(is_host).collect::<Vec<_>>().into_par_iter().for_each(condense);
    }

    /// The tapped leads, whose modes the junction needs.
    pub fn close_all_tapped(&self, cells: &[Arc<LeadCell>]) -> Result<Vec<Option<ClosedLead>>, Error> {
        let close =
            |(lead, cell)| self.model.exterior.is_tapped(lead).then(|| self.close_tapped(lead, cell)).transpose();
        cells.par_iter().enumerate().map(close).collect::<Vec<_>>().into_iter().collect()
    }

    /// The junction, condensed to the sections of these cells and to the taps of the `tapped` leads.
    pub fn condense(&self, cells: &[Arc<LeadCell>], tapped: &[Option<ClosedLead>]) -> Result<Arc<Condensed>, Error> {
        self.condense_with(cells, &self.taps(tapped)?, &[])
    }

    fn condense_with(
        &self,
        cells: &[Arc<LeadCell>],
        taps: &[Option<Vec<Tap>>],
        sensors: &[Tap],
    ) -> Result<Arc<Condensed>, Error> {
        let keep = self.keep(|lead| lead.is_none());
        let work = |ports: &[Port<'_>]| {
            condense_sensed(&self.spaces.junction, &self.materials.equation, ports, sensors, &keep)
        };
        let found =
            self.model.timings.time("junction: assembly and factorisation", || self.with_ports(cells, taps, work));
        found.map(Arc::new).map_err(|error| self.materials.explain(&self.model.problem, &error))
    }

    fn with_ports<T>(
        &self,
        cells: &[Arc<LeadCell>],
        taps: &[Option<Vec<Tap>>],
        work: impl FnOnce(&[Port<'_>]) -> T,
    ) -> T {
        let to_face =
            |lead: usize| self.model.centre_line(lead, self.model.cells_inside(lead) as f64 * cells[lead].period());
        let paths: Vec<_> = (0..cells.len()).map(to_face).collect();
        let port = |lead: usize| {
            let mut port = Port::new(cells[lead].section(), self.model.host(lead).flipped);
            (port.path, port.taps) = (&paths[lead], taps[lead].as_deref());
            port
        };
        work(&(0..cells.len()).map(port).collect::<Vec<_>>())
    }

    /// Closes every lead, and equivalent ones once. The periodic ones start first, since they take longest.
    pub fn close_all(
        &self,
        close: impl Fn(usize) -> Result<ClosedLead, Error> + Sync,
    ) -> Result<Vec<ClosedLead>, Error> {
        let (leads, original) = (0..self.spaces.cells.len(), |lead: usize| self.model.original(lead).0);
        let mut order: Vec<usize> = leads.clone().filter(|&lead| original(lead) == lead).collect();
        order.sort_by_key(|&lead| self.model.uniform[lead]);
        let own: HashMap<_, _> = order.into_par_iter().map(|lead| (lead, close(lead))).collect();
        leads.map(|lead| own[&original(lead)].clone()).collect()
    }

    /// Closes a lead by the method of the options, so that it has at least `modes` modes. A new method goes here.
    pub fn close(&self, lead: usize, cell: &Arc<LeadCell>, modes: usize) -> Result<ClosedLead, Error> {
        let (options, resolution) = (self.options, self.options.resolution());
        let by = |closure: &dyn LeadClosure, method| self.close_by(lead, cell, closure, method);
        match (&options.backend.closure, options.effective_method()) {
            (_, Method::Fourier) if cell.is_layered() => Err(self.in_lead(lead)(ClosureError::Unsuitable(
                "the Fourier method takes no open sides; the method `auto` does".into(),
            ))),
            (Some(own), _) => by(own.as_ref(), LeadMethod::Custom),
            (_, Method::Auto) if self.has_section_modes(lead, cell) => {
                by(&CrossSection::new(resolution), LeadMethod::Uniform)
            }
            (_, Method::Auto | Method::Cell) => {
                // It falls with the elements' error, so that the estimate sees it. Modes that decay need all their digits.
                let wants_decaying = modes > 0 || self.model.problem.leads().iter().any(|lead| lead.channels.is_some());
                let (exact, accuracy) = (Bloch::new(resolution), 0.3 * self.spaces.level.error().min(1e-7));
                let is_exact =
                    wants_decaying || options.order.is_some() || !options.shortcuts.allow(Shortcut::LowRankCells);
                by(&if is_exact { exact } else { exact.with_accuracy(accuracy).with_slack(100.0) }, LeadMethod::Cell)
            }
            (_, Method::Doubling) => by(&Doubling::new(options.tolerance.clamp(1e-9, 1e-7)), LeadMethod::Doubling),
            (_, Method::Fourier) => {
                // What these elements are expected to reach, so that the closure's own error falls with theirs.
                let accuracy = 0.1 * self.spaces.level.error().min(options.tolerance).max(1e-13);
                let modes = self
                    .model
                    .problem
                    .leads()
                    .iter()
                    .filter_map(|lead| lead.channels)
                    .fold(modes, |most, own| most.max(own.0));
                let found =
                    Fourier::sufficient(cell, [options.harmonics, options.modes], accuracy, self.buffer(), modes);
                let (fourier, solver) = (found.map_err(self.in_lead(lead))?, options.backend.eigensolver());
                by(&fourier.with_resolution(resolution).solved_by(solver.as_ref()), LeadMethod::Fourier)
            }
        }
    }

    /// Whether a lead's modes are those of its cross-section.
    fn has_section_modes(&self, lead: usize, cell: &LeadCell) -> bool {
        self.options.shortcuts.allow(Shortcut::SectionModes)
            && self.model.uniform[lead]
            && cell.section().drift(cell.equation()).is_none()
    }

    /// Closes a lead in a given way.
    pub fn close_by(
        &self,
        lead: usize,
        cell: &Arc<LeadCell>,
        by: &dyn LeadClosure,
        method: LeadMethod,
    ) -> Result<ClosedLead, Error> {
        if self.model.exterior.is_tapped(lead) {
            return self.close_tapped(lead, cell);
        }
        let close = |cell: &Arc<LeadCell>| self.close_one(lead, cell, by, method);
        let (closed, transposed) = rayon::join(|| close(cell), || cell.transposed().map(|cell| close(&Arc::new(cell))));
        Ok(ClosedLead { transposed: transposed.transpose()?.map(Arc::new), ..closed? })
    }

    fn close_one(
        &self,
        lead: usize,
        cell: &Arc<LeadCell>,
        by: &dyn LeadClosure,
        method: LeadMethod,
    ) -> Result<ClosedLead, Error> {
        let timings = &self.model.timings;
        if method != LeadMethod::Uniform {
            let condensed = timings.time(CELLS, || cell.condensed());
            condensed.map_err(ClosureError::from).map_err(self.in_lead(lead))?;
        }
        let closure = timings.time("lead modes", || by.close(cell)?.completed(cell)).map_err(self.in_lead(lead))?;
        self.closed(lead, cell, closure, method)
    }

    fn closed(
        &self,
        lead: usize,
        cell: &Arc<LeadCell>,
        mut closure: Closure,
        method: LeadMethod,
    ) -> Result<ClosedLead, Error> {
        let guided = cell.is_layered().then(|| self.guided(lead, cell, &closure.exponents)).transpose()?;
        if let Some(guided) = &guided {
            (closure.margin, closure.crossing) = (guided.margin, false);
            closure.exponents = [&guided.channels.exponents[..], &guided.bound].concat();
            closure.exponents.extend(guided.doubtful.iter().map(|mode| mode.alpha));
        }
        Ok(ClosedLead {
            cell: cell.clone(),
            closure: Arc::new(closure),
            method,
            transposed: None,
            guided: guided.map(Arc::new),
        })
    }

    /// The lead as the junction sees it, with `buffer` cells before the closure.
    pub fn half_guide(&self, lead: usize, closed: &ClosedLead, buffer: usize) -> Result<HalfGuide, Error> {
        self.half_guide_as(lead, closed, buffer, false)
    }

    /// If this system is the `transposed` of another, its channels are ordered to match that one's.
    fn half_guide_as(
        &self,
        lead: usize,
        closed: &ClosedLead,
        buffer: usize,
        transposed: bool,
    ) -> Result<HalfGuide, Error> {
        let (inside, flipped) = (self.model.cells_inside(lead), self.model.host(lead).flipped);
        let cells = [inside, buffer.saturating_sub(inside)];
        self.model.timings.time("channels and buffer cells", || {
            let channels = self.channels(lead, closed, transposed)?;
            if let Some(line) = &self.spaces.taps[lead] {
                return Ok(HalfGuide::tapped(closed.cell.clone(), channels, line.depth / closed.cell.period()));
            }
            let reciprocal =
                closed.transposed.as_ref().map(|closed| self.channels(lead, closed, !transposed)).transpose()?;
            let incoming = reciprocal.map_or_else(|| channels.dual.clone(), |reciprocal| reciprocal.dual);
            if incoming.count() != channels.count() {
                return Err(self.in_lead(lead)(ClosureError::StandingWave));
            }
            HalfGuide::with_channels(closed.cell.clone(), &closed.closure, incoming, channels, cells, flipped)
                .map_err(self.in_lead(lead))
        })
    }

    /// A lead's modes that propagate, and as many more as the file asks for.
    pub fn channels(&self, lead: usize, closed: &ClosedLead, transposed: bool) -> Result<Channels, Error> {
        if let Some(guided) = &closed.guided {
            return Ok(guided.channels.clone());
        }
        let (problem, about) = (&self.model.problem, &self.model.problem.leads()[lead]);
        let mut convention = self.convention(lead, closed);
        convention.transposed = transposed;
        let travelling = Channels::travelling(&closed.cell, &closed.closure, convention).map_err(self.in_lead(lead))?;
        let (Some((count, place)), open) = (about.channels, travelling.count()) else { return Ok(travelling) };
        if count < open {
            let message = format!("lead \"{}\" has {open} modes that propagate, but channels = {count}", about.name);
            return Err(problem
                .error_at(place, message)
                .with_help("raise it; `--channels` picks what is shown")
                .into());
        }
        travelling
            .with_damped(&closed.cell, &closed.closure.exponents[open..], count - open, convention)
            .map_err(self.in_lead(lead))
    }

    /// What fixes the order and the phases of a lead's channels.
    pub fn convention(&self, lead: usize, closed: &ClosedLead) -> Convention {
        let mut convention = Convention::new(self.model.host(lead).flipped, self.options.tie());
        (convention.uniform, convention.of_section) = (self.model.uniform[lead], closed.method == LeadMethod::Uniform);
        closed.guided.as_ref().map_or(convention, |guided| guided.convention)
    }

    /// The unknowns of the junction and of `buffer` cells of each lead, given their cells.
    pub fn unknowns<'c>(&self, cells: impl Iterator<Item = &'c Arc<LeadCell>>, buffer: usize) -> usize {
        let own = |(lead, cell): (usize, &Arc<LeadCell>)| {
            buffer.saturating_sub(self.model.cells_inside(lead)) * (cell.space().unknowns() - cell.section().len())
        };
        self.spaces.junction.unknowns() + cells.enumerate().map(own).sum::<usize>()
    }

    /// Why a lead has no open channel, if it has none.
    pub fn why_no_channel(&self, lead: usize, closed: &ClosedLead) -> Result<Option<NoChannel>, Error> {
        if let Some(guided) = &closed.guided {
            return Ok((guided.channels.count() == 0).then_some(if guided.lossless {
                NoChannel::Unguided
            } else {
                NoChannel::Lossy
            }));
        }
        Ok(match &closed.closure {
            closure if closure.channels.count() > 0 || self.model.problem.leads()[lead].channels.is_some() => None,
            closure if !closure.lossless => Some(NoChannel::Lossy),
            _ if self.model.uniform[lead] => Some(NoChannel::BelowCutOff),
            _ if bands_below(&closed.cell, 0.0).map_err(self.in_lead(lead))? == 0 => Some(NoChannel::BelowCutOff),
            _ => Some(NoChannel::InGap),
        })
    }

    /// The exponent of each of a lead's channels for a period, or for a unit of length if it has none.
    pub fn exponents(&self, lead: usize, guide: &HalfGuide) -> Vec<c64> {
        let (has_period, scale) = (self.model.problem.leads()[lead].period.is_some(), self.model.exponent_scale(lead));
        guide
            .paired_channels()
            .exponents
            .iter()
            .map(|&alpha| if has_period { reduced(alpha) } else { alpha * scale })
            .collect()
    }

    /// Makes a closure's error name the lead.
    pub fn in_lead(&self, lead: usize) -> impl Fn(ClosureError) -> Error {
        move |error| lead_error(self.model, lead, error)
    }

    /// The triangles of one mesh whose field is wanted. `is_ours` is asked of the lead that each probe lies in.
    fn keep(&self, is_ours: impl Fn(Option<usize>) -> bool) -> Keep {
        let probed = self.spaces.probes.iter().filter(|site| is_ours(site.cell.map(|cell| cell.0)));
        let lossy = if is_ours(None) { self.lossy_triangles() } else { Vec::new() };
        let triangles = probed.map(|site| site.triangle).chain(lossy.into_iter().map(|triangle| triangle as usize));
        if self.options.fields { Keep::Everywhere } else { Keep::Triangles(triangles.collect()) }
    }
}
