"""Weighted sums over many rows."""

import numpy as np

from priorwise.numerics.arrays import Floats


def dot(values: Floats, weights: Floats) -> float:
    """As `@`, which wakes BLAS threads for long arrays: on a busy machine, slower by far."""
    return float(np.einsum("i,i", values, weights))
