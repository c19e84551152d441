catch2_args = catch2_dep.version().version_compare('>=3') ? ['-DSLRF_CATCH2_V3'] : []

# Optimising Catch2's runner takes longer than all the time that it could save.
test_main_lib = static_library(
  'test-main',
  'main.cpp',
  cpp_args: catch2_args,
  dependencies: [catch2_dep, slepc_dep],
  override_options: ['optimization=0'],
  build_by_default: false,
)
test_support_dep = declare_dependency(
  link_with: test_main_lib,
  compile_args: catch2_args,
  include_directories: include_directories('.'),
  dependencies: [catch2_dep, slepc_dep],
)
