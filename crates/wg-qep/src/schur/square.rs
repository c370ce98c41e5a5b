//! A square matrix whose columns are plain slices.

use wg_dense::{CRef, MatMut, MatRef, ONE, ZERO, c64};

/// Column-major storage. The stride is odd, so that the entries of a row do not compete for one cache set.
#[derive(Debug, Clone)]
pub(crate) struct Square {
    pub(super) entries: Vec<c64>,
    pub(super) stride: usize,
    pub(super) size: usize,
}

impl Square {
    pub(super) fn zeros(size: usize) -> Self {
        Self { entries: vec![ZERO; (size | 1) * size], stride: size | 1, size }
    }

    pub(super) fn identity(size: usize) -> Self {
        let mut out = Self::zeros(size);
        (0..size).for_each(|i| out[(i, i)] = ONE);
        out
    }

    pub(super) fn copy_of(matrix: CRef<'_>) -> Self {
        let mut out = Self::zeros(matrix.nrows());
        out.view_mut().copy_from(matrix);
        out
    }

    pub(crate) fn view(&self) -> CRef<'_> {
        MatRef::from_column_major_slice(&self.entries, self.stride, self.size).subrows(0, self.size)
    }

    pub(super) fn view_mut(&mut self) -> MatMut<'_, c64> {
        MatMut::from_column_major_slice_mut(&mut self.entries, self.stride, self.size).subrows_mut(0, self.size)
    }

    #[inline(always)]
    pub(super) fn column(&self, column: usize) -> &[c64] {
        &self.entries[column * self.stride..][..self.size]
    }

    #[inline(always)]
    pub(super) fn column_mut(&mut self, column: usize) -> &mut [c64] {
        &mut self.entries[column * self.stride..][..self.size]
    }
}

impl std::ops::Index<(usize, usize)> for Square {
    type Output = c64;

    #[inline(always)]
    fn index(&self, (row, column): (usize, usize)) -> &c64 {
        &self.entries[column * self.stride + row]
    }
}

impl std::ops::IndexMut<(usize, usize)> for Square {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut c64 {
        &mut self.entries[column * self.stride + row]
    }
}
