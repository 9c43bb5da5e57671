import random
import tempfile

import numpy as np
import pytest
from random_logic import random_chances, random_gates, state_chances, truth_tables

from priorwise.systems.common_cause import expand_group
from priorwise.systems.diagram import DiagramTooLarge, compile_diagram
from priorwise.systems.logic import Gate
from priorwise.systems.simulation import simulate


@pytest.mark.parametrize("negation", [False, True])
def test_every_root_agrees_with_enumeration(negation):
    for seed in range(200):
        gates = random_gates(seed, negation=negation, most_events=12)
        roots = ["top"] if seed % 2 else [*gates, "e0"]
        diagram = compile_diagram(gates, roots)
        failed, working = random_chances(seed, diagram.events)
        chances = state_chances(failed[:, 0], working[:, 0])
        truth = truth_tables(gates, diagram.events)
        for root, fails, works in zip(roots, *diagram.evaluate(failed, working), strict=True):
            expected = chances[truth[root]].sum(), chances[~truth[root]].sum()
            assert (fails[0], works[0]) == pytest.approx(expected, rel=1e-11, abs=0), seed


def top_probability(gates, chance, **options):
    diagram = compile_diagram(gates, ["top"], **options)
    failed = np.full((len(diagram.events), 1), chance)
    return diagram.evaluate(failed, 1 - failed)[0].item()


def pairs(count):
    gates = {f"g{i}": Gate("and", (f"e{i}", f"e{i + 1}")) for i in range(count)}
    return gates | {"top": Gate("or", tuple(gates))}


def chance_of_a_pair(count, chance):
    """The last of a row of events works or is failed, with no two neighbours failed so far."""
    works, fails = 1 - chance, chance
    for _ in range(count):
        works, fails = (works + fails) * (1 - chance), works * chance
    return 1 - works - fails


def test_compiled_code_agrees_with_enumeration():
    for seed in range(60):
        gates = random_gates(seed, negation=seed % 2)
        roots = ["top"] if seed % 3 else [*gates, "e0"]
        diagram = compile_diagram(gates, roots)
        failed, working = random_chances(seed, diagram.events, columns=70 if seed % 4 else 2)
        chances = np.array(list(map(state_chances, failed.T, working.T))).T
        truth = np.array([truth_tables(gates, diagram.events)[root] for root in roots])
        found = diagram.evaluate(failed, working, planned=10**12)
        np.testing.assert_allclose(found, [truth @ chances, ~truth @ chances], rtol=1e-11)


def test_a_tree_ten_thousand_gates_deep():
    gates, expected, below = {}, 0.1, "start"
    for i in range(10_000):
        name = "top" if i == 9_999 else f"g{i}"
        gates[name] = Gate("or" if i % 2 else "and", (f"e{i}", below))
        expected, below = 0.1 + 0.9 * expected if i % 2 else 0.1 * expected, name
    assert top_probability(gates, 0.1) == pytest.approx(expected)


def test_the_order_in_which_inputs_are_written_does_not_decide_whether_it_fits():
    gates = pairs(200)
    gates["top"] = Gate("or", tuple(random.Random(1).sample(gates["top"].inputs, 200)))
    found = top_probability(gates, 0.05, node_limit=5000)
    assert found == pytest.approx(chance_of_a_pair(200, 0.05))


def test_without_room_for_a_temporary_file(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert top_probability(pairs(300), 0.05) == pytest.approx(chance_of_a_pair(300, 0.05))


def test_the_node_limit_is_kept():
    with pytest.raises(DiagramTooLarge, match="more than 100 nodes"):
        compile_diagram(pairs(200), ["top"], node_limit=100)


def test_simulation_is_within_its_stated_error():
    scores = []
    for seed in range(40):
        gates = random_gates(seed, negation=seed % 2)
        names = [f"e{i}" for i in range(9)]
        failed = np.random.default_rng(seed).choice([0, 0.03, 0.15, 0.5, 0.9, 1], 9)
        expected = state_chances(failed, 1 - failed)[truth_tables(gates, names)["top"]].sum()
        if 0.001 < expected < 0.999:
            found = simulate(gates, "top", dict(zip(names, failed, strict=True)), 1, most_steps=1e7)
            scores.append(2 * (found.probability - expected) / found.error)
    assert len(scores) > 10 and max(map(abs, scores)) < 4 and 0.5 < np.std(scores) < 1.5


def test_simulation_refuses_what_is_too_rare():
    with pytest.raises(DiagramTooLarge, match="too rare"):
        simulate({"top": Gate("and", ("a", "b"))}, "top", {"a": 1e-6, "b": 1e-6}, 1, most_steps=1e5)


@pytest.mark.parametrize(
    ("model", "factors", "by_level"),
    [
        # The formulas of the Open-PSA specification, for a group of three.
        ("beta_factor", [0.1], {1: 0.9, 3: 0.1}),
        ("mgl", [0.1, 0.3], {1: 0.9, 2: 0.1 * 0.7 / 2, 3: 0.1 * 0.3}),
        ("alpha_factor", [0.9, 0.07, 0.03], {1: 0.9 / 1.13, 2: 0.07 / 1.13, 3: 0.09 / 1.13}),
    ],
)
def test_common_cause_shares_make_up_each_member(model, factors, by_level):
    expansion, shares = expand_group("g", "abc", model, factors)
    assert shares == pytest.approx({e: by_level[len(m)] for e, m in expansion.members.items()})
    for gate in expansion.gates.values():
        assert sum(map(shares.get, gate.inputs)) == pytest.approx(1)
