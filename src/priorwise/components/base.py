"""What systems need of a component."""

from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from priorwise.numerics.arrays import Floats


class Chances(NamedTuple):
    """A failure probability and its complement, each computed directly so both keep their digits.

    `degraded` is the part of `working` in which a three-state device is degraded.
    """

    failed: Floats
    working: Floats
    degraded: Floats | None = None


class Component(Protocol):
    """A posterior over a few parameters, each free on the whole real line."""

    @property
    def dimension(self) -> int:
        """The number of uncertain parameters; 0 when the component is known."""

    @property
    def timed(self) -> bool:
        """Whether the failure probability depends on time."""

    @property
    def has_lifetime(self) -> bool:
        """Whether it fails with time and stays failed, so that MTTF has a meaning."""

    def mean(self, times: Floats) -> Chances:
        """The posterior mean chances at each time, which may be 0 or as large as 1e300."""

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Parameters from the posterior, of shape (count, dimension)."""

    def log_density(self, parameters: Floats) -> Floats:
        """The posterior's log density at each row, up to a constant."""

    def chances(self, parameters: Floats, time: float) -> Chances:
        """The chances that each row of parameters gives at one time."""


@runtime_checkable
class HasQuantiles(Protocol):
    """A component whose failure probability has quantiles without simulation."""

    def log_odds_at(self, scores: Floats, time: float) -> Floats:
        """Quantiles of log(failed / working) at probabilities Phi(scores), for a time above 0.

        Finite, smooth and increasing for scores from -14 to 14.
        """
