"""Counts beside their exposure, in each region, period and stratum."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from spatialcorr.base.arrays import Bools, Floats
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import counted, first_few, option
from spatialcorr.inputs.counts.cells import counts_in, numbers_in, stop_or_warn
from spatialcorr.inputs.counts.joining import settle_lacking_rows
from spatialcorr.inputs.counts.placed import Placed
from spatialcorr.inputs.layouts.source import Role, Source
from spatialcorr.settings.inputs import DataOptions

# With no count this small in a table, its missing rows are not just those with few or no cases.
SMALL_COUNT = 20


class ByStratum(NamedTuple):
    """Grids by region, period and each stratum, of size 1 along an axis that their table lacks."""

    lowest: Floats  # the least and the most that the count can be
    highest: Floats
    suppressed: Bools
    exposure: Floats


class _Supplied(NamedTuple):
    table: Placed
    role: Role

    @property
    def as_read(self) -> Floats:
        """The column as a grid, before any check."""
        source = self.table.source
        return np.asarray(self.table.spread(source.table.numbers(source.values[self.role])))


def read_strata(
    tables: list[Placed], sources: list[Source], options: DataOptions, use_ranges: bool
) -> ByStratum:
    """`sources` are the same tables before their rows were placed."""
    supplied = {
        role.option: _Supplied(table, role) for table in tables for role in table.source.values
    }
    counts, exposure = (
        supplied["observed"],
        supplied["expected" if options.expected else "population"],
    )
    _check_strata_columns(counts.table, exposure.table, options)
    raw_cases, raw_people = counts.as_read, exposure.as_read
    # A stratum exists if it has a population anywhere. No table needs rows for the others.
    exists = np.asarray(
        ~np.isnan(raw_people).all(axis=(0, 1), keepdims=True) | (not options.strata)
    )
    unplaced = _unplaced_cases(counts.table, raw_cases, exists, options)
    zero = {}
    for table, source in zip(tables, sources, strict=True):
        needed = _reduced(exists, table.shape, np.any)
        zero[table] = settle_lacking_rows(table, source, options, needed) | ~needed

    cells = counts_in(
        counts.table, counts.role, options, _beside(counts.table, raw_people), use_ranges
    )
    none = zero[counts.table] & (counts.table.rows_in_cell == 0) | unplaced
    lowest, highest = (np.where(none, 0.0, counts.table.spread(each)) for each in cells[:2])
    may_lack = not exists.all() and _beside(exposure.table, ~exists) > 0
    numbers = numbers_in(
        exposure.table, exposure.role, options, _beside(exposure.table, raw_cases), may_lack
    )
    column = exposure.table.source.values[exposure.role]
    exposure.table.refuse(
        numbers < 0,
        column,
        "is zero or negative",
        "A risk needs people at risk: correct the cells.",
    )
    people = exposure.table.spread(numbers)
    empty = zero[exposure.table] & exists
    if exposure.table is counts.table:
        empty = _truly_empty(counts.table, empty, raw_cases, raw_people, options)
    elif lowest.shape[2:] == people.shape[2:]:
        empty = empty & ~_reduced(lowest > 0, people.shape, np.any)
        _refuse_unknown_people(exposure.table, zero[exposure.table] & exists & ~empty, options)
    people[empty | ~exists] = 0
    return ByStratum(lowest, highest, counts.table.spread(cells.suppressed, False), people)


def _reduced(grid: Any, shape: tuple[int, ...], how: Callable[..., Any]) -> Any:
    """A grid without the axes that `shape` lacks."""
    axes = tuple(at for at, size in enumerate(shape) if size == 1 < grid.shape[at])
    return how(grid, axis=axes, keepdims=True) if axes else grid


def _beside(table: Placed, grid: Any) -> Floats:
    """For each row of a table, the number that another column has there."""
    cells = np.broadcast_to(_reduced(grid, table.shape, np.mean), table.shape).ravel()
    return np.asarray(cells if table.is_in_order else cells[table.cell])


def _check_strata_columns(counts: Placed, exposure: Placed, options: DataOptions) -> None:
    needs_cases = options.population is not None and options.reference_rates is None
    for name in options.strata:
        if options.population is not None and name not in exposure.source.keys:
            raise InputError(
                f"{exposure.source.name} has the population, and no column {name!r}. Standardising"
                " needs the population of each stratum: give a table that has it."
            )
        if needs_cases and name not in counts.source.keys:
            raise InputError(
                f"{counts.source.name} has the cases, and no column {name!r}, so it gives no rate"
                f" for each stratum. Add the column, or pass {option('reference_rates')}."
            )


def _unplaced_cases(counts: Placed, cases: Floats, exists: Bools, options: DataOptions) -> Bools:
    """The strata with no population, such as an unknown age, whose cases may be left out."""
    lacking = ~_reduced(exists, counts.shape, np.any)
    found = lacking & (cases > 0).any(axis=(0, 1), keepdims=True)
    if not found.any():
        return np.asarray(lacking)

    def names(strata: Bools) -> str:
        labels = list(counts.layout.keys.values())[1:]
        places = np.argwhere(strata[0, 0])
        return first_few(
            f"[{', '.join(each[at] for each, at in zip(labels, place, strict=True))}]"
            for place in places
        )

    total = counted(int(np.nansum(np.where(found, cases, 0))), "case")
    finding = (
        f"These strata of {counts.source.name} have {total} and no population: {names(found)}."
    )
    unused = ~lacking & ~counts.rows_in_cell.any(axis=(0, 1), keepdims=True)
    if unused.any():
        raise InputError(
            f"{finding} These have a population and no cases: {names(unused)}. Give both tables the"
            f" same labels, or choose the strata to use with {option('where')}."
        )
    remedy = f"Add their population, or pass {option('missing', 'drop')} to leave those cases out."
    stop_or_warn(options, finding, remedy, "Those cases were left out.")
    return np.asarray(lacking)


def _truly_empty(
    table: Placed, no_row: Bools, cases: Floats, people: Floats, options: DataOptions
) -> Bools:
    """Where a table has both cases and people, a missing row takes its people with it.

    It can pass for an empty stratum only if the table does not just omit rows with few cases.
    """
    lists_zeros = ((cases == 0) & (people > 0)).any() or np.nanmin(
        cases, initial=np.inf
    ) > SMALL_COUNT
    beside_others = table.rows_in_cell.any(axis=tuple(range(2, cases.ndim)), keepdims=True)
    empty = no_row & beside_others & lists_zeros
    _refuse_unknown_people(table, no_row & ~empty, options)
    if empty.any():
        warn(
            f"These strata have no row in {table.source.name}, and were taken as empty:"
            f" {table.layout.name(empty)}."
        )
    return np.asarray(empty)


def _refuse_unknown_people(table: Placed, unknown: Bools, options: DataOptions) -> None:
    if unknown.any():
        name = options.expected or options.population
        finding = (
            f"{table.source.name} has no row, and so no {name}, for {table.layout.name(unknown)}."
        )
        remedy = f"Export it with its zero rows, or give {name} in a second table or in the map."
        outcome = "They were left out, which makes risk look higher if they had no cases."
        stop_or_warn(options, finding, remedy, outcome)
