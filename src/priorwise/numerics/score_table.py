"""A distribution as values against normal scores, with cubic interpolation between them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from priorwise.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class ScoreTable:
    """The quantile at probability Phi(score). Beyond the table it goes on in a straight line."""

    scores: Floats
    values: Floats
    slopes: Floats
    """Of the value with the score."""
    error: float
    """How far a score may be off."""

    def at(self, scores: Floats) -> Floats:
        return _interpolate(self.scores, self.values, self.slopes, scores)

    def share_below(self, value: float) -> float:
        score = _interpolate(self.values, self.scores, 1 / self.slopes, np.array([value]))
        return float(special.ndtr(score[0]))


def score_table(
    values: Floats, below: Floats, above: Floats, density: Floats, error: float
) -> ScoreTable:
    """From the chances of lying below and above increasing values, each with its own digits."""
    scores, slopes = scores_and_slopes(below, above, density)
    usable = np.flatnonzero(np.isfinite(scores) & np.isfinite(slopes) & (slopes > 0))
    for each in (scores, values):
        rises = each[usable][1:] > np.maximum.accumulate(each[usable])[:-1]
        usable = usable[np.append(True, rises)]
    return ScoreTable(scores[usable], values[usable], slopes[usable], error)


def scores_and_slopes(below: Floats, above: Floats, density: Floats) -> tuple[Floats, Floats]:
    scores = np.where(below < above, 1, -1) * special.ndtri(np.minimum(below, above))
    with np.errstate(all="ignore"):
        return scores, normal_density(scores) / density


def normal_density(scores: Floats) -> Floats:
    return np.asarray(np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi))


def cubic(share: Floats, rise: Floats, first: Floats, last: Floats) -> tuple[Floats, Floats]:
    """Height and slope at `share` of the way along a rising cubic over a unit step. The end slopes
    are held to three times the rise, which keeps it from turning back (Fritsch and Carlson)."""
    first, last = np.minimum(first, 3 * rise), np.minimum(last, 3 * rise)
    square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
    return (
        share * (first + share * (square + share * cube)),
        first + share * (2 * square + 3 * share * cube),
    )


def _interpolate(nodes: Floats, values: Floats, slopes: Floats, points: Floats) -> Floats:
    inside = np.clip(points, nodes[0], nodes[-1])
    left = np.clip(np.searchsorted(nodes, inside) - 1, 0, len(nodes) - 2)
    step, rise = nodes[left + 1] - nodes[left], values[left + 1] - values[left]
    share = (inside - nodes[left]) / step
    height, _ = cubic(share, rise, slopes[left] * step, slopes[left + 1] * step)
    return np.asarray(values[left] + height + (points - inside) * rise / step)
