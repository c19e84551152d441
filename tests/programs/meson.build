program_libraries_test = executable(
  'program-libraries-test',
  files('elasticity_test.cpp', 'gmsh_test.cpp', 'matrix_formats_test.cpp', 'matrix_io_test.cpp'),
  dependencies: [test_support_dep, elasticity_dep, matrix_io_dep],
  override_options: ['optimization=0'],
  build_by_default: false,
)

foreach ranks : ['1', '2']
  if too_many_ranks[ranks]
    test('libraries-np' + ranks, sh, args: [skipped, too_few_cores], suite: 'programs')
    continue
  endif
  test(
    'libraries-np' + ranks,
    find_program('env'),
    args: [mpiexec, '-n', ranks, program_libraries_test],
    env: test_env,
    suite: 'programs',
    is_parallel: ranks == '1',
    priority: ranks == '1' ? serial_first : 0,
    timeout: 120,
  )
endforeach

# For each class of tests: its script, the ranks on which it always runs, and those on which it is a slow test.
foreach group, plan : {
  'CommandLine': ['programs', ['1'], []],
  'Vibration': ['programs', ['1'], ['2']],
  'Solve': ['programs', ['1'], ['2']],
  'Gmsh': ['programs', ['1'], ['2']],
  'Calculix': ['programs', ['1'], ['2']],
  'UserFiles': ['programs', ['1'], []],
  'HardPencils': ['programs', [], ['1', '2']],
  'ConnectingRod': ['programs', ['1'], ['2']],
  'Chains': ['structures', ['1'], []],
  'Solids': ['structures', ['1'], []],
  'Interruption': ['structures', ['1'], ['2']],
}
  foreach ranks : plan[1] + plan[2]
    name = group.to_lower() + '-np' + ranks
    suite = ranks in plan[2] ? ['programs', 'slow'] : ['programs']
    if too_many_ranks[ranks]
      test(name, sh, args: [skipped, too_few_cores], suite: suite)
      continue
    endif
    test(
      name,
      find_program('python3'),
      args: [
        files(plan[0] + '_test.py'),
        meson.project_build_root(),
        group,
        ranks == '1' ? [] : [mpiexec, '-n', ranks],
      ],
      depends: [slrf_vibration, slrf_solve, slrf_minimal],
      env: test_env,
      suite: suite,
      is_parallel: ranks == '1',
      priority: ranks == '1' ? serial_first : 0,
      timeout: 300,
    )
  endforeach
endforeach
