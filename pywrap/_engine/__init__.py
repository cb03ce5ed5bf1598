"""The Fortran core's Python face: radial operators, splines and sectors."""
