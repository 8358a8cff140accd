"""Wide tables, which have a column for each period."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import first_few
from spatialcorr.inputs.layouts.roles import plain_names, roles_of
from spatialcorr.inputs.layouts.source import PERIOD, Request, Role, Source, key_of
from spatialcorr.inputs.layouts.total_words import is_total_word
from spatialcorr.inputs.names import loosely
from spatialcorr.inputs.tables.numbers import parse
from spatialcorr.inputs.tables.table import Column, Table
from spatialcorr.settings.inputs import DataOptions

_FOOTNOTE = re.compile(r"\s*(\*+|[†‡]|[(\[][a-z]{1,12}\.?[)\]])$", re.IGNORECASE)


class Matches(NamedTuple):
    periods: dict[str, Column]
    others: list[str]  # columns that fit the pattern, and are not periods


def period_columns(table: Table, role: Role, options: DataOptions) -> Matches:
    """The columns that a name with {period} in it stands for, by their periods' labels.

    They are those of the commonest shape, so `total` or `rate_2019` beside 2019 and 2020 is none.
    """
    pattern, roles = _pattern(role.column), roles_of(options)
    taken = {loosely(name) for name in (*plain_names(options), *map(str, options.data_id))}
    closer = [
        _pattern(each.column)
        for each in roles
        if each.is_wide and len(each.column) > len(role.column)
    ]
    found: list[tuple[str, Column]] = []
    for column in table.columns:
        match = pattern.fullmatch(column.name)
        if (
            match
            and loosely(column.name) not in taken
            and not any(each.fullmatch(column.name) for each in closer)
        ):
            found.append((_FOOTNOTE.sub("", match[1].strip()).removesuffix(".0"), column))
    bare = role.column.strip() == PERIOD
    likely = [label for label, _ in found if not is_total_word(label)]
    if any(re.search(r"\d", label) for label in likely):
        likely = [label for label in likely if re.search(r"\d", label)]
    elif bare:
        likely = [label for label, column in found if label in likely and _holds_numbers(column)]
    shapes = Counter(map(_shape, likely))
    usual = max(shapes, key=lambda shape: (shapes[shape], -len(shape)), default=None)
    chosen = [
        (label, column) for label, column in found if label in likely and _shape(label) == usual
    ]
    if len(periods := dict(chosen)) < len(chosen):
        twice = Counter(label for label, _ in chosen).most_common(1)[0][0]
        raise InputError(
            f"{table.source} has several columns for the period {twice}. Delete or rename all but"
            " one."
        )
    others = [
        column.name
        for label, column in found
        if periods.get(label) is not column
        and (not bare or is_total_word(label) or re.search(r"\d", label))
    ]
    return Matches(periods, others)


def _pattern(name: str) -> re.Pattern[str]:
    before, _, after = name.strip().partition(PERIOD)
    return re.compile(f"{re.escape(before)}(.+){re.escape(after)}", re.IGNORECASE)


def _shape(label: str) -> str:
    return re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "0", label))


def _holds_numbers(column: Column) -> bool:
    texts = column.take(slice(200)).labels.texts
    return 2 * sum(not math.isnan(parse(text, ".")) for text in texts) > len(texts)


def melt_periods(source: Source, request: Request) -> Source:
    """Stack the periods' columns into one, repeating the plain columns for each."""
    table = source.table
    data = replace(table, columns=tuple(each for each in table.columns if each is not source.id))
    matches = {
        role: period_columns(data, role, request.options) for role in source.roles if role.is_wide
    }
    if not matches:
        return source
    for role, found in matches.items():
        if found.others:
            warn(
                f"These columns of {source.name} fit {role.name} but are not periods, and were"
                f" skipped: {first_few(found.others)}."
            )
    labels = list(next(iter(matches.values())).periods)
    period = np.repeat(np.arange(len(labels), dtype=np.int32), len(table))
    long = source.take(np.tile(np.arange(len(table), dtype=np.int32), len(labels)))
    stacked = {
        role: _stacked(role.name, found.periods, labels, len(table))
        for role, found in matches.items()
    }
    keys = {**long.keys, PERIOD: Column.coded("period", period, labels)}
    melted = replace(long, keys=keys, values=long.values | stacked, is_wide=True)
    if PERIOD not in long.keys:
        return melted
    # The rows have periods of their own, so each takes the cell in its period's column.
    place = {key_of(label): at for at, label in enumerate(labels)}
    codes, texts = long.keys[PERIOD].labels
    own = np.array([place.get(key_of(text), -1) for text in texts])[codes]
    if (own < 0).any():
        lacking = [text for text in texts if key_of(text) not in place]
        raise InputError(
            f"{source.name} has no column {next(iter(matches)).name} for {first_few(lacking)}. Add"
            " it, or delete those rows."
        )
    return melted.keeping(own == period)


def _stacked(name: str, columns: dict[str, Column], labels: list[str], rows: int) -> Column:
    by_key = {key_of(label): column for label, column in columns.items()}
    lacking = Column.coded(name, np.zeros(rows, np.int32), ["missing"])
    parts = [by_key.get(key_of(label), lacking).compact for label in labels]
    starts = np.cumsum([0, *(len(distinct) for _, distinct in parts)])
    codes = np.concatenate([each + start for (each, _), start in zip(parts, starts, strict=False)])
    again, distinct = Column.of(
        name, np.concatenate([each.astype(object) for _, each in parts])
    ).encoded
    return Column(name, lambda: (again[codes], distinct))
