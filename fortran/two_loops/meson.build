core_sources += files(
  'free_propagators.f90',
  'gauss_collocation.f90',
  'radial_panels.f90',
  'two_loop_integrals.f90',
  'two_point_waves.f90',
)
binding_sources += files('two_loop_bindings.f90')
