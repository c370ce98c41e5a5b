"""Studies: one problem at every combination of several parameters' values."""
