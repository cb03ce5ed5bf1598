core_sources += files('dressing_conditions.f90', 'dressing_polynomials.f90', 'ward_identities.f90')
binding_sources += files('dressing_bindings.f90')
