core_sources += files('dressing_polynomials.f90')
