"""The models: each builds a theory for the solvers."""
