project(
  'loopbounce',
  ['c', 'fortran'],
  version: '0.1.0',
  meson_version: '>=1.3.0',
  default_options: ['buildtype=release'],
)

subdir('fortran')
if get_option('python')
  subdir('pywrap')
else
  subdir('tests/fortran')
endif
