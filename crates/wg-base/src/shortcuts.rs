//! The one place where shortcuts are turned off. The plain path is each one's oracle in tests.

/// A way to the same answer with less work, which holds only where something has been proved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortcut {
    /// One period stands for a periodic run.
    ShortenedRuns,
    /// Leads that are alike share a mesh and their modes.
    MergedLeads,
    /// A uniform lead is closed by the modes of its cross-section, and not of a cell.
    SectionModes,
    /// A wide port of one medium between periodic sides holds only the diffraction orders that reach it.
    PlaneWaves,
    /// An open lead's taps stop before its modes' tails have ended, where the field shows that S loses nothing by it.
    CutTails,
    /// What hardly passes through a cell is left out of its eigenproblem.
    LowRankCells,
    /// Only the skin of a conductor is meshed finely.
    Skins,
    /// One set of meshes serves many points of a sweep.
    KeptMeshes,
    /// A sweep is fitted between its samples.
    SweepFit,
    /// That fit reaches across the cut-offs of uniform leads.
    CutOffFit,
    /// Across many resonances, a sweep fits S as a matrix, with many antennas as further channels.
    BlockFit,
    /// Bands are searched in a small basis.
    ReducedBands,
    /// A fine grid is meshed as a lattice, and has a low order.
    Pixels,
    /// In a single solve, each triangle of such a lattice spans several cells.
    PixelBlocks,
    /// Parameters of single materials or corners have their gradients from one pass over the mesh.
    BinnedGradients,
}

impl Shortcut {
    /// Every shortcut.
    pub const ALL: [Self; 15] = [
        Self::ShortenedRuns,
        Self::MergedLeads,
        Self::SectionModes,
        Self::PlaneWaves,
        Self::CutTails,
        Self::LowRankCells,
        Self::Skins,
        Self::KeptMeshes,
        Self::SweepFit,
        Self::CutOffFit,
        Self::BlockFit,
        Self::ReducedBands,
        Self::Pixels,
        Self::PixelBlocks,
        Self::BinnedGradients,
    ];
}

/// The shortcuts that may be taken. By default that is all of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Shortcuts {
    /// A bit for each one that is turned off.
    forbidden: u32,
}

impl Shortcuts {
    /// The plain path throughout.
    pub const NONE: Self = Self { forbidden: u32::MAX };

    /// The same, with one more turned off.
    #[must_use]
    pub fn without(self, shortcut: Shortcut) -> Self {
        Self { forbidden: self.forbidden | 1 << shortcut as u32 }
    }

    /// Whether a shortcut may be taken.
    pub fn allow(self, shortcut: Shortcut) -> bool {
        self.forbidden & 1 << shortcut as u32 == 0
    }
}
