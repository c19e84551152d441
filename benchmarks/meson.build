executable(
  'slrf-bench',
  files('answer.cpp', 'bench.cpp', 'operators.cpp', 'pencil.cpp'),
  dependencies: [slrf_dep, elasticity_dep, matrix_io_dep],
  build_by_default: false,
)

# Tells the scripts which launcher belongs to this build.
configure_file(
  input: 'mpiexec.txt.in',
  output: 'mpiexec.txt',
  configuration: {'mpiexec': get_option('mpiexec') != '' ? get_option('mpiexec') : petsc_mpiexec},
)

executable('slrf-kernels', 'kernels.cpp', dependencies: [slrf_internal_dep, elasticity_dep], build_by_default: false)
executable('slrf-filters', 'filters.cpp', dependencies: slrf_internal_dep, build_by_default: false)
