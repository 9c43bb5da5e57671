"""Which codes in a status column mean a failure. A code that could mean either is never guessed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from priorwise.errors import InputError, suggest
from priorwise.estimate import Notice
from priorwise.formats.tables import Table
from priorwise.formats.tables.cells import NO, YES, quoted, text_of
from priorwise.formats.tables.options import option
from priorwise.life.covariates import Factor
from priorwise.numerics.arrays import Bools, Ints

_FAILED = frozenset({"failed", "failure", "fail", "dead", "died", "death", "deceased", "event"})
_SURVIVED = frozenset(
    {"s", "c", "censored", "censor", "right censored", "suspended", "suspension", "survived"}
    | {"survivor", "alive", "running", "working", "ok", "pass", "passed", "runout", "run-out"}
)
_ASKS_THE_OPPOSITE = re.compile(
    r"cens|zens|susp|surviv(?:ed|or|es)|alive|running|working|run.?out|(?<![a-z])(ok|pass(ed)?)$"
)
"""In a column named like this, a yes is as likely to mean a survivor."""
_MOST_CODES_SHOWN = 6


@dataclass(frozen=True)
class Status:
    failed: Bools
    rule: str
    warnings: tuple[Notice, ...] = ()


def read_status(table: Table, column: str, failed_value: str | float | bool | None) -> Status:
    codes, places = _coded(table, column)
    # Rows chosen by a filter may hold only the 1 of a column that is coded 1 and 2.
    all_codes = _coded(table.whole, column)[0] if table.whole else codes
    warnings: list[Notice] = []
    if failed_value is None:
        failing = _recognised(table, column, all_codes, has_blanks="" in codes)
    else:
        failing, warnings = _as_told(table, column, text_of(failed_value), all_codes)
    meanings = {code: code.casefold() in failing for code in codes}
    parts = [
        f"{_listed(own, 'or')} is {meaning}"
        for is_failure, meaning in ((True, "a failure"), (False, "a survivor"))
        if (own := [code for code in codes if meanings[code] is is_failure])
    ]
    failed = np.array(list(meanings.values()))[places]
    rule = f"In column {table.heading(column)}, {' and '.join(parts)}."
    return Status(failed, rule, tuple(warnings))


def _coded(table: Table, column: str) -> tuple[list[str], Ints]:
    """The distinct codes, and each row's place among them."""
    stored = table.cells[table.columns.index(table.heading(column))]
    if stored.dtype.kind in "biuf" and ((stored == 0) | (stored == 1)).all():
        # The usual array of 0 and 1 need not become a million strings.
        codes = [text_of(each) for each in sorted({stored.min().item(), stored.max().item()})]
        return codes, (stored > stored.min()).astype(np.int64)
    factor = Factor.of(column, table.texts(column))
    return list(factor.levels), factor.codes


def _recognised(table: Table, column: str, codes: list[str], has_blanks: bool) -> set[str]:
    folded = {code.casefold() for code in codes} - {""}
    failing, surviving = set(YES | _FAILED), set(NO | _SURVIVED)
    # F is false beside T, and failed beside S; alone it could be either.
    if "t" in folded:
        failing.add("t")
        surviving.add("f")
    elif folded & _SURVIVED:
        failing.add("f")
    remedy = f"Say which code is a failure: {option('failed_value', 'CODE')}."
    unknown = folded - failing - surviving
    if unknown or has_blanks:
        labels = table.texts(column)
        odd = next((at for at, each in enumerate(labels) if each.casefold() in unknown | {""}), 0)
        raise InputError(
            f"the status codes are {_listed(codes, 'and')}, and which are failures is not certain.",
            f"{remedy} All others, blanks too, are then survivors.",
            where=table.locate(odd, column),
        )
    heading = table.heading(column)
    if _ASKS_THE_OPPOSITE.search(heading.casefold()) and folded & (YES | NO | {"t"}):
        raise InputError(
            f"in a column named {heading}, {_listed(codes, 'and')} could be read either way round.",
            remedy,
            where=table.place,
        )
    return failing


def _as_told(
    table: Table, column: str, value: str, codes: list[str]
) -> tuple[set[str], list[Notice]]:
    sought, heading = value.casefold(), table.heading(column)
    others = [code for code in codes if code.casefold() != sought]
    folded = {code.casefold() for code in others}
    if len(others) == len(codes) and (len(folded - {""}) > 1 or folded & _FAILED):
        raise InputError(
            f"no row has {quoted(value)} in column {heading}.",
            suggest(value, [code for code in codes if code][:1000]),
            where=table.place,
        )
    if sought in _SURVIVED:
        raise InputError(
            f"{quoted(value)} marks a survivor, so it cannot be the failed value.",
            "Give the code of the failures, or recode the column as 1 and 0.",
            where=table.place,
        )
    if len(folded - _SURVIVED - NO) <= 1 and not folded & _FAILED:
        return {sought}, []
    message = (
        f"In column {heading} only {quoted(value)} is a failure: {_listed(others, 'and')} "
        "were read as survivors. The results are for that one kind of failure."
    )
    return {sought}, [Notice("other_codes_are_survivors", message)]


def _listed(codes: Iterable[str], conjunction: str) -> str:
    shown = [quoted(code) if code else "a blank" for code in sorted(codes)]
    if len(shown) > _MOST_CODES_SHOWN:
        shown[_MOST_CODES_SHOWN - 1 :] = [f"{len(shown) - _MOST_CODES_SHOWN + 1:,} more"]
    return f" {conjunction} ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
