"""The minima of a potential: their search, their refinement, and the phases that they trace in temperature."""
