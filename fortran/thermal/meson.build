core_sources += files(
  'loop_functions.f90',
  'loop_potentials.f90',
  'loop_sums.f90',
  'polynomial_masses.f90',
  'running_couplings.f90',
  'thermal_functions.f90',
  'thermal_tables.f90',
)
binding_sources += files('thermal_bindings.f90')
