"""Small random damage to a study's text."""

import re

VALUES = [
    *(
        "0",
        "1",
        "-1",
        "2",
        "0.5",
        "1e-300",
        "1e30",
        "1e999",
        "1e-9",
        "1e9",
        "1e15",
        "0.999999999999",
    ),
    *("100%", "nan", "", "~", "[]", "{}", "[[a]]", "{a: b}", "*x", "&x", "flat", "jeffreys", "no"),
    *("'", '"\\ud800"', "!!python/object x", "? a", "é", "in", "\x7f"),
]


def mutated(text, rng):
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    for _ in range(rng.choice([1, 1, 2])):
        at, kind = rng.randrange(len(lines)), rng.random()
        numbers = list(re.finditer(r"(?<= )[\d.e-]*\d\b", lines[at]))
        words = list(re.finditer(r"[\w.%-]+", lines[at]))
        if kind < 0.6 and numbers:
            spot, new = rng.choice(numbers), rng.choice(VALUES[:13])
        elif kind < 0.8 and words:
            spot = rng.choice(words)
            new = rng.choice(rng.choice([VALUES, re.findall(r"\w+", text)]))
        else:
            lines[at : at + 1] = rng.choice([[], [lines[at]] * 2, [lines[at][1:]]])
            continue
        lines[at] = lines[at][: spot.start()] + new + lines[at][spot.end() :]
    return "\n".join(lines)
