core_sources += files(
  'bubble_energies.f90',
  'bubble_knots.f90',
  'bubble_meshes.f90',
  'bubble_steps.f90',
  'trial_bubbles.f90',
)
binding_sources += files('field_bindings.f90')
