"""Chances from the scales that models work on, and estimates from chances."""

from decimal import Decimal

import numpy as np
from scipy import special

from priorwise.components.base import Chances
from priorwise.estimate import Estimate, Method
from priorwise.numerics.arrays import Floats


def complement(chance: float) -> float:
    """1 - chance for a typed number: 0.999999999999 gives 1e-12, not 9.99978e-13."""
    return float(1 - Decimal(repr(float(chance))))


def from_log_odds(log_odds: Floats) -> Chances:
    return Chances(special.expit(log_odds), special.expit(-log_odds))


def from_hazard(cumulative_hazard: Floats) -> Chances:
    return Chances(-np.expm1(-cumulative_hazard), np.exp(-cumulative_hazard))


def hazard_of(chances: Chances) -> Floats:
    """-log(working), from the side that has the digits."""
    with np.errstate(divide="ignore"):
        return np.where(chances.failed < 0.5, -np.log1p(-chances.failed), -np.log(chances.working))


def estimates(
    mean: Chances, quantiles: Chances, level: float, method: Method = "exact", error: float = 0.0
) -> tuple[Estimate, Estimate]:
    """Failure probability and reliability, from one mean and the chances at `interval_scores`."""
    median, lower, upper = quantiles.failed.tolist()
    failed = Estimate(mean.failed.item(), median, lower, upper, level, method, error)
    median, upper, lower = quantiles.working.tolist()
    return failed, Estimate(mean.working.item(), median, lower, upper, level, method, error)
