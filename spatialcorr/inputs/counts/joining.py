"""From the settings to tables in the long form, placed side by side in one grid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Bools
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import counted, first_few, option
from spatialcorr.inputs.counts.periods import periods_of
from spatialcorr.inputs.counts.placed import Grid, Placed
from spatialcorr.inputs.counts.rows import Strays, lacking_rows, refuse_repeats
from spatialcorr.inputs.counts.strata import Reference
from spatialcorr.inputs.layouts.region_ids import positions_on_map
from spatialcorr.inputs.layouts.source import PERIOD, Request, Source, key_of
from spatialcorr.inputs.layouts.sources import allot
from spatialcorr.inputs.layouts.steps import tidied
from spatialcorr.inputs.layouts.total_words import is_total_word
from spatialcorr.inputs.tables.table import Column, Table
from spatialcorr.settings.inputs import DataOptions
from spatialcorr.settings.syntax import missing_rule


@dataclass(frozen=True, eq=False)
class Tidy:
    """Every table that is used, in the long form. The first has the counts or the values."""

    sources: list[Source]
    ids: pd.Index
    chosen: Bools  # the regions that no choice of rows has left out
    reference: Reference | None


def tidy_tables(
    options: DataOptions, tables: list[Table], id_name: str, the_map: Table | None = None
) -> Tidy:
    """`the_map` has the map's chosen rows, with its ids in the first column."""
    ids = None if the_map is None else pd.Index(the_map.columns[0].labels.texts, name=id_name)
    reference = None if options.reference_rates is None else Reference.read(options)
    request, sources = Request(options, ids, id_name), []
    for source in allot(options, tables, the_map):
        sources.append(tidied(source, request))
        if len(sources) == 1:
            if ids is None:
                ids = pd.Index(sources[0].id.labels.texts, name=id_name)
            # A population can add up by chance, or by how it was shared out. The cases settle it.
            keys = ({} if reference is None else reference.keys) | sources[0].keys
            known = {
                key: {key_of(each) for each in column.labels.texts if not is_total_word(each)}
                for key, column in keys.items()
            }
            request = Request(options, ids, id_name, known)
    assert ids is not None
    return Tidy(sources, ids, _chosen_regions(sources, ids, options), reference)


def _chosen_regions(sources: list[Source], ids: pd.Index, options: DataOptions) -> Bools:
    """Rows that are chosen by something such as their state leave out whole regions."""
    left_out, judged = np.zeros((2, len(ids)), bool)
    for source in sources:
        if source.unchosen is not None:
            texts = [*source.unchosen[0], *source.unchosen[1]]
            places = positions_on_map(Column.of("", texts), ids)
            judged[places[places >= 0]] = True
            gone = np.setdiff1d(places[: len(source.unchosen[0])], source.region)
            left_out[gone[gone >= 0]] = True
    if not left_out.any():
        return ~left_out
    if not judged.all() and (options.count_rows or options.absent == "zero"):
        raise InputError(
            f"{option('where')} chooses regions by a column of the table, but these have no row to"
            f" be chosen by: {first_few(ids[~judged])}. Choose by a column of the map, so that"
            " regions outside your area do not count as having no cases."
        )
    warn(
        f"{option('where')} chose no row of {counted(int(left_out.sum()), 'region')}, which were"
        f" left out: {first_few(ids[left_out])}."
    )
    return ~left_out


def place_tables(tidy: Tidy, options: DataOptions, used: Bools) -> list[Placed]:
    """The tables in one grid of the `used` regions, with no two rows in a cell."""
    position = np.append(np.where(used, np.cumsum(used) - 1, -1), -1).astype(np.int32)
    regions = [position[source.region] for source in tidy.sources]
    on_map = [
        source.keeping(region >= 0) for source, region in zip(tidy.sources, regions, strict=True)
    ]
    keys = {PERIOD: list(periods_of(on_map, options))}
    for name in options.strata:
        labels = (
            text
            for source in on_map[::-1]
            if name in source.keys
            for text in source.keys[name].labels.texts
        )
        keys[name] = list({key_of(label): label for label in labels}.values())
    layout = Grid(tidy.ids[used], keys)
    placed = [
        Placed.of(
            source, region if len(region) == len(source.table) else region[region >= 0], layout
        )
        for source, region in zip(on_map, regions, strict=True)
    ]
    for each in placed:
        refuse_repeats(each)
    return placed


def settle_lacking_rows(
    placed: Placed, whole: Source, options: DataOptions, needed: Any = True
) -> Bools:
    """The cells with no row that stand for zero. Any others are an error, or are left out.

    `whole` is the table before its rows were placed, and `needed` marks the strata that exist.
    """
    rows, layout = placed.rows_in_cell, placed.layout
    has_rows = rows.reshape(len(rows), -1).any(axis=1)
    strays = Strays(whole, layout.ids[~has_rows].tolist())
    lacking, holds_counts = (rows == 0) & needed, whole.value("observed") is not None
    zero = np.zeros(rows.shape, bool)
    if holds_counts and (whole.is_line_list or options.absent == "zero"):
        if strays.misspelt:
            raise InputError(
                f"Some names in {whole.name} are not on the map, and their regions would count as"
                f" having no cases.{strays.near_text} Spell them as the map does, or delete their"
                " rows."
            )
        zero = lacking
        if not has_rows.all():
            warn(
                f"{counted(int((~has_rows).sum()), 'region has', 'regions have')} no row in"
                f" {whole.name}, which was taken as no cases: {first_few(layout.ids[~has_rows])}."
            )
    elif options.absent == "zero" and whole.value("expected", "population"):
        zero = lacking & rows.any(axis=tuple(range(2, rows.ndim)), keepdims=True)
    if (lacking := lacking & ~zero).any() and not missing_rule(options.missing).drop:
        raise lacking_rows(placed, lacking, strays, holds_counts)
    if strays.ids:
        warn(f"{strays} Their rows were not used.")
    return zero
