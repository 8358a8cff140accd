"""The threads that numerical libraries start by themselves."""

from __future__ import annotations

from contextlib import AbstractContextManager
from functools import cache
from typing import Any, cast

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[Any]:
    """Keep BLAS to one thread, so that no result depends on the cores, and ours do not compete."""
    return cast(AbstractContextManager[Any], _controller().limit(limits=1, user_api="blas"))


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (a controller knows only the libraries that are loaded)

    return ThreadpoolController()
