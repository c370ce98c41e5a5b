//! Bloch modes and bands of a finite element cell.
