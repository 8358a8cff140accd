"""Counts, exposures and covariates for each region and period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Bools, Floats, Ints
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import counted, first_few, option
from spatialcorr.inputs.counts.cells import stop_or_warn
from spatialcorr.inputs.counts.covariates import Covariate, read_covariate, warn_of_thin_categories
from spatialcorr.inputs.counts.exposure import read_strata
from spatialcorr.inputs.counts.joining import Tidy, place_tables
from spatialcorr.inputs.counts.periods import order_for_model
from spatialcorr.inputs.counts.placed import Grid
from spatialcorr.inputs.counts.strata import own_rates
from spatialcorr.inputs.layouts.roles import roles_of
from spatialcorr.inputs.names import loosely
from spatialcorr.settings.inputs import DataOptions


@dataclass(frozen=True, eq=False)
class Panel:
    """Each grid has a row a region and a column a period, with NaN where nothing is known."""

    ids: pd.Index
    periods: tuple[str, ...]
    lowest: Floats  # the least and the most that the count can be
    highest: Floats
    suppressed: Bools
    exposure: Floats  # the expected counts, or the population where that is all there is
    population: Floats | None
    covariates: list[Covariate]
    scaled: bool  # whether `exposure` is in cases, so that a risk of 1 means something

    @cached_property
    def complete(self) -> Bools:
        grids = [self.lowest, self.exposure, *(each.grid for each in self.covariates)]
        return np.asarray(~np.isnan(grids).any(axis=0))

    @cached_property
    def observed(self) -> Floats:
        """The counts of the complete cells, with the middle of its range for a suppressed one."""
        return np.where(self.complete, (self.lowest + self.highest) / 2, np.nan)

    @cached_property
    def expected(self) -> Floats:
        """From a population, they use the overall rate of all the periods."""
        if self.scaled:
            return self.exposure
        return self.exposure * (np.nansum(self.observed) / self.exposure[self.complete].sum())

    @cached_property
    def terms(self) -> dict[str, Floats]:
        return {name: grid for each in self.covariates for name, grid in each.terms.items()}

    def in_time_order(self, listed_periods: Sequence[Any]) -> Panel:
        """The same panel with its periods as a model of time should take them."""
        return self.part(
            np.arange(len(self.ids)), np.array(order_for_model(self.periods, listed_periods))
        )

    def part(self, regions: Ints, periods: Ints) -> Panel:
        def cut(grid: Any) -> Any:
            return None if grid is None else grid[np.ix_(regions, periods)]

        names = ("lowest", "highest", "suppressed", "exposure", "population")
        return replace(
            self,
            ids=self.ids[regions],
            periods=tuple(self.periods[at] for at in periods),
            covariates=[replace(each, grid=cut(each.grid)) for each in self.covariates],
            **{name: cut(getattr(self, name)) for name in names},
        )


def read_panel(tidy: Tidy, options: DataOptions, used: Bools, use_ranges: bool = False) -> Panel:
    """Join the tables' columns, and sum or standardise over the strata."""
    tables = place_tables(tidy, options, used)
    layout, grids = tables[0].layout, read_strata(tables, tidy.sources, options, use_ranges)
    lowest, highest, suppressed, total = (
        np.broadcast_to(
            grid.sum(axis=tuple(range(2, grid.ndim))), (len(layout.ids), len(layout.periods))
        ).copy()
        for grid in grids
    )
    total[_without_people(total, lowest, layout, options)] = np.nan
    exposure, standardised = total, bool(options.strata and options.population)
    if standardised:
        cases, people = (grids.lowest + grids.highest) / 2, grids.exposure
        rates = (
            own_rates(cases, people)
            if tidy.reference is None
            else tidy.reference.rates(layout, people, cases, options)
        )
        exposure = np.where(
            np.isnan(total), np.nan, (people * rates).sum(axis=tuple(range(2, people.ndim)))
        )
        if np.nansum(highest):
            exposure[_none_expected(exposure, layout, options)] = np.nan
    holder = {role: table for table in tables for role in table.source.values}
    covariates = [
        read_covariate(holder[role], role, options)
        for role in roles_of(options)
        if role.option == "covariates"
    ]
    population, scaled = (
        total if options.population else None,
        standardised or not options.population,
    )
    panel = Panel(
        layout.ids,
        layout.periods,
        lowest,
        highest,
        suppressed > 0,
        exposure,
        population,
        covariates,
        scaled,
    )
    _check_counts(panel, layout, options)
    return panel


def _without_people(total: Floats, cases: Floats, layout: Grid, options: DataOptions) -> Bools:
    """No people and no cases is missing. No people and some cases is a mistake."""
    empty, name = total == 0, options.expected or options.population
    if (impossible := empty & (cases > 0)).any():
        raise InputError(
            f"Column {name} is zero or negative for {counted(int(impossible.sum()), 'row')}:"
            f" {layout.name(impossible)}. A risk needs people at risk: correct the cells, or empty"
            f" them and pass {option('missing', 'drop')}."
        )
    _leave_out(empty, f"{name} is zero and there are no cases", layout, options)
    return np.asarray(empty)


def _none_expected(expected: Floats, layout: Grid, options: DataOptions) -> Bools:
    _leave_out(expected == 0, "every stratum that has people has a rate of zero", layout, options)
    return np.asarray(expected == 0)


def _leave_out(cells: Bools, reason: str, layout: Grid, options: DataOptions) -> None:
    if cells.any():
        finding = f"Risk is unknown where {reason}: {layout.name(cells)}."
        remedy = f"Correct them, or pass {option('missing', 'drop')} to leave them out."
        stop_or_warn(options, finding, remedy, "They were left out.")


def _check_counts(panel: Panel, layout: Grid, options: DataOptions) -> None:
    observed, name = panel.observed, options.observed or "the line list"
    if not panel.complete.any():
        raise InputError("No region has a count with all that goes with it. Fill in the gaps.")
    if not np.nansum(observed):
        raise InputError(f"Every count in {name} is zero. Choose another column.")
    if options.pseudo_count == 0 and (zero := observed == 0).any():
        raise InputError(
            f"The count in {name} is zero for {counted(int(zero.sum()), 'row')}:"
            f" {layout.name(zero)}. Use a {option('pseudo_count')} above zero."
        )
    given = (panel.exposure if panel.population is None else panel.population)[panel.complete]
    fractions = observed[panel.complete & ~panel.suppressed] % 1
    if fractions.any() and not (given % 1).any() and given.sum() < 3 * np.nansum(observed):
        warn(
            f"{name} has fractions and {options.expected or options.population} has none. Check"
            " that they are not swapped."
        )
    for covariate in panel.covariates:
        if loosely(covariate.name) == loosely(name):
            raise InputError(f"{name} cannot explain itself. Take it out of the covariates.")
        warn_of_thin_categories(covariate, observed)


def with_data(known: Bools, ids: pd.Index) -> tuple[Ints, Ints]:
    """The regions and the periods in which anything is known, with a note on the other regions."""
    if not known.any():
        raise InputError("No complete row is left. Fill in the table's gaps.")
    regions, periods = (np.flatnonzero(known.any(axis=axis)) for axis in (1, 0))
    if len(gone := ids.delete(regions)):
        warn(f"Left out {counted(len(gone), 'region')} with no data: {first_few(gone)}.")
    if len(partial := regions[~known[np.ix_(regions, periods)].all(axis=1)]):
        warn(f"These regions lack some periods, and use the others: {first_few(ids[partial])}.")
    return regions, periods
