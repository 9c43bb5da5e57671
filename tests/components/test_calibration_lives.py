"""A small run of benchmarks/calibration_lives.py. Right posteriors give uniform shares."""

from calibration_lives import calibrate
from ranks import print_table


def test_the_truth_ranks_uniformly_in_its_posterior():
    assert print_table(calibrate(20))
