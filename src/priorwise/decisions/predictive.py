"""The number of failures in a future test of one conjugate component, in closed form."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from priorwise.components.pass_fail import PassFail
from priorwise.components.rate import Rate
from priorwise.numerics.arrays import Floats

MOST_TERMS = 100_000
"""The most failures for which a beta-binomial is summed."""
_LARGEST_COUNT = 1e7
"""Beyond this, differences of log-gamma functions lose more digits than quadrature does."""


@dataclass(frozen=True)
class Predictive:
    """Beta-binomial for trials; negative binomial for exposure."""

    failures: float
    amount: float
    by_exposure: bool

    def after(self, failures: float, size: float) -> "Predictive":
        gained = size if self.by_exposure else size - failures
        return replace(self, failures=self.failures + failures, amount=self.amount + gained)

    def at_most(self, failures: int, size: float) -> float:
        if self.by_exposure:
            return float(special.betaincc(failures + 1, self.failures, size / (size + self.amount)))
        return min(1.0, float(self._chances(np.arange(min(failures, size) + 1.0), size).sum()))

    def exactly(self, failures: int, size: float) -> float:
        possible = self.by_exposure or failures <= size
        return self._chances(np.array(float(failures)), size).item() if possible else 0.0

    def _chances(self, counts: Floats, size: float) -> Floats:
        if self.by_exposure:
            logs = (
                -special.betaln(counts + 1, self.failures)
                - np.log(counts + self.failures)
                - self.failures * np.log1p(size / self.amount)
                - counts * np.log1p(self.amount / size)
            )
        else:
            logs = (
                special.betaln(self.failures + counts, self.amount + (size - counts))
                - special.betaln(self.failures, self.amount)
                - special.betaln(counts + 1, size - counts + 1)
                - np.log1p(size)
            )
        return np.asarray(np.exp(logs))


def closed_form(
    component: object, by_exposure: bool, failures: int, size: float
) -> Predictive | None:
    if isinstance(component, Rate) and by_exposure:
        return Predictive(*component.counts, by_exposure)
    if not isinstance(component, PassFail):
        return None
    small = failures <= MOST_TERMS and sum(component.counts) + size <= _LARGEST_COUNT
    return Predictive(*component.counts, by_exposure) if small else None
