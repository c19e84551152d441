slrf_root = 'eps/impls/slrf'
slrf_inc = include_directories(slrf_root)

slrf_sources = files(
  slrf_root / 'filter/contour.cpp',
  slrf_root / 'filter/filter.cpp',
  slrf_root / 'filter/quadrature.cpp',
  slrf_root / 'filter/shifted_laplace.cpp',
  slrf_root / 'filter/zolotarev.cpp',
)

# Compiled once, for the plugin and for the unit tests, which reach the symbols that the plugin hides.
slrf_internal_lib = static_library(
  'slrf-internal',
  slrf_sources,
  include_directories: [public_inc, slrf_inc],
  dependencies: [slepc_dep, lapack_dep],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)
slrf_internal_dep = declare_dependency(
  link_with: slrf_internal_lib,
  include_directories: [public_inc, slrf_inc],
  dependencies: [slepc_dep, lapack_dep],
)

# Hidden visibility leaves the instantiations of the standard library exported; the version script removes them.
slrf_lib = shared_library(
  'slepcslrf',
  link_whole: slrf_internal_lib,
  dependencies: [slepc_dep, lapack_dep],
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  link_depends: 'exports.map',
  install: true,
)
slrf_dep = declare_dependency(link_with: slrf_lib, include_directories: public_inc, dependencies: slepc_dep)
