"""Attributes that stand for a setter and a getter of slepcepsslrf.h, one class for each type of argument."""

import ctypes
import numbers
from abc import ABC, abstractmethod
from typing import Any, Generic, Protocol, TypeVar, overload

import numpy as np
from petsc4py import PETSc
from slepc4py import SLEPc

from ._library import Bool, Int, call, outputs

T = TypeVar("T")


class Owner(Protocol):
    @property
    def eps(self) -> SLEPc.EPS: ...


def as_integer(name: str, value: Any) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    # ctypes would drop the high bits, and PETSc gives negative numbers meanings of its own.
    most = np.iinfo(PETSc.IntType).max
    if not 1 <= int(value) <= most:
        raise ValueError(f"{name} must be positive and at most {most}, not {value}")
    return int(value)


def as_real(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if np.isnan(float(value)):
        raise ValueError(f"{name} is NaN")
    return float(value)


def as_positive(name: str, value: Any) -> float:
    if not 0 < as_real(name, value) < np.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    return float(value)


class Setting(ABC, Generic[T]):
    """The attribute ``max_memory`` calls EPSSLRFSetMaxMemory() and EPSSLRFGetMaxMemory()."""

    c_type: Any

    def __init__(self, meaning: str) -> None:
        self.__doc__ = meaning

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        self.suffix = name.title().replace("_", "")

    @overload
    def __get__(self, solver: None, owner: type) -> "Setting[T]": ...

    @overload
    def __get__(self, solver: Owner, owner: type) -> T: ...

    def __get__(self, solver: Owner | None, owner: type) -> "T | Setting[T]":
        if solver is None:
            return self
        return self.from_c(outputs("Get" + self.suffix, solver.eps, self.c_type)[0].value)

    def __set__(self, solver: Owner, value: T) -> None:
        call("Set" + self.suffix, solver.eps, self.c_type(self.to_c(value)))

    @abstractmethod
    def from_c(self, value: Any) -> T: ...

    @abstractmethod
    def to_c(self, value: T) -> Any: ...


class Flag(Setting[bool]):
    c_type = Bool

    def from_c(self, value: int) -> bool:
        return bool(value)

    def to_c(self, value: bool) -> bool:
        if value not in (False, True):
            raise TypeError(f"{self.name} must be True or False, not {value!r}")
        return bool(value)


class Choice(Setting[str]):
    """An enumeration, whose names are given in the order of the header."""

    c_type = ctypes.c_int

    def __init__(self, meaning: str, *names: str) -> None:
        super().__init__(meaning)
        self.names = names

    def from_c(self, value: int) -> str:
        return self.names[value]

    def to_c(self, value: str) -> int:
        if value not in self.names:
            raise ValueError(f"{self.name} must be one of {', '.join(self.names)}, not {value!r}")
        return self.names.index(value)


class Real(Setting[float]):
    c_type = ctypes.c_double

    def from_c(self, value: float) -> float:
        return value

    def to_c(self, value: float) -> float:
        return as_positive(self.name, value)


class OptionalReal(Setting[float | None]):
    """None leaves the value to the solver."""

    c_type = ctypes.c_double

    def from_c(self, value: float) -> float | None:
        return None if value == PETSc.DECIDE else value

    def to_c(self, value: float | None) -> Any:
        return PETSc.DECIDE if value is None else as_positive(self.name, value)


class OptionalCount(Setting[int | None]):
    """None leaves the value to the solver."""

    c_type = Int

    def from_c(self, value: int) -> int | None:
        return None if value == PETSc.DECIDE else value

    def to_c(self, value: int | None) -> Any:
        return PETSc.DECIDE if value is None else as_integer(self.name, value)
