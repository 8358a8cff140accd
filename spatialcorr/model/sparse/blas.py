"""SciPy's BLAS and LAPACK, for kernels to call.

A matrix is the address of its first entry, by columns, and the distance between its columns. The
routines take every argument by address, so each call fills a small scratch array first.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from spatialcorr.base.arrays import Floats
from spatialcorr.base.compiling import inlined, int64


def _routine(library: str, name: str, arguments: int) -> Any:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    binding.add_symbol(f"spatialcorr_{name}", address)
    return types.ExternalFunction(f"spatialcorr_{name}", types.void(*[types.intp] * arguments))


_dgemm, _dsymm = _routine("blas", "dgemm", 13), _routine("blas", "dsymm", 12)
_dsyrk, _dtrsm = _routine("blas", "dsyrk", 10), _routine("blas", "dtrsm", 11)
_dpotrf, _dpotri = _routine("lapack", "dpotrf", 5), _routine("lapack", "dpotri", 5)

_LETTERS = b"LRNT"
_LOWER = _LEFT = 0
_RIGHT, _PLAIN, _TRANSPOSED = 1, 2, 3
_ONE, _ZERO, _MINUS_ONE = 0, 8, 16  # places in `numbers`, in bytes


class Scratch(NamedTuple):
    letters: Any
    numbers: Floats
    sizes: Any

    @classmethod
    def new(cls) -> Scratch:
        return cls(
            np.array(list(_LETTERS), np.uint8), np.array([1.0, 0.0, -1.0]), np.zeros(4, np.int32)
        )


@inlined
def _addresses(scratch: Scratch, a: int, b: int, c: int) -> tuple[int, int, int]:
    """Store three sizes, four bytes apart, and give the addresses of the three arrays."""
    scratch.sizes[0], scratch.sizes[1], scratch.sizes[2] = a, b, c
    return (
        int64(scratch.letters.ctypes.data),
        int64(scratch.numbers.ctypes.data),
        int64(scratch.sizes.ctypes.data),
    )


@inlined
def factor_panel(scratch: Scratch, panel: int, width: int, height: int, update: int) -> bool:
    """Turn [A; B] into [L; C] with L L' = A and C L' = B, and set `update` to C C'."""
    letter, number, size = _addresses(scratch, width, height - width, height)
    w, m, h, below = size, size + 4, size + 8, panel + 8 * width
    _dpotrf(letter + _LOWER, w, panel, h, size + 12)
    if scratch.sizes[3] == 0 and height > width:
        _dtrsm(
            letter + _RIGHT,
            letter + _LOWER,
            letter + _TRANSPOSED,
            letter + _PLAIN,
            m,
            w,
            number + _ONE,
            panel,
            h,
            below,
            h,
        )
        _dsyrk(
            letter + _LOWER,
            letter + _PLAIN,
            m,
            w,
            number + _ONE,
            below,
            h,
            number + _ZERO,
            update,
            m,
        )
    return bool(scratch.sizes[3] == 0)


@inlined
def invert_panel(
    scratch: Scratch, panel: int, width: int, height: int, known: int, spare: int
) -> None:
    """Turn [L; anything] into the inverse's panel [(L L')^-1 + Y' Z Y; -Z Y], where Y = C L^-1.

    `spare` holds C, and `known` the lower triangle of Z, the inverse among the rows below.
    """
    letter, number, size = _addresses(scratch, width, height - width, height)
    w, m, h, below = size, size + 4, size + 8, panel + 8 * width
    if height > width:
        _dtrsm(
            letter + _RIGHT,
            letter + _LOWER,
            letter + _PLAIN,
            letter + _PLAIN,
            m,
            w,
            number + _ONE,
            panel,
            h,
            spare,
            m,
        )
    _dpotri(letter + _LOWER, w, panel, h, size + 12)
    if height > width:
        _dsymm(
            letter + _LEFT,
            letter + _LOWER,
            m,
            w,
            number + _MINUS_ONE,
            known,
            m,
            spare,
            m,
            number + _ZERO,
            below,
            h,
        )
        _dgemm(
            letter + _TRANSPOSED,
            letter + _PLAIN,
            w,
            w,
            m,
            number + _MINUS_ONE,
            spare,
            m,
            below,
            h,
            number + _ONE,
            panel,
            h,
        )
