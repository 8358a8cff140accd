"""How kernels are compiled: on first use, once, with a notice."""

from __future__ import annotations

import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# numba compiles a function anew for each width of integer and each literal that it is given, so
# kernels cast their arguments. An unsigned index spares a hot loop the test for a negative one.
int64 = cast(Callable[[Any], int], np.int64)
uint64 = cast(Callable[[Any], int], np.uint64)
flag = cast(Callable[[bool], bool], np.bool_)

# Kernels allocate nothing, so they need no reference counts, which would dominate the small ones.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"nnan", "ninf", "nsz"},
    "no_cfunc_wrapper": True,
}


def _compiled(function: F, **options: Any) -> F:
    return cast(F, numba.njit(**_OPTIONS | options)(function))


def kernel(function: F) -> F:
    """Compile a function that Python calls. It must return a scalar, or Ctrl-C gets garbled."""
    try:
        compiled: Any = _compiled(function, cache=True)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return _compiled(function)
    # numba gives no public way to carry on where its cache cannot be written, as on a full disk.
    cache = getattr(compiled, "_cache", None)
    if cache is not None:
        cache.save_overload = _even_if_unsaved()(cache.save_overload)
    return cast(F, compiled)


@contextmanager
def _even_if_unsaved() -> Iterator[None]:
    with contextlib.suppress(OSError):
        yield


def helper(function: F) -> F:
    """Compile a function that only kernels call."""
    return _compiled(function, no_cpython_wrapper=True)


def vectorised(function: F) -> F:
    """Compile a helper whose sums may be taken in any order, so that they use vector registers."""
    return _compiled(function, no_cpython_wrapper=True, fastmath={"reassoc", "contract", "nsz"})


def inlined(function: F) -> F:
    """Compile a helper into its callers, where passing the arrays would cost more than its work."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


class _Watch(event.Listener):
    """Gives the notice, and times the compilation of the kernels."""

    depth, started, seconds = 0, 0.0, 0.0

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"].py_func.__module__.startswith("spatialcorr."):
            if not self.started:
                logging.getLogger("spatialcorr").warning(
                    "Compiling code for this computer. This takes some seconds, and is cached."
                )
            self.started = self.started if self.depth else time.monotonic()
            self.depth += 1

    def on_end(self, event: Any) -> None:
        if event.data["dispatcher"].py_func.__module__.startswith("spatialcorr."):
            self.depth -= 1
            self.seconds += 0.0 if self.depth else time.monotonic() - self.started


_watch = _Watch()
event.register("numba:compile", _watch)


def now() -> float:
    """Seconds on a clock that leaves out compilation, which must not use up a time limit."""
    return time.monotonic() - _watch.seconds
