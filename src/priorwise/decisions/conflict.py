"""Evidence that its own prior made very unlikely."""

from collections.abc import Iterator, Mapping
from typing import Protocol, runtime_checkable

from priorwise.components.base import Component
from priorwise.components.conjugate import Conjugate
from priorwise.components.degrading import Degrading
from priorwise.components.evidence import weighted_totals
from priorwise.components.rate import Rate
from priorwise.decisions.predictive import MOST_TERMS, Predictive
from priorwise.estimate import Notice
from priorwise.wording import number, one_in

_SURPRISING = 0.01
_CODE = "prior_data_conflict"


@runtime_checkable
class _ChecksItself(Protocol):
    def conflicts(self) -> Iterator[str]: ...


def prior_conflicts(components: Mapping[str, Component]) -> Iterator[Notice]:
    for name, component in components.items():
        if isinstance(component, _ChecksItself):
            yield from (Notice(_CODE, f"{name}: {found}") for found in component.conflicts())
        parts = component.uncertain.values() if isinstance(component, Degrading) else [component]
        for part in parts:
            if isinstance(part, Conjugate) and part.informative and (found := _conflict(part)):
                yield Notice(_CODE, f"{name}: {found}")


def _conflict(component: Conjugate) -> str:
    by_exposure = isinstance(component, Rate)
    weighted_failures, amount = weighted_totals(component.rows)
    failures = round(weighted_failures)
    size = amount if by_exposure else round(amount + weighted_failures)
    if not size or (failures > MOST_TERMS and not by_exposure):
        return ""
    before = Predictive(component.prior.failures, component.prior.amount, by_exposure)
    as_few = before.at_most(failures, size)
    as_many = 1 - before.at_most(failures - 1, size) if failures else 1.0
    if min(as_few, as_many) >= _SURPRISING:
        return ""
    chance = min(as_few, as_many)
    odds = f"about {one_in(chance)}" if chance > 1e-6 else "under 1 in a million"
    return (
        f"the evidence conflicts with the prior, which gave so "
        f"{'few' if as_few < as_many else 'many'} "
        f"failures ({number(failures)}) a chance of {odds}. Check that the prior's source "
        "applies here, or lower its weight."
    )
