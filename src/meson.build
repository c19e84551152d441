slrf_root = 'eps/impls/slrf'
slrf_inc = include_directories(slrf_root)

slrf_sources = files(
  slrf_root / 'choice/choice.cpp',
  slrf_root / 'choice/factor_costs.cpp',
  slrf_root / 'choice/filter_costs.cpp',
  slrf_root / 'choice/lanczos_costs.cpp',
  slrf_root / 'coarsening/aggregation.cpp',
  slrf_root / 'coarsening/coarsening.cpp',
  slrf_root / 'coarsening/corner_nodes.cpp',
  slrf_root / 'coarsening/low_modes.cpp',
  slrf_root / 'coarsening/near_null.cpp',
  slrf_root / 'dense/eigen.cpp',
  slrf_root / 'dense/matrix.cpp',
  slrf_root / 'factor/census.cpp',
  slrf_root / 'factor/cholesky.cpp',
  slrf_root / 'factor/elimination.cpp',
  slrf_root / 'factor/factors.cpp',
  slrf_root / 'factor/first_rank.cpp',
  slrf_root / 'factor/mumps.cpp',
  slrf_root / 'factor/shifted_factor.cpp',
  slrf_root / 'groups/group_rows.cpp',
  slrf_root / 'groups/groups.cpp',
  slrf_root / 'groups/resolvents.cpp',
  slrf_root / 'inner/complex_form.cpp',
  slrf_root / 'inner/petsc_types.cpp',
  slrf_root / 'inner/pole_solver.cpp',
  slrf_root / 'inner/stock_lu.cpp',
  slrf_root / 'interface/api.cpp',
  slrf_root / 'interface/callbacks.cpp',
  slrf_root / 'interface/citations.cpp',
  slrf_root / 'interface/invariant_subspace.cpp',
  slrf_root / 'interface/lifecycle.cpp',
  slrf_root / 'interface/options.cpp',
  slrf_root / 'interface/registration.cpp',
  slrf_root / 'interface/selection.cpp',
  slrf_root / 'interface/setup.cpp',
  slrf_root / 'interface/solve.cpp',
  slrf_root / 'interface/vectors.cpp',
  slrf_root / 'interface/view.cpp',
  slrf_root / 'kernels/dispatch.cpp',
  slrf_root / 'kernels/pages.cpp',
  slrf_root / 'kernels/panel.cpp',
  slrf_root / 'kernels/tile_matrix.cpp',
  slrf_root / 'multigrid/cg.cpp',
  slrf_root / 'multigrid/coarse_correction.cpp',
  slrf_root / 'multigrid/complex_smoother.cpp',
  slrf_root / 'multigrid/cycle.cpp',
  slrf_root / 'multigrid/hierarchy.cpp',
  slrf_root / 'multigrid/real_smoother.cpp',
  slrf_root / 'pencil/checks.cpp',
  slrf_root / 'pencil/density.cpp',
  slrf_root / 'pencil/embedding.cpp',
  slrf_root / 'pencil/estimates.cpp',
  slrf_root / 'pencil/halo.cpp',
  slrf_root / 'pencil/held.cpp',
  slrf_root / 'pencil/multipliers.cpp',
  slrf_root / 'pencil/nodes.cpp',
  slrf_root / 'pencil/ordering.cpp',
  slrf_root / 'pencil/problem.cpp',
  slrf_root / 'pencil/row_products.cpp',
  slrf_root / 'pencil/rows.cpp',
  slrf_root / 'pencil/scaling.cpp',
  slrf_root / 'pencil/shape.cpp',
  slrf_root / 'pencil/shell_pencil.cpp',
  slrf_root / 'pencil/sparse_pencil.cpp',
  slrf_root / 'pencil/user_pencil.cpp',
  slrf_root / 'rational/contour.cpp',
  slrf_root / 'rational/correction.cpp',
  slrf_root / 'rational/filter.cpp',
  slrf_root / 'rational/quadrature.cpp',
  slrf_root / 'rational/shifted_laplace.cpp',
  slrf_root / 'rational/zolotarev.cpp',
  slrf_root / 'request/selection.cpp',
  slrf_root / 'request/user_selection.cpp',
  slrf_root / 'ritz/convergence.cpp',
  slrf_root / 'ritz/deflation.cpp',
  slrf_root / 'ritz/panels.cpp',
  slrf_root / 'ritz/residuals.cpp',
  slrf_root / 'setup/setup.cpp',
  slrf_root / 'solver/held_pairs.cpp',
  slrf_root / 'solver/premises.cpp',
  slrf_root / 'solver/relay.cpp',
  slrf_root / 'solver/solver.cpp',
  slrf_root / 'solver/user_solver.cpp',
  slrf_root / 'solver/verification.cpp',
  slrf_root / 'strategies/dense/dense_strategy.cpp',
  slrf_root / 'strategies/filter/band_tracking.cpp',
  slrf_root / 'strategies/filter/convergence_rate.cpp',
  slrf_root / 'strategies/filter/directions.cpp',
  slrf_root / 'strategies/filter/expansion.cpp',
  slrf_root / 'strategies/filter/filter_design.cpp',
  slrf_root / 'strategies/filter/filter_operator.cpp',
  slrf_root / 'strategies/filter/filter_strategy.cpp',
  slrf_root / 'strategies/filter/forecast.cpp',
  slrf_root / 'strategies/filter/inner_solvers.cpp',
  slrf_root / 'strategies/filter/iteration.cpp',
  slrf_root / 'strategies/filter/nested_start.cpp',
  slrf_root / 'strategies/filter/old_factor.cpp',
  slrf_root / 'strategies/filter/plan.cpp',
  slrf_root / 'strategies/filter/preconditioning.cpp',
  slrf_root / 'strategies/filter/projection.cpp',
  slrf_root / 'strategies/filter/recovery.cpp',
  slrf_root / 'strategies/filter/remedies.cpp',
  slrf_root / 'strategies/filter/ritz_bounds.cpp',
  slrf_root / 'strategies/filter/ritz_pairs.cpp',
  slrf_root / 'strategies/filter/start.cpp',
  slrf_root / 'strategies/filter/stopping_bottom.cpp',
  slrf_root / 'strategies/filter/stopping_interior.cpp',
  slrf_root / 'strategies/filter/subspace.cpp',
  slrf_root / 'strategies/filter/window_sizing.cpp',
  slrf_root / 'strategies/lanczos/assessment.cpp',
  slrf_root / 'strategies/lanczos/factor_strategy.cpp',
  slrf_root / 'strategies/lanczos/group_slices.cpp',
  slrf_root / 'strategies/lanczos/krylov.cpp',
  slrf_root / 'strategies/lanczos/locked.cpp',
  slrf_root / 'strategies/lanczos/run.cpp',
  slrf_root / 'strategies/lanczos/slicer.cpp',
  slrf_root / 'support/exchange.cpp',
  slrf_root / 'support/memory.cpp',
  slrf_root / 'support/private_state.cpp',
  slrf_root / 'support/signals.cpp',
)

