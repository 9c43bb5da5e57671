"""Random systems, and their truth tables by plain enumeration."""

import random

import numpy as np

from priorwise.systems.logic import SINK, SOURCE, Gate


def random_gates(seed, *, negation, most_events=9):
    """Gates g0, g1, ...; the last is the top."""
    rng = random.Random(seed)
    names = [f"e{i}" for i in range(rng.randint(2, most_events))]
    unused = names.copy()
    operators = ["or", "and"] * 4 + ["at_least", "network"] * 2
    operators += ["not", "not", "not", "xor", "true", "false"] * negation
    sharing = rng.choice([0.1, 0.4, 0.8])
    gates = {}
    for index in range(rng.randint(1, 10)):
        operator = rng.choice(operators)
        width = {"not": 1, "xor": 2, "true": 0, "false": 0}.get(operator, rng.randint(2, 4))
        inputs = tuple(
            unused.pop(rng.randrange(len(unused)))
            if unused and rng.random() > sharing
            else rng.choice(names)
            for _ in range(width)
        )
        links = ()
        if operator == "network":
            inputs = tuple(dict.fromkeys([*inputs, rng.choice(names), rng.choice(names)]))
            pairs = [(a, b) for a in (SOURCE, *inputs) for b in (*inputs, SINK)]
            links = tuple(p for p in pairs if p != (SOURCE, SINK) and rng.random() < 0.45)
        count = rng.randint(1, width) if operator == "at_least" else 0
        gates[f"g{index}"] = Gate(operator, inputs, count, links)
        names.append(f"g{index}")
        unused.append(f"g{index}")
    gates["top"] = Gate(rng.choice(["or", "and"]), tuple(dict.fromkeys(unused[-3:])))
    return gates


def truth_tables(gates, events):
    """Each name's value in every state; bit i of a state's number is event i."""
    states = np.arange(2 ** len(events))
    values = {name: (states >> i) & 1 == 1 for i, name in enumerate(events)}
    never = np.zeros(len(states), dtype=bool)
    for name, gate in gates.items():
        if any(each not in values for each in gate.inputs):
            continue
        failures = sum((values[each].astype(int) for each in gate.inputs), never.astype(int))
        reached = dict.fromkeys((*gate.inputs, SINK), never) | {SOURCE: ~never}
        for _ in range(len(gate.inputs) + 1):
            for start, end in gate.links:
                reached[end] = reached[end] | reached[start] & ~values.get(end, never)
        values[name] = {
            "or": failures > 0,
            "and": failures == len(gate.inputs),
            "at_least": failures >= gate.count,
            "not": failures == 0,
            "xor": failures % 2 == 1,
            "true": ~never,
            "false": never,
            "network": ~reached[SINK],
        }[gate.operator]
    return values


def state_chances(failed, working):
    chances = np.ones(1)
    for fails, works in zip(failed, working, strict=True):
        chances = np.concatenate([chances * works, chances * fails])
    return chances


def minimal_states(holds):
    """The states in which `holds`, and in no state with a subset of their bits."""
    found = []
    for state in np.flatnonzero(holds).tolist():
        if not any(state & smaller == smaller for smaller in found):
            found.append(state)
    return found


def random_chances(seed, events, columns=1):
    """Ordinary, tiny, nearly certain, impossible and certain events, with their complements."""
    rng = np.random.default_rng(seed)
    shape = (len(events), columns)
    small = rng.random(shape) * rng.choice([1, 1, 1, 1, 1e-9, 1e-20, 0], shape)
    swapped = rng.random(shape) < 0.25
    return np.where(swapped, 1 - small, small), np.where(swapped, small, 1 - small)
