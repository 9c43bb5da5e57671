"""Every model fitted to one group, and ranked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from priorwise.life.data import LifeData
from priorwise.life.fitting import predictions
from priorwise.life.fitting.catalogue import PARAMETER_COUNTS, Fitter
from priorwise.life.fitting.profile import profile_bound
from priorwise.life.fitting.results import Fit, Parameter
from priorwise.life.fitting.search import Fault, Maximum
from priorwise.life.options import LifeOptions
from priorwise.progress import report_progress

HazardTrend = Literal["rising", "falling", "undetermined"]


@dataclass(frozen=True)
class Ranking:
    fits: Mapping[str, Fit]
    """Sound fits first, from the least AICc."""
    maxima: Mapping[str, Maximum]
    """The sound ones, in the same order; none if no choice can be made among them."""

    @property
    def best(self) -> str | None:
        return next(iter(self.maxima), None)

    @property
    def hazard_trend(self) -> HazardTrend | None:
        """Whether the bounds on the Weibull shape leave out 1."""
        if "weibull" not in self.maxima:
            return None
        shape = self.fits["weibull"].parameters["shape"]
        return "rising" if shape.lower > 1 else "falling" if shape.upper < 1 else "undetermined"


def rank_models(data: LifeData, options: LifeOptions) -> Ranking:
    """`data` must be merged."""
    fitter = Fitter(data, options.shape)
    fits, maxima = {}, {}
    # A search strays where terms overflow; such points count as impossible, and are left.
    with np.errstate(all="ignore"):
        for done, name in enumerate(options.models):
            report_progress(f"Fitting {name}", done / len(options.models))
            found = fitter.maximum(name)
            if isinstance(found, Fault):
                fits[name] = Fit(found.status, found.explanation)
            else:
                fits[name], maxima[name] = _described(found, fitter, options), found
    order = sorted(maxima, key=lambda name: (fits[name].aicc, fits[name].aic))
    fits = {name: fits[name] for name in order} | fits
    # When all else has no finite estimate, the exponential is left by default, not by merit.
    rivals = {fit.status for name, fit in fits.items() if PARAMETER_COUNTS[name] == 2}
    if order == ["exponential"] and rivals & {"unbounded", "runaway"}:
        order = []
    return Ranking(fits, {name: maxima[name] for name in order})


def _described(fit: Maximum, fitter: Fitter, options: LifeOptions) -> Fit:
    data, size = fitter.data, len(fit.peak.theta)
    aic = 2 * size - 2 * fit.peak.value
    spare = data.units - size - 1
    shares = np.array([50, *options.b_lives]) / 100
    median, *b_lives = predictions.lives(fit, shares, options.z)
    last = float(data.upper.compress(~data.survived).max() or data.last_seen.max())
    first = min(float(data.upper.min()) or last / 1000, last / 1.001)
    return Fit(
        "ok",
        parameters=_parameters(fit, fitter, options.z),
        log_likelihood=fit.peak.value,
        aic=aic,
        aicc=aic + 2 * size * (size + 1) / spare if spare > 0 else math.inf,
        bic=size * math.log(data.units) - 2 * fit.peak.value,
        median=median,
        mttf=predictions.mean_life(fit, options.z),
        b_lives=dict(zip(options.b_life_names, b_lives, strict=True)),
        at=predictions.predictions(fit, options.at, options.z),
        hazard_shape=predictions.hazard_shape(fit, first, last),
    )


def _parameters(fit: Maximum, fitter: Fitter, z: float) -> dict[str, Parameter]:
    objective = fitter.near(fit)
    found = {}
    for index, coordinate in enumerate(fit.model.coordinates):
        value, error = float(fit.peak.theta[index]), math.sqrt(fit.covariance[index, index])
        natural = coordinate.natural
        bounds = [profile_bound(objective, fit.model, fit.peak, index, error, s) for s in (-z, z)]
        wald = [max(value - z * error, coordinate.ends[0]), value + z * error]
        slope = (natural(value + 1e-5) - natural(value - 1e-5)) / 2e-5
        if slope < 0:
            bounds, wald = bounds[::-1], wald[::-1]
        lower, upper, wald_lower, wald_upper = map(natural, bounds + wald)
        found[coordinate.name] = Parameter(
            natural(value), lower, upper, abs(slope) * error, wald_lower, wald_upper
        )
    # Searches take the spread first, but people say the centre first.
    centres = {name: found[name] for name in ("mu", "mean", "location") if name in found}
    return centres | found