# The kernels are compiled once per instruction set; kernels/dispatch.cpp picks one at run time.
kernel_sets = {'portable': ['-DSLRF_VECTOR_BYTES=16']}
if host_machine.cpu_family() == 'x86_64'
  kernel_sets += {
    'avx2': ['-DSLRF_VECTOR_BYTES=32', '-mavx2', '-mfma'],
    'avx512': ['-DSLRF_VECTOR_BYTES=64', '-mavx512f', '-mfma'],
  }
endif
# Checks on local variables would push the kernels' sums out of the registers, and slow them some fifty times.
# Their accesses to matrices and panels are still checked.
kernel_args = ['-ffp-contract=fast']
if get_option('b_sanitize') != 'none'
  kernel_args += cpp.get_supported_arguments(
    '--param=asan-stack=0',
    '-fno-sanitize=alignment,null,object-size,pointer-overflow',
  )
endif
kernel_libs = []
foreach name, flags : kernel_sets
  kernel_libs += static_library(
    'slrf-kernels-' + name,
    slrf_root / 'kernels/simd.cpp',
    cpp_args: flags + kernel_args + ['-DSLRF_KERNEL_SET=' + name + 'Kernels', '-DSLRF_KERNEL_NAME="@0@"'.format(name)],
    gnu_symbol_visibility: 'inlineshidden',
    pic: true,
  )
endforeach

solver_deps = [slepc_dep, lapack_dep, direct_solver_deps, dependency('threads')]

# Compiled once, for the plugin and for the unit tests, which reach the symbols that the plugin hides.
slrf_internal_lib = static_library(
  'slrf-internal',
  slrf_sources,
  cpp_pch: '../config/precompiled.hpp',
  link_whole: kernel_libs,
  include_directories: [public_inc, slrf_inc],
  dependencies: solver_deps,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)
slrf_internal_dep = declare_dependency(
  link_with: slrf_internal_lib,
  include_directories: [public_inc, slrf_inc],
  dependencies: solver_deps,
)

# Hidden visibility leaves the instantiations of the standard library exported; the version script removes them.
slrf_lib = shared_library(
  'slepcslrf',
  link_whole: slrf_internal_lib,
  dependencies: solver_deps,
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  link_depends: 'exports.map',
  install: true,
)
slrf_dep = declare_dependency(link_with: slrf_lib, include_directories: public_inc, dependencies: slepc_dep)
