project('outside', 'c', 'cpp')

slrf_dep = dependency('slepc-slrf')
executable('from-c', 'client.c', dependencies: slrf_dep)
executable('from-cpp', 'client.cpp', dependencies: slrf_dep)
