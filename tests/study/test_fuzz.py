import random

import pytest
from mutations import mutated


@pytest.mark.parametrize(
    "name", ["implant-harm", "design-freeze", "two-components", "bridge", "ambulance"]
)
def test_a_damaged_study_gives_a_result_or_a_clear_error(cli, tmp_path, examples, name):
    rng, codes = random.Random(name), set()
    for _ in range(10 if name == "ambulance" else 30):
        text = mutated((examples / f"{name}.yaml").read_text(), rng)
        (tmp_path / "s.yaml").write_text(text)
        outcome = cli("run s.yaml --json")
        codes.add(outcome.code)
        if outcome.code:
            assert outcome.err.startswith("s.yaml"), text
            continue
        result = outcome.json
        for entry in (*result["components"].values(), *result["systems"].values()):
            chance = entry["failure_probability"]
            assert 0 <= chance["lower"] <= chance["median"] <= chance["upper"] <= 1, text
            assert 0 <= chance["mean"] <= 1, text
        assert all(0 <= each["probability"] <= 1 for each in result["requirements"].values()), text
    assert codes == {0, 2}
