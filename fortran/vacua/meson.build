core_sources += files(
  'downhill.f90',
  'minima.f90',
  'phase_forecasts.f90',
  'phase_tracing.f90',
  'rays.f90',
  'stationary_points.f90',
)
binding_sources += files('vacuum_bindings.f90')
