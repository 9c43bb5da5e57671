"""The record of a self-validation."""

from collections.abc import Mapping, Sequence
from dataclasses import field

from priorwise.estimate import Provenance
from priorwise.frozen import frozen
from priorwise.record import Record


@frozen
class CheckResult(Record):
    path: str
    expected: str
    found: str
    tolerance: float | None
    """Relative; None where the match must be exact."""
    agrees: bool


@frozen
class CaseResult(Record):
    area: str
    name: str
    source: str
    command: str
    checks: Sequence[CheckResult]
    agrees: bool


@frozen
class ValidationResult(Record):
    agrees: bool
    cases: Sequence[CaseResult]
    environment: Mapping[str, str]
    provenance: Provenance = field(default_factory=Provenance)
