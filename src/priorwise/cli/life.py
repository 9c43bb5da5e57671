"""`priorwise life`."""

import csv
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from priorwise.cli.output import AsJson, ReportPath, check_report_path, progress_bar, show
from priorwise.cli.table_options import Decimal, Delimiter, Encoding, HeaderRow, Sheet
from priorwise.errors import InputError
from priorwise.estimate import DEFAULT_LEVEL


def _column(help_text: str, metavar: str = "COL") -> Any:
    return typer.Option(metavar=metavar, help=help_text, rich_help_panel="Columns")


def _question(metavar: str, help_text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help_text, rich_help_panel="Questions")


def command(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV or Excel file.")],
    time: Annotated[str, _column("Age at failure, or when last seen working.")],
    event: Annotated[str | None, _column("Status: 1, yes or F failed; 0, no or S did not.")] = None,
    failed_value: Annotated[str | None, _column("The status that means a failure.", "V")] = None,
    time_upper: Annotated[
        str | None, _column("For inspections: age when found failed; blank for a survivor.")
    ] = None,
    entry: Annotated[str | None, _column("Age at which watching began.")] = None,
    count: Annotated[str | None, _column("How many units share the row.")] = None,
    group: Annotated[str | None, _column("Analyse each group, and compare them.")] = None,
    covariates: Annotated[list[str] | None, _column("For Cox regression.", "A,B")] = None,
    where: Annotated[
        list[str] | None, _column("Keep only these rows. May be repeated.", "COL=VALUE")
    ] = None,
    at: Annotated[
        list[str] | None, _question("T1,T2", "Ages for reliability, hazard and remaining life.")
    ] = None,
    b_lives: Annotated[str, _question("P1,P2", "Percentages failed, for B-lives.")] = "1,10",
    models: Annotated[
        list[str] | None, _question("A,B", "Fit only these, such as weibull,lognormal.")
    ] = None,
    shape: Annotated[
        float | None, _question("B", "A known Weibull shape: gives bounds even with no failures.")
    ] = None,
    restrict_to: Annotated[
        float | None, _question("T", "The age up to which mean life is restricted.")
    ] = None,
    ties: Annotated[str, _question("RULE", "For Cox regression: efron or breslow.")] = "efron",
    level: Annotated[float, _question("P", "The width of every interval.")] = DEFAULT_LEVEL,
    time_unit: Annotated[str | None, _question("UNIT", "A label, such as hours.")] = None,
    as_json: AsJson = False,
    report: ReportPath = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    header_row: HeaderRow = None,
) -> None:
    """Analyse times to failure: which model fits, how groups differ, whether Cox applies.

    Example: priorwise life veteran.csv --time days --event died --group treatment
    """
    from priorwise.api.life import analyse_life
    from priorwise.report.life_summary import life_summary

    check_report_path(report, [table])
    with progress_bar():
        result = analyse_life(
            table,
            time=time,
            event=event,
            failed_value=failed_value,
            time_upper=time_upper,
            entry=entry,
            count=count,
            group=group,
            covariates=_items(covariates),
            where=_filters(where or []),
            at=_numbers(at, "--at"),
            b_lives=_numbers([b_lives.upper().replace("B", "")], "--b-lives"),
            models=_items(models) or None,
            shape=shape,
            restrict_to=restrict_to,
            ties=ties,
            level=level,
            time_unit=time_unit,
            sheet=sheet,
            encoding=encoding,
            delimiter=delimiter,
            decimal=decimal,
            header_row=header_row,
        )
    show(result, life_summary, as_json=as_json, report=report)


def _items(lists: list[str] | None) -> list[str]:
    """Separated by commas; an item that holds one is put in double quotes."""
    rows = csv.reader((each.replace("\n", " ") for each in lists or []), skipinitialspace=True)
    return [item.strip() for row in rows for item in row if item.strip()]


def _numbers(lists: list[str] | None, flag: str) -> list[float]:
    remedy = "Separate numbers with commas, and write each plainly, as in 0.5,1000."
    numbers = []
    for item in _items(lists):
        # 1,000 would otherwise be read as 1 and 0.
        if re.match(r"0\d", item):
            raise InputError(f"{flag}: '{item}' looks like part of a longer number.", remedy)
        try:
            numbers.append(float(item))
        except ValueError:
            raise InputError(f"{flag}: '{item}' is not a number.", remedy) from None
    return numbers


def _filters(conditions: list[str]) -> dict[str, str]:
    filters: dict[str, str] = {}
    for condition in conditions:
        column, equals, value = (part.strip() for part in condition.partition("="))
        if not (column and equals) or column[-1] in "<>!" or value.startswith("="):
            raise InputError(f"--where cannot be '{condition}'.", "Write COLUMN=VALUE.")
        if filters.setdefault(column, value) != value:
            raise InputError(
                f"--where asks for two values of {column}, and no row can have both.",
                f"Give one, or compare them with --group {column}.",
            )
    return filters
