"""A compiled diagram as flat arrays.

Rows 0 and 1 are the constants false and true, then come the events, then the nodes, each after
all that it depends on. A node takes its `high` branch when its selector is true and its `low`
branch otherwise. A selector is an event, or the top node of an independent module; the nodes that
share one form a layer. Branches lead to a constant or to an earlier layer of the same part.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from priorwise.numerics.arrays import Floats, Ints

FIRST_EVENT = 2


@dataclass(frozen=True, eq=False)
class Table:
    high: Ints
    low: Ints
    """For every row; 0 where the row is no node."""
    selectors: Sequence[int]
    """For each layer."""
    layer_rows: Sequence[int]
    """The first row of each layer, then the number of rows."""
    part_layers: Sequence[int]
    """The first layer of each part, then the number of layers."""

    @property
    def first_node(self) -> int:
        return self.layer_rows[0]

    @property
    def rows(self) -> int:
        return self.layer_rows[-1]

    def layer(self, index: int) -> slice:
        return slice(self.layer_rows[index], self.layer_rows[index + 1])

    def parts(self) -> Iterator[range]:
        return (range(*ends) for ends in pairwise(self.part_layers))

    def chances(self, true: Floats, false: Floats) -> Floats:
        """The chance that each row is true and that it is false: shape (rows, 2, columns)."""
        values = np.empty((self.rows, 2, true.shape[1]))
        values[:FIRST_EVENT] = np.array([[0.0, 1.0], [1.0, 0.0]])[:, :, None]
        values[FIRST_EVENT : self.first_node, 0] = true
        values[FIRST_EVENT : self.first_node, 1] = false
        for index, selector in enumerate(self.selectors):
            rows = self.layer(index)
            np.multiply(values.take(self.high[rows], 0), values[selector, 0], out=values[rows])
            values[rows] += values.take(self.low[rows], 0) * values[selector, 1]
        return values


class TableWriter:
    """Collects a table part by part."""

    def __init__(self, inputs: int) -> None:
        self.rows = FIRST_EVENT + inputs
        self._high = [np.zeros(self.rows, dtype=np.int64)]
        self._low = self._high.copy()
        self._selectors: list[int] = []
        self._layer_rows: list[int] = []
        self._part_layers: list[int] = []

    def add(self, selectors: Ints, high: Ints, low: Ints, wanted: Ints) -> list[int]:
        """Add a part whose own rows count from 2, and return where its `wanted` rows went."""
        placed = np.arange(len(high) + 2) + (self.rows - 2)
        placed[:2] = 0, 1
        if len(high):
            starts = np.flatnonzero(np.diff(selectors, prepend=-1))
            self._part_layers.append(len(self._selectors))
            self._selectors += selectors[starts].tolist()
            self._layer_rows += (starts + self.rows).tolist()
            self._high.append(placed[high])
            self._low.append(placed[low])
            self.rows += len(high)
        rows: list[int] = placed[wanted].tolist()
        return rows

    def finish(self) -> Table:
        return Table(
            np.concatenate(self._high),
            np.concatenate(self._low),
            self._selectors,
            [*self._layer_rows, self.rows],
            [*self._part_layers, len(self._selectors)],
        )
