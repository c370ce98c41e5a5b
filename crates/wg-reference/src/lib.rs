//! A lead closure by recursive doubling with absorption and extrapolation.
