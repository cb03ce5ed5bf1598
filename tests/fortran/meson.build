test(
  'engine',
  executable('test_engine', 'test_engine.f90', dependencies: core_dep, link_language: 'fortran'),
)
