"""One description of a document, which the terminal, HTML and Word writers each lay out.

Every string is plain text: no writer reads markup in it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from priorwise.report.chart import Chart

Tone = Literal["good", "bad", "open", "warning", "plain"]


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Callout:
    """A verdict or a warning: a tag such as UNDECIDED, a sentence, and more beneath it."""

    tag: str
    tone: Tone
    text: str
    details: Sequence[str] = ()


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    """So many columns from the left hold text; the rest hold numbers and align right."""
    note: str = ""


@dataclass(frozen=True)
class Figure:
    key: str
    """Its name in `priorwise.figures`; unique in the document."""
    caption: str
    alt: str
    chart: Chart
    numbers: Table | None = None
    """The figure's numbers; without this, a table is made from the chart's series."""


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence["Block"]


Block = Paragraph | Callout | Table | Figure | Section


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
