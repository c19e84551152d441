# The programs share the solver's handles and error bridge, which are header-only.
tutorials_inc = include_directories('.', '../src/eps/impls/slrf')

elasticity_lib = static_library(
  'elasticity',
  files(
    'elasticity/assembly.cpp',
    'elasticity/gmsh.cpp',
    'elasticity/grid.cpp',
    'elasticity/mesh.cpp',
    'elasticity/models.cpp',
  ),
  include_directories: tutorials_inc,
  dependencies: slepc_dep,
)
elasticity_dep = declare_dependency(
  link_with: elasticity_lib,
  include_directories: tutorials_inc,
  dependencies: slepc_dep,
)
