"""Which column of the map, and of each table, holds the ids."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialcorr.inputs.layouts.region_ids import SAMPLE, columns_of_ids, positions_on_map
from spatialcorr.inputs.names import loosely
from spatialcorr.inputs.tables.table import Column, Table

MOST_CANDIDATES = 12  # columns of the map that are tried
_CODE_NAME = re.compile(r"(?i)fips|geoid|code|cd$|key|^id$|_id$|^cod|nuts|ags")


def candidate_ids(rows: gpd.GeoDataFrame) -> dict[str, pd.Index]:
    """The columns that could identify a region: codes before names, and unique ones first."""
    found: list[tuple[tuple[bool, ...], int, str, pd.Index]] = []
    for name, column in rows.drop(columns=rows.geometry.name).items():
        texts = Column.of(name, column).labels.texts
        fractional = column.dtype.kind == "f" and bool((column % 1).any())
        if "" not in texts and not fractional and 2 * len(texts) >= len(rows):
            coded = all(re.search(r"\d", text) for text in texts)
            rank = (
                len(texts) < len(rows),
                not _CODE_NAME.search(str(name)),
                column.dtype.kind in "iuf",
                not coded,
            )
            found.append((rank, len(found), str(name), pd.Index(texts)))
    return {name: ids for *_, name, ids in sorted(found)[:MOST_CANDIDATES]}


def best_join(candidates: dict[str, pd.Index], table: Table) -> tuple[str, Column] | None:
    """The column of the map and that of the table which agree on the most regions."""
    sample = table.take(slice(SAMPLE)).columns
    whole = [
        not any(re.fullmatch(r"-?\d+\.\d*[1-9]\d*", text) for text in each.labels.texts[:50])
        for each in sample
    ]
    table = replace(table, columns=tuple(itertools.compress(table.columns, whole)))
    exact = [
        (name, column)
        for name, ids in candidates.items()
        for column in table.columns
        if loosely(column.name) == loosely(name)
        and 2 * ids.isin(column.take(slice(SAMPLE)).labels.texts).sum() > len(ids)
    ]
    pairs = exact or [
        (name, column)
        for name, ids in candidates.items()
        for column in columns_of_ids(table, ids)[:1]
    ]

    # Numbers that count off the rows convince only where their name says that they are ids.
    named = (each for each in table.columns if re.match(r"(?i)id|.*id$", each.name))
    pairs = pairs or [
        (name, each)
        for each in named
        for name, ids in candidates.items()
        if set(each.labels.texts) == set(ids)
    ]

    def regions(pair: tuple[str, Column]) -> int:
        return int(
            (
                np.unique(positions_on_map(pair[1].take(slice(SAMPLE)), candidates[pair[0]])) >= 0
            ).sum()
        )

    return max(pairs, key=regions, default=None)
