# The library, the programs and the Python package, for rattler-build. scripts/check_conda_package.sh builds and tries it.
context:
  version: 0.2.0

package:
  name: slepc-slrf
  version: ${{ version }}

source:
  path: ../..

build:
  number: 0
  string: ${{ scalar }}_${{ mpi }}_py${{ python | version_to_buildstring }}_0
  script: build.sh

requirements:
  build:
    - cxx-compiler
    - meson
    - ninja
    - pkg-config
  host:
    - ${{ mpi }}
    - petsc >=3.24,<3.26 ${{ scalar }}_*
    - slepc >=3.24,<3.26 ${{ scalar }}_*
    - slepc4py
    - python
    - zlib
  # The plugin calls the BLAS, CHOLMOD and MUMPS of its PETSc directly, so it needs the very build that it was made on.
  run:
    - ${{ pin_compatible('petsc', exact=True) }}
    - ${{ pin_compatible('slepc', exact=True) }}
    - numpy
    - python
    - slepc4py

about:
  summary: A SLEPc plugin that finds every eigenpair of a large sparse symmetric pencil in an interval
  license: BSD-2-Clause
  license_file: LICENSE
