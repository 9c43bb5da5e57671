"""Draws of one parameter, read off its quantiles at random normal scores.

The scores do not depend on the distribution. So they are drawn once for every prior, scenario and
step, and a difference between two of those is not blurred by fresh noise.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from priorwise.numerics.arrays import Floats, Ints
from priorwise.numerics.normal_grid import within

Places = NDArray[np.uint16]
"""Scores from -8 to 8, in steps of 1 / 4096: a chance is moved by at most 5e-5."""

_REACH, _PLACES_A_SCORE, _BITS_A_RUNG = 8, 4096, 6
_LAST_PLACE = 2 * _REACH * _PLACES_A_SCORE - 1
_RUNGS_A_SCORE = _PLACES_A_SCORE >> _BITS_A_RUNG


def random_places(rng: np.random.Generator, count: int) -> Places:
    places = rng.standard_normal(count)
    places += _REACH + 0.5 / _PLACES_A_SCORE
    places *= _PLACES_A_SCORE
    return places.clip(0, _LAST_PLACE, out=places).astype(np.uint16)


def ladder_of(quantiles: Floats) -> Floats:
    """From the quantiles at `SCORES`: each rung's value, and the rise for each place above it."""
    from priorwise.numerics.quantile_table import finely

    values = finely(within(quantiles, _REACH + 0.5), _RUNGS_A_SCORE)
    values = values[_RUNGS_A_SCORE // 2 : -_RUNGS_A_SCORE // 2]
    return np.array([values[:-1], np.diff(values) / (1 << _BITS_A_RUNG)])


def values_at(ladder: Floats, places: Places) -> Floats:
    rungs = (places >> _BITS_A_RUNG).astype(np.intp)
    values: Floats = ladder[1].take(rungs)
    values *= places & ((1 << _BITS_A_RUNG) - 1)
    values += ladder[0].take(rungs)
    return values


@lru_cache(maxsize=4)
def equal_bins(count: int) -> Ints:
    """For each place, which of so many equally likely ranges it is in."""
    from scipy.special import ndtri

    edges = ndtri(np.arange(1, count) / count)
    return np.searchsorted(edges, (np.arange(_LAST_PLACE + 1)) / _PLACES_A_SCORE - _REACH)
