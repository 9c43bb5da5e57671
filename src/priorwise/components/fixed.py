"""Components that are known, with no uncertainty."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from priorwise.components.base import Chances
from priorwise.components.chances import from_hazard
from priorwise.components.results import ComponentResult
from priorwise.estimate import Estimate
from priorwise.numerics.arrays import Floats


class _Known(ABC):
    dimension = 0

    @abstractmethod
    def mean(self, times: Floats) -> Chances: ...

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.empty((count, 0))

    def log_density(self, parameters: Floats) -> Floats:
        return np.zeros(len(parameters))

    def chances(self, parameters: Floats, time: float) -> Chances:
        return self.mean(np.full(len(parameters), time))

    def _estimates(self, time: float, level: float) -> tuple[Estimate, Estimate]:
        failed, working, _ = self.mean(np.array([time]))
        return Estimate.known(failed.item(), level), Estimate.known(working.item(), level)


@dataclass(frozen=True)
class KnownChance(_Known):
    failed: float
    working: float
    timed = False
    has_lifetime = False

    def mean(self, times: Floats) -> Chances:
        return Chances(np.full(times.shape, self.failed), np.full(times.shape, self.working))

    def describe(self, time: float, level: float, rng: np.random.Generator) -> ComponentResult:
        return ComponentResult(*self._estimates(time, level))


@dataclass(frozen=True)
class KnownRate(_Known):
    rate: float
    timed = True
    has_lifetime = True
    constant_rate = True

    def mean(self, times: Floats) -> Chances:
        with np.errstate(over="ignore"):
            return from_hazard(self.rate * times)

    def describe(self, time: float, level: float, rng: np.random.Generator) -> ComponentResult:
        return ComponentResult(
            *self._estimates(time, level),
            rate=Estimate.known(self.rate, level),
            mtbf=Estimate.known(1 / self.rate if self.rate else math.inf, level),
        )
