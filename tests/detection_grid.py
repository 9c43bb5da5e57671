"""The posterior of a single detection curve by brute force, sharing no code with the product."""

import numpy as np
from scipy.special import expit, xlogy

FALSE_CALLS = {
    "stimulus": [0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4],
    "hits": [4, 4, 4, 10, 19, 20, 20],
    "trials": [20] * 7,
}
SEPARATED = {"stimulus": [1, 2, 3, 4, 5, 6], "hits": [0, 0, 0, 1, 1, 1], "trials": [1] * 6}


class Grid:
    """Midpoint rule over the log of the slope, the curve's centre and the floor."""

    def __init__(self, stimulus, hits, trials, *, prior_sd, centres, floor=False, size=200):
        middles = (np.arange(size) + 0.5) / size
        self.slope, centre, self.floor = np.meshgrid(
            0.2 * (25 * prior_sd) ** middles,
            centres[0] + (centres[1] - centres[0]) * (np.arange(2 * size) + 0.5) / (2 * size),
            (np.arange(size // 8) + 0.5) / (size // 8) / 2 if floor else [0.0],
        )
        self.intercept = -self.slope * centre
        # Each of the two changes of variable brings a factor of the slope.
        log_mass = 2 * np.log(self.slope) - (self.slope**2 + self.intercept**2) / prior_sd**2 / 2
        for x, y, n in zip(stimulus, hits, trials, strict=True):
            miss = self.miss(x)
            log_mass += xlogy(y, 1 - miss) + xlogy(n - y, miss)
        self.mass = np.exp(log_mass - log_mass.max())
        self.mass /= self.mass.sum()

    def miss(self, stimulus):
        with np.errstate(divide="ignore"):
            return (1 - self.floor) * expit(-self.slope * np.log(stimulus) - self.intercept)

    def stimulus_at(self, target):
        logit = np.log((target - self.floor) / (1 - target))
        return np.exp((logit - self.intercept) / self.slope)

    def mean(self, values):
        return float(np.sum(self.mass * values))

    def quantile(self, values, share):
        order = np.argsort(values, axis=None)
        return float(values.ravel()[order][np.cumsum(self.mass.ravel()[order]).searchsorted(share)])
