"""A distribution as a table of quantiles, and the sum of independent ones by quadrature.

Write two positive variables as increasing functions of independent standard normals. Their sum
is below z on one side of a falling curve in that plane. Turned by 45 degrees, the curve is a
function v(u) whose slope never exceeds 1, so P = integral of phi(u) Phi(v(u)) du has a gentle
integrand whatever the variables' scales and tails, and both tails keep their relative accuracy.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from priorwise.numerics.arrays import Floats

_PER_UNIT, _REACH, _ACROSS, _FINER = 8, 13, 10, 64
SCORES = np.arange(-_REACH * _PER_UNIT, _REACH * _PER_UNIT + 1) / _PER_UNIT
"""The normal scores at which a law is tabulated: tail probabilities down to 6e-39."""

_FINE_PER_UNIT = _PER_UNIT * _FINER
_FINE_CENTRE = (_REACH + _ACROSS) * _FINE_PER_UNIT
_FINE_SCORES = np.arange(-_FINE_CENTRE, _FINE_CENTRE + 1) / _FINE_PER_UNIT
_STENCIL = 6
_TOLERANCE = 1e-5
_TABLE_ERROR = 1e-6
"""Of linear interpolation in the fine table, in scores."""


@dataclass(frozen=True, eq=False)
class Law:
    quantiles: Floats
    """At SCORES."""
    error: float = _TABLE_ERROR
    """How far a score may be off."""

    def at(self, scores: Floats) -> Floats:
        return np.interp(scores, _FINE_SCORES, self.fine)

    def scores_of(self, values: Floats) -> Floats:
        return np.interp(values, self.fine, _FINE_SCORES)

    @cached_property
    def fine(self) -> Floats:
        """The quantiles at _FINE_SCORES, continued in straight lines beyond the table."""
        beyond = np.arange(1, _ACROSS * _PER_UNIT + _STENCIL // 2 + 1)
        first, second, *_, before, last = self.quantiles
        below = (first - (second - first) * beyond)[-2::-1]
        padded = np.concatenate([below, self.quantiles, last + (last - before) * beyond])
        fine = sliding_window_view(padded, _STENCIL) @ _FINE_WEIGHTS
        return np.maximum.accumulate(fine.ravel()[: len(_FINE_SCORES)])


def _lagrange_weights(nodes: Floats, points: Floats) -> Floats:
    """For `nodes` of shape (stencil, points) or (stencil, 1), the weight of each at each point."""
    others = [np.delete(nodes, index, axis=0) for index in range(len(nodes))]
    return np.array(
        [
            np.prod((points - rest) / (node - rest), axis=0)
            for node, rest in zip(nodes, others, strict=True)
        ]
    )


_FINE_WEIGHTS = _lagrange_weights(np.arange(-2.0, 4.0)[:, None], np.arange(_FINER) / _FINER)


def log_of_sum(logs: Sequence[Law]) -> Law:
    """The law of log(X1 + X2 + ...), from the laws of the logarithms of independent terms."""
    if len(logs) == 1:
        return logs[0]
    # Splitting at a power of two keeps errors shallow, and lets similar sums share their parts.
    half = 1 << (len(logs) - 1).bit_length() - 1
    first, second = log_of_sum(logs[:half]), log_of_sum(logs[half:])
    quantiles, error = _add(first.quantiles.tobytes(), second.quantiles.tobytes())
    return Law(quantiles, error + math.hypot(first.error, second.error))


@lru_cache(maxsize=8192)
def _add(first_table: bytes, second_table: bytes) -> tuple[Floats, float]:
    first, second = Law(np.frombuffer(first_table)), Law(np.frombuffer(second_table))
    totals = np.logaddexp(first.quantiles, second.quantiles)
    stride = _FINER
    while True:
        scores, error = _scores_of_totals(first.fine, second.fine, totals, stride)
        if error < _TOLERANCE or stride <= _FINER // 8:
            break
        stride //= 2
    rising = np.concatenate([[True], scores[1:] > np.maximum.accumulate(scores)[:-1] + 1e-3])
    scores, totals = scores[rising], totals[rising]
    quantiles = _resample(scores, totals, SCORES)
    # Halving the table multiplies the interpolation error by about 2^6; count on 2^3.
    rough = np.interp(_resample(scores[::2], totals[::2], scores[1::2]), totals, scores)
    roughness = np.abs(rough - scores[1::2])[np.abs(scores[1::2]) < 5].max(initial=0) / 8
    return np.maximum.accumulate(quantiles), error + float(roughness) + _TABLE_ERROR


def _scores_of_totals(
    first: Floats, second: Floats, totals: Floats, stride: int
) -> tuple[Floats, float]:
    """The score of each log total, and the change that a grid of half the points would make."""
    across = np.arange(-_ACROSS * _FINE_PER_UNIT, _ACROSS * _FINE_PER_UNIT + 1, stride)
    along = _boundary(first, second, totals[:, None], across)
    side = np.where(SCORES <= 0, 1.0, -1.0)
    weights = np.exp(-((across / _FINE_PER_UNIT) ** 2))
    terms = special.ndtr(side[:, None] * math.sqrt(2) * along) * weights
    scores = side * special.ndtri(terms.sum(axis=1) / weights.sum())
    coarse = side * special.ndtri(terms[:, ::2].sum(axis=1) / weights[::2].sum())
    return scores, float(np.abs(scores - coarse)[np.abs(scores) < 5].max(initial=0)) / 3


def _boundary(first: Floats, second: Floats, totals: Floats, across: np.ndarray) -> Floats:
    """The score t at which first(t + s) and second(t - s) add up to each total, for each s."""

    def share(index: np.ndarray) -> Floats:
        one, other = first.take(index + across) - totals, second.take(index - across) - totals
        return np.asarray(np.exp(np.clip(one, -50, 50)) + np.exp(np.clip(other, -50, 50)))

    low = np.full((len(totals), len(across)), _FINE_CENTRE - _REACH * _FINE_PER_UNIT)
    width = 2 * _REACH * _FINE_PER_UNIT
    while width > 1:
        half = width // 2
        low += half * (share(low + half) <= 1)
        width -= half
    before, after = np.log(share(low)), np.log(share(low + 1))
    fraction = np.clip(-before / np.maximum(after - before, 1e-300), 0, 1)
    return np.asarray((low - _FINE_CENTRE + fraction) / _FINE_PER_UNIT)


def _resample(nodes: Floats, values: Floats, points: Floats) -> Floats:
    """Local polynomial interpolation, and straight lines beyond the nodes."""
    if len(nodes) < _STENCIL:
        return np.interp(points, nodes, values)
    inside = np.clip(points, nodes[0], nodes[-1])
    start = np.clip(np.searchsorted(nodes, inside) - _STENCIL // 2, 0, len(nodes) - _STENCIL)
    window = start + np.arange(_STENCIL)[:, None]
    interpolated = (_lagrange_weights(nodes[window], inside) * values[window]).sum(axis=0)
    slopes = np.diff(values) / np.diff(nodes)
    return np.asarray(
        interpolated + (points - inside) * np.where(points < 0, slopes[0], slopes[-1])
    )


_GAUSS_POINTS, _GAUSS_WEIGHTS = (
    np.array([-0.8611363115940526, -0.3399810435848563, 0.3399810435848563, 0.8611363115940526]),
    np.array([0.3478548451374538, 0.6521451548625461, 0.6521451548625461, 0.3478548451374538]),
)


def normal_nodes(breaks: Floats | None = None, per_unit: int = 8) -> tuple[Floats, Floats]:
    """Scores and weights for a mean over a standard normal, of a function smooth between breaks."""
    edges = np.linspace(-_REACH, _REACH, 2 * _REACH * per_unit + 1)
    if breaks is not None:
        edges = np.union1d(edges, breaks[np.abs(breaks) < _REACH])
    middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    scores = (middles[:, None] + halves[:, None] * _GAUSS_POINTS).ravel()
    weights = (halves[:, None] * _GAUSS_WEIGHTS).ravel() * np.exp(-(scores**2) / 2)
    return scores, weights / weights.sum()
