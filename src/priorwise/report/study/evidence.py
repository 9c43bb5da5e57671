"""What the evidence says of each component: round by round, and beside the classical answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from priorwise.components.results import Belief, ComponentResult, Round
from priorwise.estimate import Estimate, Interval
from priorwise.report.chart import Chart
from priorwise.report.content import Block, Figure, Paragraph, Table
from priorwise.report.study.curves import curve_figures
from priorwise.report.study.densities import density_axes, density_series, drawable, useful_height
from priorwise.report.study.intervals import interval_chart, limit_rules
from priorwise.report.study.words import (
    BEFORE_SYSTEMS,
    FAILURE,
    MTBF,
    Quantity,
    at_mission_time,
    described,
    first_of,
    titled,
)
from priorwise.report.study_wording import (
    interval_heading,
    parameter_name,
    sentences,
    span,
    without_blank_columns,
)
from priorwise.study.results import StudyResult
from priorwise.wording import counted, number, percent, probability

_MOST_BELIEF_FIGURES = 6
_MOST_ROWS_DRAWN = 16
_MOST_COMPONENTS = 30


def evidence(result: StudyResult) -> Iterator[Block]:
    names = by_influence(result)
    yield _components(result, names)
    updated = [name for name in names if _beliefs(result.components[name])[1:]]
    if len(updated) > _MOST_BELIEF_FIGURES:
        yield Paragraph(
            f"Belief is drawn round by round for the {_MOST_BELIEF_FIGURES} most influential of "
            f"the {len(updated)} components with evidence. The audit trail has every round."
        )
    for name in updated[:_MOST_BELIEF_FIGURES]:
        yield from _rounds(result, name)
    fitted = [name for name in names if result.components[name].pictures]
    if note := first_of(_MOST_BELIEF_FIGURES, len(fitted), "most influential lives and detectors"):
        yield Paragraph(note)
    for name in fitted[:_MOST_BELIEF_FIGURES]:
        yield from curve_figures(result, name)
    for name in [n for n in names if result.components[n].phases][:_MOST_BELIEF_FIGURES]:
        yield _phases(result, name)
    for quantity in (FAILURE, MTBF):
        yield from _beside_classical(result, names, quantity)
    yield _parameters(result, names[:_MOST_COMPONENTS])


def by_influence(result: StudyResult) -> list[str]:
    """The components; if there are many, the most critical to the top system first."""
    top = result.systems.get(result.top or "")
    if len(result.components) <= _MOST_BELIEF_FIGURES or not top or not top.importance:
        return list(result.components)
    critical = {name: np.nan_to_num(each.criticality) for name, each in top.importance.items()}
    return sorted(result.components, key=lambda name: -critical.get(name, 0))


def _components(result: StudyResult, names: Sequence[str]) -> Table:
    """Those that are uncertain. The diagrams and the audit trail hold the known ones."""
    uncertain = [n for n in names if span(result.components[n].failure_probability)]
    shown = [(name, result.components[name]) for name in uncertain[:_MOST_COMPONENTS]]
    rows = [
        [
            titled(result, name),
            probability(each.failure_probability.mean),
            probability(each.failure_probability.median),
            span(each.failure_probability),
        ]
        for name, each in shown
    ]
    header = ("Component", "Mean", "Median", interval_heading(result))
    note = first_of(len(shown), len(uncertain), "most influential")
    return Table(
        f"The failure probability of each uncertain component{at_mission_time(result)}",
        header,
        rows,
        note=note,
    )


def round_name(row: Round, place: int) -> str:
    return row.label or (f"Round {place}" if row.step is None else f"Step {row.step}")


def _beliefs(component: ComponentResult) -> list[tuple[str, Round | None, Belief]]:
    rounds = [(round_name(r, at), r, r.posterior) for at, r in enumerate(component.rounds, 1)]
    stages = [("Prior", None, component.prior), *rounds]
    return [(name, row, belief) for name, row, belief in stages if belief]


def _seen(row: Round | None) -> str:
    if row is None:
        return ""
    amount = number(row.exposure, 6) if row.trials is None else counted(row.trials, "trial")
    weight = f", at weight {number(row.weight)}" * (row.weight != 1)
    return f"{counted(row.failures, 'failure')} in {amount}{weight}"


def _rounds(result: StudyResult, name: str) -> Iterator[Figure]:
    component = result.components[name]
    stages = _beliefs(component)
    quantity = MTBF if stages[-1][2].mtbf else FAILURE
    estimates: list[Estimate | None] = [getattr(b, quantity.key) for _, _, b in stages]
    last = estimates[-1]
    moved = last != quantity.of(component) and any(s.evidence for s in result.systems.values())
    chart = _belief_chart(result, quantity, stages, is_final=not moved)
    if not chart or not last:
        return
    rows = [
        [stage, _seen(row)]
        + (
            [quantity.write(e.mean), quantity.write(e.median), span(e, quantity.write)]
            if e
            else ["-"] * 3
        )
        for (stage, row, _), e in zip(stages, estimates, strict=True)
    ]
    has_prior = drawable(stages[0][2].density) is not None
    yield Figure(
        f"belief.{name}",
        sentences(
            f"The {quantity.name} of {described(result, name)}, from prior to posterior.",
            "Some rounds are left out." * (len(chart.series) - has_prior < len(stages) - 1),
            "The prior is too vague to draw." * (not has_prior),
            BEFORE_SYSTEMS * moved,
        ),
        f"Density curves of the {quantity.name} of {name}. After the last round the median is "
        f"{quantity.write(last.median)}, with an interval of {span(last, quantity.write)}.",
        chart,
        Table("", ("Stage", "Evidence", "Mean", "Median", interval_heading(result)), rows, 2),
    )


def _belief_chart(
    result: StudyResult,
    quantity: Quantity,
    stages: list[tuple[str, Round | None, Belief]],
    *,
    is_final: bool,
) -> Chart | None:
    drawn = [
        (stage, row, belief, density)
        for stage, row, belief in stages
        if (density := drawable(belief.density))
    ]
    if not drawn or drawn[-1][2] is not stages[-1][2]:
        return None
    # A beta with under one failure, like every MTBF, is too skewed for an even axis.
    is_log = quantity is MTBF or any((belief.failures or 0) < 1 for _, _, belief, _ in drawn)
    series = []
    for place, (stage, row, _, density) in enumerate(drawn):
        curve = density_series(stage, density, is_log=is_log)
        if row is None:
            series.append(replace(curve, style="dashed", colour=-1, strength=0.8))
        else:
            series.append(
                replace(curve, strength=0.3 + 0.7 * (place / max(len(drawn) - 1, 1)) ** 2)
            )
    series[-1] = replace(
        series[-1], label=series[-1].label + " (posterior)" * is_final, strength=1.0
    )
    final = drawn[-1][3].values
    everything = np.concatenate([density.values for *_, density in drawn])
    if is_log:
        low, high = max(everything.min(), final[0] / 10), min(everything.max(), final[-1] * 10)
        heights = np.asarray(series[-1].y)
        bulk = final[heights > useful_height(series[-1]) / 100]
        low, high = max(low, bulk[0] / 10), min(high, bulk[-1] * 10)
    else:
        reach = (final[-1] - final[0]) / 2
        low, high = max(0, final[0] - reach), min(1, everything.max(), final[-1] + reach)
    x, y = density_axes(quantity.heading(result), is_log=is_log)
    peak = min(max(map(useful_height, series)), 3 * useful_height(series[-1]))
    y = replace(y, limits=(0, 1.05 * peak))
    return Chart(replace(x, limits=(float(low), float(high))), y, series)


def _comparison(
    result: StudyResult,
    quantity: Quantity,
    pairs: dict[str, tuple[Estimate | None, Interval | None]],
    subject: str = "",
) -> tuple[Chart, list[str], list[list[str]]]:
    """The chart, and the header and rows of its table."""
    drawn = dict(list(pairs.items())[:_MOST_ROWS_DRAWN])
    kinds: dict[str, list[Estimate | Interval | None]] = {
        "Bayesian: prior and evidence": [ours for ours, _ in drawn.values()],
        "Classical: evidence alone": [theirs for _, theirs in drawn.values()],
    }
    rules = limit_rules(result, subject, quantity)
    rows = [
        [name]
        + ([quantity.write(ours.median), span(ours, quantity.write)] if ours else ["-", "-"])
        + (
            [quantity.write(theirs.estimate), span(theirs, quantity.write)]
            if theirs
            else ["-", "-"]
        )
        for name, (ours, theirs) in pairs.items()
    ]
    interval = interval_heading(result)
    header = [
        "Bayesian median",
        f"Bayesian {interval}",
        "Classical estimate",
        f"Classical {interval}",
    ]
    return interval_chart(result, quantity, list(drawn), kinds, rules), header, rows


def _beside_classical(
    result: StudyResult, names: Sequence[str], quantity: Quantity
) -> Iterator[Figure]:
    pairs: dict[str, tuple[Estimate | None, Interval | None]] = {}
    methods = []
    for name in names:
        each = result.components[name]
        if each.classical and not each.phases and (theirs := getattr(each.classical, quantity.key)):
            pairs[name] = quantity.of(each), theirs
            methods.append(each.classical.method)
    if not pairs:
        return
    chart, header, rows = _comparison(result, quantity, pairs)
    caption = f"Bayesian and classical {percent(result.level)} intervals for each {quantity.name}."
    is_open = any(theirs and theirs.upper == np.inf for _, theirs in pairs.values())
    note = f"Classical method: {'; '.join(dict.fromkeys(methods))}, on the evidence of full weight."
    yield Figure(
        f"classical.{quantity.key}",
        sentences(
            caption,
            "A bar that runs off the edge has no bound there." * is_open,
            first_of(len(chart.y.categories), len(pairs), "most influential"),
        ),
        f"{caption} Each component has two horizontal bars, one above the other.",
        chart,
        Table("", ["Component", *header], rows, note=note),
    )


def _phases(result: StudyResult, name: str) -> Figure:
    phases = result.components[name].phases or {}
    pairs: dict[str, tuple[Estimate | None, Interval | None]] = {
        phase: (each.mtbf, each.classical.mtbf if each.classical else None)
        for phase, each in phases.items()
    }
    chart, header, rows = _comparison(result, MTBF, pairs, name)
    for row, each in zip(rows, phases.values(), strict=True):
        ratio = each.rate_ratio
        row.append(f"{number(ratio.median)} ({span(ratio, number)})" if ratio else "")
        row.append("" if each.chance_improved is None else percent(each.chance_improved))
    header = ["Phase", *header, "Rate over the first phase's", "Chance that it improved"]
    caption = f"The MTBF of {name} in each phase, with {percent(result.level)} intervals."
    return Figure(
        f"phases.{name}",
        caption,
        f"{caption} Each phase has a Bayesian and a classical bar.",
        chart,
        Table(MTBF.heading(result) + f" of {name} by phase", *without_blank_columns(header, rows)),
        show_numbers=True,
    )


def _parameters(result: StudyResult, names: Sequence[str]) -> Table:
    rows = [
        [
            name,
            parameter_name(key, result.time_unit),
            number(e.mean),
            number(e.median),
            span(e, number),
        ]
        for name in names
        for key, e in (result.components[name].parameters or {}).items()
    ]
    header = ("Component", "Parameter", "Mean", "Median", interval_heading(result))
    return Table("The parameters of the components' models", header, rows, 2)
