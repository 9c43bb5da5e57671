"""Draws from the posterior of a detection model."""

import numpy as np

from priorwise.detection.model import HIGHEST_FLOOR, DetectionModel
from priorwise.detection.peak import find_peak
from priorwise.numerics.arrays import Floats
from priorwise.numerics.sampler import Sample, sample

_DEGREES_OF_FREEDOM = 4
_FEWEST_EFFECTIVE = 4000


def sample_posterior(model: DetectionModel, rng: np.random.Generator, effective: int) -> Sample:
    """The sampler starts from a Student t about the peak, whose heavy tails cover the long ones
    that separated data give. Large models, whose draws are dear, get fewer of them."""
    peak = find_peak(model.design, model.trials, model.hits, model.prior_sd, rising=True)
    whiten, size = np.linalg.inv(peak.root).T, model.coefficients

    def draw_start(rng: np.random.Generator, count: int) -> Floats:
        shrink = np.sqrt(rng.chisquare(_DEGREES_OF_FREEDOM, (count, 1)) / _DEGREES_OF_FREEDOM)
        rows = peak.place + rng.standard_normal((count, size)) / shrink @ peak.root.T
        floors = rng.uniform(0, HIGHEST_FLOOR, (count, int(model.has_floor)))
        return np.hstack([rows, floors])

    def log_start(rows: Floats) -> Floats:
        distance = (((rows[:, :size] - peak.place) @ whiten) ** 2).sum(axis=1)
        return np.asarray(
            -(_DEGREES_OF_FREEDOM + size) / 2 * np.log1p(distance / _DEGREES_OF_FREEDOM)
        )

    def log_ratio(rows: Floats) -> Floats:
        return model.log_posterior(rows) - log_start(rows)

    dearness = max(1, len(model.design) / 500, size / 10)
    aim = max(min(effective, _FEWEST_EFFECTIVE), int(effective / dearness))
    return sample(draw_start, log_start, log_ratio, rng, aim)
