import pytest
from random_logic import random_chances, random_gates, state_chances, truth_tables

from priorwise.systems.diagram import compile_diagram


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
