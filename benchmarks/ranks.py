"""The test behind simulation-based calibration (Talts and others, 2018, arXiv:1804.06788).

Draw the truth from the prior, simulate data from it, and fit. If the fit is right, the posterior
probability below the truth, here called its share, is uniform between 0 and 1.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import stats

FALSE_ALARM = 0.01
"""The chance that `print_table` fails a model that is right."""


def rank_share(draws: Sequence[float], truth: float) -> float:
    """The share of the draws below the truth, with ties split evenly."""
    values = np.asarray(draws)
    return float((np.sum(values < truth) + np.sum(values == truth) / 2 + 0.5) / (len(values) + 1))


def uniformity(shares: Sequence[float]) -> float:
    """A p value. Kolmogorov-Smirnov on the shares sees bias, and on their distance from a half
    sees intervals of the wrong width; the smaller is doubled to allow for looking twice."""
    values = np.asarray(shares)
    tests = (stats.kstest(each, "uniform").pvalue for each in (values, np.abs(2 * values - 1)))
    return min(1.0, 2 * float(min(tests)))


def coverage(shares: Sequence[float], level: float) -> float:
    """How often the equal-tailed interval of this level held the truth."""
    return float(np.mean(np.abs(2 * np.asarray(shares) - 1) <= level))


def print_table(shares: Mapping[str, Sequence[float]]) -> bool:
    """Print a row for each quantity, and return whether all pass."""
    width = max(map(len, [*shares, "quantity"]))
    print(f"{'quantity':<{width}}   runs  80% covers  95% covers  p value  uniform")
    passed = True
    for name, own in shares.items():
        p_value = uniformity(own)
        is_uniform = p_value > FALSE_ALARM / len(shares)
        passed &= is_uniform
        print(
            f"{name:<{width}}  {len(own):5}  {coverage(own, 0.8):10.1%}  "
            f"{coverage(own, 0.95):10.1%}  {p_value:7.3f}  {'yes' if is_uniform else 'NO':>7}"
        )
    return passed
