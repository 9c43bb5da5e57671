"""From an edit in Chromium to the new verdict on screen, against a cold `priorwise run`.

    python benchmarks/workbench.py

Edits and cold runs take turns, and each edit is to a value that has not been seen. The time runs
from leaving the field to the frame after the verdict changes; typing adds its pause.
"""

import random
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from priorwise.examples import example_file
from priorwise.workbench.starters import starter_file

sys.path[0] = str(Path(__file__).parents[1] / "tests")
ROUNDS, ROWS = 7, 200
TIMED_EDIT = """
    const [box, value, done] = arguments, results = document.querySelector('.results');
    const started = performance.now(), times = [];
    const first = results.querySelector('.verdict .callout');
    const look = () => {
        const now = results.querySelector('.verdict:not(.stale) .callout');
        const isNew = now && now.id !== first.id, seconds = (performance.now() - started) / 1000;
        if (isNew && !times.length) times.push(seconds);
        if (isNew && results.dataset.state === 'current') done([times[0], seconds]);
        else requestAnimationFrame(look);
    };
    box.value = value;
    box.dispatchEvent(new Event('change'));
    look();
"""


def write_register(folder):
    """Simulated. One row in ten shares the cause that is edited."""
    chance, lines = random.Random(1), ["ID,Harm,Severity,P1,P2,Control fails"]
    for row in range(ROWS):
        counts = f"{chance.randint(0, 3)} of {chance.randint(50, 900)}"
        first = "fracture" if row % 10 == 0 else chance.choice([counts, "0.1% to 2%", "Remote"])
        second = chance.choice([f"{chance.randint(1, 40)}%", f"1 of {chance.randint(10, 60)}"])
        severity = chance.choice(["Minor", "Serious", "Critical"])
        lines.append(f"H{row},Harm {row},{severity},{first},{second},1 in {chance.randint(5, 99)}")
    (folder / "made-up-hazards.csv").write_text("\n".join(lines))
    cause = "{model: pass_fail, prior: flat, evidence: [{trials: 6, failures: 0}]}"
    study = f"{starter_file('hazards.yaml').decode()}components:\n  fracture: {cause}\n"
    (folder / "register.yaml").write_text(study)


def measure(user, path, at, field, typed):
    user.open(path.name, at=at)
    user.verdict()
    user.driver.set_script_timeout(300)
    rounds = []
    for turn in range(ROUNDS):
        edit = user.driver.execute_async_script(
            TIMED_EDIT, user.find(field), typed.format(7 + turn)
        )
        user.until(lambda: user.run("return document.querySelector('.own img')?.complete ?? true"))
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "priorwise", "run", path], capture_output=True, check=True
        )
        rounds.append((*edit, time.perf_counter() - started))
    verdict, everything, cold = map(median, zip(*rounds, strict=True))
    print(
        f"{path.stem}, {at[-1]}: cold run {cold:.2f} s; verdict {verdict:.2f} s "
        f"({verdict / cold:.2f} of "
        "it); "
        f"cautions, next test and tables {everything:.2f} s ({everything / cold:.2f})"
    )


def main():
    from workbench_driving import Server, User

    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "implant.yaml").write_bytes(example_file("implant-harm.yaml"))
        write_register(folder)
        server = Server(name)
        try:
            user = User(server, folder)
            with user.driver:
                for study in ("implant.yaml", "register.yaml"):
                    measure(user, folder / study, ["components", "fracture"], "Trials, row 1", "{}")
                measure(user, folder / "register.yaml", ["hazards"], "P1, row 3", "{} of 500")
        finally:
            server.stop()


if __name__ == "__main__":
    main()
