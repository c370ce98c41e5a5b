//! Lagrange elements of any order, condensed to ports.
