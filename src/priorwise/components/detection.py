"""A detector's chance of a miss at one stimulus, from a fitted detection curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from priorwise.components.base import Chances
from priorwise.components.chances import from_log_odds
from priorwise.components.results import ComponentResult, DetectionPictures, PriorResult
from priorwise.detection.curves import band_of, observed_of
from priorwise.detection.fit import Fit
from priorwise.estimate import Estimate
from priorwise.numerics.arrays import Floats

_STEP = 0.125
_SCORES = np.arange(-24, 25) * _STEP
_TAIL_PIECES = 6
_FAR = 40.0
_ALL_SCORES = np.concatenate([[-_FAR], _SCORES, [_FAR]])
_MEAN_SCORES = np.linspace(-12, 12, 24 * 256 + 1)


@dataclass(frozen=True, eq=False)
class Detection:
    """Its parameter is the log odds of a miss.

    Systems need a density and fresh draws, so the sampler's draws are reduced to a table of
    quantiles, joined by straight lines against the normal score.
    """

    fit: Fit
    curve: int
    stimulus: float
    notes: Sequence[str] = ()
    source: str = ""
    stimulus_name: str = "Stimulus"

    dimension = 1
    timed = False
    has_lifetime = False

    @cached_property
    def _sampled(self) -> Floats:
        return self.fit.model.miss_log_odds(self.fit.sample.draws, self.curve, self.stimulus)

    @cached_property
    def _quantiles(self) -> Floats:
        """At `_ALL_SCORES`, strictly increasing."""
        inner = np.quantile(self._sampled, special.ndtr(_SCORES))
        widths = np.maximum(np.diff(inner), 1e-12 * (1 + np.abs(inner).max()))
        reach = (_FAR - _SCORES[-1]) / _STEP
        below, above = widths[:_TAIL_PIECES].mean() * reach, widths[-_TAIL_PIECES:].mean() * reach
        return np.asarray(inner[0] + np.concatenate([[-below, 0], np.cumsum([*widths, above])]))

    @cached_property
    def _means(self) -> tuple[float, float]:
        failed, working, _ = from_log_odds(np.interp(_MEAN_SCORES, _ALL_SCORES, self._quantiles))
        weights = special.softmax(-(_MEAN_SCORES**2) / 2)
        return min(1.0, float(failed @ weights)), min(1.0, float(working @ weights))

    def mean(self, times: Floats) -> Chances:
        return Chances(np.full(times.shape, self._means[0]), np.full(times.shape, self._means[1]))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.interp(rng.standard_normal(count), _ALL_SCORES, self._quantiles)[:, None]

    def log_density(self, parameters: Floats) -> Floats:
        log_odds, quantiles = parameters[:, 0], self._quantiles
        piece = quantiles[1:-1].searchsorted(log_odds)
        stretch = (np.diff(quantiles) / np.diff(_ALL_SCORES))[piece]
        scores = _ALL_SCORES[piece] + (log_odds - quantiles[piece]) / stretch
        return np.asarray(-(scores**2) / 2 - np.log(stretch))

    def chances(self, parameters: Floats, time: float) -> Chances:
        return from_log_odds(parameters[:, 0])

    def describe(self, time: float, level: float, rng: np.random.Generator) -> ComponentResult:
        if level not in self._described:
            self._described[level] = self._describe(level)
        return self._described[level]

    @cached_property
    def _described(self) -> dict[float, ComponentResult]:
        return {}

    def _describe(self, level: float) -> ComponentResult:
        model, found = self.fit.model, self.fit.sample.diagnostics
        failed, working = (
            replace(self.fit.estimate(draws, level), mean=mean)
            for draws, mean in zip(from_log_odds(self._sampled)[:2], self._means, strict=True)
        )
        prior = (
            f"Normal about 0 with standard deviation {model.prior_sd:g} for each effect and for "
            f"the slope, which is kept above 0"
            f"{'; the false-call floor uniform from 0 to 0.5' if model.has_floor else ''}."
        )
        sampling = (
            f"Sampled: {found.effective_draws:,.0f} effective draws, R-hat {found.r_hat:.3f}. "
            "Systems take this posterior as given: their errors leave out its sampling error."
        )
        return ComponentResult(
            failed,
            working,
            parameters=self._parameters(level),
            prior=PriorResult(description=prior, source=self.source),
            notes=(*self.notes, sampling),
            pictures=partial(Detection.pictures, replace(self), level),
        )

    def pictures(self, level: float) -> DetectionPictures:
        band = band_of(self.fit, self.curve, self.stimulus, level)
        observed = observed_of(self.fit, self.curve, level)
        scale = self.fit.model.scale
        return DetectionPictures(self.stimulus_name, scale, self.stimulus, band, observed)

    def _parameters(self, level: float) -> Mapping[str, Estimate]:
        model, draws = self.fit.model, self.fit.sample.draws
        columns = {"slope": draws[:, 0], "intercept": model.offset(draws, self.curve)}
        if model.has_floor:
            columns["floor"] = model.floor(draws)
        return {name: self.fit.estimate(values, level) for name, values in columns.items()}
