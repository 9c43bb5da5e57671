"""Estimates of positive quantities, and of chances, from quadrature on a logarithmic scale."""

from collections.abc import Callable

import numpy as np

from priorwise.components.base import Chances
from priorwise.components.chances import estimates
from priorwise.estimate import Estimate
from priorwise.numerics.arrays import Floats
from priorwise.numerics.quantiles import interval_scores


def positive_estimate(
    logs_at: Callable[[Floats], Floats], score_error: float, log_mean: float, level: float
) -> Estimate:
    """`logs_at` gives the quantiles of the quantity's logarithm at normal scores."""
    scores = interval_scores(level)
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.exp(np.append(log_mean, logs_at(scores)))
        shifts = np.append(score_error, logs_at(scores + score_error) - logs_at(scores))
        errors = values * np.abs(shifts)
    mean, median, lower, upper = values.tolist()
    error = float(errors[np.isfinite(errors)].max(initial=0))
    return Estimate(mean, median, lower, upper, level, "quadrature", error)


def chance_estimates(
    mean: Chances, chances_at: Callable[[Floats], Chances], score_error: float, level: float
) -> tuple[Estimate, Estimate]:
    """The failure probability and the reliability."""
    scores = interval_scores(level)
    quantiles = chances_at(scores)
    shifts = np.abs(chances_at(scores + score_error).failed - quantiles.failed)
    error = max(float(shifts.max()), score_error * min(mean.failed.item(), mean.working.item()))
    return estimates(mean, quantiles, level, "quadrature", error)
