"""Numbers as people read them. Rounding never turns a small chance into 0, nor 0.9999 into 1."""

import math


def number(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def probability(value: float | None, digits: int = 3) -> str:
    """As `number`, with as many more digits near 1 as the complement needs."""
    if value is not None and 0.99 < value < 1:
        digits = min(16, max(digits, 1 - math.floor(math.log10(1 - value))))
    return number(value, digits)


def percent(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return "-"
    if 1 - 1e-6 < value < 1:
        return "over 99.9999%"
    if 0.99 < value < 1:
        digits = max(digits, 1 - math.floor(math.log10(1 - value)))
    return f"{number(100 * value, digits)}%"


def one_in(value: float, digits: int = 2) -> str:
    """A chance as "1 in 630"; a large one as a percentage."""
    if not 1e-300 < value <= 0.2:
        return percent(value, max(digits, 3))
    count = float(f"{1 / value:.{digits}g}")
    for size, word in ((1e12, ""), (1e9, "billion"), (1e6, "million")):
        if count >= size:
            return f"1 in {count / size:g} {word}" if word else f"1 in {number(count, digits)}"
    return f"1 in {count:,g}"


def counted(count: float, noun: str, plural: str = "") -> str:
    amount = f"{count:,}" if isinstance(count, int) else number(count)
    return f"{amount} {noun if count == 1 else plural or noun + 's'}"


def size_of_test(trials: int | None, exposure: float | None, time_unit: str = "") -> str:
    if trials is not None:
        return counted(trials, "trial")
    # Rounded up, since a test of the size shown must be enough.
    unit = 10.0 ** min(0, math.floor(math.log10(exposure)) - 3) if exposure else 1.0
    shown = math.ceil((exposure or 0) / unit - 1e-6) * unit
    return f"{number(shown, 4)} {time_unit or 'units of exposure'}"
