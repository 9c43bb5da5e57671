"""Candidate variable orders. Order decides a diagram's size, and no one rule always wins."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from priorwise.systems.graph import Graph
from priorwise.systems.walk import inputs_first


@dataclass(frozen=True)
class Part:
    """Gates that share variables, and so are compiled together."""

    graph: Graph
    outputs: Sequence[int]
    gates: Sequence[int]
    """Inputs first."""
    variables: Sequence[int]
    """Events, and modules compiled before."""


def candidate_orders(part: Part) -> Iterator[list[int]]:
    """Orders of the part's variables, the top of the diagram first."""
    graph = part.graph
    weight = dict.fromkeys(part.variables, 1.0)
    for gate in part.gates:
        weight[gate] = sum(weight[child] for child in graph.children(gate))
    uses = Counter(child for gate in part.gates for child in graph.children(gate))
    if graph.sweep:
        rank = {literal >> 1: index for index, literal in enumerate(graph.sweep)}
        yield sorted(part.variables, key=lambda node: -rank.get(node, -1))
    yield _depth_first(part, lambda node: (-weight[node], -uses[node]))
    yield _depth_first(part, lambda node: (weight[node], -uses[node]))


def _depth_first(part: Part, key: Callable[[int], tuple[float, ...]]) -> list[int]:
    variables = set(part.variables)
    walk = inputs_first(
        sorted(part.outputs, key=key),
        lambda node: () if node in variables else sorted(part.graph.children(node), key=key),
    )
    return [node for node in walk if node in variables]
