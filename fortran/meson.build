fc = meson.get_compiler('fortran')
openmp = dependency('openmp', language: 'fortran')

# -frecursive keeps large local arrays off static storage, which threads would share.
common_args = ['-frecursive', '-ffree-line-length-none', '-fcx-limited-range']
# gfortran 12 reports every assignment to an unallocated array as a use of its bounds.
common_args += ['-Wno-uninitialized', '-Wno-maybe-uninitialized']
if get_option('checks')
  common_args += ['-fcheck=bounds,do,mem,pointer', '-ffpe-trap=invalid,zero,overflow', '-finit-real=snan']
endif
add_project_arguments(fc.get_supported_arguments(common_args), language: 'fortran')

# Short loops are better vectorised than unrolled.
core_args = fc.get_supported_arguments('--param=max-completely-peel-times=4', '-fno-semantic-interposition')
core_sources = []
binding_sources = files('bindings.f90')
foreach folder : [
  'kernels', 'engine', 'sectors', 'thermal', 'dressing', 'potentials', 'vacua', 'bounce', 'fields', 'two_loops',
  'matching', 'plasma', 'driver',
]
  subdir(folder)
endforeach

core = static_library(
  'loopbounce_core',
  core_sources,
  fortran_args: core_args,
  dependencies: openmp,
  link_with: [base, kernels],
  pic: true,
)
core_dep = declare_dependency(link_with: [core, base, kernels], dependencies: openmp)

driver = executable(
  'loopbounce-driver',
  driver_sources,
  dependencies: core_dep,
  link_language: 'fortran',
  install: true,
)
