import math

from interval_coverage import coverage


def test_intervals_cover_the_truth_at_their_level():
    # Source: Bayes' theorem makes coverage exact for truths drawn from the prior.
    found = coverage(80)
    assert len(found) == 12
    for (name, level), share in found.items():
        assert abs(share - level) < 3.3 * math.sqrt(level * (1 - level) / 80), name
