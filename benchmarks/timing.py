"""Timing and reporting that the benchmarks of studies share."""

import subprocess
import sys
import time
from pathlib import Path

import priorwise.examples

EXAMPLES = Path(priorwise.examples.__file__).parent
PRIORWISE = [sys.executable, "-m", "priorwise"]


def best_seconds(*commands, repeats=5):
    """The fastest whole-process time of each command. They take turns, so drift hits all alike."""
    times = [[] for _ in commands]
    for _ in range(repeats):
        for own, command in zip(times, commands, strict=True):
            started = time.perf_counter()
            subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
            own.append(time.perf_counter() - started)
    return [min(own) for own in times]


def report(what, ours, other, at_most):
    ratio = ours / other
    outcome = "met" if ratio <= at_most else "MISSED"
    print(f"{what}: {ours:.3f} s / {other:.3f} s = {ratio:.2f} (at most {at_most}: {outcome})")
