core_sources += files('two_loop_potential.f90', 'vacuum_integrals.f90')
binding_sources += files('matching_bindings.f90')
