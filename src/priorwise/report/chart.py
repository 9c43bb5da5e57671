"""A chart as data, so that describing one needs no matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from priorwise.numerics.arrays import Floats

Values = Sequence[float] | Floats
Style = Literal["line", "dashed", "step", "points", "ticks", "bars", "area"]


@dataclass(frozen=True)
class Axis:
    label: str
    """With its unit, as in "Time (hours)"."""
    scale: Literal["linear", "log", "logit"] = "linear"
    limits: tuple[float | None, float | None] = (None, None)
    ticks: Sequence[tuple[float, str]] = ()
    """Positions and their text, for probability paper or categories; else chosen automatically."""
    percent: bool = False


@dataclass(frozen=True)
class Series:
    label: str
    """Empty keeps it out of the legend and the table."""
    x: Values
    y: Values
    style: Style = "line"
    """A `step` holds each y until the next x; `bars` takes edges, one more x than y."""
    lower: Values | None = None
    upper: Values | None = None
    """A band around a line or step; error bars on points."""
    colour: int | None = None
    """A place in the palette, to tie series together; -1 is grey."""


@dataclass(frozen=True)
class Rule:
    """A labelled line across the chart, at a value on one axis."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    series: Sequence[Series]
    rules: Sequence[Rule] = ()
    footer: Sequence[tuple[str, Sequence[str]]] = ()
    """Labelled rows under the x axis, one entry for each of `x.ticks`, such as numbers at risk."""
