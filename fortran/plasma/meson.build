core_sources += files('equations_of_state.f90', 'similarity_flows.f90', 'wall_junctions.f90')
binding_sources += files('plasma_bindings.f90')
