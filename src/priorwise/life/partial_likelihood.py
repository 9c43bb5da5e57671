"""Cox's partial likelihood, with its score and information, in time linear in the rows."""

import math
from dataclasses import dataclass

import numpy as np

from priorwise.life.data import LifeData
from priorwise.life.fitting.newton import Point
from priorwise.numerics.arrays import Floats


class PartialLikelihood:
    """A count is so many tied units. `design` has one row for each coefficient."""

    def __init__(self, data: LifeData, design: Floats, is_efron: bool) -> None:
        self.design = design
        self.count = data.count
        self.failed = data.exact
        self.times = np.unique(data.lower[data.exact])
        # A row is at risk at failure times entered[i] to left[i] - 1.
        order = np.argsort(data.lower)
        self.left = np.empty(len(order), dtype=np.int64)
        self.left[order] = np.searchsorted(self.times, data.lower[order], side="right")
        self.entered = None
        if data.entry.any():
            self.entered = np.searchsorted(self.times, data.entry, side="right") * (data.entry > 0)
        self.failures = self.among_failures(data.count)
        # Efron takes tied failures out of the risk set a share at a time: one term for each.
        repeats = self.failures.astype(int) if is_efron else np.ones(len(self.times), dtype=int)
        self.term_time = np.repeat(np.arange(len(self.times)), repeats)
        self.first_term = np.cumsum(repeats) - repeats
        rank = np.arange(len(self.term_time)) - self.first_term[self.term_time]
        self.term_share = rank / self.failures[self.term_time]
        self.term_weight = self.failures / repeats

    def among_failures(self, values: Floats) -> Floats:
        size = len(self.times) + 1
        return np.bincount(self.left, values * self.failed, size)[1:].astype(float, copy=False)

    def among_at_risk(self, values: Floats) -> Floats:
        size = len(self.times) + 1
        changes = np.bincount(self.left, values, size)
        if self.entered is not None:
            changes -= np.bincount(self.entered, values, size)
        return np.cumsum(changes[:0:-1], dtype=float)[::-1]

    def over_terms(self, values: Floats) -> Floats:
        if len(values) > len(self.times):
            values = np.add.reduceat(values, self.first_term)
        sums: Floats = self.term_weight * values
        return sums

    def __call__(self, coefficients: Floats) -> Point:
        state = self.at(coefficients)
        score, information = state.derivatives(np.ones(len(self.times)))
        is_finite = math.isfinite(state.value + information.sum())
        return Point(coefficients, state.value if is_finite else -math.inf, score, -information)

    def at(self, coefficients: Floats) -> "RiskSums":
        predictor = coefficients @ self.design
        predictor -= predictor.max()
        risk = self.count * np.exp(predictor)
        share = self.term_share
        totals = self.among_at_risk(risk)[self.term_time]
        totals -= share * self.among_failures(risk)[self.term_time]
        value = (self.count * self.failed) @ predictor - self.over_terms(np.log(totals)).sum()
        inverse = 1 / totals
        weighted = self.design * risk
        return RiskSums(
            self,
            float(value),
            risk,
            np.array([self.among_at_risk(each) for each in weighted]),
            np.array([self.among_failures(each) for each in weighted]),
            [self.over_terms(inverse), self.over_terms(share * inverse)],
            [self.over_terms(each * inverse**2) for each in (1.0, share, share**2)],
        )


@dataclass(frozen=True)
class RiskSums:
    """Sums at each failure time, for one set of coefficients."""

    model: PartialLikelihood
    value: float
    risk: Floats
    at_risk: Floats
    failing: Floats
    """Covariates times risk, summed over the units at risk, and over those that fail."""
    inverses: list[Floats]
    inverse_squares: list[Floats]
    """Sums over Efron's terms of share^k / total and of share^k / total^2, from k = 0."""

    def derivatives(self, weights: Floats) -> tuple[Floats, Floats]:
        """The score and the information, with each failure time's part weighted."""
        model, design = self.model, self.model.design
        accrued = np.append(0.0, np.cumsum(weights * self.inverses[0]))
        exposure = accrued[model.left] - (0 if model.entered is None else accrued[model.entered])
        exposure -= model.failed * np.append(0.0, weights * self.inverses[1])[model.left]
        expected = self.risk * exposure
        observed = model.count * model.failed * np.append(0.0, weights)[model.left]
        plain, once, twice = (weights * each for each in self.inverse_squares)
        information = (design * expected) @ design.T - (self.at_risk * plain) @ self.at_risk.T
        if once.any():
            across = (self.at_risk * once) @ self.failing.T
            information += across + across.T - (self.failing * twice) @ self.failing.T
        return design @ (observed - expected), information
