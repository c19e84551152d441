"""A whole solve in one call, after the pattern of scipy.sparse.linalg.eigsh."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from petsc4py import PETSc
from slepc4py import SLEPc

from ._matrices import as_mat, as_vecs
from ._petsc4py import petsc_errors
from ._settings import as_integer, as_positive, as_real
from ._solver import Solver
from ._statistics import Statistics

Values = NDArray[np.float64]

OPTIONS_PREFIX = "eigsh_"
SCIPY_COUNT = 6
ENDS = {
    "LM": SLEPc.EPS.Which.LARGEST_MAGNITUDE,
    "SM": SLEPc.EPS.Which.SMALLEST_MAGNITUDE,
    "LA": SLEPc.EPS.Which.LARGEST_REAL,
    "SA": SLEPc.EPS.Which.SMALLEST_REAL,
}


class Pair(NamedTuple):
    eigenvalues: Values
    eigenvectors: NDArray[Any]


class Eigenpairs(Pair):
    """The pair (eigenvalues, eigenvectors). Its other attributes are those of the `Solver` that found them."""

    strategy_in_use: str
    filter_in_use: str | None
    count_proved: bool
    statistics: Statistics


class NoConvergence(RuntimeError):
    """The answer is incomplete. The pairs that it carries have converged, but wanted ones may lie between them."""

    eigenvalues: Values
    eigenvectors: NDArray[Any]
    reason: int  # a SLEPc.EPS.ConvergedReason
    view: str  # what eps.view() prints, on the first rank


@contextmanager
def destroying() -> Iterator[Callable[[Any], Any]]:
    """Destroys the objects that it is shown. petsc4py would put that off for parallel ones, such as a factorization."""
    with ExitStack() as stack:
        def owned(petsc_object: Any) -> Any:
            stack.callback(petsc_object.destroy)
            return petsc_object

        yield owned


def set_request(eps: SLEPc.EPS, size: int, k: int | None, sigma: float | None, which: str | None,
                interval: tuple[float, float] | None) -> None:
    if interval is not None:
        if any(argument is not None for argument in (k, sigma, which)):
            raise ValueError("An interval asks for all its eigenvalues, and cannot be combined with k, sigma or which")
        if np.shape(interval) != (2,):
            raise ValueError(f"interval must be a pair (lower, upper), not {interval!r}")
        lower, upper = (as_real("An end of the interval", end) for end in interval)
        if lower >= upper:
            raise ValueError(f"The lower end of the interval must be below the upper one, not {lower} and {upper}")
        eps.setInterval(lower, upper)
        eps.setWhichEigenpairs(SLEPc.EPS.Which.ALL)
        return

    count = SCIPY_COUNT if k is None else as_integer("k", k)
    if count > size:
        raise ValueError(f"k is {count}, but the matrices have only {size} rows")
    eps.setDimensions(count)
    if sigma is not None:
        if which not in (None, "LM"):
            raise ValueError(f"With sigma the nearest eigenvalues are found, so which must be 'LM', not {which!r}. "
                             "For those on one side of it, give an interval")
        eps.setTarget(as_real("sigma", sigma))
        eps.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
    elif which is None or which in ENDS:
        eps.setWhichEigenpairs(ENDS[which or "LM"])
    else:
        raise ValueError(f"which must be one of {', '.join(ENDS)}, not {which!r}")


def set_limits(eps: SLEPc.EPS, tol: float | None, maxiter: int | None) -> None:
    if tol is not None:
        # For SciPy, 0 stands for the precision of the machine.
        eps.setTolerances(tol=np.finfo(float).eps if tol == 0 else as_positive("tol", tol))
    if maxiter is not None:
        eps.setTolerances(max_it=as_integer("maxiter", maxiter))


def apply_settings(solver: Solver, settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        attribute = vars(Solver).get(name)
        if name.startswith("_") or not getattr(attribute, "fset", hasattr(attribute, "__set__")):
            raise TypeError(f"eigsh() has no argument {name!r}, and Solver has no such setting")
        setattr(solver, name, value)


def order_of_answer(eps: SLEPc.EPS) -> tuple[Values, NDArray[np.intp]]:
    """The ascending eigenvalues and their numbers in the EPS, without those that merely tie with the last one."""
    count = eps.getConverged()
    if eps.getWhichEigenpairs() != SLEPc.EPS.Which.ALL:
        count = min(count, eps.getDimensions()[0])
    values = np.array([eps.getEigenvalue(i).real for i in range(count)], dtype=float)
    order = np.argsort(values, kind="stable")
    return values[order], order


def eigenvectors_of(eps: SLEPc.EPS, order: NDArray[np.intp], vector: PETSc.Vec, real: bool) -> NDArray[Any]:
    vectors = np.empty((vector.getLocalSize(), len(order)), float if real else PETSc.ScalarType, order="F")
    for column, number in enumerate(order):
        eps.getEigenvector(number, vector)
        vectors[:, column] = vector.array_r.real if real else vector.array_r
    return vectors


def view_of(eps: SLEPc.EPS) -> str:
    """Only the first rank writes to its file, so the text of the others is empty."""
    with tempfile.NamedTemporaryFile("r") as file:
        viewer = PETSc.Viewer().createASCII(file.name, comm=eps.getComm())
        eps.view(viewer)
        viewer.destroy()
        return file.read()


def no_convergence(eps: SLEPc.EPS, values: Values, vectors: NDArray[Any]) -> NoConvergence:
    reason = eps.getConvergedReason()
    cause = ("the limit on iterations (maxiter) was reached" if reason == SLEPc.EPS.ConvergedReason.DIVERGED_ITS
             else "the solver could not go on, and the attribute `view` of this error says why")
    error = NoConvergence(f"The answer is incomplete, with {len(values)} converged eigenpairs: {cause}")
    error.eigenvalues, error.eigenvectors, error.reason, error.view = values, vectors, reason, view_of(eps)
    return error


@overload
def eigsh(A: Any, k: int | None = ..., M: Any = ..., sigma: float | None = ..., which: str | None = ..., *,
          interval: tuple[float, float] | None = ..., v0: ArrayLike | None = ..., maxiter: int | None = ...,
          tol: float | None = ..., return_eigenvectors: Literal[True] = ..., **settings: Any) -> Eigenpairs: ...


@overload
def eigsh(A: Any, k: int | None = ..., M: Any = ..., sigma: float | None = ..., which: str | None = ..., *,
          interval: tuple[float, float] | None = ..., v0: ArrayLike | None = ..., maxiter: int | None = ...,
          tol: float | None = ..., return_eigenvectors: Literal[False], **settings: Any) -> Values: ...


def eigsh(A: Any, k: int | None = None, M: Any = None, sigma: float | None = None, which: str | None = None, *,
          interval: tuple[float, float] | None = None, v0: ArrayLike | None = None, maxiter: int | None = None,
          tol: float | None = None, return_eigenvectors: bool = True, **settings: Any) -> Eigenpairs | Values:
    """Solves the Hermitian problem A x = lambda M x.

    Args:
        A, M: Sparse matrices, arrays or LinearOperators, which this rank solves alone; or matrices of PETSc, for which
            all their ranks make the same call. Without M the problem is a standard one.
        k: The number of eigenpairs, 6 by default.
        sigma: The k eigenvalues nearest this target are found.
        which: Without sigma, those of the largest or smallest magnitude ("LM", the default, or "SM"), or the highest or
            lowest ones ("LA" or "SA").
        interval: In place of k, sigma and which: all eigenvalues in this closed interval. An end may be infinite.
        v0: A vector or several columns to start from, such as the modes of a similar problem.
        maxiter: The limit on outer iterations.
        tol: The tolerance of ||A x - lambda M x|| / (|lambda| ||M x||), 1e-8 by default.
        return_eigenvectors: If false, only the eigenvalues are returned.
        **settings: Attributes of `Solver`, such as ``verify=True``.

    Returns:
        The ascending eigenvalues, and this rank's rows of the M-orthonormal eigenvectors, one in each column.

    Raises:
        NoConvergence: The answer is incomplete.
        PETSc.Error: The solver refuses the pencil or the request.
    """
    with petsc_errors(), destroying() as owned:
        a = owned(as_mat("A", A))
        m = None if M is None else owned(as_mat("M", M))
        if m is not None and m.getSize() != a.getSize():
            raise ValueError(f"A has {a.getSize()[0]} rows, but M has {m.getSize()[0]}")
        if m is not None and m.getComm().size != a.getComm().size:
            raise ValueError("A and M must live on the same ranks. On several, both must be matrices of PETSc")

        eps = owned(SLEPc.EPS().create(a.getComm()))
        eps.setOptionsPrefix(OPTIONS_PREFIX)
        eps.setOperators(a, m)
        eps.setProblemType(SLEPc.EPS.ProblemType.HEP if m is None else SLEPc.EPS.ProblemType.GHEP)
        eps.setType("slrf")
        set_request(eps, a.getSize()[0], k, sigma, which, interval)
        set_limits(eps, tol, maxiter)
        solver = Solver(eps)
        apply_settings(solver, settings)
        if v0 is not None:
            eps.setInitialSpace([owned(vector) for vector in as_vecs("v0", v0, a)])
        eps.setFromOptions()
        eps.solve()

        values, order = order_of_answer(eps)
        complete = eps.getConvergedReason() > 0
        if complete and not return_eigenvectors:
            return values
        # A real pencil has real eigenvectors in a complex build too.
        real = not any(isinstance(matrix, PETSc.Mat) or np.iscomplexobj(matrix) for matrix in (A, M))
        vectors = eigenvectors_of(eps, order, owned(a.createVecRight()), real)
        if not complete:
            raise no_convergence(eps, values, vectors)
        pairs = Eigenpairs(values, vectors)
        pairs.strategy_in_use, pairs.filter_in_use = solver.strategy_in_use, solver.filter_in_use
        pairs.count_proved, pairs.statistics = solver.count_proved, solver.statistics
        return pairs
