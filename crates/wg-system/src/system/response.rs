//! The junction's response to sources that are scattered all over it, at any k. Its poles are the resonances.

use crate::Junction;
use crate::{Discretisation, Method, PortSolution, PortSystem, System};
use std::ops::Range;
use std::sync::Arc;
use wg_bloch::Spectrum;
use wg_cell::ElementCell;
use wg_dense::{CMat, CRef, I, c64, diagonal, mul, mul_transpose, vstack};
use wg_dtn::{Cell, Channels, Closure, HalfGuide, ModeBasis, Taps};
use wg_fem::{Section, Tap};
use wg_model::{Error, Model};

/// Taps that are both sources and meters, and then a meter for each unknown on the line of a tapped lead.
pub struct Sensors {
    taps: Vec<Tap>,
    sources: usize,
    /// Each lead's rows of [`Response::outputs`]: its line's, or its traces and then its fluxes.
    rows: Vec<Range<usize>>,
}

/// The fields that some combinations of the sources make.
pub struct Response {
    /// A column for each combination. The first rows are what the sources' own taps read.
    pub outputs: CMat,
    /// A logarithm of the determinant of the whole matrix, whose unknowns in a lead are its outgoing modes.
    pub log_determinant: c64,
    /// What gives the fields.
    pub solution: PortSolution,
}

impl Sensors {
    /// With this many sources.
    pub fn new(model: &Model, spaces: &Discretisation, sources: usize) -> Self {
        let junction = &spaces.junction;
        let mut taps =
            Tap::scattered(junction, sources, |triangle| model.is_physical(junction.mesh().medium(triangle)));
        let sections: Vec<Section> = spaces.cells.iter().map(|cell| Section::of_cell(cell)).collect();
        let mut rows = vec![0..0; sections.len()];
        for (lead, line) in spaces.taps.iter().enumerate().filter_map(|(lead, line)| Some((lead, line.as_ref()?))) {
            let units = CMat::identity(sections[lead].len(), sections[lead].len());
            rows[lead] = taps.len()..taps.len() + units.ncols();
            taps.extend(
                (0..units.ncols()).map(|at| Tap::new(junction, &sections[lead], &line.sides, units.col_as_slice(at))),
            );
        }
        let mut end = taps.len();
        for lead in (0..sections.len()).filter(|&lead| spaces.taps[lead].is_none()) {
            rows[lead] = end..end + 2 * sections[lead].len();
            end = rows[lead].end;
        }
        Self { taps, sources, rows }
    }

    /// Its sources alone, which cost far less to carry through the junction. They tell no tapped lead's amplitudes.
    #[must_use]
    pub fn without_meters(&self) -> Self {
        Self { taps: self.taps[..self.sources].to_vec(), sources: self.sources, rows: Vec::new() }
    }

    /// The rows of [`Response::outputs`].
    pub fn outputs(&self) -> usize {
        self.rows.iter().map(|rows| rows.end).fold(self.taps.len(), usize::max)
    }

    /// How many are sources.
    pub fn sources(&self) -> usize {
        self.sources
    }
}

