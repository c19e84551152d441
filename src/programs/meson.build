# The programs share the solver's handles, error bridge and communicator, which are header-only, and its measure of
# free memory, which the plugin does not export.
programs_inc = [include_directories('.'), slrf_inc]
programs_support_dep = declare_dependency(
  link_with: static_library(
    'programs-support',
    files('../eps/impls/slrf/support/memory.cpp'),
    dependencies: slepc_dep,
  ),
  include_directories: programs_inc,
  dependencies: slepc_dep,
)

elasticity_dep = declare_dependency(
  link_with: static_library(
    'elasticity',
    files(
      'elasticity/assembly.cpp',
      'elasticity/gmsh.cpp',
      'elasticity/grid.cpp',
      'elasticity/mesh.cpp',
      'elasticity/models.cpp',
    ),
    cpp_pch: '../../config/precompiled.hpp',
    dependencies: programs_support_dep,
  ),
  dependencies: programs_support_dep,
)

zlib_dep = dependency('zlib', include_type: 'system')
matrix_io_dep = declare_dependency(
  link_with: static_library(
    'matrix-io',
    files(
      'matrix_io/input_file.cpp',
      'matrix_io/line_reader.cpp',
      'matrix_io/local_rows.cpp',
      'matrix_io/matrix_market.cpp',
      'matrix_io/numbers.cpp',
      'matrix_io/output_file.cpp',
      'matrix_io/petsc_binary.cpp',
      'matrix_io/read.cpp',
      'matrix_io/write.cpp',
    ),
    cpp_pch: '../../config/precompiled.hpp',
    dependencies: [programs_support_dep, zlib_dep],
  ),
  dependencies: [programs_support_dep, zlib_dep],
)

cli_dep = declare_dependency(
  link_with: static_library(
    'cli',
    files('cli/modes.cpp', 'cli/options.cpp', 'cli/program.cpp', 'cli/report.cpp', 'cli/solver.cpp'),
    cpp_pch: '../../config/precompiled.hpp',
    dependencies: [matrix_io_dep, slrf_dep],
  ),
  dependencies: [matrix_io_dep, slrf_dep],
)

slrf_vibration = executable(
  'slrf-vibration',
  files('cli/vtu.cpp', 'vibration.cpp'),
  dependencies: [cli_dep, elasticity_dep],
  install: true,
  install_rpath: slrf_libdir,
)
slrf_solve = executable('slrf-solve', 'solve.cpp', dependencies: cli_dep, install: true, install_rpath: slrf_libdir)
