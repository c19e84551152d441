project(
  'slepc-slrf',
  'cpp',
  version: '0.2.0',
  license: 'BSD-2-Clause',
  meson_version: '>=1.0.0',
  # Files that are compiled together instantiate their templates once, which takes a third of the time.
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2', 'unity=on', 'unity_size=16'],
)

cpp = meson.get_compiler('cpp')
fs = import('fs')

# GCC takes the sources of a unity build for headers.
if get_option('unity') != 'off'
  add_project_arguments(cpp.get_supported_arguments('-Wno-subobject-linkage'), language: 'cpp')
endif

for_python = get_option('python')
if for_python
  package_python = import('python').find_installation(pure: false)
endif

# Defines slepc_dep, lapack_dep, and what is known about the PETSc that was found.
subdir('config')

public_inc = include_directories('include')

# The install_rpath of every installed program.
slrf_libdir = get_option('prefix') / get_option('libdir')

subdir('src')
meson.override_dependency('slepc-slrf', slrf_dep)

if not meson.is_subproject()
  subdir('python/slepc_slrf')
endif
if for_python
  subdir_done()
endif

install_headers('include/slepcepsslrf.h')

# The flags are spelt out, because "Requires: slepc" could resolve to another build of SLEPc than this one.
import('pkgconfig').generate(
  name: 'slepc-slrf',
  description: 'The EPSSLRF interval eigensolver for SLEPc',
  extra_cflags: slepc_public_cflags,
  libraries: ['-L${libdir}', '-Wl,-rpath,${libdir}', '-lslepcslrf', slepc_link_args],
  variables: {
    'plugin': '${libdir}' / fs.name(slrf_lib.full_path()),
    'scalar': petsc_scalar,
  },
)

if not meson.is_subproject()
  subdir('src/programs')
  subdir('tutorials')
  subdir('benchmarks')
  catch2_dep = dependency('catch2', version: '>=2.13', include_type: 'system', required: get_option('tests'))
  if catch2_dep.found()
    subdir('tests')
  endif
endif
