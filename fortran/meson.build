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

base = static_library(
  'loopbounce_base',
  files(
    'engine/constants.f90',
    'engine/radial_operators.f90',
    'engine/status_codes.f90',
    'engine/wave_batches.f90',
  ),
  pic: true,
)

# The loops over lanes vectorise only after every helper is inlined and every loop over
# channels is unrolled, which is more than the compiler's own limits allow.
kernel_args = get_option('checks') ? [] : fc.get_supported_arguments(
  '-fno-trapping-math',
  '-fno-signed-zeros',
  '-fno-protect-parens',
  '-fstack-arrays',
  '-fno-tree-slp-vectorize',
  '-fno-gcse-after-reload',
  '-fno-unswitch-loops',
  '-fno-split-loops',
  '-finline-limit=100000',
  '--param=max-completely-peeled-insns=20000',
  '--param=max-completely-peel-times=7',
  '--param=max-peel-branches=1000',
  '--param=large-function-growth=10000',
  '--param=large-stack-frame-growth=100000',
  '--param=inline-unit-growth=10000',
)
avx2_args = host_machine.cpu_family() == 'x86_64' ? ['-mavx2', '-mfma'] : []

# Meson does not follow #include in Fortran. Reading the included files reconfigures the build
# when they change, and their hashes in the command line then recompile the kernels.
fs = import('fs')
stamps = []
foreach name : ['kernels/sweep.F90', 'kernels/kernel_set.inc']
  if fs.read(name) != ''
    stamps += '-DSOURCE_' + fs.hash(name, 'md5')
  endif
endforeach

kernels = []
foreach name, args : {
  'general': ['-fstack-arrays'],
  'portable': kernel_args,
  'avx2': kernel_args + avx2_args,
  'unvectorised': kernel_args + avx2_args + ['-fno-tree-vectorize'],
}
  kernels += static_library(
    'loopbounce_' + name,
    'kernels/kernel_@0@.F90'.format(name),
    fortran_args: args + stamps,
    link_with: base,
    pic: true,
  )
endforeach

core = static_library(
  'loopbounce_core',
  files(
    'bounce/banded_systems.f90',
    'bounce/bounce_solver.f90',
    'bounce/piecewise_polynomials.f90',
    'bounce/shooting.f90',
    'bounce/spline_spaces.f90',
    'engine/nu_fit.f90',
    'engine/partial_waves.f90',
    'engine/polynomials.f90',
    'engine/quadrature.f90',
    'engine/radial_solutions.f90',
    'engine/spectrum.f90',
    'engine/wave_rules.f90',
    'kernels/cpu.c',
    'sectors/sector_estimates.f90',
    'sectors/sector_sums.f90',
  ),
  # Short loops are better vectorised than unrolled.
  fortran_args: fc.get_supported_arguments('--param=max-completely-peel-times=4', '-fno-semantic-interposition'),
  dependencies: openmp,
  link_with: [base, kernels],
  pic: true,
)
core_dep = declare_dependency(link_with: [core, base, kernels], dependencies: openmp)
binding_source = files('bindings.f90')

driver = executable(
  'loopbounce-driver',
  files(
    'driver/driver_settings.f90',
    'driver/electroweak_model.f90',
    'driver/electroweak_rate.f90',
    'driver/main.f90',
    'driver/profile_table.f90',
    'driver/text_input.f90',
    'driver/wave_tables.f90',
  ),
  dependencies: core_dep,
  link_language: 'fortran',
  install: true,
)
