"""The sentences that a study's summary and report share."""

from collections.abc import Callable

from priorwise.decisions.results import RequirementResult, Verdict
from priorwise.estimate import Estimate
from priorwise.report.content import Callout, Tone
from priorwise.study.results import StudyResult
from priorwise.wording import number, one_in, percent, probability

VERDICT_WORDS: dict[Verdict, str] = {"met": "met", "not_met": "not met", "undecided": "undecided"}
VERDICT_TONES: dict[Verdict, Tone] = {"met": "good", "not_met": "bad", "undecided": "open"}


def verdict_callout(name: str, requirement: RequirementResult, result: StudyResult) -> Callout:
    details = [requirement.recommendation]
    if (step := requirement.stops_at_step) == 0:
        details.append("It is not met at any step of the timeline.")
    elif step is not None:
        when = amount_of_time(result.timeline[step].time, result.time_unit)
        details.append(f"It stops being met at step {step} ({when}).")
    return Callout(
        VERDICT_WORDS[requirement.verdict].upper(),
        VERDICT_TONES[requirement.verdict],
        f"{name}: {requirement.statement}",
        details,
    )


def amount_of_time(time: float | None, unit: str) -> str:
    return f"{number(time, 6)} {unit}" if unit else f"time {number(time, 6)}"


def headline(name: str, result: StudyResult) -> str:
    """How likely a system's failure is, and how sure that is."""
    system = result.systems[name]
    chance = system.failure_probability
    subject = f"{system.label} ({name})" if system.label else f"Failure of {name}"
    if result.mission_time is not None:
        subject += f", by {amount_of_time(result.mission_time, result.time_unit)}"
    if not chance.lower < chance.upper:
        return f"{subject}: {probability(chance.mean)}{_in_odds(chance.mean)}."
    return (
        f"{subject}: about {one_in(chance.median)}; could be as high as {one_in(chance.upper)} "
        f"(the median, and the top of the {percent(result.level)} interval). "
        f"The mean is {one_in(chance.mean)}."
    )


def _in_odds(chance: float) -> str:
    return f", about {one_in(chance)}" if 0 < chance <= 0.2 else ""


def interval(estimate: Estimate, show: Callable[[float], str] = probability) -> str:
    if not estimate.lower < estimate.upper:
        return "-"
    return f"{show(estimate.lower)} to {show(estimate.upper)}"


def method_and_error(estimate: Estimate) -> str:
    if estimate.method == "simulation":
        return f"simulation ±{number(estimate.error, 1)}"
    return estimate.method
