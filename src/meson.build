slrf_root = 'eps/impls/slrf'
slrf_inc = include_directories(slrf_root)

slrf_sources = files(
  slrf_root / 'dense/eigen.cpp',
  slrf_root / 'dense/matrix.cpp',
  slrf_root / 'factor/analysis.cpp',
  slrf_root / 'factor/census.cpp',
  slrf_root / 'factor/cholesky.cpp',
  slrf_root / 'factor/elimination.cpp',
  slrf_root / 'factor/first_rank.cpp',
  slrf_root / 'factor/mumps.cpp',
  slrf_root / 'factor/shifted_factor.cpp',
  slrf_root / 'filter/contour.cpp',
  slrf_root / 'filter/correction.cpp',
  slrf_root / 'filter/filter.cpp',
  slrf_root / 'filter/quadrature.cpp',
  slrf_root / 'filter/shifted_laplace.cpp',
  slrf_root / 'filter/zolotarev.cpp',
  slrf_root / 'groups/group_rows.cpp',
  slrf_root / 'groups/groups.cpp',
  slrf_root / 'groups/resolvents.cpp',
  slrf_root / 'interface/api.cpp',
  slrf_root / 'interface/callbacks.cpp',
  slrf_root / 'interface/citations.cpp',
  slrf_root / 'interface/invariant_subspace.cpp',
  slrf_root / 'interface/lifecycle.cpp',
  slrf_root / 'interface/options.cpp',
  slrf_root / 'interface/registration.cpp',
  slrf_root / 'interface/setup.cpp',
  slrf_root / 'interface/solve.cpp',
  slrf_root / 'interface/st_guard.cpp',
  slrf_root / 'interface/vectors.cpp',
  slrf_root / 'interface/view.cpp',
  slrf_root / 'interface/wish.cpp',
  slrf_root / 'kernels/dispatch.cpp',
  slrf_root / 'kernels/pages.cpp',
  slrf_root / 'kernels/panel.cpp',
  slrf_root / 'kernels/tile_matrix.cpp',
  slrf_root / 'lanczos/assessment.cpp',
  slrf_root / 'lanczos/cost.cpp',
  slrf_root / 'lanczos/factor_strategy.cpp',
  slrf_root / 'lanczos/group_slices.cpp',
  slrf_root / 'lanczos/krylov.cpp',
  slrf_root / 'lanczos/locked.cpp',
  slrf_root / 'lanczos/run.cpp',
  slrf_root / 'lanczos/slicer.cpp',
  slrf_root / 'pencil/checks.cpp',
  slrf_root / 'pencil/embedding.cpp',
  slrf_root / 'pencil/estimates.cpp',
  slrf_root / 'pencil/halo.cpp',
  slrf_root / 'pencil/held.cpp',
  slrf_root / 'pencil/lanczos.cpp',
  slrf_root / 'pencil/multipliers.cpp',
  slrf_root / 'pencil/nodes.cpp',
  slrf_root / 'pencil/ordering.cpp',
  slrf_root / 'pencil/problem.cpp',
  slrf_root / 'pencil/row_products.cpp',
  slrf_root / 'pencil/rows.cpp',
  slrf_root / 'pencil/scaling.cpp',
  slrf_root / 'pencil/shell_pencil.cpp',
  slrf_root / 'pencil/sparse_pencil.cpp',
  slrf_root / 'pencil/user_pencil.cpp',
  slrf_root / 'request/selection.cpp',
  slrf_root / 'request/wish.cpp',
  slrf_root / 'ritz/convergence.cpp',
  slrf_root / 'ritz/deflation.cpp',
  slrf_root / 'ritz/panels.cpp',
  slrf_root / 'ritz/residuals.cpp',
  slrf_root / 'shifted/aggregation.cpp',
  slrf_root / 'shifted/cg.cpp',
  slrf_root / 'shifted/coarse_correction.cpp',
  slrf_root / 'shifted/coarsening.cpp',
  slrf_root / 'shifted/cocg.cpp',
  slrf_root / 'shifted/complex_form.cpp',
  slrf_root / 'shifted/corner_nodes.cpp',
  slrf_root / 'shifted/factorization.cpp',
  slrf_root / 'shifted/gauss_seidel.cpp',
  slrf_root / 'shifted/hierarchy.cpp',
  slrf_root / 'shifted/low_modes.cpp',
  slrf_root / 'shifted/multigrid.cpp',
  slrf_root / 'shifted/near_null.cpp',
  slrf_root / 'shifted/petsc_types.cpp',
  slrf_root / 'shifted/pole_solver.cpp',
  slrf_root / 'shifted/real_multigrid.cpp',
  slrf_root / 'strategy/choice.cpp',
  slrf_root / 'strategy/computation.cpp',
  slrf_root / 'strategy/dense_strategy.cpp',
  slrf_root / 'strategy/held_pairs.cpp',
  slrf_root / 'strategy/premises.cpp',
  slrf_root / 'strategy/solver.cpp',
  slrf_root / 'strategy/verification.cpp',
  slrf_root / 'subspace/band_tracking.cpp',
  slrf_root / 'subspace/convergence_rate.cpp',
  slrf_root / 'subspace/cost.cpp',
  slrf_root / 'subspace/directions.cpp',
  slrf_root / 'subspace/expansion.cpp',
  slrf_root / 'subspace/filter_design.cpp',
  slrf_root / 'subspace/filter_operator.cpp',
  slrf_root / 'subspace/filter_strategy.cpp',
  slrf_root / 'subspace/forecast.cpp',
  slrf_root / 'subspace/inner_solvers.cpp',
  slrf_root / 'subspace/iteration.cpp',
  slrf_root / 'subspace/nested_start.cpp',
  slrf_root / 'subspace/plan.cpp',
  slrf_root / 'subspace/preconditioning.cpp',
  slrf_root / 'subspace/projection.cpp',
  slrf_root / 'subspace/recovery.cpp',
  slrf_root / 'subspace/remedies.cpp',
  slrf_root / 'subspace/ritz_bounds.cpp',
  slrf_root / 'subspace/ritz_pairs.cpp',
  slrf_root / 'subspace/start.cpp',
  slrf_root / 'subspace/stopping.cpp',
  slrf_root / 'subspace/stopping_bottom.cpp',
  slrf_root / 'subspace/stopping_interior.cpp',
  slrf_root / 'subspace/subspace.cpp',
  slrf_root / 'subspace/window_sizing.cpp',
  slrf_root / 'support/exchange.cpp',
  slrf_root / 'support/memory.cpp',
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
