"""Compiling hot loops. Importing this module imports numba, which takes most of a second."""

from collections.abc import Callable
from typing import Any

import numba

_MOST_FUNCTIONS_A_CALL = 4


def compiled(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(function, nogil=True, cache=True)
    except RuntimeError:  # No folder can hold the cache, as in a read-only install.
        return numba.njit(function, nogil=True)


def call(function: Any, *arguments: Any) -> Any:
    """A full disk stops the first call as it saves to the cache, with the compiling done."""
    for _ in range(_MOST_FUNCTIONS_A_CALL):
        try:
            return function(*arguments)
        except OSError:
            continue
    return function(*arguments)
