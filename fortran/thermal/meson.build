loop_modules = [
  'loop_functions', 'loop_potentials', 'loop_sums', 'polynomial_masses', 'running_couplings', 'thermal_functions',
  'thermal_tables',
]
loop_sources = {'tape_operations': files('../potentials/tape_operations.f90'), 'tapes': files('../potentials/tapes.f90')}
foreach name : loop_modules
  loop_sources += {name: files(name + '.f90')}
  core_sources += loop_sources[name]
endforeach

# They are built a second time with AVX2, from copies whose modules have other names. So are the tapes that they call.
copies = []
foreach name, source : loop_sources
  copies += custom_target(
    input: source,
    output: name + '_avx2.f90',
    command: [find_program('python3', 'python'), files('rename_modules.py'), '@INPUT@', '@OUTPUT@', loop_sources.keys()],
  )
endforeach
kernels += static_library('loopbounce_loops_avx2', copies, fortran_args: core_args + avx2_args, link_with: base, pic: true)
core_sources += files('fastest_loops.f90')
binding_sources += files('thermal_bindings.f90')
