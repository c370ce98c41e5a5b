//! Elimination of the interior by a [`Factorisation`] from outside.

use crate::assemble::{Assembler, Halt};
use crate::front::Front;
use crate::walls::WallData;
use crate::{Equation, Factorisation, Factors, FemError, Space};
use sprs::{CsMat, TriMat};
use wg_dense::{CMat, c64};

/// Columns of the Schur complement that are computed at once.
const BLOCK: usize = 32;

/// The factored interior, and its coupling to the nodes on faces and to the rows after them.
pub(crate) struct Interior {
    factors: Box<dyn Factors>,
    coupling: CsMat<c64>,
    /// The node of each column of the coupling.
    outer: Vec<u32>,
    pub is_real: bool,
}

impl Interior {
    /// Also returns what is left, as the multifrontal method's last front would hold it.
    pub fn eliminate(
        space: &Space,
        equation: &Equation,
        walls: &WallData,
        by: &dyn Factorisation,
    ) -> Result<(Self, Front<c64>), Halt> {
        let inner = space.inner();
        let outer: Vec<u32> = (inner..space.free).chain(space.nodes..space.nodes + 3).collect();
        let place = |node: u32| outer.partition_point(|&other| other < node);
        let (mut root, size) = (Front::zeros(outer.clone()), inner as usize);
        let (mut matrix, mut coupling) = (TriMat::new((size, size)), TriMat::new((size, outer.len())));
        let (assembler, mut is_real) = (Assembler::<c64>::new(space, equation, walls), true);
        for triangle in 0..space.mesh().triangles().len() {
            let front = assembler.leaf(&[triangle as u32])?;
            for (j, &column) in front.rows.iter().enumerate() {
                for (i, &row) in front.rows.iter().enumerate().skip(j) {
                    let entry = front.get(i, j);
                    is_real &= entry.im == 0.0;
                    if column >= inner {
                        root.add(place(row), place(column), entry);
                    } else if row >= inner {
                        coupling.add_triplet(column as usize, place(row), entry);
                    } else {
                        matrix.add_triplet(row as usize, column as usize, entry);
                        (i != j).then(|| matrix.add_triplet(column as usize, row as usize, entry));
                    }
                }
            }
        }
        let factors = by.factor(&matrix.to_csc()).map_err(FemError::Factorisation)?;
        let interior = Self { factors, coupling: coupling.to_csc(), outer, is_real };
        for start in (0..interior.outer.len()).step_by(BLOCK) {
            let mut rhs = CMat::zeros(size, BLOCK.min(interior.outer.len() - start));
            for (j, column) in interior.coupling.outer_iterator().skip(start).take(BLOCK).enumerate() {
                column.iter().for_each(|(row, &entry)| rhs[(row, j)] = entry);
            }
            let found = interior.factors.solve(rhs.as_ref());
            if found.shape() != rhs.shape() || wg_dense::Breakdown::unless_finite(found.as_ref()).is_err() {
                return Err(FemError::Factorisation("its solution is not finite, or has the wrong shape".into()).into());
            }
            for (i, column) in interior.coupling.outer_iterator().enumerate().skip(start) {
                for j in 0..rhs.ncols().min(i + 1 - start) {
                    root.add(i, start + j, -column.iter().map(|(row, entry)| entry * found[(row, j)]).sum::<c64>());
                }
            }
        }
        Ok((interior, root))
    }

    /// Fills in the interior's values from the rest.
    pub fn substitute(&self, values: &mut [c64]) {
        let mut rhs = CMat::zeros(self.coupling.rows(), 1);
        self.coupling.iter().for_each(|(entry, (row, at))| rhs[(row, 0)] -= entry * values[self.outer[at] as usize]);
        values[..rhs.nrows()].copy_from_slice(self.factors.solve(rhs.as_ref()).col_as_slice(0));
    }
}
