"""A table on its way to the long form, which is what every step takes and gives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Bools, Ints
from spatialcorr.base.wording import first_few
from spatialcorr.inputs.names import loosely
from spatialcorr.inputs.tables.table import Column, Table
from spatialcorr.settings.inputs import DataOptions

PERIOD = "{period}"  # in a column's name, it stands for each period's label


class Role(NamedTuple):
    """A column that the settings ask for."""

    option: str  # observed, expected, population, value, standard_error or covariates
    name: str

    @property
    def column(self) -> str:
        """The name to look for: a covariate written C(x) is in the column x."""
        return (
            re.sub(r"^C\((.*)\)$", r"\1", self.name) if self.option == "covariates" else self.name
        )

    @property
    def is_wide(self) -> bool:
        return PERIOD in self.name


@dataclass(frozen=True, eq=False)
class Request:
    """What the steps need to know besides the table."""

    options: DataOptions
    ids: pd.Index | None  # the map's, or None where there is no map
    id_name: str  # what the map calls them
    # For the period and each stratum, labels that another table has shown not to be totals.
    known: dict[str, set[str]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Source:
    table: Table
    roles: tuple[Role, ...]  # what this table supplies
    id_names: tuple[str, ...] = ()  # what the user said that its ids are called
    is_map: bool = False
    is_line_list: bool = False
    is_wide: bool = False
    id: Column = field(default=Column.coded("", np.zeros(0, int), []))
    # The period, under the name PERIOD, and the strata, where the table has them.
    keys: dict[str, Column] = field(default_factory=dict)
    values: dict[Role, Column] = field(default_factory=dict)
    # The regions that a choice of rows left out, and those that it kept, where it was by region.
    unchosen: tuple[frozenset[str], frozenset[str]] | None = None
    position: dict[str, int] = field(default_factory=dict)  # of each id on the map

    @property
    def name(self) -> str:
        return self.table.source

    @cached_property
    def region(self) -> Ints:
        """Each row's place on the map, or -1."""
        codes, texts = self.id.labels
        return np.array([self.position.get(text, -1) for text in texts], np.int32)[codes]

    def value(self, *options: str) -> Column | None:
        """The column that serves one of these options, if this table supplies it."""
        return next(
            (column for role, column in self.values.items() if role.option in options), None
        )

    def take(self, rows: Ints) -> Source:
        return replace(
            self,
            table=self.table.take(rows),
            id=self.id.take(rows),
            keys={name: column.take(rows) for name, column in self.keys.items()},
            values={role: column.take(rows) for role, column in self.values.items()},
        )

    def keeping(self, rows: Bools) -> Source:
        return self if rows.all() else self.take(np.flatnonzero(rows))

    def row_numbers(self, rows: Bools) -> str:
        """Some rows, for a message."""
        numbers = np.unique(self.table.row_numbers[rows]).tolist()
        return f"row{'s' if numbers[1:] else ''} {first_few(numbers)}"


def key_of(label: str) -> str:
    """What two spellings of one period or stratum have in common."""
    return re.sub(r" ?[-\u2010-\u2015] ?", "-", loosely(label))


def groups_of(codes: Sequence[Ints], rows: int) -> tuple[Ints, int]:
    """A number for each row, equal where all its codes are, and a bound on those numbers."""
    group, size = np.zeros(rows, np.int64), 1
    for each in codes:
        width = int(each.max(initial=0)) + 1
        group *= width
        group += each
        size *= width
        if size > 4 * rows + 1024:
            group, distinct = pd.factorize(group)
            size = len(distinct)
    return group, size
