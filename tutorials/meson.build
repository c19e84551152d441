slrf_minimal = executable('minimal', 'minimal.cpp', dependencies: slrf_dep)
