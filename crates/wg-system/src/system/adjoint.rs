//! How S changes with the problem, from the fields already solved for: dS_ij = −(i/2) vᵢᵀ dA uⱼ.
//!
//! uⱼ is the field of a wave in channel j, and vᵢ that of the transposed equation, which is mostly uᵢ itself.

use crate::{ClosedLead, Junction, PortSolution, System};
use rayon::prelude::*;
use std::sync::Arc;
use wg_dense::{CMat, I, c64, mul, mul_transpose, norm_max};
use wg_fem::{Field, Form, Port, Tap};
use wg_model::Error;

/// Rounding and the closures part the two equations' S by less than this.
const MISMATCH: f64 = 1e-4;

/// The fields of one resolution's waves in the junction.
pub struct Adjoint<'a> {
    ports: &'a PortSolution,
    /// The solution of the transposed equation, if that is another.
    transposed: Option<PortSolution>,
    /// The uⱼ.
    pub fields: Arc<[Field]>,
    /// The conjugates of the vᵢ.
    pub tests: Arc<[Field]>,
    /// The factor on the form between those, in dS.
    pub factor: c64,
    factors: Vec<(u32, c64)>,
}

/// What a neighbour's leads make of the fields of an [`Adjoint`].
pub struct OfLeads {
    /// S with them and the adjoint's own junction.
    pub s: CMat,
    /// What their taps add to that.
    pub by_taps: CMat,
    /// The most that those leave out, at each cut of their lines.
    pub missed: Vec<f64>,
}

impl System<'_> {
    /// From this system's solution, which must have kept its fields.
    pub fn adjoint<'p>(&self, ports: &'p PortSolution) -> Result<Adjoint<'p>, Error> {
        let waves = |ports: &PortSolution| {
            (0..ports.channels())
                .into_par_iter()
                .map(|column| ports.field(self.model, column, None))
                .collect::<Result<Vec<_>, _>>()
        };
        let fields = waves(ports)?;
        let transposed = (!self.materials.operator.is_symmetric()).then(|| self.solve_transposed()).transpose()?;
        if transposed.as_ref().is_some_and(|transposed| !self.are_reciprocal(ports, transposed)) {
            return Err(Error::no_answer("there is no gradient, since the transposed equation has other channels"));
        }
        let backward = transposed.as_ref().map(waves).transpose()?;
        let tests = backward.as_ref().unwrap_or(&fields).iter().map(Field::conjugate).collect();
        Ok(Adjoint {
            ports,
            transposed,
            fields: fields.into(),
            tests,
            factor: -0.5 * I * self.parity(),
            factors: self.port_factors(),
        })
    }

    /// For a neighbour of the adjoint's system: what some triangles of its junction add to S, up to a constant.
    pub fn through_junction(&self, adjoint: &Adjoint<'_>, triangles: &[u32]) -> Result<CMat, Error> {
        let form = Form::new(&self.spaces.junction, &self.materials.operator)
            .refactored(&adjoint.factors, &self.port_factors());
        let form = form
            .between(triangles, &adjoint.tests, &adjoint.fields)
            .map_err(|error| self.materials.explain(&self.model.problem, &error))?;
        Ok(CMat::from_fn(form.nrows(), form.ncols(), |i, j| adjoint.factor * form[(i, j)]))
    }

    /// What the leads of a neighbour add.
    pub fn through_leads(&self, adjoint: &Adjoint<'_>) -> Result<OfLeads, Error> {
        let (cells, known) = (self.cells(), &adjoint.ports.system);
        let leads = self.close_all(|lead| self.close(lead, &cells[lead], 0))?;
        let guides = leads
            .iter()
            .enumerate()
            .map(|(lead, closed)| self.half_guide(lead, closed, self.buffer()))
            .collect::<Result<Vec<_>, _>>()?;
        if let Some(lead) =
            (0..guides.len()).find(|&lead| guides[lead].traces().shape() != known.leads[lead].traces().shape())
        {
            return Err(Error::no_answer(format!(
                "lead \"{}\" gains or loses a channel at this very value",
                self.model.problem.leads()[lead].name
            )));
        }
        let count = adjoint.fields.len();
        let relit = Junction { illumination: self.illumination()?, ..known.junction.clone() };
        let s = self.port_system(relit.clone(), guides).solve()?.amplitudes().subcols(0, count).to_owned();

        let cuts = leads.iter().enumerate().flat_map(|(lead, closed)| self.cuts(lead, closed, &adjoint.fields));
        let missed = cuts.map(|cut| cut.missed).collect();
        let tapped: Vec<Option<ClosedLead>> = leads
            .into_iter()
            .enumerate()
            .map(|(lead, closed)| self.model.exterior.is_tapped(lead).then_some(closed))
            .collect();
        let mut by_taps = CMat::zeros(count, count);
        let mut add = |taps: &[Tap], strengths: &dyn Fn(&PortSolution) -> CMat| {
            let read =
                |field: &dyn Fn(usize, &Tap) -> c64| CMat::from_fn(taps.len(), count, |at, j| field(j, &taps[at]));
            let forward = read(&|column, tap| tap.read(&adjoint.fields[column]));
            let backward = read(&|column, tap| tap.read_conjugate(&adjoint.tests[column]));
            let of_tests = strengths(adjoint.transposed.as_ref().unwrap_or(adjoint.ports));
            let sum = mul_transpose(of_tests.as_ref(), forward.as_ref())
                + mul_transpose(backward.as_ref(), strengths(adjoint.ports).as_ref());
            by_taps += CMat::from_fn(count, count, |i, j| adjoint.factor * sum[(i, j)]);
        };
        for (lead, taps) in self.taps(&tapped).into_iter().enumerate().filter_map(|(lead, taps)| Some((lead, taps?))) {
            add(&taps, &|of| mul(known.leads[lead].traces(), of.states[lead].subcols(0, count)));
        }
        let beams = relit.illumination.channels();
        let strength = |beam: usize, channel: usize| -c64::from(f64::from(count - beams + beam == channel));
        add(&relit.illumination.taps[..beams], &|_| CMat::from_fn(beams, count, strength));
        Ok(OfLeads { s, by_taps, missed })
    }

    /// The two have one S but for its order, if their channels match.
    fn are_reciprocal(&self, ports: &PortSolution, transposed: &PortSolution) -> bool {
        let [s, other] = [ports, transposed].map(|of| of.amplitudes().subcols(0, of.channels()).to_owned());
        let allowed = (10.0 * self.options.tolerance).max(MISMATCH) * norm_max(s.as_ref()).max(1.0);
        s.shape() == other.shape() && norm_max((&s - other.transpose()).as_ref()) <= allowed
    }

    fn port_factors(&self) -> Vec<(u32, c64)> {
        if self.materials.operator.is_symmetric() {
            return Vec::new();
        }
        let taps = vec![None; self.spaces.cells.len()];
        self.with_ports(&self.cells(), &taps, |ports| {
            Port::factors(ports, &self.spaces.junction, &self.materials.operator)
        })
    }

    fn solve_transposed(&self) -> Result<PortSolution, Error> {
        let materials = self.materials.transposed();
        let system = System::new(self.model, &materials, self.spaces, self.options);
        let (junction, leads) = system.reduce()?;
        let guides =
            leads.iter().enumerate().map(|(lead, closed)| system.half_guide_as(lead, closed, self.buffer(), true));
        self.port_system(junction, guides.collect::<Result<_, _>>()?).solve()
    }
}
