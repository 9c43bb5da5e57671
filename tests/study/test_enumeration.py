"""Random studies against a sum over every state, written from the definitions alone."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.linalg import expm
from studies import known, run


def random_expression(rng, names, depth):
    def operands(least=1):
        return [
            random_expression(rng, names, depth - 1)
            if depth and rng.random() < 0.3
            else rng.choice(names)
            for _ in range(rng.randint(least, 4))
        ]

    kind = rng.choice(
        ["series", "or", "parallel", "and", "chain", "needs", "at_least", "not", "xor", "network"]
    )
    if kind in ("needs", "at_least"):
        of = operands()
        return {kind: rng.randint(1, len(of)), "of": of}
    if kind == "network":
        blocks = rng.sample(names, min(len(names), rng.randint(1, 5)))
        links = [f"in -> {blocks[0]} -> {blocks[-1]} -> out"]
        for _ in range(rng.randint(0, 6)):
            first, second = rng.choice(["in", *blocks]), rng.choice([*blocks, "out"])
            links.append(f"{first} {rng.choice(['->', '<->'])} {second}")
        return {kind: links}
    return {kind: {"not": operands()[0], "xor": operands(2)[:2]}.get(kind) or operands()}


def fails(expression, state):
    if isinstance(expression, str):
        return state[expression]
    kind, stated = next(iter(expression.items()))
    if kind == "not":
        return not fails(stated, state)
    if kind == "network":
        links = set()
        for line in stated:
            words = line.split()
            for first, arrow, second in zip(words[::2], words[1::2], words[2::2], strict=False):
                links |= {(first, second), *([(second, first)] if arrow == "<->" else [])}
        reached = {"in"}
        for _ in links:
            reached |= {b for a, b in links if a in reached and not state.get(b)}
        return "out" not in reached
    flags = [fails(each, state) for each in expression.get("of", stated)]
    if kind in ("needs", "at_least"):
        return flags.count(False) < stated if kind == "needs" else sum(flags) >= stated
    return (
        sum(flags) == 1 if kind == "xor" else any(flags) if kind in ("series", "or") else all(flags)
    )


@pytest.mark.parametrize("seed", range(36))
def test_random_systems_of_up_to_twelve_components(seed):
    rng = random.Random(seed)
    chances = {f"c{n}": round(rng.random(), 3) for n in range(1 + seed % 12)}
    systems = {}
    for number in range(4):
        systems[f"s{number}"] = random_expression(rng, [*chances, *systems], 2)
    forced = rng.choice([*chances, *systems])
    result = run(
        components={name: known(chance) for name, chance in chances.items()},
        systems=systems,
        scenarios={"held": {"force": {forced: "failed"}}},
    )
    for found, held in ((result, {}), (result.scenarios["held"], {forced: True})):
        truth = dict.fromkeys(systems, 0.0)
        for flags in itertools.product([False, True], repeat=len(chances)):
            weight = math.prod(
                p if f else 1 - p for p, f in zip(chances.values(), flags, strict=True)
            )
            state = dict(zip(chances, flags, strict=True)) | held
            for name, expression in systems.items():
                state[name] = name in held or fails(expression, state)
                truth[name] += weight * state[name]
        for name, chance in truth.items():
            assert found.systems[name].failure_probability.mean == pytest.approx(chance, abs=1e-12)
            assert found.systems[name].reliability.mean == pytest.approx(1 - chance, abs=1e-12)


def random_device(rng, time):
    rate, sudden, repair, full = (round(rng.uniform(0.05, 0.9), 2) for _ in range(4))
    gradual = (1 - sudden) * rate
    rates = np.array(
        [[0, gradual, sudden * rate], [0, 0, gradual], [full * repair, (1 - full) * repair, 0]]
    )
    entry = {"model": "degrading", "failure_rate": rate, "sudden_share": sudden}
    entry |= {"repair": "imperfect", "repair_rate": repair, "full_repair_share": full}
    return entry, expm((rates - np.diag(rates.sum(axis=1))) * time)[0]


def gate_chance(gate, state):
    """States are 0 working, 1 degraded and 2 failed."""
    kind, stated = next(iter(gate.items()))
    if kind == "inhibit":
        return gate["probability"] * (state[stated] == 2)
    if kind == "or":
        return float(any(state[name] == 2 for name in stated))
    passes = [
        [0, w["degraded"], w["failed"]][state[name]] if isinstance(w, dict) else w * state[name] / 2
        for name, w in stated.items()
    ]
    return math.prod(passes) if kind == "noisy_and" else 1 - math.prod(1 - p for p in passes)


@pytest.mark.parametrize("seed", range(25))
def test_random_three_state_trees_with_shared_devices(seed):
    rng = random.Random(seed)
    devices = {f"d{n}": random_device(rng, 2.0) for n in range(4)}
    gates = {}
    for number in range(4):
        names = rng.sample([*devices, *gates], rng.randint(1, 3))
        weights = {
            name: rng.choice([1, 0, 0.7, 0.4, {"failed": rng.choice([0, 0.3, 1]), "degraded": 0.6}])
            for name in names
        }
        gates[f"g{number}"] = rng.choice(
            [{"noisy_or": weights}] * 2
            + [{"noisy_and": weights}, {"or": names}, {"inhibit": names[0], "probability": 0.6}]
        )
    result = run(mission_time=2, components={n: d[0] for n, d in devices.items()}, systems=gates)
    truth, with_device = dict.fromkeys(gates, 0.0), dict.fromkeys(devices, 0.0)
    for states in itertools.product(*[range(3)] * len(devices), *[(0, 2)] * len(gates)):
        state = dict(zip([*devices, *gates], states, strict=True))
        weight = math.prod(devices[name][1][state[name]] for name in devices)
        for name, gate in gates.items():
            weight *= gate_chance(gate, state) if state[name] else 1 - gate_chance(gate, state)
        for name in gates:
            truth[name] += weight * (state[name] == 2)
        for name in devices:
            with_device[name] += weight * (state[name] == state["g3"] == 2)
    for name, chance in truth.items():
        assert result.systems[name].failure_probability.mean == pytest.approx(chance, abs=1e-12)
    for name, measures in (result.systems["g3"].degraded_importance or {}).items():
        assert measures.probability == pytest.approx(
            devices[name][1][1] / devices[name][1][:2].sum()
        )
    for name, measures in result.systems["g3"].importance.items():
        assert (
            measures.posterior * truth["g3"] == pytest.approx(with_device[name], abs=1e-12)
            or not truth["g3"]
        )
