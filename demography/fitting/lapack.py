"""LAPACK's two routines for band matrices, called so that other threads can run meanwhile.

scipy's Python wrappers hold the interpreter's lock throughout. Its Cython interface gives the same routines without it.
A band is a C-ordered `[column, d]`, which is LAPACK's lower band storage. Both work in place.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from importlib import import_module

from ..arrays import Array


def factor_band(band: Array) -> int:
    """Cholesky's factor. Gives 0, or the order of the first leading minor that is not positive definite."""
    columns, width = band.shape
    return _call("dpbtrf", columns, width - 1, band, width)


def solve_band(factor: Array, right: Array) -> None:
    columns, width = factor.shape
    assert right.size == columns
    _call("dpbtrs", columns, width - 1, 1, factor, width, right, columns)


def _call(name: str, *arguments: int | Array) -> int:
    def pointer(value: int | Array) -> object:
        if isinstance(value, int):
            return ctypes.byref(ctypes.c_int(value))
        assert value.flags.c_contiguous and value.dtype == float
        return ctypes.c_void_p(value.ctypes.data)

    info = ctypes.c_int()
    _routine(name)(ctypes.c_char_p(b"L"), *map(pointer, arguments), ctypes.byref(info))
    assert info.value >= 0, f"{name} refused its argument {-info.value}"
    return info.value


@cache
def _routine(name: str) -> Callable[..., None]:
    capsule = import_module("scipy.linalg.cython_lapack").__pyx_capi__[name]
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return ctypes.CFUNCTYPE(None)(prototype(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name_of(capsule)))
