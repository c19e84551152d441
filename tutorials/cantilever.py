"""The lowest modes of a steel cantilever, with quadratic tetrahedra from FEniCSx.

The program is written for shift-and-invert Krylov-Schur, and never names the plugin. The environment switches it:

    python3 cantilever.py
    PETSC_OPTIONS="-dll_append PATH/libslepcslrf.so -eps_type slrf" python3 cantilever.py
"""

import math
import sys

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import assemble_matrix
from mpi4py import MPI
from petsc4py import PETSc
from slepc4py import SLEPc

SIZE = (1.0, 0.06, 0.04)  # m
CELLS = [24, 2, 2]
YOUNG = 210e9  # Pa
POISSON = 0.3
DENSITY = 7850.0  # kg/m^3
MODES = 6


def stiffness_and_mass(beam: mesh.Mesh) -> tuple[PETSc.Mat, PETSc.Mat]:
    if hasattr(fem, "functionspace"):
        space = fem.functionspace(beam, ("Lagrange", 2, (3,)))
    else:  # older releases, such as Debian 12's
        space = fem.VectorFunctionSpace(beam, ("Lagrange", 2))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    shear = YOUNG / (2 * (1 + POISSON))
    lame = 2 * shear * POISSON / (1 - 2 * POISSON)
    strains = ufl.inner(ufl.sym(ufl.grad(u)), ufl.sym(ufl.grad(v)))
    energy = 2 * shear * strains + lame * ufl.inner(ufl.div(u), ufl.div(v))

    wall = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0))
    clamp = fem.dirichletbc(np.zeros(3, dtype=PETSc.ScalarType), wall, space)
    # FEniCSx puts 1 on the diagonal of a held unknown. In both matrices, that would make 1 an eigenvalue.
    held_mass = 0.0
    stiffness = assemble_matrix(fem.form(energy * ufl.dx), [clamp])
    mass = assemble_matrix(fem.form(DENSITY * ufl.inner(u, v) * ufl.dx), [clamp], held_mass)
    stiffness.assemble()
    mass.assemble()
    return stiffness, mass


def main() -> int:
    # The mesh owns the communicator of the matrices, so it must outlive the solve.
    beam = mesh.create_box(MPI.COMM_WORLD, [np.zeros(3), np.array(SIZE)], CELLS, mesh.CellType.tetrahedron)
    eps = SLEPc.EPS().create(MPI.COMM_WORLD)
    eps.setOperators(*stiffness_and_mass(beam))
    eps.setProblemType(SLEPc.EPS.ProblemType.GHEP)
    eps.setDimensions(MODES)
    eps.setTarget(0.0)
    eps.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
    eps.getST().setType(SLEPc.ST.Type.SINVERT)
    eps.setFromOptions()
    eps.solve()

    PETSc.Sys.Print(f"solver: {eps.getType()}")
    for mode in range(min(MODES, eps.getConverged())):
        frequency = math.sqrt(eps.getEigenvalue(mode).real) / (2 * math.pi)
        PETSc.Sys.Print(f"mode {mode + 1}: {frequency:.5f} Hz")
    return 0 if eps.getConvergedReason() > 0 else 1


if __name__ == "__main__":
    sys.exit(main())
