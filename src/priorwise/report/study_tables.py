"""Tables of a study's components, systems, timeline and scenarios."""

from collections.abc import Iterator, Mapping, Sequence

from priorwise.components.results import Belief, Classical, ComponentResult, Round
from priorwise.estimate import Estimate, Interval
from priorwise.report.content import Block, Paragraph, Table
from priorwise.report.study_wording import VERDICT_WORDS, amount_of_time, interval, method_and_error
from priorwise.report.tree_summary import model_check_callout, polynomial_text
from priorwise.study.results import StudyResult, SystemResult
from priorwise.wording import counted, number, percent, probability

MOST_TOPS = 5
_MOST_ROWS = 30
_MOST_ROUNDS = 16
_MOST_DRIVERS = 5
_MOST_STEPS = 12
_DASH = "-"


def _shortened(
    caption: str,
    header: Sequence[str],
    rows: list[list[str]],
    note: str = "",
    text_columns: int = 1,
) -> Table:
    if len(rows) > _MOST_ROWS:
        note = f"And {len(rows) - _MOST_ROWS:,} more: see --json. {note}".rstrip()
    return Table(caption, header, rows[:_MOST_ROWS], text_columns, note)


def _bounds(classical: Interval | None) -> str:
    return (
        f"{probability(classical.lower)} to {probability(classical.upper)}" if classical else _DASH
    )


def _in_reliability(result: StudyResult) -> bool:
    """Speak as the study's own requirements do."""
    measures = {each.measure for each in result.requirements.values()}
    return measures == {"reliability_at_least"}


def _side(result: StudyResult, of: SystemResult | ComponentResult) -> Estimate:
    return of.reliability if _in_reliability(result) else of.failure_probability


def estimate_tables(result: StudyResult) -> Iterator[Table]:
    measure = "reliability" if _in_reliability(result) else "failure probability"
    if result.mission_time is not None:
        measure += f" at {amount_of_time(result.mission_time, result.time_unit)}"
    columns = ("mean", "median", f"{percent(result.level)} interval")

    def cells(estimate: Estimate) -> list[str]:
        median = probability(estimate.median) if estimate.lower < estimate.upper else _DASH
        return [probability(estimate.mean), median, interval(estimate)]

    def classical(component: ComponentResult) -> str:
        found = component.classical
        if found is None:
            return _DASH
        return _bounds(found.reliability if _in_reliability(result) else found.failure_probability)

    systems = [
        [n, *cells(_side(result, s)), method_and_error(_side(result, s))]
        for n, s in result.systems.items()
    ]
    yield _shortened(f"Systems: {measure}", ("", *columns, "method"), systems)
    rows = [[n, *cells(_side(result, c)), classical(c)] for n, c in result.components.items()]
    header = ["", *columns, "classical"]
    filled = [at for at in range(len(header)) if any(row[at] != _DASH for row in rows)]
    yield _shortened(
        f"Components: {measure}",
        [header[at] for at in filled],
        [[row[at] for at in filled] for row in rows],
    )
    unit = f" ({result.time_unit})" if result.time_unit else ""
    yield _shortened(
        f"Mean time to failure{unit}", ("", *columns, "classical"), list(_mtbf_rows(result))
    )
    yield from _phase_tables(result)
    yield _shortened(
        "Model parameters",
        ("", *columns),
        [
            [f"{name} {key}", number(each.mean), number(each.median), interval(each, number)]
            for name, component in result.components.items()
            for key, each in (component.parameters or {}).items()
        ],
    )


def _mtbf_cells(mtbf: Estimate, classical: Classical | None) -> list[str]:
    bounds = _DASH
    if classical and classical.mtbf:
        low, high = number(classical.mtbf.lower), number(classical.mtbf.upper)
        bounds = f"over {low}" if high == "infinite" else f"{low} to {high}"
    median = number(mtbf.median) if mtbf.lower < mtbf.upper else _DASH
    return [number(mtbf.mean), median, interval(mtbf, number), bounds]


def _mtbf_rows(result: StudyResult) -> Iterator[list[str]]:
    for name, system in result.systems.items():
        if system.mttf:
            yield [name, *_mtbf_cells(system.mttf, None)]
    for name, component in result.components.items():
        for phase, each in (component.phases or {}).items():
            yield [
                f"{name}, {phase}",
                *_mtbf_cells(each.mtbf, each.classical),
            ]
        if component.mtbf and not component.phases and component.model != "fixed":
            yield [
                name,
                *_mtbf_cells(component.mtbf, component.classical),
            ]


def _phase_tables(result: StudyResult) -> Iterator[Table]:
    rows = [
        [
            f"{name}, {phase}",
            number(ratio.median),
            interval(ratio, number),
            percent(each.chance_improved),
        ]
        for name, component in result.components.items()
        for phase, each in (component.phases or {}).items()
        if (ratio := each.rate_ratio) and each.chance_improved is not None
    ]
    header = ("", "median", f"{percent(result.level)} interval", "chance improved")
    yield _shortened("Failure rate as a multiple of the first phase's", header, rows)


def evidence_in_words(row: Round) -> str:
    amount = f"of {row.trials:,}" if row.trials is not None else f"in {number(row.exposure, 6)}"
    return f"{row.failures:,} {amount}" + (f" x {number(row.weight)}" if row.weight != 1 else "")


