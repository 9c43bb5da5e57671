"""`priorwise detect`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from priorwise.cli import table_options
from priorwise.cli.output import AsJson, ReportPath, check_report_path, progress_bar, show
from priorwise.estimate import DEFAULT_LEVEL, DEFAULT_SEED


def command(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV file or a workbook.")],
    stimulus: Annotated[
        str, typer.Option(metavar="COL", help="The concentration, flaw size or other stimulus.")
    ],
    hits: Annotated[
        str, typer.Option(metavar="COL", help="The number detected, or each trial's outcome.")
    ],
    trials: Annotated[
        str | None, typer.Option(metavar="COL", help="The number tried; else a row is one trial.")
    ] = None,
    factors: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Columns whose levels each shift the curve."),
    ] = None,
    target: Annotated[float, typer.Option(metavar="P", help="The chance of a hit to reach.")] = 0.9,
    at: Annotated[
        float | None,
        typer.Option(metavar="X", help="Judge whether the target is reached at this stimulus."),
    ] = None,
    confidence: Annotated[
        float, typer.Option(metavar="C", help="Of the one-sided bounds and the verdicts.")
    ] = 0.95,
    prior_sd: Annotated[
        float, typer.Option(metavar="S", help="The standard deviation of every normal prior.")
    ] = 30.0,
    floor: Annotated[bool, typer.Option("--floor", help="Allow for false calls.")] = False,
    scale: Annotated[
        Literal["log", "linear"], typer.Option(help="Use the stimulus's logarithm, or itself.")
    ] = "log",
    level: Annotated[
        float, typer.Option(metavar="L", help="The width of every interval.")
    ] = DEFAULT_LEVEL,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the sampler.")] = DEFAULT_SEED,
    as_json: AsJson = False,
    report: ReportPath = None,
    sheet: table_options.Sheet = None,
    encoding: table_options.Encoding = None,
    delimiter: table_options.Delimiter = None,
    decimal: table_options.Decimal = None,
    header_row: table_options.HeaderRow = None,
) -> None:
    """Fit the chance of detection against a stimulus, from hits and misses."""
    from priorwise.api.detection import analyse_detection
    from priorwise.report.detection_summary import detection_summary

    check_report_path(report, [table])
    with progress_bar():
        result = analyse_detection(
            table,
            stimulus=stimulus,
            hits=hits,
            trials=trials,
            factors=[n.strip() for each in factors or () for n in each.split(",") if n.strip()],
            prior_sd=prior_sd,
            target=target,
            at=at,
            confidence=confidence,
            floor=floor,
            scale=scale,
            level=level,
            seed=seed,
            sheet=sheet,
            encoding=encoding,
            delimiter=delimiter,
            decimal=decimal,
            header_row=header_row,
        )
    show(result, detection_summary, as_json=as_json, report=report)
