"""`priorwise run`."""

from pathlib import Path
from typing import Annotated

import typer

from priorwise.cli.output import AsJson, ReportPath, check_report_path, progress_bar, show
from priorwise.errors import InputError

NOT_MET = 1


def command(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (YAML or JSON).")],
    as_json: AsJson = False,
    report: ReportPath = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 1 unless every requirement is met.")
    ] = False,
    sensitivity: Annotated[
        bool, typer.Option(help="Try other priors, to see whether they decide a verdict.")
    ] = True,
    check_model: Annotated[
        bool, typer.Option("--check-model", help="Name any event whose failure lowers the risk.")
    ] = False,
    polynomial: Annotated[
        bool,
        typer.Option("--polynomial", help="Give the reliability polynomial of identical parts."),
    ] = False,
    tables: Annotated[
        list[str] | None,
        typer.Option(
            "--table", metavar="GATE", help="Show a gate's conditional probability table."
        ),
    ] = None,
) -> None:
    """Assess a study: how likely is harm, how sure is that, and is the requirement met?"""
    from priorwise.report.study_summary import study_summary
    from priorwise.study.load import input_paths, load
    from priorwise.study.run import run

    with progress_bar():
        loaded = load(study)
        check_report_path(report, input_paths(loaded))
        try:
            result = run(
                loaded,
                sensitivity=sensitivity,
                check_model=check_model,
                polynomial=polynomial,
                tables=tables or (),
            )
        except InputError as error:
            raise error.at(str(study)) from None
    show(result, study_summary, as_json=as_json, report=report)
    if check and any(each.verdict != "met" for each in result.requirements.values()):
        raise typer.Exit(NOT_MET)
