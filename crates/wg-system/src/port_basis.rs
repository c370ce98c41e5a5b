//! The port system's view of the junction's unknowns, where some ports hold only plane waves.

use wg_cell::ElementCell;
use wg_dense::{CMat, CRef, vstack};
use wg_dtn::{HalfGuide, PlaneWaves};

/// The matrix U that takes the port system's traces to the junction's unknowns. It keeps those of other ports.
#[derive(Clone, Copy)]
pub(crate) struct PortBasis<'a>(pub &'a [HalfGuide<ElementCell>]);

impl PortBasis<'_> {
    /// Uᴴ `matrix` U, unless U is the identity.
    pub fn project(self, matrix: CRef<'_>) -> Option<CMat> {
        let on_both_sides = || self.moments(self.moments(matrix).adjoint().to_owned().as_ref()).adjoint().to_owned();
        self.0.iter().any(|lead| lead.plane_waves().is_some()).then(on_both_sides)
    }

    /// Uᴴ `loads`.
    pub fn moments(self, loads: CRef<'_>) -> CMat {
        self.by_ports(loads, |_, waves| waves.unknowns(), PlaneWaves::moments)
    }

    /// U `traces`.
    pub fn unknowns(self, traces: CRef<'_>) -> CMat {
        self.by_ports(traces, |lead, _| lead.traces().nrows(), PlaneWaves::traces)
    }

    fn by_ports(
        self,
        mut rest: CRef<'_>,
        rows: impl Fn(&HalfGuide<ElementCell>, &PlaneWaves) -> usize,
        map: impl Fn(&PlaneWaves, CRef<'_>) -> CMat,
    ) -> CMat {
        let mut blocks = Vec::new();
        for lead in self.0 {
            let waves = lead.plane_waves();
            let (own, others) = rest.split_at_row(waves.map_or(lead.traces().nrows(), |waves| rows(lead, waves)));
            blocks.push((own, waves.map(|waves| map(waves, own))));
            rest = others;
        }
        let views = blocks.iter().map(|(own, mapped)| mapped.as_ref().map_or(*own, CMat::as_ref));
        vstack(&views.chain([rest]).collect::<Vec<_>>())
    }
}
