core_sources += files('compiled_potentials.f90', 'field_potentials.f90', 'tape_operations.f90', 'tapes.f90')
binding_sources += files('potential_bindings.f90')
