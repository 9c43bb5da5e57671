"""Ranking 20 components with 10 test sizes each, against the plain run of the same study."""

import json
import tempfile
from pathlib import Path

from timing import PRIORWISE, best_seconds, report

NAMES = [f"c{number}" for number in range(20)]
PAIRS = [{"parallel": NAMES[at : at + 2]} for at in range(0, 20, 2)]
SHAPES = {"series": ({"series": NAMES}, 0.55), "redundant pairs": ({"series": PAIRS}, 0.988)}

for shape, (system, limit) in SHAPES.items():
    plain = {
        "priorwise": 1,
        "components": {
            name: {
                "model": "pass_fail",
                "prior": "flat",
                "evidence": [{"trials": 30 + 3 * at, "failures": int(at % 3 == 0)}],
            }
            for at, name in enumerate(NAMES)
        },
        "systems": {"all": system},
        "requirements": {"goal": {"of": "all", "reliability_at_least": limit, "confidence": 0.8}},
    }
    options = {name: {"of": name, "trials": list(range(20, 220, 20))} for name in NAMES}
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, "ranked.json"), Path(folder, "plain.json")]
        files[0].write_text(json.dumps(plain | {"next_tests": {"goal": options}}))
        files[1].write_text(json.dumps(plain))
        times = best_seconds(*([*PRIORWISE, "run", file] for file in files), repeats=3)
    report(f"{shape}: ranked / plain", *times, 10)
