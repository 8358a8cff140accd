"""Numbers that stand for a missing value, such as -999.

A code is known by two things together: it is written as codes are, and it lies far from the rest.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Bools, Floats

# Each of these can change which cells are taken as missing.
FAR = 1.0  # the gap between a long code and the other values, in their whole ranges
VERY_FAR = 3.0  # the same for a code of one or two digits, which a real value more often equals
RATE_FAR = 5.0  # how many times the next highest rate makes a count a code
MANY_VALUES = 10  # distinct values with no negative one, which then show a negative one to be odd

# One digit again and again, perhaps with another last digit after nines, as in 9998 and 999.9.
_WRITTEN_AS_CODE = re.compile(r"-?(9{2,}[6-8]?|([5-8])\2{2,})|-(9|([1-8])\4*)")
_LIMITS_OF_TYPES = frozenset(
    float(limit)
    for bits in (16, 32, 64)
    for limit in (2**bits - 1, 2 ** (bits - 1) - 1, 1 - 2 ** (bits - 1), -(2 ** (bits - 1)))
)


def written_as_code(number: float) -> bool:
    """
    >>> [written_as_code(x) for x in (-999, 99999, -666666666, 999.9, -3.4e38, 1000, 987, 9.9)]
    [True, True, True, True, True, False, False, False]
    """
    if abs(number) >= 1e20 or number in _LIMITS_OF_TYPES:
        return True
    whole, _, fraction = f"{number:.4f}".rstrip("0").partition(".")
    return bool(_WRITTEN_AS_CODE.fullmatch(whole + fraction)) and not (
        fraction and abs(number) < 99
    )


def missing_codes(
    numbers: Floats,
    real: Collection[float] = (),
    per: Floats | None = None,
    of: Floats | None = None,
) -> Bools:
    """The cells that hold a likely code, other than the values that are known to be `real`.

    For counts, `per` is their exposure, and for an exposure, `of` is its counts. A large count in a
    large population is then no code, and a count that is far too large for its population is one.
    """
    distinct = np.sort(pd.unique(numbers))
    distinct = distinct[np.isfinite(distinct)]
    round_enough = distinct[
        (np.abs(distinct) >= 1) & (np.round(distinct, 4) == distinct) | (np.abs(distinct) > 1e15)
    ]
    likely = round_enough[(round_enough < 0) | (round_enough >= 99)]
    suspects = [each for each in _like_codes(likely) if each not in real]
    found = np.zeros(len(numbers), bool)
    rest = distinct[~np.isin(distinct, suspects)]
    if not suspects or len(rest) < 2:
        return found
    never_negative = per is not None or of is not None
    if per is None and not any(_is_far(code, rest, never_negative) for code in suspects):
        return found
    others = np.isfinite(numbers) & ~pd.Series(numbers).isin(suspects).to_numpy()
    rates = None if per is None else _Rates.of(numbers, per, others)
    for code in suspects:
        here, far = (
            numbers == code,
            _is_far(code, rest, never_negative),
        )
        if code > 0 and per is not None and rates is not None:
            here[here] = rates.exceeded(code, per[here], far)
            far = True
        elif code > 0 and of is not None and far:
            far = not _in_line(of, numbers, here, others)
        found |= here & far
    return found


def _like_codes(values: Floats) -> list[float]:
    """A quick sieve, as a column can have millions of values: codes begin with a repeated digit."""
    size = np.abs(values)
    first, second = np.divmod(np.floor(size / 10 ** (np.floor(np.log10(size)) - 1) + 1e-9), 10)
    sieve = (
        (first == second) | (size < 10) | (size >= 1e20) | np.isin(values, list(_LIMITS_OF_TYPES))
    )
    return [each for each in values[sieve].tolist() if written_as_code(each)]


def _is_far(code: float, rest: Floats, never_negative: bool) -> bool:
    gap, span = max(rest[0] - code, code - rest[-1]), rest[-1] - rest[0]
    if code < 0 <= rest[0]:
        spread = np.subtract(*np.quantile(rest, [0.75, 0.25]))
        if never_negative or (len(rest) >= MANY_VALUES and (code <= -9 or gap > spread)):
            return True
    if len(rest) < 3 and abs(code) < 9:  # as in a column of -1, 0 and 1
        return False
    return bool(gap > span * (FAR if abs(code) > 99 else VERY_FAR))


class _Rates(NamedTuple):
    """The rates of the rows whose counts are not written as codes."""

    usual: float
    highest: float

    @classmethod
    def of(cls, counts: Floats, exposure: Floats, rows: Bools) -> _Rates | None:
        if not (rows := rows & (exposure > 0)).any():
            return None
        rates = np.divide(counts, exposure, out=np.zeros(len(rows)), where=rows)
        return cls(counts.sum(where=rows) / exposure.sum(where=rows), rates.max())

    def exceeded(self, count: float, exposure: Floats, far: bool) -> Bools:
        """Where a count's rate is far above all others or, for a far count, above the usual."""
        limit = self.highest * RATE_FAR * (1 if count > 99 else VERY_FAR)
        if far:
            limit = min(limit, max(self.highest, VERY_FAR * self.usual))
        coded_too = np.isin(exposure, _like_codes(pd.unique(exposure[exposure >= 99])))
        return np.asarray(np.where((exposure > 0) & ~coded_too, count > limit * exposure, far))


def _in_line(counts: Floats, exposure: Floats, here: Bools, others: Bools) -> bool:
    """Whether the rows with a very large exposure have as many cases as it leads one to expect."""
    others, cases = others & (counts >= 0), counts[here]
    if not others.any() or not (cases >= 0).all() or written_as_code(float(cases.max())):
        return False
    expected = exposure[here].sum() * counts[others].sum() / exposure[others].sum()
    return bool(cases.sum() >= expected / VERY_FAR - 2 * math.sqrt(expected))
