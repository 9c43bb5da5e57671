"""`priorwise tree`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from priorwise.cli.output import AsJson, ReportPath, check_report_path, progress_bar, show
from priorwise.estimate import DEFAULT_LEVEL, DEFAULT_SEED

if TYPE_CHECKING:
    from priorwise.report.content import Document
    from priorwise.study.results import StudyResult


def _option(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar=metavar)


def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE.xml...", help="Open-PSA files of one model.")
    ],
    top: Annotated[
        str | None, _option("--top", "The gate to analyse, if not every top gate.", "NAME")
    ] = None,
    mission_time: Annotated[
        float | None, _option("--mission-time", "In the time unit of the model's rates.", "T")
    ] = None,
    cut_sets: Annotated[bool, _option("--cut-sets", "Count and list minimal cut sets.")] = False,
    path_sets: Annotated[bool, _option("--path-sets", "Count and list minimal path sets.")] = False,
    listed: Annotated[
        int | None, _option("--listed", "How many of the likeliest sets to list (10).", "N")
    ] = None,
    importance: Annotated[bool, _option("--importance", "Rank the events.")] = False,
    polynomial: Annotated[
        bool, _option("--polynomial", "The reliability if all events were alike.")
    ] = False,
    check_model: Annotated[
        bool, _option("--check-model", "Name events whose failure can mend the system.")
    ] = False,
    draws: Annotated[
        int | None, _option("--draws", "Draw the random deviates, for an interval.", "N")
    ] = None,
    seed: Annotated[int, _option("--seed", "Of the draws.", "N")] = DEFAULT_SEED,
    level: Annotated[float, _option("--level", "The width of intervals.", "P")] = DEFAULT_LEVEL,
    node_limit: Annotated[
        int | None,
        _option("--node-limit", "Simulate beyond a diagram of this size (25 million).", "N"),
    ] = None,
    as_json: AsJson = False,
    report: ReportPath = None,
) -> None:
    """Analyse an Open-PSA fault tree: exact probability, cut sets, importance, uncertainty."""
    from priorwise.api.tree import DEFAULT_LISTED, DEFAULT_NODE_LIMIT, analyse_tree

    check_report_path(report, files)
    with progress_bar():
        result = analyse_tree(
            files,
            top=top,
            mission_time=mission_time,
            cut_sets=cut_sets,
            path_sets=path_sets,
            listed=DEFAULT_LISTED if listed is None else listed,
            importance=importance,
            polynomial=polynomial,
            check_model=check_model,
            draws=draws,
            seed=seed,
            level=level,
            node_limit=DEFAULT_NODE_LIMIT if node_limit is None else node_limit,
        )
    show(result, _summary, as_json=as_json, report=report)


def _summary(result: "StudyResult") -> "Document":
    from priorwise.report.tree_summary import tree_summary

    return tree_summary(result)
