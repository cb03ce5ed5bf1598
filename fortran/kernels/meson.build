base = static_library(
  'loopbounce_base',
  files(
    '../engine/constants.f90',
    '../engine/floating_point.f90',
    '../engine/interrupts.f90',
    '../engine/radial_operators.f90',
    '../engine/status_codes.f90',
    '../engine/wave_batches.f90',
    'cpu.c',
    'processors.f90',
  ),
  pic: true,
)

# A loop over the eight lanes must reach the vectoriser whole, and as a loop.
lane_args = get_option('checks') ? [] : fc.get_supported_arguments(
  '-fno-trapping-math',
  '-fno-signed-zeros',
  '-fno-protect-parens',
  '-fstack-arrays',
  '-fno-tree-slp-vectorize',
  '-fno-tree-loop-distribute-patterns',
  '-fno-loop-unroll-and-jam',
  '-fno-gcse-after-reload',
  '-fno-unswitch-loops',
  '-fno-split-loops',
  '--param=max-completely-peel-times=6',
)
# With few channels it vectorises only after every helper is inlined and every loop over
# channels is unrolled, which is more than the compiler's own limits allow.
kernel_args = get_option('checks') ? [] : lane_args + fc.get_supported_arguments(
  '-finline-limit=100000',
  '--param=max-completely-peeled-insns=20000',
  '--param=max-peel-branches=1000',
  '--param=large-function-growth=10000',
  '--param=large-stack-frame-growth=100000',
  '--param=inline-unit-growth=10000',
)
avx2_args = host_machine.cpu_family() == 'x86_64' ? ['-mavx2', '-mfma'] : []
avx512_args = avx2_args.length() > 0 ? avx2_args + ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mprefer-vector-width=512'] : []

# Meson does not follow #include in Fortran. Reading the included files reconfigures the build
# when they change, and their hashes in the command line then recompile the kernels.
fs = import('fs')
stamps = []
foreach name : ['sweep.F90', 'kernel_set.inc', 'few_channels.inc', 'many_channels.inc']
  if fs.read(name) != ''
    stamps += '-DSOURCE_' + fs.hash(name, 'md5')
  endif
endforeach

kernels = []
foreach name, args : {
  'portable': kernel_args,
  'avx2': kernel_args + avx2_args,
  'avx512': kernel_args + avx512_args,
  'many_portable': lane_args,
  'many_avx2': lane_args + avx2_args,
  'many_avx512': lane_args + avx512_args,
  'unvectorised': kernel_args + avx2_args + ['-fno-tree-vectorize'],
}
  kernels += static_library(
    'loopbounce_' + name,
    'kernel_@0@.F90'.format(name),
    fortran_args: args + stamps,
    link_with: base,
    pic: true,
  )
endforeach
