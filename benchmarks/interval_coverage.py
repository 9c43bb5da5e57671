"""How often intervals cover the truth, for truths drawn from the prior and data from the truth.

Usage: interval_coverage.py [REPEATS]
"""

import math
import sys
from collections import Counter

import numpy as np

import priorwise

LEVELS = (0.8, 0.95)
TIME = 100


def simulated_study(rng):
    """A study of simulated data, and the true failure probability of everything in it."""
    seal, valve, rate = rng.beta(1, 9), rng.beta(0.5, 0.5), rng.gamma(2, 1 / 1000)
    pump = -math.expm1(-rate * TIME)

    def trials(prior, count, chance):
        evidence = [{"trials": count, "failures": rng.binomial(count, chance)}]
        return {"model": "pass_fail", "prior": prior, "evidence": evidence}

    study = {
        "mission_time": TIME,
        "draws": 4000,
        "seed": rng.integers(10**9),
        "components": {
            "seal": trials({"failures": 1, "successes": 9}, 12, seal),
            "valve": trials("jeffreys", 6, valve),
            "pump": {
                "model": "rate",
                "prior": {"failures": 2, "exposure": 1000},
                "evidence": [{"exposure": 800, "failures": rng.poisson(800 * rate)}],
            },
        },
        "systems": {
            "chain": {"chain": ["seal", "valve"]},
            "series": {"series": ["seal", "valve", "pump"]},
            "two of three": {"needs": 2, "of": ["seal", "valve", "pump"]},
        },
    }
    truth = {"seal": seal, "valve": valve, "pump": pump, "chain": seal * valve}
    truth["series"] = 1 - (1 - seal) * (1 - valve) * (1 - pump)
    truth["two of three"] = seal * valve + seal * pump + valve * pump - 2 * seal * valve * pump
    return study, truth


def coverage(repeats, seed=1):
    """By name and level."""
    rng, covered = np.random.default_rng(seed), Counter()
    for _ in range(repeats):
        study, truth = simulated_study(rng)
        for level in LEVELS:
            result = priorwise.run(priorwise.build(study | {"level": level}))
            for name, entry in (result.components | result.systems).items():
                found = entry.failure_probability
                covered[name, level] += found.lower <= truth[name] <= found.upper
    return {key: count / repeats for key, count in covered.items()}


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if sys.argv[1:] else 4000
    for (name, level), share in sorted(coverage(repeats).items()):
        errors = (share - level) / math.sqrt(level * (1 - level) / repeats)
        print(f"{name:<14}{level:.0%} interval covers {share:.1%} ({errors:+.1f} standard errors)")
