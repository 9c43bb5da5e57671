"""The one validated type for censored life data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from priorwise.errors import InputError
from priorwise.numerics.arrays import Bools, Floats, Ints

Field = Literal["lower", "upper", "entry", "count"]
SHORTEST_TIME, LONGEST_TIME = 1e-100, 1e100
MOST_UNITS = 1e12
TIED_WITHIN = 1e-12


class RowError(InputError):
    """A fault in one row, kept by position so that a reader can name its own row and column."""

    def __init__(self, index: int, field: Field, problem: str, remedy: str) -> None:
        super().__init__(problem, remedy, where=f"row {index + 1}")
        self.index = index
        self.field = field


@dataclass(frozen=True, eq=False)
class LifeData:
    """Each row is `count` units, watched from age `entry`, whose lives end in (lower, upper].

    Equal bounds are an exact failure, an infinite `upper` is a survivor (right censoring), and a
    `lower` of 0 below a finite `upper` is left censoring.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats

    def __post_init__(self) -> None:
        columns = (self.lower, self.upper, self.entry, self.count)
        if {each.shape for each in columns} != {(self.lower.size,)}:
            raise InputError("the columns differ in length.", "Give one value a row in each.")
        self._check_rows()
        if not self.count.any():
            raise InputError("there are no units.", "Give at least one row with a count above 0.")

    @classmethod
    def from_bounds(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
    ) -> "LifeData":
        start = np.array(lower, dtype=float)
        return cls(
            start,
            np.array(upper, dtype=float),
            np.zeros(start.shape) if entry is None else np.array(entry, dtype=float),
            np.ones(start.shape) if count is None else np.array(count, dtype=float),
        )

    @classmethod
    def from_times(
        cls,
        time: ArrayLike,
        failed: ArrayLike = True,
        *,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
    ) -> "LifeData":
        """Exact failures and survivors."""
        ages = np.asarray(time, dtype=float)
        return cls.from_bounds(ages, np.where(failed, ages, np.inf), entry=entry, count=count)

    @cached_property
    def exact(self) -> Bools:
        return np.equal(self.lower, self.upper)

    @cached_property
    def survived(self) -> Bools:
        return np.isinf(self.upper)

    @cached_property
    def bracketed(self) -> Bools:
        """Failures known only to lie between two ages: left or interval censoring."""
        return ~(self.exact | self.survived)

    @cached_property
    def last_working(self) -> Floats:
        """As `lower`, but a left-censored unit that entered late was working when it entered."""
        return np.maximum(self.lower, self.entry)

    @cached_property
    def last_seen(self) -> Floats:
        return np.where(self.survived, self.lower, self.upper)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[~self.survived].sum())

    def take(self, rows: Bools | Ints) -> "LifeData":
        return LifeData(self.lower[rows], self.upper[rows], self.entry[rows], self.count[rows])

    def merged(self) -> "LifeData":
        """The same units in order of time, equal rows as one and rows of no units left out."""
        keys = [each for each in (self.entry, self.upper, self.lower) if each.min() < each.max()]
        order = np.lexsort(keys or [self.lower])
        order = order[self.count[order] > 0]
        is_new = np.zeros(len(order), dtype=bool)
        is_new[0] = True
        for key in keys:
            ordered = key[order]
            is_new[1:] |= ordered[1:] != ordered[:-1]
        first = order[is_new]
        count = np.add.reduceat(self.count[order], np.flatnonzero(is_new))
        return LifeData(self.lower[first], self.upper[first], self.entry[first], count)

    def _check_rows(self) -> None:
        _check_ages("lower", self.lower)
        _check_ages("upper", np.where(self.upper == np.inf, 0.0, self.upper))
        _check_ages("entry", self.entry)
        _refuse(
            ~((self.count >= 0) & (self.count <= MOST_UNITS) & (self.count == self.count.round())),
            "count",
            self.count,
            f"the count ({{}}) is not a whole number from 0 to {MOST_UNITS:.0e}.",
            "Give the number of units that share this row.",
        )
        _refuse(
            self.upper < self.lower,
            "upper",
            self.upper,
            "the upper bound ({}) is below the time.",
            "Did you swap the two? Leave the upper bound blank for a survivor.",
        )
        is_left_censored = self.bracketed & (self.lower == 0)
        _refuse(
            (self.entry > 0)
            & ((self.entry >= self.upper) | ((self.entry > self.lower) & ~is_left_censored)),
            "entry",
            self.entry,
            "the entry age ({}) is not before the time.",
            "Entry is the age at which watching began; count both ages from the same start.",
        )


def with_near_ties_equal(ages: Floats) -> Floats:
    """Ages from a spreadsheet formula miss a tie in their last digits: 0.1 + 0.2 is not 0.3."""
    ordered = np.sort(ages[(ages > 0) & (ages < np.inf)])
    gaps = np.diff(ordered, prepend=-np.inf)
    is_first = gaps > TIED_WITHIN * ordered
    is_moved = ~is_first & (gaps > 0)
    if not is_moved.any():
        return ages
    firsts, moved = ordered[is_first], np.isin(ages, ordered[is_moved])
    tied = ages.copy()
    tied[moved] = firsts[np.searchsorted(firsts, ages[moved]) - 1]
    return tied


def _check_ages(field: Field, ages: Floats) -> None:
    _refuse(np.isnan(ages), field, ages, "the time is missing.", "Fill it in, or delete the row.")
    _refuse(
        ages < 0,
        field,
        ages,
        "the time ({}) is negative.",
        "A time is an age, counted from 0. Correct it, or delete the row.",
    )
    _refuse(
        (ages > LONGEST_TIME) | ((ages > 0) & (ages < SHORTEST_TIME)),
        field,
        ages,
        f"the time ({{}}) is outside the limits of {SHORTEST_TIME:g} to {LONGEST_TIME:g}.",
        "Correct it, or use another unit. A survivor's time is its age when last seen.",
    )


def _refuse(is_wrong: Bools, field: Field, values: Floats, problem: str, remedy: str) -> None:
    if is_wrong.any():
        index = int(is_wrong.argmax())
        raise RowError(index, field, problem.format(f"{values[index]:.12g}"), remedy)
