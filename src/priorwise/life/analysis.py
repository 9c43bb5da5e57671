"""The whole analysis of life data: each group, how groups differ, and Cox regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from priorwise.errors import InputError
from priorwise.estimate import Notice, Provenance
from priorwise.life.cautions import cautions
from priorwise.life.comparison import Difference, LogRank, difference, log_rank
from priorwise.life.covariates import Covariate, Factor
from priorwise.life.cox import Cox, check_size, cox_regression
from priorwise.life.data import LifeData
from priorwise.life.description import Description, describe
from priorwise.life.group import Group, analyse_group
from priorwise.life.options import LifeOptions
from priorwise.life.plots import Plots, plots
from priorwise.record import HIDDEN, Record

MOST_GROUPS = 200
WHOLE = "all"


@dataclass(frozen=True)
class Source(Record):
    """How the table was read."""

    name: str = "data"
    rows: int = 0
    columns: Mapping[str, str] = field(default_factory=dict)
    """The heading that served for time, event, time_upper, entry, count and group."""
    covariates: tuple[str, ...] = ()
    where: Mapping[str, str] = field(default_factory=dict)
    status_rule: str = ""
    time_unit: str | None = None


@dataclass(frozen=True)
class LifeResult(Record):
    level: float
    source: Source
    table: Description
    groups: Mapping[str, Group]
    log_rank: LogRank | None
    differences: Mapping[str, Difference]
    """Each later group less the first."""
    cox: Cox | None
    warnings: tuple[Notice, ...]
    provenance: Provenance
    plots: Plots = field(metadata=HIDDEN, repr=False, compare=False)


def analyse(
    data: LifeData,
    options: LifeOptions,
    grouping: Factor | None = None,
    covariates: Sequence[Covariate] = (),
) -> LifeResult:
    """The caller, who knows where the data came from, fills in `source` and `provenance`."""
    if covariates:
        check_size(data, covariates, options)
    parts, warnings = _split(data, grouping)
    workings = [analyse_group(name, part, options) for name, part in parts.items()]
    for each in workings:
        prefix = f"Group {each.name}: " if grouping else ""
        warnings += [replace(w, message=prefix + w.message) for w in cautions(each, options)]
    if not covariates and grouping and len(parts) > 1:
        covariates = [grouping]
    samples = [each.sample for each in workings if each.sample]
    test, differences, cox = None, {}, None
    if len(samples) < len(workings):
        warnings += [_NEEDS_EXACT_TIMES] if covariates else []
    else:
        test = log_rank(samples) if len(samples) > 1 and data.failures else None
        differences = {each.name: difference(each, samples[0], options) for each in samples[1:]}
        if covariates:
            cox, cox_warnings = cox_regression(data, covariates, options)
            warnings += cox_warnings
    return LifeResult(
        options.level,
        Source(),
        describe(data) if grouping else workings[0].description,
        {each.name: each.group for each in workings},
        test,
        differences,
        cox,
        tuple(warnings),
        Provenance(),
        plots(workings, data, _most_in_doubt(cox, covariates), options.z),
    )


_NEEDS_EXACT_TIMES = Notice(
    "needs_exact_times",
    "The log-rank test, differences and Cox regression need exact failure times, so they are left "
    "out. Compare the groups' fitted models and Turnbull curves instead.",
)


def _split(data: LifeData, grouping: Factor | None) -> tuple[dict[str, LifeData], list[Notice]]:
    if grouping is None:
        return {WHOLE: data.merged()}, []
    if len(grouping.levels) > MOST_GROUPS:
        raise InputError(
            f"column {grouping.name} has {len(grouping.levels):,} different values, and the limit "
            f"is {MOST_GROUPS} groups.",
            "Group by another column. For a measurement, use --covariates.",
        )
    parts, warnings = {}, []
    for code, level in enumerate(grouping.levels):
        rows = grouping.codes == code
        if data.count[rows].any():
            parts[level] = data.take(rows).merged()
        else:
            warnings.append(Notice("empty_group", f"Group {level} has only counts of 0."))
    return parts, warnings


def _most_in_doubt(cox: Cox | None, covariates: Sequence[Covariate]) -> Factor | None:
    """The covariate whose hazards look least proportional, for the log-minus-log plot."""
    if cox is None or not cox.coefficients:
        return None
    tests = cox.ph_test.terms if cox.ph_test else {}
    chosen = min(covariates, key=lambda c: tests[c.name].p_value if c.name in tests else 2)
    return chosen if isinstance(chosen, Factor) else chosen.halves()
