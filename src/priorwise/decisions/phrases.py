"""Percentages that rounding must not make untrue."""

import math

from priorwise.wording import percent


def percent_beside(chance: float, required: float) -> str:
    """With enough digits that a near miss never reads as the required figure."""
    digits = next((d for d in range(3, 9) if percent(chance, d) != percent(required, d)), 3)
    return percent(chance, digits)


def percent_at_most(bound: float) -> str:
    """Rounded up to two digits, so that it is still a bound."""
    unit = 10.0 ** (math.floor(math.log10(bound)) - 1)
    return percent(math.ceil(bound / unit - 1e-9) * unit, 2)
