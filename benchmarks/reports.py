"""The time and size of each example's report, against the same command without one.

    python benchmarks/reports.py [EXAMPLE...] [--repeats N] [--cpu]

Times are those of the whole process, the least of the repeats.
"""

import argparse
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from priorwise.examples import EXAMPLES, example_files

MOST_TIMES_PLAIN = 5
MOST_BYTES = 3_000_000
FORMATS = ("html", "docx")


def seconds(arguments: list[str], folder: Path, repeats: int, *, cpu: bool) -> float:
    def clock() -> float:
        used = os.times()
        return used.children_user + used.children_system if cpu else time.perf_counter()

    def once() -> float:
        start = clock()
        command = [sys.executable, "-m", "priorwise", *arguments]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return clock() - start

    return min(once() for _ in range(repeats))


def measure(name: str, folder: Path, repeats: int, *, cpu: bool) -> bool:
    example = EXAMPLES[name]
    arguments = shlex.split(example.command.format(example.files[0]))
    plain = seconds(arguments, folder, repeats, cpu=cpu)
    line, is_met = f"{name:18}{plain:7.2f}", True
    for suffix in FORMATS:
        report = folder / f"report.{suffix}"
        taken = seconds([*arguments, "--report", report.name], folder, repeats, cpu=cpu)
        size = report.stat().st_size
        line += f"{taken:9.2f}{taken / plain:7.1f}{size / 1e6:6.2f}"
        is_met &= taken < MOST_TIMES_PLAIN * plain and size < MOST_BYTES
    print(f"{line}  {'met' if is_met else 'MISSED'}", flush=True)
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("examples", nargs="*", default=list(EXAMPLES))
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    options = parser.parse_args()
    if unknown := set(options.examples) - set(EXAMPLES):
        parser.error(f"no such example: {', '.join(sorted(unknown))}")
    print(f"Target: under {MOST_TIMES_PLAIN} times the plain run, and {MOST_BYTES / 1e6:g} MB.")
    headings = "".join(f"{f'{suffix} s':>9}{'ratio':>7}{'MB':>6}" for suffix in FORMATS)
    print(f"{'example':18}{'plain s':>7}{headings}")
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, content in example_files().items():
            (folder / name).write_bytes(content)
        met = [measure(name, folder, options.repeats, cpu=options.cpu) for name in options.examples]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
