"""Line lists, which have a row for each case."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import counted, option
from spatialcorr.inputs.layouts.source import Request, Role, Source, groups_of
from spatialcorr.inputs.tables.table import Column
from spatialcorr.settings.syntax import missing_rule

CASES = Role("observed", "cases")


def count_cases(source: Source, request: Request) -> Source:
    """A row for each region, period and stratum with a case. No other column goes any further."""
    if not source.is_line_list:
        return source
    for column in (source.id, *source.keys.values()):
        if "" not in column.labels.texts:
            continue
        blank = column.labels.blank
        found = (
            f"{counted(int(blank.sum()), 'case')} in {source.name} with no {column.name or 'id'}"
        )
        if not missing_rule(request.options.missing).drop:
            raise InputError(
                f"There {'is' if blank.sum() == 1 else 'are'} {found}, in"
                f" {source.row_numbers(blank)}. Fill them in, or pass {option('missing', 'drop')}"
                " to leave them out."
            )
    columns = [source.id, *source.keys.values()]
    group, size = groups_of([column.labels.codes for column in columns], len(source.table))
    cases, example = np.bincount(group, minlength=size), np.zeros(size, np.int32)
    example[group] = np.arange(len(group), dtype=np.int32)
    cells, cases = source.take(example[cases > 0]), cases[cases > 0]
    blank = np.any([column.labels.blank for column in (cells.id, *cells.keys.values())], axis=0)
    if blank.any():
        names = " or ".join(column.name for column in columns if "" in column.labels.texts)
        warn(
            f"Left out {counted(int(cases[blank].sum()), 'case')} in {source.name} with no {names}."
        )
    if cases.max() == 1 and len(cases) > 10:
        warn(
            f"No region has two rows of a kind in {source.name}. If its rows are counts and not"
            f" cases, use {option('observed')} in place of {option('count_rows', True)}."
        )
    values = {CASES: Column.of(CASES.name, pd.Series(cases.astype(float)))}
    return replace(cells, table=replace(cells.table, columns=()), values=values).keeping(~blank)
