"""`priorwise export`."""

from pathlib import Path
from typing import Annotated

import typer

from priorwise.cli.output import progress_bar, refuse_overwriting
from priorwise.errors import InputError
from priorwise.files import write_whole
from priorwise.wording import counted


def command(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")],
    target: Annotated[Path, typer.Argument(metavar="FILE.xml", help="The file to write.")],
) -> None:
    """Write a study's systems as an Open-PSA fault tree, for other tools to read."""
    from priorwise.formats.open_psa.writer import write_open_psa
    from priorwise.study.export import exported_logic
    from priorwise.study.load import load

    if target.suffix.lower() not in (".xml", ".opsa"):
        raise InputError(
            "is no name for an Open-PSA file.", "End the name with .xml.", where=str(target)
        )
    loaded = load(study)
    refuse_overwriting(target, loaded.paths)
    with progress_bar():
        gates, roots, probabilities, labels = exported_logic(loaded)
    write_whole(target, write_open_psa(gates, roots, probabilities, labels))
    print(f"Wrote {target}, with {counted(len(roots), 'system')}.")
    print("Each event has its mean probability at the mission time, without its uncertainty.")
