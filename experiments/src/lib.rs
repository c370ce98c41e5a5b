//! Recomputes the tables and figures of Zhang's spectral decomposition paper.
