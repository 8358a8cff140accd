"""A table's rows, each placed in one region, period and stratum."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Bools, Ints
from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import counted, first_few
from spatialcorr.inputs.layouts.source import PERIOD, Source, key_of
from spatialcorr.inputs.tables.table import Column

MOST_CELLS = 100_000_000  # regions x periods x strata
SHOWN = 8  # rows that a message names


@dataclass(frozen=True, eq=False)
class Grid:
    """The axes of the grid that all tables are placed in: regions, periods, and each stratum."""

    ids: pd.Index
    keys: dict[str, list[str]]  # the labels of PERIOD, and then of each column of strata

    @property
    def periods(self) -> tuple[str, ...]:
        return tuple(self.keys[PERIOD])

    def label(self, place: Sequence[int], shape: Sequence[int] | None = None) -> str:
        """A cell, for a message, without the axes that `shape` does not have."""
        axes = zip(
            self.keys.values(),
            place[1:],
            shape[1:] if shape else itertools.repeat(None),
            strict=False,
        )
        when, *strata = [
            labels[at] if size in (None, len(labels)) else "" for labels, at, size in axes
        ]
        within = f" [{', '.join(filter(None, strata))}]" if any(strata) else ""
        return f"{self.ids[place[0]]}{' in ' if when else ''}{when}{within}"

    def name(self, cells: Bools) -> str:
        """The cells that a grid marks, for a message."""
        places = np.argwhere(cells)
        return first_few((self.label(at, cells.shape) for at in places[:SHOWN]), SHOWN, len(places))


@dataclass(frozen=True, eq=False)
class Placed:
    source: Source
    layout: Grid
    shape: tuple[int, ...]  # 1 along an axis that the table lacks: its rows serve for all
    cell: Ints  # each row's place in a grid of that shape, flattened

    @classmethod
    def of(cls, source: Source, region: Ints, layout: Grid) -> Placed:
        """Place the rows that have a `region`, and a period that is in use."""
        shape, cell, used = [len(layout.ids)], region.astype(np.int64), region >= 0
        for key, labels in layout.keys.items():
            shape.append(len(labels) if key in source.keys else 1)
            if key in source.keys:
                codes, texts = source.keys[key].labels
                place = {key_of(label): at for at, label in enumerate(labels)}
                along = np.array([place.get(key_of(text), -1) for text in texts], np.int32).take(
                    codes
                )
                cell *= len(labels)
                cell += along
                used &= along >= 0
        if math.prod(shape) > MOST_CELLS:
            sizes = " x ".join(f"{size:,}" for size in shape)
            raise InputError(
                f"The regions, periods and strata of {source.name} make {sizes} cells, and the"
                f" limit is {MOST_CELLS:,}. Group dates and ages first."
            )
        return cls(source.keeping(used), layout, tuple(shape), cell if used.all() else cell[used])

    @cached_property
    def rows_in_cell(self) -> Ints:
        return np.bincount(self.cell, minlength=math.prod(self.shape)).reshape(self.shape)

    @cached_property
    def is_in_order(self) -> bool:
        """Whether the rows are the grid's cells, one by one, as in most large tables."""
        whole = len(self.cell) == math.prod(self.shape)
        return whole and bool((self.cell[1:] > self.cell[:-1]).all())

    def spread(self, numbers: Any, empty: Any = np.nan) -> Any:
        """One number a row as a grid, with `empty` where there is no row."""
        if self.is_in_order:
            return np.array(numbers).reshape(self.shape)
        grid = np.full(math.prod(self.shape), empty, np.asarray(numbers).dtype)
        grid[self.cell] = numbers
        return grid.reshape(self.shape)

    def name(self, rows: Bools, column: Column | None = None) -> str:
        """Some rows by their place, and their cell in a column, for a message."""

        def label(row: int) -> str:
            text = self.layout.label(np.unravel_index(self.cell[row], self.shape), self.shape)
            return text if column is None else f"{text} ({column.text(row)[:40] or 'empty'})"

        chosen = np.flatnonzero(rows)
        return first_few(map(label, chosen[:SHOWN]), SHOWN, len(chosen))

    def finding(self, rows: Bools, column: Column, problem: str) -> str:
        return (
            f"Column {column.name} of {self.source.name} {problem} for "
            f"{counted(int(rows.sum()), 'row')}: {self.name(rows, column)}."
        )

    def refuse(self, bad: Bools, column: Column, problem: str, remedy: str) -> None:
        if bad.any():
            raise InputError(f"{self.finding(bad, column, problem)} {remedy}")
