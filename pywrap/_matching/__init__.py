"""Dimensional reduction at order g⁴, and the loops of the three-dimensional theory that it gives."""
