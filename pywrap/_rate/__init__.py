"""The nucleation rate, with its numerical error and its diagnostics."""
