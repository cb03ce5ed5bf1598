core_sources += files(
  'nu_fit.f90',
  'partial_waves.f90',
  'polynomials.f90',
  'quadrature.f90',
  'radial_solutions.f90',
  'spectrum.f90',
  'symmetric_matrices.f90',
  'wave_rules.f90',
)
binding_sources += files('matrix_bindings.f90')
