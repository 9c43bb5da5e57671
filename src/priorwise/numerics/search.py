"""Bisection. It stands in for scipy.optimize, whose import alone would slow every command."""

from collections.abc import Callable


def bisect(holds: Callable[[float], bool], low: float, high: float, steps: int = 60) -> float:
    """Where `holds` turns true, given that it is false at `low` and true at `high`."""
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def first_whole_number(holds: Callable[[int], bool], start: int, most: int) -> int | None:
    """The least number from `start` at which `holds` has turned true; None if past `most`."""
    low, high, stride = start - 1, start, 1
    while not holds(high):
        if high >= most:
            return None
        low, high, stride = high, min(high + stride, most), stride * 2
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
