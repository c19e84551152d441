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

# For each class of programs_test.py: the ranks on which it always runs, and those on which it is a slow test.
foreach group, rank_counts : {
  'CommandLine': [['1'], []],
  'Vibration': [['1'], ['2']],
  'Solve': [['1'], ['2']],
  'Gmsh': [['1'], ['2']],
  'Calculix': [['1'], ['2']],
  'UserFiles': [['1'], []],
  'HardPencils': [[], ['1', '2']],
  'ConnectingRod': [['1'], ['2']],
}
  foreach ranks : rank_counts[0] + rank_counts[1]
    name = group.to_lower() + '-np' + ranks
    suite = ranks in rank_counts[1] ? ['programs', 'slow'] : ['programs']
    if too_many_ranks[ranks]
      test(name, sh, args: [skipped, too_few_cores], suite: suite)
      continue
    endif
    test(
      name,
      find_program('python3'),
      args: [
        files('programs_test.py'),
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
