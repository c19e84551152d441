program_libraries_test = executable(
  'program-libraries-test',
  files('elasticity_test.cpp', 'matrix_io_test.cpp'),
  dependencies: [test_support_dep, elasticity_dep, matrix_io_dep],
  override_options: ['optimization=0'],
  build_by_default: false,
)

foreach ranks : ['1', '2']
  test(
    'libraries-np' + ranks,
    find_program('env'),
    args: [mpiexec, '-n', ranks, program_libraries_test],
    env: test_env,
    suite: 'programs',
    is_parallel: ranks == '1',
    timeout: 120,
  )
endforeach

foreach group, rank_counts : {
  'CommandLine': ['1'],
  'Vibration': ['1', '2'],
  'Solve': ['1', '2'],
  'ConnectingRod': ['1', '2'],
}
  foreach ranks : rank_counts
    test(
      group.to_lower() + '-np' + ranks,
      find_program('python3'),
      args: [
        files('programs_test.py'),
        meson.project_build_root(),
        group,
        ranks == '1' ? [] : [mpiexec, '-n', ranks],
      ],
      depends: [slrf_vibration, slrf_solve, slrf_minimal],
      env: test_env,
      suite: 'programs',
      is_parallel: ranks == '1',
      priority: ranks == '1' ? serial_first : 0,
      timeout: 300,
    )
  endforeach
endforeach
