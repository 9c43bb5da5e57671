"""One part's decision diagram, by a race of variable orders under a growing budget of nodes."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from priorwise.systems.graph import Node
from priorwise.systems.manager import DiagramTooLarge, Nodes, Workspace
from priorwise.systems.ordering import Part, candidate_orders

Signed = tuple[Any, bool]
"""A function and whether it is negated: oxidd would copy a whole diagram to negate it."""


class Built(NamedTuple):
    order: Sequence[int]
    nodes: Nodes
    negated: Sequence[bool]


def build(part: Part, placed: Mapping[int, tuple[int, bool]], node_limit: int) -> Built:
    budget = 1 << 14
    while True:
        budget = min(budget, node_limit)
        for order in candidate_orders(part):
            try:
                return _attempt(part, order, placed, budget)
            except MemoryError:
                pass
        if budget == node_limit:
            raise DiagramTooLarge(f"the decision diagram needs over {node_limit:,} nodes.")
        budget *= 8


def _attempt(part: Part, order: Sequence[int], placed: Any, budget: int) -> Built:

    space = Workspace("bdd", len(order), budget)
    manager = space.manager
    terminals = manager.false(), manager.true()
    made = {}
    for level, node in enumerate(order):
        row, negated = placed[node]
        made[node] = terminals[row] if row < 2 else manager.var(level), negated
    for node in part.gates:
        gate = part.graph.nodes[node]
        inputs = [(made[i >> 1][0], made[i >> 1][1] ^ bool(i & 1)) for i in gate.inputs]
        made[node] = _combine(gate, inputs, terminals)
    functions, signs = zip(*(made[node] for node in part.outputs), strict=True)
    return Built(order, space.read(functions), signs)


def _combine(gate: Node, inputs: list[Signed], terminals: tuple[Any, Any]) -> Signed:
    false, true = terminals
    inputs.sort(key=lambda signed: -(signed[0].node_level() or 0))
    if gate.kind == "xor":
        return inputs[0][0] ^ inputs[1][0], inputs[0][1] ^ inputs[1][1]
    if gate.kind == "at_least":
        reached = [true] + [false] * gate.needed
        for done, (function, negated) in enumerate(inputs, start=1):
            fewest = max(1, gate.needed - (len(inputs) - done))
            for count in range(min(done, gate.needed), fewest - 1, -1):
                branches = reached[count - 1], reached[count]
                reached[count] = function.ite(*(branches[::-1] if negated else branches))
        return reached[-1], False
    required, forbidden = true, false
    for function, negated in inputs:
        if negated:
            forbidden |= function
        else:
            required &= function
    return (forbidden, True) if required == true else (forbidden.imp_strict(required), False)