impl System<'_> {
    /// All of a lead's modes.
    pub fn spectrum(&self, lead: usize, cell: &ElementCell) -> Result<Spectrum, Error> {
        let is_uniform = self.model.exterior.is_tapped(lead)
            || self.options.method == Method::Auto && self.has_section_modes(lead, cell);
        let work = || if is_uniform { Spectrum::of_section(cell) } else { Spectrum::of_cell(cell) };
        self.model.timings.time("lead modes", work).map_err(self.in_lead(lead))
    }

    /// By Weyl's law, about how many modes the junction would have below this k if it were closed.
    ///
    /// The imaginary part is how many lie within half the width that its loss gives to one.
    pub fn modes_below(&self) -> c64 {
        let mesh = self.spaces.junction.mesh();
        let own = |triangle: usize| {
            let (medium, mut centre) = (&self.materials.bulk[mesh.medium(triangle)], [wg_mesh::Mapped::default()]);
            mesh.map(triangle, &[[1.0 / 3.0; 2]], &mut centre);
            let [a, b] = [&medium.a, &medium.b].map(|of| of.sample(&[centre[0].point])[0]);
            let square = b / a;
            if square.re > square.im.abs() { square * centre[0].determinant() } else { c64::ZERO }
        };
        let periods = mesh.periods().unwrap_or_default();
        let copies = |triangle: usize| {
            periods.iter().find(|of| of.triangles.binary_search(&(triangle as u32)).is_ok()).map_or(1, |of| of.count)
        };
        let physical = (0..mesh.triangles().len()).filter(|&triangle| self.model.is_physical(mesh.medium(triangle)));
        physical.map(|triangle| own(triangle) * copies(triangle) as f64).sum::<c64>() / (8.0 * std::f64::consts::PI)
    }

    /// The junction, condensed to these cells' sections and to the sensors.
    pub fn sensed(&self, cells: &[Arc<ElementCell>], sensors: &Sensors) -> Result<Junction, Error> {
        let taps: Vec<_> = self.spaces.taps.iter().map(|line| line.as_ref().map(|_| Vec::new())).collect();
        Ok(Junction { condensed: self.condense_with(cells, &taps, &sensors.taps)?, illumination: Arc::default() })
    }

    /// The response to each column of the sources' `strengths`. Each lead has its `outgoing` modes, unless it is tapped.
    pub fn response(
        &self,
        (junction, sensors): (Junction, &Sensors),
        leads: impl Iterator<Item = (Arc<ElementCell>, Option<ModeBasis>)>,
        strengths: CRef<'_>,
    ) -> Result<Response, Error> {
        let no_determinant =
            || Error::input("resonances are counted by determinants, which this factorisation does not give");
        let interior = junction.log_determinant().ok_or_else(no_determinant)?;
        let guide = |(lead, (cell, outgoing)): (usize, (Arc<ElementCell>, Option<ModeBasis>))| {
            let none = Channels::none(cell.section().len());
            let Some(outgoing) = outgoing else {
                return Ok(HalfGuide::tapped(cell, none.clone(), Taps::of_modes(none), 0.0));
            };
            let (closure, cells) =
                (Closure::new(outgoing, none.dual.clone(), false), [self.model.cells_inside(lead), 0]);
            HalfGuide::new(cell, &closure, none.dual.clone(), none, cells, self.model.host(lead).flipped)
                .map_err(self.in_lead(lead))
        };
        let guides = leads.enumerate().map(guide).collect::<Result<_, _>>()?;
        let work = || PortSystem::new(junction, guides, None).excited(sensors.taps.len(), strengths);
        let (solution, readings, log_determinant) = self.model.timings.time("port system", work)?;
        let mut outputs = vec![readings];
        for (guide, states) in solution.system.leads.iter().zip(&solution.states) {
            outputs.extend([guide.traces(), guide.fluxes()].map(|part| mul(part, states.as_ref())));
        }
        let outputs = vstack(&outputs.iter().map(CMat::as_ref).collect::<Vec<_>>());
        Ok(Response { outputs, log_determinant: interior + log_determinant, solution })
    }

    /// The amplitude at a lead's reference plane of each of its channels, in each column of a response's outputs.
    pub fn amplitudes(&self, lead: usize, channels: &Channels, sensors: &Sensors, outputs: CRef<'_>) -> CMat {
        let (rows, period) = (&sensors.rows[lead], self.model.geometry.frame(lead).period);
        let own = outputs.subrows(rows.start, rows.len());
        let (found, factor, cells) = match &self.spaces.taps[lead] {
            Some(line) => (mul_transpose(channels.outgoing.fluxes.as_ref(), own), -I, line.depth / period),
            None => {
                let (traces, fluxes) = own.split_at_row(rows.len() / 2);
                (channels.amplitudes(traces, fluxes), c64::ONE, self.model.cells_inside(lead) as f64)
            }
        };
        let (sign, shift) = (self.model.field_signs(lead)[0], self.model.problem.leads()[lead].shift / period);
        mul(
            diagonal(channels.exponents.iter().map(|alpha| sign * factor * (I * alpha * (shift - cells)).exp()))
                .as_ref(),
            found.as_ref(),
        )
    }
}
