executable(
  'slrf-bench',
  files('answer.cpp', 'bench.cpp', 'operators.cpp', 'pencil.cpp'),
  dependencies: [slrf_dep, elasticity_dep, matrix_io_dep],
  build_by_default: false,
)

# Tells the scripts which launcher belongs to this build.
configure_file(
  input: 'mpiexec.txt.in',
  output: 'mpiexec.txt',
  configuration: {'mpiexec': get_option('mpiexec') != '' ? get_option('mpiexec') : petsc_mpiexec},
)

executable('slrf-kernels', 'kernels.cpp', dependencies: [slrf_internal_dep, elasticity_dep], build_by_default: false)
executable('slrf-filters', 'filters.cpp', dependencies: slrf_internal_dep, build_by_default: false)

# The test skips itself if no Python has SciPy. Debian's packages serve only its own, which need not be first on the path.
if not get_option('tests').disabled()
  scipy_python = find_program('python3')
  debian_python = find_program('/usr/bin/python3', required: false)
  if debian_python.found() and run_command(scipy_python, '-c', 'import scipy', check: false).returncode() != 0
    scipy_python = debian_python
  endif
  test(
    'models',
    scipy_python,
    args: files('models_test.py'),
    env: {'OPENBLAS_NUM_THREADS': '1', 'OMP_NUM_THREADS': '1', 'PYTHONDONTWRITEBYTECODE': '1'},
    suite: 'benchmarks',
    timeout: 120,
  )
endif
