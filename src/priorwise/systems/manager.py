"""oxidd's managers, kept within their memory, and their nodes read out as arrays."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from priorwise.errors import InputError
from priorwise.numerics.arrays import Ints

_WORKER_STACK_BYTES = 64 << 20
_MOST_NODES_WALKED = 300
"""Above this many, a file that oxidd writes is quicker than asking for node after node."""


class DiagramTooLarge(InputError):
    """The exact calculation needs more nodes than the limit allows."""


class Nodes(NamedTuple):
    """Rows 0 and 1 are the terminals, and row 2 + i is node i. The deepest level comes first."""

    level: Ints
    high: Ints
    low: Ints
    roots: Ints


def new_manager(kind: Any, variables: int, capacity: int) -> Any:
    # Left alone, oxidd reserves a gigabyte of address space for each worker's stack.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(_WORKER_STACK_BYTES))
    manager = kind(capacity, min(max(capacity // 4, 1 << 10), 1 << 22), 1)
    manager.add_vars(variables)
    return manager


def read_nodes(manager: Any, functions: Sequence[Any], terminals: Sequence[Any]) -> Nodes:
    if manager.num_inner_nodes() > _MOST_NODES_WALKED:
        try:
            return _deepest_first(_exported(manager, functions, terminals))
        except OSError:
            pass  # No room for a temporary file: the slow way gives the same nodes.
    return _deepest_first(_walked(functions, terminals))


def _walked(functions: Sequence[Any], terminals: Sequence[Any]) -> Nodes:
    rows = {terminal: row for row, terminal in enumerate(terminals)}
    queue = []

    def row(function: Any) -> int:
        if function not in rows:
            rows[function] = len(rows)
            queue.append(function)
        return rows[function]

    roots = [row(function) for function in functions]
    found = [(function.node_level(), *map(row, function.cofactors())) for function in queue]
    level, high, low = np.array(found, dtype=np.int64).reshape(-1, 3).T
    return Nodes(level, high, low, np.array(roots, dtype=np.int64))


def _exported(manager: Any, functions: Sequence[Any], terminals: Sequence[Any]) -> Nodes:
    """Read DDDMP: a header, the two terminals, then a line `id variable high low` a node."""
    with tempfile.TemporaryDirectory(prefix="priorwise-") as folder:
        path = Path(folder, "nodes")
        manager.export_dddmp(path, [*terminals, *functions], ascii=True)
        with path.open("rb") as stream:
            header = {}
            while (line := stream.readline().split()) and line[0] != b".nodes":
                header[line[0]] = line[1:]
            stream.readline(), stream.readline()
            body = stream.read()
    if not body.endswith(b".end\n"):
        raise OSError("the file was cut short")
    table = np.fromstring(body[: -len(b".end\n")], dtype=np.int32, sep=" ").reshape(-1, 4)
    ids = np.array(header[b".rootids"], dtype=np.int64)
    rows = np.arange(-1, len(table) + 2)
    rows[ids[:2]] = 0, 1
    levels = np.array(header.get(b".permids", []), dtype=np.int64)
    return Nodes(levels[table[:, 1]], rows[table[:, 2]], rows[table[:, 3]], rows[ids[2:]])


def _deepest_first(nodes: Nodes) -> Nodes:
    order = np.argsort(-nodes.level, kind="stable")
    rows = np.arange(len(order) + 2)
    rows[order + 2] = rows[2:].copy()
    return Nodes(
        nodes.level[order], rows[nodes.high[order]], rows[nodes.low[order]], rows[nodes.roots]
    )
