"""Turns PETSc's handles and error codes into petsc4py's objects and exceptions, through its interface for C."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from petsc4py import PETSc

capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi))


def c_function(name: str, result: Any, argument: Any) -> Any:
    capsule = PETSc.__pyx_capi__[name]
    return ctypes.PYFUNCTYPE(result, argument)(capsule_pointer(capsule, capsule_name(capsule)))


def raise_error(code: int) -> None:
    """Raises a PETSc.Error with the message of the call that failed, which PETSc.Error(code) may lack."""
    c_function("PyPetscError_Set", ctypes.c_int, ctypes.c_int)(code)


def python_object(kind: str, handle: int | None) -> Any:
    """A new reference to an object of a kind such as "Mat", or None for a null handle."""
    return c_function(f"PyPetsc{kind}_New", ctypes.py_object, ctypes.c_void_p)(handle) if handle else None


@contextmanager
def petsc_errors() -> Iterator[None]:
    """Some builds of slepc4py 3.25 bury each PETSc.Error in a SystemError."""
    try:
        yield
    except SystemError as error:
        if not isinstance(error.__cause__, PETSc.Error):
            raise
        raise error.__cause__ from error.__cause__.__cause__
