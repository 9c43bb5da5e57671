"""The number of failures in a future test of one conjugate component, in closed form."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from priorwise.components.pass_fail import PassFail
from priorwise.components.rate import Rate

_MOST_TERMS = 100_000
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
        counts = np.arange(min(failures, size) + 1)
        log_chances = (
            special.betaln(self.failures + counts, self.amount + size - counts)
            - special.betaln(self.failures, self.amount)
            - special.betaln(counts + 1, size - counts + 1)
            - np.log1p(size)
        )
        return min(1.0, float(np.exp(log_chances).sum()))


def closed_form(
    component: object, by_exposure: bool, failures: int, size: float
) -> Predictive | None:
    if isinstance(component, Rate) and by_exposure:
        return Predictive(*component.counts, by_exposure)
    if isinstance(component, PassFail) and failures <= _MOST_TERMS:
        return (
            Predictive(*component.counts, False)
            if sum(component.counts) + size <= _LARGEST_COUNT
            else None
        )
    return None
