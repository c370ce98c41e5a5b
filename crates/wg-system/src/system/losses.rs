//! With open sides: the power that is lost, but not through them.

use crate::{ClosedLead, Guided, PortSolution, System};
use wg_dense::{CMat, CRef, mul, mul_adjoint};
use wg_dtn::{Channels, HalfGuide};
use wg_fem::Form;
use wg_model::Error;

impl System<'_> {
    /// For a unit wave in each channel, what the drawn materials and walls take up, lossy leads that have walls,
    /// and the modes that `channels` leaves out.
    pub fn losses(&self, leads: &[ClosedLead], ports: &PortSolution) -> Result<Vec<f64>, Error> {
        let (triangles, amplitudes, mut losses) =
            (self.lossy_triangles(), ports.amplitudes(), vec![0.0; ports.channels()]);
        for (column, loss) in losses.iter_mut().enumerate().filter(|_| !triangles.is_empty()) {
            let field = [ports.field(self.model, column, None)?];
            let form = Form::new(&self.spaces.junction, &self.materials.equation).between(&triangles, &field, &field);
            *loss = -form.map_err(|error| self.materials.explain(&self.model.problem, &error))?[(0, 0)].im;
        }
        let mut first = 0;
        for (lead, (closed, guide)) in leads.iter().zip(&ports.system.leads).enumerate() {
            let own = first..first + guide.channels().count();
            first = own.end;
            if let Some(guided) = &closed.guided {
                let left_out = left_out(guided, guide, &ports.states[lead]);
                for (column, loss) in losses.iter_mut().enumerate() {
                    *loss += left_out.col(column).squared_norm_l2();
                    if !closed.is_lossless() {
                        let leaving = amplitudes.submatrix(own.start, column, own.len(), 1);
                        *loss +=
                            uncounted(&guided.channels, leaving, own.contains(&column).then(|| column - own.start));
                    }
                }
                continue;
            }
            if closed.is_lossless() && closed.carriers() == own.len() {
                continue;
            }
            let own = own.start..own.end.min(own.start + closed.carriers());
            let [traces, fluxes] = [guide.traces(), guide.fluxes()].map(|part| mul(part, ports.states[lead].as_ref()));
            let outflow = mul_adjoint(traces.as_ref(), fluxes.as_ref());
            for (column, loss) in losses.iter_mut().enumerate() {
                let counted: f64 = own.clone().map(|row| amplitudes[(row, column)].norm_sqr()).sum();
                *loss += outflow[(column, column)].im - counted + f64::from(own.contains(&column));
            }
        }
        Ok(losses)
    }

    /// The junction's triangles that take up power, if its sides are open.
    pub(crate) fn lossy_triangles(&self) -> Vec<u32> {
        let (model, mesh, media) = (self.model, self.spaces.junction.mesh(), self.materials.media.len());
        if !model.exterior.is_open() {
            return Vec::new();
        }
        let is_lossy: Vec<bool> =
            (0..media + self.materials.walls.len()).map(|owner| model.is_lossy(self.materials, owner)).collect();
        let filled = (0..mesh.triangles().len() as u32)
            .filter(|&t| model.is_drawn(mesh.medium(t as usize)) && is_lossy[mesh.medium(t as usize)]);
        let lined = mesh
            .walls()
            .iter()
            .filter(|edge| model.is_drawn_wall(edge.wall as usize) && is_lossy[media + edge.wall as usize]);
        let mut triangles: Vec<u32> = filled.chain(lined.map(|edge| edge.triangle)).collect();
        triangles.sort_unstable();
        triangles.dedup();
        triangles
    }
}

/// The amplitudes, in each of a lead's states, of the guided modes that are no channels.
fn left_out(guided: &Guided, guide: &HalfGuide, states: &CMat) -> CMat {
    let rest: Vec<usize> = (guided.channels.count()..guided.count).collect();
    if guide.taps().is_some() {
        return CMat::from_fn(rest.len(), states.ncols(), |i, j| states[(rest[i], j)]);
    }
    let [traces, fluxes] = [guide.traces(), guide.fluxes()].map(|part| mul(part, states.as_ref()));
    guided.modes.picked(&rest).amplitudes(traces.as_ref(), fluxes.as_ref())
}

/// The power that goes down a lossy lead in its channels, less what their squared amplitudes count.
fn uncounted(channels: &Channels, leaving: CRef<'_>, arriving: Option<usize>) -> f64 {
    let arrived = CMat::from_fn(channels.count(), 1, |at, _| f64::from(Some(at) == arriving).into());
    let trace = mul(channels.outgoing.traces.as_ref(), leaving) + mul(channels.dual.traces.as_ref(), arrived.as_ref());
    let flux = mul(channels.outgoing.fluxes.as_ref(), leaving) + mul(channels.dual.fluxes.as_ref(), arrived.as_ref());
    mul_adjoint(trace.as_ref(), flux.as_ref())[(0, 0)].im - leaving.squared_norm_l2() + arrived.squared_norm_l2()
}
