"""`priorwise plan`."""

from decimal import Decimal, DecimalException
from typing import Annotated, Any

import typer

from priorwise.cli.output import AsJson, show


def _fraction(text: str | float) -> float:
    written = str(text).strip()
    try:
        return float(Decimal(written.removesuffix("%")) / (100 if written.endswith("%") else 1))
    except (DecimalException, ValueError):
        raise typer.BadParameter(f"'{text}' is not a number. Write it like 0.95 or 95%.") from None


def _chance(help_text: str) -> Any:
    return typer.Option(parser=_fraction, metavar="P", help=help_text)


def command(
    confidence: Annotated[float, _chance("How sure passing must make you.")],
    reliability: Annotated[float | None, _chance("The reliability to show.")] = None,
    mtbf: Annotated[float | None, typer.Option(help="The MTBF to show, instead.")] = None,
    failures_allowed: Annotated[int, typer.Option(help="The most failures that still pass.")] = 0,
    trials: Annotated[int | None, typer.Option(help="Assess a test of this size.")] = None,
    exposure: Annotated[float | None, typer.Option(help="The same, for an MTBF.")] = None,
    prior: Annotated[str, typer.Option(help="flat or jeffreys.")] = "flat",
    earlier_trials: Annotated[int | None, typer.Option(help="Trials already run.")] = None,
    earlier_exposure: Annotated[float | None, typer.Option(help="Exposure already run.")] = None,
    earlier_failures: Annotated[int, typer.Option(help="Failures among them.")] = 0,
    earlier_weight: Annotated[float, _chance("How much they count, from 0 to 1.")] = 1.0,
    target_assurance: Annotated[float, _chance("The chance of passing that you want.")] = 0.8,
    as_json: AsJson = False,
) -> None:
    """Size a demonstration test, and see how likely you are to pass it."""
    from priorwise.api.plan import plan_test
    from priorwise.report.plan_summary import plan_summary

    result = plan_test(
        confidence=confidence,
        reliability=reliability,
        mtbf=mtbf,
        failures_allowed=failures_allowed,
        trials=trials,
        exposure=exposure,
        prior=prior,
        earlier_trials=earlier_trials,
        earlier_exposure=earlier_exposure,
        earlier_failures=earlier_failures,
        earlier_weight=earlier_weight,
        target_assurance=target_assurance,
    )
    show(result, plan_summary, as_json=as_json)
