//! Condensing the junction and closing the leads, with one set of coefficients.

mod adjoint;
mod channels;
mod cladding;
mod closing;
mod coupled;
mod custom;
mod cuts;
mod guided;
mod losses;
mod lossy;
mod modal;
mod mode_types;
mod open_modes;
mod ownership;
mod plane_waves;
mod reference;
mod response;
mod sides;
mod taps;

pub use adjoint::{Adjoint, OfLeads};
pub use cladding::{Cladding, claddings};
pub use closing::RESOLUTION;
pub use response::{Response, Sensors};
pub use taps::TailSource;

use crate::{ClosedLead, Discretisation, Junction, Method, Options, PortSystem, lead_error};
use rayon::prelude::*;
use std::sync::Arc;
use wg_cell::ElementCell;
use wg_dense::CMat;
use wg_dtn::{Cell, Channels, ClosureError, HalfGuide, ModeBasis};
use wg_fem::{Condensed, Keep, Port, Tap, condense_sensed};
use wg_incident::Illumination;
use wg_model::{Error, Materials, Model};
use wg_operator::Operator;

/// The paper's choice.
const FOURIER_BUFFER: usize = 2;
/// A phase of the timings.
const CELLS: &str = "cells: assembly and factorisation";

/// A discretised model with coefficients: its own, or those of another k.
#[derive(Clone, Copy)]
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
    pub fn reduce(&self) -> Result<(Junction, Vec<ClosedLead>), Error> {
        self.reduce_with(|| self.illumination(), |_, _| None)
    }

    /// The same for a caller that wants S at this k alone, and nothing of the port system.
    ///
    /// A wide port between periodic sides may then hold only some plane waves, whose number changes with k.
    pub fn reduce_for_s(&self) -> Result<(Junction, Vec<ClosedLead>), Error> {
        let by_plane_waves = |lead: usize, cell: &Arc<ElementCell>| {
            self.model.timings.time("lead modes", || self.close_by_plane_waves(lead, cell))
        };
        self.reduce_with(|| self.illumination(), by_plane_waves)
    }

    /// The same without any beam or point source.
    pub fn reduce_unlit(&self) -> Result<(Junction, Vec<ClosedLead>), Error> {
        self.reduce_with(|| Ok(Arc::default()), |_, _| None)
    }

    fn reduce_with(
        &self,
        light: impl FnOnce() -> Result<Arc<Illumination>, Error> + Send,
        known: impl Fn(usize, &Arc<ElementCell>) -> Option<ClosedLead> + Sync,
    ) -> Result<(Junction, Vec<ClosedLead>), Error> {
        self.refuse_crossing_vectors()?;
        let cells = self.cells();
        let (illumination, tapped) =
            rayon::join(|| self.check_sides().and_then(|()| light()), || self.close_all_tapped(&cells));
        let tapped = tapped?;
        let illumination = illumination?;
        let close = || {
            self.condense_hosts(&cells);
            self.close_all(|lead| {
                let closed = tapped[lead].clone().or_else(|| known(lead, &cells[lead]));
                closed.map_or_else(|| self.close(lead, &cells[lead], 0), Ok)
            })
        };
        // The leads first, since their modes take one thread, and the junction can keep the others busy meanwhile.
        let (leads, junction) = rayon::join(close, || self.condense(&cells, &tapped, illumination));
        Ok((junction?, leads?))
    }

    /// Joins them, with `buffer` cells between each port and its closure.
    pub fn join(&self, junction: Junction, leads: &[ClosedLead], buffer: usize) -> Result<PortSystem, Error> {
        let guides: Vec<_> = leads.par_iter().enumerate().map(|(at, lead)| self.half_guide(at, lead, buffer)).collect();
        let guides = guides.into_iter().collect::<Result<_, _>>()?;
        Ok(self.model.timings.time("port system", || self.port_system(junction, guides)))
    }

    fn port_system(&self, junction: Junction, guides: Vec<HalfGuide<ElementCell>>) -> PortSystem {
        let crossings = [self.crossings(&guides), self.crosstalk(&guides)].concat();
        let (own_part, factors) =
            (self.lifted_readings(&junction.illumination, &guides), self.references(&junction.illumination, &guides));
        PortSystem::new(junction, guides, own_part).with_crossings(&crossings).referred(factors)
    }

    /// The taps of the beams and the point sources.
    pub fn illumination(&self) -> Result<Arc<Illumination>, Error> {
        if self.model.problem.setting().illuminations().next().is_none() {
            return Ok(Arc::default());
        }
        // It falls with the elements' error, so that the estimate sees it.
        let accuracy = (0.01 * self.spaces.level.error().min(self.options.tolerance)).max(1e-14);
        let work =
            || Illumination::new(self.model, self.materials, &self.spaces.junction, [accuracy, self.options.tolerance]);
        self.model.timings.time("beams and sources", work).map(Arc::new)
    }

    /// The cells between the port and the closure, counting one that the junction's mesh may hold.
    pub fn buffer(&self) -> usize {
        let is_fourier = self.options.effective_method() == Method::Fourier;
        self.options.buffer.unwrap_or(if is_fourier { FOURIER_BUFFER } else { 0 })
    }

    /// A lead's cell. It is not yet condensed.
    pub fn cell(&self, lead: usize) -> ElementCell {
        let (model, frame) = (self.model, self.model.geometry.frame(lead));
        let is_ours = |other: Option<usize>| other.is_some_and(|other| model.host(other).lead == model.host(lead).lead);
        let in_own_gauge = |operator: &Operator| model.in_gauge_of(lead, operator.clone());
        let width = self.spaces.taps[lead].as_ref().map_or(frame.width, |line| line.width);
        let mut cell = ElementCell::new(
            self.spaces.cells[lead].clone(),
            in_own_gauge(&self.materials.operator),
            in_own_gauge(&self.materials.dispersion),
            [frame.period, width],
        );
        cell.is_layered = model.exterior.is_open_lead(lead);
        cell.keeping(self.keep(is_ours))
    }

    /// Every lead's cell. Equivalent leads share one.
    pub fn cells(&self) -> Vec<Arc<ElementCell>> {
        let mut cells: Vec<Arc<ElementCell>> = Vec::new();
        for lead in 0..self.spaces.cells.len() {
            let shared = cells.get(self.model.original(lead).0).cloned();
            let own = || {
                let host = self.model.host(lead);
                let mut cell = self.cell(lead);
                cell.opposite = host.backwards.then(|| cells[host.lead].clone());
                cell
            };
            cells.push(shared.unwrap_or_else(|| Arc::new(own())));
        }
        cells
    }

    /// Condenses the cells that another lead runs backwards, so that the two do not both do so when they are closed.
    pub fn condense_hosts(&self, cells: &[Arc<ElementCell>]) {
        let is_host = |&lead: &usize| {
            (0..cells.len()).map(|other| self.model.host(other)).any(|host| host.backwards && host.lead == lead)
        };
        // Closing the lead will meet any error again, and name it.
        let condense = |lead: usize| drop(self.model.timings.time(CELLS, || cells[lead].condensed()));
        (0..cells.len()).filter(is_host).collect::<Vec<_>>().into_par_iter().for_each(condense);
    }

    /// The tapped leads, whose modes the junction needs.
    pub fn close_all_tapped(&self, cells: &[Arc<ElementCell>]) -> Result<Vec<Option<ClosedLead>>, Error> {
        let close =
            |(lead, cell)| self.model.exterior.is_tapped(lead).then(|| self.close_tapped(lead, cell)).transpose();
        let closed: Vec<_> = cells.par_iter().enumerate().map(close).collect();
        let mut closed: Vec<_> = closed.into_iter().collect::<Result<_, _>>()?;
        self.couple(&mut closed)?;
        Ok(closed)
    }

    /// The junction, condensed to the sections of these cells and to the taps of the `tapped` leads and the `illumination`.
    pub fn condense(
        &self,
        cells: &[Arc<ElementCell>],
        tapped: &[Option<ClosedLead>],
        illumination: Arc<Illumination>,
    ) -> Result<Junction, Error> {
        Ok(Junction { condensed: self.condense_with(cells, &self.taps(tapped), &illumination.taps)?, illumination })
    }

    fn condense_with(
        &self,
        cells: &[Arc<ElementCell>],
        taps: &[Option<Vec<Tap>>],
        sensors: &[Tap],
    ) -> Result<Arc<Condensed>, Error> {
        let keep = self.keep(|lead| lead.is_none());
        let work = |ports: &[Port<'_>]| {
            condense_sensed(&self.spaces.junction, &self.materials.operator, ports, sensors, &keep)
        };
        let found =
            self.model.timings.time("junction: assembly and factorisation", || self.with_ports(cells, taps, work));
        found.map(Arc::new).map_err(|error| self.materials.explain(&self.model.problem, &error))
    }

    fn with_ports<T>(
        &self,
        cells: &[Arc<ElementCell>],
        taps: &[Option<Vec<Tap>>],
        work: impl FnOnce(&[Port<'_>]) -> T,
    ) -> T {
        let to_face =
            |lead: usize| self.model.centre_line(lead, self.model.cells_inside(lead) as f64 * cells[lead].period());
        let paths: Vec<_> = (0..cells.len()).map(to_face).collect();
        let port = |lead: usize| {
            let mut port = Port::new(&cells[lead].face, self.model.host(lead).flipped);
            (port.path, port.taps) = (&paths[lead], taps[lead].as_deref());
            port
        };
        work(&(0..cells.len()).map(port).collect::<Vec<_>>())
    }

    /// The lead as the junction sees it, with `buffer` cells before the closure.
    pub fn half_guide(&self, lead: usize, closed: &ClosedLead, buffer: usize) -> Result<HalfGuide<ElementCell>, Error> {
        self.half_guide_as(lead, closed, buffer, false)
    }

    /// The outgoing solutions of a lead with walls on its port itself, behind the buffer cells of the options.
    pub fn on_port(&self, lead: usize, closed: &ClosedLead) -> Result<ModeBasis, Error> {
        let none = Channels::none(closed.cell.section().len());
        let guide =
            HalfGuide::new(closed.cell.clone(), &closed.closure, none.dual.clone(), none, [0, self.buffer()], false);
        let guide = guide.map_err(self.in_lead(lead))?;
        let size = guide.traces().ncols();
        Ok(ModeBasis::new(guide.traces().to_owned(), guide.fluxes().to_owned(), CMat::zeros(size, size)))
    }

    /// If this system is the `transposed` of another, its channels are ordered to match that one's.
    fn half_guide_as(
        &self,
        lead: usize,
        closed: &ClosedLead,
        buffer: usize,
        transposed: bool,
    ) -> Result<HalfGuide<ElementCell>, Error> {
        let (inside, flipped) = (self.model.cells_inside(lead), self.model.host(lead).flipped);
        let cells = [inside, buffer.saturating_sub(inside)];
        self.model.timings.time("channels and buffer cells", || {
            if let Some(waves) = closed.plane_waves.clone() {
                let count = self.model.problem.leads()[lead].channels.map_or(closed.carriers(), |asked| asked.0);
                return Ok(HalfGuide::of_plane_waves(closed.cell.clone(), &closed.closure, waves, count, inside));
            }
            let channels = self.channels(lead, closed, transposed)?;
            if let Some((line, guided)) = self.spaces.taps[lead].as_ref().zip(closed.guided.as_ref()) {
                let cells = line.depth / closed.cell.period();
                return Ok(HalfGuide::tapped(closed.cell.clone(), channels, guided.taps.clone(), cells));
            }
            let reciprocal =
                closed.transposed.as_ref().map(|closed| self.channels(lead, closed, !transposed)).transpose()?;
            let incoming = reciprocal.map_or_else(|| channels.dual.clone(), |reciprocal| reciprocal.dual);
            if incoming.count() != channels.count() {
                return Err(self.in_lead(lead)(ClosureError::StandingWave));
            }
            HalfGuide::new(closed.cell.clone(), &closed.closure, incoming, channels, cells, flipped)
                .map_err(self.in_lead(lead))
        })
    }

    /// The unknowns of the junction and of `buffer` cells of each lead, given their cells.
    pub fn unknowns<'c>(&self, cells: impl Iterator<Item = &'c Arc<ElementCell>>, buffer: usize) -> usize {
        let own = |(lead, cell): (usize, &Arc<ElementCell>)| {
            buffer.saturating_sub(self.model.cells_inside(lead)) * (cell.space.unknowns() - cell.section().len())
        };
        self.spaces.junction.unknowns() + cells.enumerate().map(own).sum::<usize>()
    }

    /// Makes a closure's error name the lead.
    pub fn in_lead(&self, lead: usize) -> impl Fn(ClosureError) -> Error {
        move |error| lead_error(self.model, lead, error)
    }

    /// The triangles of one mesh whose field is wanted. `is_ours` is asked of the lead that each probe lies in.
    fn keep(&self, is_ours: impl Fn(Option<usize>) -> bool) -> Keep {
        let probed = self.spaces.probes.iter().filter(|site| is_ours(site.cell.map(|cell| cell.0)));
        let mut triangles: Vec<usize> = probed.map(|site| site.triangle).collect();
        if is_ours(None) {
            triangles
                .extend(self.lossy_triangles().into_iter().map(|triangle| triangle as usize).chain(self.beside_cuts()));
        }
        if self.options.fields { Keep::Everywhere } else { Keep::Triangles(triangles) }
    }
}
