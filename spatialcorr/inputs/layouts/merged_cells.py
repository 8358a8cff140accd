"""Labels that stand only on the first row of their group, as merged cells and pivots leave them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Bools, Ints
from spatialcorr.base.feedback import warn
from spatialcorr.inputs.layouts.source import Request, Role, Source, groups_of
from spatialcorr.inputs.tables.table import Column, Labels, Table
from spatialcorr.settings.syntax import conditions_of


def fill_merged_cells(source: Source, request: Request) -> Source:
    """Fill such labels down. A row that would then repeat another stays as it is: it is a total."""
    if source.is_map or source.is_line_list:
        return source
    table = source.table
    source = replace(source, table=_filled_conditions(table, request))
    columns = [source.id, *source.keys.values()]
    candidates = [
        at
        for at, column in enumerate(columns)
        if _is_first_row_only(column.labels, repeats_allowed=True)
    ]
    if not candidates:
        return source
    names = filter(table.has, conditions_of(request.options.where))
    conditions = [source.table.column(name).labels for name in names]
    labels = [column.labels for column in columns]
    while candidates:
        fillable = _fillable(labels, conditions, candidates)
        mostly = [
            at
            for at in candidates
            if 2 * fillable[labels[at].blank].sum() >= labels[at].blank.sum()
        ]
        if mostly == candidates:
            break
        candidates = mostly
    for at in candidates:
        columns[at] = columns[at].take(
            np.where(fillable, label_rows(labels[at]), np.arange(len(table)))
        )
    if not candidates:
        return source
    names_filled = " and ".join(columns[at].name or "the ids" for at in candidates)
    warn(
        f"In {source.name}, {names_filled} stood only on the first row of each group, and the rows"
        " below were filled in from it."
    )
    values = {
        role: (
            column.take(label_rows(column.labels))
            if _merged_with_id(role, column, labels[0], fillable, request)
            else column
        )
        for role, column in source.values.items()
    }
    return replace(
        source, id=columns[0], keys=dict(zip(source.keys, columns[1:], strict=True)), values=values
    )


def label_rows(labels: Labels) -> Ints:
    """For each row, the nearest at or above it that has a label."""
    return np.maximum.accumulate(np.where(labels.blank, 0, np.arange(len(labels.codes))))


def _is_first_row_only(labels: Labels, repeats_allowed: bool) -> bool:
    if "" not in labels.texts:
        return False
    blank = labels.blank
    given = labels.codes[~blank]
    repeats = int((given[1:] == given[:-1]).sum())
    return bool(
        repeats < blank.sum()
        if repeats_allowed
        else not repeats and not blank[0] and len(given) > 1
    )


def _filled_conditions(table: Table, request: Request) -> Table:
    """The columns that rows are chosen by, filled down only where no label ever follows itself."""
    names = {
        table.column(name).name for name in conditions_of(request.options.where) if table.has(name)
    }
    columns = (
        (
            column.take(label_rows(column.labels))
            if column.name in names and _is_first_row_only(column.labels, repeats_allowed=False)
            else column
        )
        for column in table.columns
    )
    return replace(table, columns=tuple(columns))


def _fillable(labels: list[Labels], conditions: list[Labels], candidates: list[int]) -> Bools:
    """The rows that filling the `candidates` gives a place of their own."""
    rows = len(labels[0].codes)
    blank = np.any([labels[at].blank for at in candidates], axis=0)
    codes = [
        each.codes[label_rows(each)] if at in candidates else each.codes
        for at, each in enumerate(labels)
    ]
    group, _ = groups_of([*codes, *(each.codes for each in conditions)], rows)
    order = np.argsort(blank, kind="stable")  # a row with its own labels has the first claim
    first = np.empty(rows, bool)
    first[order] = ~pd.Series(group[order]).duplicated().to_numpy()
    fillable = blank & first & ~np.all([each.blank for each in (*labels, *conditions)], axis=0)
    if 0 in candidates:
        # A period or stratum that few regions have, and never beside an id, is a row of totals.
        for inner, each in zip(codes[1:], labels[1:], strict=True):
            pairs = np.unique(inner.astype(np.int64) * len(labels[0].texts) + codes[0])
            regions = np.bincount(pairs // len(labels[0].texts), minlength=len(each.texts))
            beside_id = np.bincount(inner[~labels[0].blank], minlength=len(each.texts)) > 0
            fillable &= (beside_id | (4 * regions > regions.max() + 3))[inner]
    return np.asarray(fillable)


def _merged_with_id(
    role: Role, column: Column, ids: Labels, filled: Bools, request: Request
) -> bool:
    """Whether a column that can describe a whole region is empty just where its id was."""
    whole_region = role.option == "covariates" or (
        role.option == "population" and not request.options.strata
    )
    rows = filled & ids.blank
    return bool(whole_region and rows.any() and column.labels.blank[rows].all())
