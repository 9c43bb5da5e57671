"""`priorwise validate`."""

import typer

from priorwise.cli.output import AsJson, ReportPath, check_report_path, progress_bar, show

MISMATCH = 1


def command(as_json: AsJson = False, report: ReportPath = None) -> None:
    """Check this installation against reference cases with independently known answers."""
    from priorwise.cli.main import execute
    from priorwise.report.validation_report import validation_summary
    from priorwise.validation.reference import reference_cases
    from priorwise.validation.runner import validate

    check_report_path(report, [])
    with progress_bar():
        result = validate(reference_cases(), execute)
    show(result, validation_summary, as_json=as_json, report=report)
    if not result.agrees:
        raise typer.Exit(MISMATCH)
