"""What systems need of a component."""

from typing import Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np

from priorwise.components.results import ComponentResult
from priorwise.numerics.arrays import Floats

ReferencePrior = Literal["flat", "jeffreys"]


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

    def score_error(self, time: float) -> float:
        """How far those scores may be off: 0 for a closed form."""


class Reported(Component, Protocol):
    """A component that a study can hold."""

    def describe(self, time: float, level: float, rng: np.random.Generator) -> ComponentResult:
        """Its result at one time. `rng` is for quantiles that only simulation can give."""


@runtime_checkable
class HasConstantRate(Protocol):
    @property
    def constant_rate(self) -> bool:
        """Whether its reliability is exp(-rate x time), so that its MTBF is 1 / rate."""


@runtime_checkable
class HasSteps(Protocol):
    """A component whose evidence arrives along the timeline."""

    @property
    def steps(self) -> frozenset[int]:
        """The steps at which evidence arrives."""

    def until(self, step: int) -> Reported:
        """The posterior from the evidence up to and including this step."""


@runtime_checkable
class HasPrior(Protocol):
    """A component whose prior can be varied, to see whether it decides a verdict.

    The variants have the same parameters. Each is None where it does not exist or is improper.
    """

    @property
    def informative(self) -> bool: ...

    def with_prior_weight(self, weight: float) -> Reported | None:
        """With the prior worth `weight` times as much, about the same centre."""

    def with_reference_prior(self, name: ReferencePrior) -> Reported | None: ...

    def without_evidence(self) -> Reported | None: ...


def has_constant_rate(component: Component) -> bool:
    return isinstance(component, HasConstantRate) and component.constant_rate
