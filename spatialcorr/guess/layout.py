"""How a table is laid out: its columns of periods and strata, and its groups of columns."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

import numpy as np

from spatialcorr.base.arrays import Ints
from spatialcorr.guess.measures import is_measure_name
from spatialcorr.inputs.layouts.merged_cells import label_rows
from spatialcorr.inputs.layouts.source import PERIOD, groups_of
from spatialcorr.inputs.layouts.total_words import has_year, is_total_word
from spatialcorr.inputs.tables.table import Column, Table

REGIONS_SAMPLED = 200
MOST_KEYS = 4
_TIME = re.compile(r"(?i)year|period|time|date|season|month|week|quarter|jahr|ann[eéo]|^a[nñ]o")
_PEOPLE = re.compile(r"(?i)age|sex|gender|race|ethnic|alter|geschlecht|idade|edad|etária")
_NUMBERED = re.compile(r"(.*?)((?<!\d)(?:19|20)\d\d|(?<=[^\W\d])\d\d$)(\D*)")


class Keys(NamedTuple):
    period: Column | None
    others: list[Column]
    line_list: bool  # no few columns tell the rows apart


def wide_names(table: Table) -> dict[str, list[Column]]:
    """Columns whose names differ only in a year, under the name that stands for them all."""
    groups: dict[str, list[Column]] = {}
    for column in table.columns:
        if found := _NUMBERED.fullmatch(column.name):
            groups.setdefault(found[1] + PERIOD + found[3], []).append(column)
    return {name: columns for name, columns in groups.items() if columns[1:]}


def is_about_people(column: Column) -> bool:
    return bool(_PEOPLE.search(column.name))


def is_about_time(column: Column) -> bool:
    texts = [text for text in column.labels.texts if text and not is_total_word(text)]
    return bool(texts) and (
        (bool(_TIME.search(column.name)) and not is_about_people(column))
        or all(map(has_year, texts))
    )


def find_keys(table: Table, region: Ints, id_column: Column) -> Keys:
    """The fewest columns that leave a region no two rows alike."""
    ids = id_column.labels
    if "" in ids.texts:  # as merged cells leave it
        region = region[label_rows(ids)]
    rows = np.flatnonzero(np.isin(region, np.unique(region[region >= 0])[:REGIONS_SAMPLED]))
    region, most = (
        np.unique(region[rows], return_inverse=True)[1],
        int(np.bincount(region[rows]).max()),
    )
    if most == 1:
        return Keys(None, [], False)
    columns = [
        each for each in table.take(rows).columns if each.name and each.name != id_column.name
    ]
    columns = [
        each
        for each in columns
        if 1 < len(each.labels.texts) <= min(most + 2, len(rows) / 2)
        and not is_measure_name(each.name)
    ]
    columns.sort(
        key=lambda each: (
            not (is_about_time(each) or is_about_people(each)),
            "code" in each.name.lower(),
        )
    )
    for size in range(1, MOST_KEYS + 1):
        for chosen in itertools.combinations(columns[:10], size):
            codes = [
                each.labels.codes[label_rows(each.labels)]
                if each.labels.blank.mean() > 0.4
                else each.labels.codes
                for each in chosen
            ]
            labelled = ~np.any(
                [each.labels.blank & (each.labels.blank.mean() <= 0.4) for each in chosen], axis=0
            )
            group = groups_of([region, *codes], len(rows))[0][labelled]
            if len(np.unique(group)) == len(group):
                period = next(filter(is_about_time, chosen), None)
                return Keys(period, [each for each in chosen if each is not period], False)
    return Keys(
        next(filter(is_about_time, columns), None), list(filter(is_about_people, columns)), True
    )