def round_tables(result: StudyResult) -> Iterator[Table]:
    """Belief round by round, where there are few enough rounds to read."""
    if sum(len(each.rounds) for each in result.components.values()) > _MOST_ROUNDS:
        return
    header = ("", "", "failures", "median", f"{percent(result.level)} interval")
    for caption, in_mtbf in (("Failure probability", False), ("MTBF", True)):
        rows = []
        for name, component in result.components.items():
            rounds = [row for row in component.rounds if row.posterior]
            if component.prior and rounds and (rounds[0].exposure is not None) == in_mtbf:
                rows.append([name, "prior", "", *_belief_cells(component.prior)])
                rows += [
                    [
                        "",
                        row.label or f"round {at}",
                        evidence_in_words(row),
                        *_belief_cells(row.posterior),
                    ]
                    for at, row in enumerate(rounds, 1)
                ]
        yield Table(f"{caption}, round by round", header, rows, text_columns=2)


def _belief_cells(belief: Belief | None) -> list[str]:
    estimate = belief and (belief.failure_probability or belief.mtbf)
    return [probability(estimate.median), interval(estimate)] if estimate else [_DASH, "improper"]


def driver_blocks(result: StudyResult) -> Iterator[Block]:
    for name in result.tops[:MOST_TOPS]:
        system = result.systems[name]
        if system.importance and system.ranking and len(system.ranking) > 2:
            yield _importance_table(name, system)
        if system.polynomial:
            yield Paragraph(
                f"With every part of reliability R, {name} has "
                f"{polynomial_text(system.polynomial)}."
            )
        if system.model_check:
            yield model_check_callout(system.model_check)
    for name, system in result.systems.items():
        if system.table:
            operands = list(system.table[0].states)
            rows = [
                [*row.states.values(), probability(row.failure_probability, 6)]
                for row in system.table
            ]
            yield Table(f"The chance that {name} fails", [*operands, "chance"], rows, len(operands))


def _most_involved(system: SystemResult) -> list[tuple[str, float]]:
    """By Fussell-Vesely. The ratio of variation is the same for every single point of failure."""
    degraded = {
        f"{name} degraded": each for name, each in (system.degraded_importance or {}).items()
    }
    measures = {**(system.importance or {}), **degraded}
    shares = [
        (name, each.fussell_vesely) for name, each in measures.items() if each.fussell_vesely > 0
    ]
    return sorted(shares, key=lambda each: -each[1])[:3]


def _importance_table(name: str, system: SystemResult) -> Table:
    measures = system.importance or {}
    rows = [
        [
            event,
            probability(measures[event].posterior),
            number(measures[event].rov),
            "<=" * (not measures[event].fussell_vesely_exact)
            + number(measures[event].fussell_vesely),
            number(measures[event].birnbaum),
        ]
        for event in (system.ranking or [])[:_MOST_DRIVERS]
    ]
    header = ("", f"failed, if {name} has", "ratio of variation", "Fussell-Vesely", "Birnbaum")
    sets = [
        counted(s.count, f"minimal {word} set")
        for word, s in (("cut", system.cut_sets), ("path", system.path_sets))
        if s
    ]
    note = f"It has {' and '.join(sets)}." if sets else ""
    if system.degraded_importance:
        shares = ", ".join(
            f"{each} ({percent(share, 2)})" for each, share in _most_involved(system)
        )
        note += f" The table is about failures; with degraded states, most risk involves {shares}."
    return Table(f"What drives {name}", header, rows, note=note.strip())


def _featured(result: StudyResult) -> str:
    asked = [each.of for each in result.requirements.values()]
    return next(iter([*result.tops, *asked, *result.components]))


def _entry(
    name: str, *kinds: Mapping[str, SystemResult | ComponentResult]
) -> SystemResult | ComponentResult | None:
    return next((kind[name] for kind in kinds if name in kind), None)


def _estimate_cells(result: StudyResult, entry: SystemResult | ComponentResult | None) -> list[str]:
    if entry is None:
        return [_DASH, _DASH]
    return [probability(_side(result, entry).mean), interval(_side(result, entry))]


def _caption(result: StudyResult, lead: str) -> str:
    measure = "reliability" if _in_reliability(result) else "failure probability"
    return f"{lead}: {measure} of {_featured(result)}"


def timeline_table(result: StudyResult) -> Table:
    name, last = _featured(result), len(result.timeline) - 1
    every = -(-last // _MOST_STEPS)
    requirements = list(result.requirements)[:1]
    rows = []
    for step in sorted({*range(0, last, every), last}):
        now = result.timeline[step]
        involved = _most_involved(now.systems[name])[:2] if name in now.systems else []
        rows.append(
            [
                str(step),
                number(now.time, 6),
                *_estimate_cells(result, _entry(name, now.systems, now.components)),
                *(VERDICT_WORDS[now.requirements[each].verdict] for each in requirements),
                *([", ".join(each for each, _ in involved)] if not requirements else []),
            ]
        )
    header = ["step", result.time_unit or "time", "mean", f"{percent(result.level)} interval"]
    note = f"Every step is in --json; here one in {every}." if every > 1 else ""
    return Table(
        _caption(result, "Over time"),
        [*header, *(requirements or ["most risk involves"])],
        rows,
        0,
        note,
    )


def scenario_table(result: StudyResult) -> Table:
    name, requirements = _featured(result), list(result.requirements)[:2]

    def verdict(each: StudyResult, requirement: str) -> str:
        found = each.requirements.get(requirement)
        return f"{VERDICT_WORDS[found.verdict]}, {percent(found.probability)}" if found else _DASH

    rows = [
        [
            scenario,
            *_estimate_cells(result, _entry(name, each.systems, each.components)),
            *(verdict(each, requirement) for requirement in requirements),
        ]
        for scenario, each in [("as stated", result), *result.scenarios.items()]
    ]
    header = ["", "mean", f"{percent(result.level)} interval", *requirements]
    return _shortened(_caption(result, "Scenarios"), header, rows)
