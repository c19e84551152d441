# The time goes into the solver, not into these files, which are slow to optimise.
solver_tests = executable(
  'solver-tests',
  files(
    'harness.cpp',
    'pencils.cpp',
    'test_contract.cpp',
    'test_errors.cpp',
    'test_extremes.cpp',
    'test_groups.cpp',
    'test_interface.cpp',
    'test_methods.cpp',
    'test_random.cpp',
    'test_reference.cpp',
    'test_spectra.cpp',
    'test_structures.cpp',
  ),
  dependencies: [slrf_dep, lapack_dep, test_support_dep, elasticity_dep, matrix_io_dep],
  cpp_pch: '../support/precompiled_tests.hpp',
  override_options: ['optimization=0'],
  build_by_default: false,
)

# Each topic is a Catch2 tag.
foreach topic : [
  'contract',
  'errors',
  'extremes',
  'groups',
  'interface',
  'leaks',
  'matrices',
  'methods',
  'public',
  'random',
  'reference',
  'remedies',
  'spectra',
  'stock',
  'structures',
]
  if topic == 'leaks'
    runner = find_program('check_leaks.py')
    runner_args = []
  else
    # Meson reports the exit status 77 as a skip.
    guard = topic == 'public' ? 'test -d "$SLRF_PENCILS" || exit 77; ' : ''
    runner = find_program('sh')
    runner_args = ['-c', guard + 'exec "$@"', 'sh']
  endif
  foreach ranks : topic == 'groups' ? [1, 2, 3, 4] : [1, 2]
    test(
      f'@topic@-@ranks@',
      runner,
      args: [runner_args, mpiexec, '-n', ranks.to_string(), solver_tests, f'[@topic@]'],
      env: test_env,
      suite: 'solver',
      is_parallel: ranks == 1,
      priority: ranks == 1 ? serial_first : 0,
      timeout: 900,
    )
  endforeach
endforeach
