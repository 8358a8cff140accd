"""Finding the columns that a table supplies, and those that tell its rows apart."""

from __future__ import annotations

from dataclasses import replace

from spatialcorr.inputs.layouts.source import PERIOD, Request, Source
from spatialcorr.inputs.tables.table import Column


def find_columns(source: Source, request: Request) -> Source:
    table, options = source.table, request.options
    names = {PERIOD: options.period} | {name: name for name in options.strata}
    keys = {key: table.column(name) for key, name in names.items() if name and table.has(name)}
    if PERIOD in keys and any(text.endswith(".0") for text in keys[PERIOD].labels.texts):
        codes, texts = keys[PERIOD].labels
        keys[PERIOD] = Column.coded(
            keys[PERIOD].name, codes, [text.removesuffix(".0") for text in texts]
        )
    plain = (role for role in source.roles if not role.is_wide and not source.is_line_list)
    return replace(source, keys=keys, values={role: table.column(role.column) for role in plain})
