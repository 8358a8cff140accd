"""A diagnosis of the map and the join, before any solving.

It takes the very steps that a run takes, so it passes nothing that a run would refuse.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from spatialcorr.base.arrays import Shapes
from spatialcorr.base.facts import Facts
from spatialcorr.base.feedback import InputError, collect_warnings
from spatialcorr.base.wording import counted, first_few, option
from spatialcorr.graphs.contiguity import Borders
from spatialcorr.graphs.islands import settle_islands
from spatialcorr.guess.settings import guess_settings
from spatialcorr.inputs.counts.joining import Tidy, place_tables, settle_lacking_rows
from spatialcorr.inputs.counts.rows import Strays
from spatialcorr.inputs.maps.coordinates import unwrapped
from spatialcorr.prepare.borders import starting_borders
from spatialcorr.prepare.prepared import join, read_files, tidy_data
from spatialcorr.prepare.regions import refuse_namesakes, shapes_of
from spatialcorr.settings.inputs import Inputs
from spatialcorr.settings.syntax import missing_rule


@dataclass
class Diagnosis:
    """`problems` would stop a run; `notes` would not."""

    facts: Facts = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    geometry: gpd.GeoSeries | None = None
    marks: dict[str, Shapes] = field(default_factory=dict)
    guesses: Facts = field(default_factory=list)
    suggested: Inputs | None = None  # the settings with those guesses, where they are complete

    @contextmanager
    def step(self) -> Iterator[None]:
        """Carry on past an error, so that one run shows as much as it can."""
        try:
            yield
        except InputError as error:
            if str(error) not in self.problems:
                self.problems.append(str(error))


def diagnose(inputs: Inputs) -> Diagnosis:
    """Check the settings. Where they name no counts or values, check the likeliest ones."""
    if inputs.value is not None or inputs.has_counts:
        return _diagnose(inputs)
    try:
        guess = guess_settings(inputs)
        joined = replace(inputs, **guess.joining)
        whole = replace(joined, **guess.measuring)
    except InputError:  # the check itself gives the error, with all else that it finds
        return _diagnose(inputs)
    try:
        whole.check_values()
    except InputError:
        return replace(_diagnose(joined), guesses=guess.reasons)
    found = replace(_diagnose(whole), guesses=guess.reasons, suggested=whole)
    if found.problems and (inputs.id is not None or not inputs.tables):
        # The user asked about the map and the join, and a guess must not fail them.
        certain = _diagnose(joined if inputs.tables else inputs).problems
        doubtful = (
            f"With the guessed columns: {each}" for each in found.problems if each not in certain
        )
        return replace(
            found, notes=[*found.notes, *([] if certain else doubtful)], problems=certain
        )
    return found


def _diagnose(inputs: Inputs) -> Diagnosis:
    with collect_warnings() as notes:
        diagnosis, contents = Diagnosis(notes=notes), read_files(inputs)
        the_map, rows = contents.the_map, contents.the_map.rows
        crs = "none stated" if rows.crs is None else rows.crs.name
        diagnosis.facts += [("Regions", f"{rows.index.nunique():,}"), ("Coordinates", crs)]
        drawable = rows.geometry[shapely.area(rows.geometry.to_numpy()) > 0]
        diagnosis.geometry = unwrapped(drawable) if len(drawable) else None
        data, used, borders = Diagnosis(), rows.index.unique(), None
        wanted = inputs.value is not None or inputs.has_counts
        with diagnosis.step():
            if wanted:
                inputs.check_values()
            if wanted or contents.tables:
                tidy = tidy_data(inputs, contents)
                used = _describe_join(data, tidy, inputs, diagnosis.geometry)
                if wanted:
                    prepared = join(inputs, contents, tidy)
                    borders, values = prepared.borders, prepared.data.values
                    data.facts.append(
                        (
                            "Values",
                            (
                                f"{values.min():.3g} to {values.max():.3g}, {len(set(values)):,} of"
                                " them different"
                            ),
                        )
                    )
                else:
                    _check_join(tidy, inputs, diagnosis)
        with diagnosis.step():
            if borders is None:
                refuse_namesakes(the_map, used)
                found = starting_borders(
                    inputs, the_map, shapes_of(the_map, used), contents.weights
                )
                borders = settle_islands(found, inputs.islands)
            _describe_borders(diagnosis, borders)
        diagnosis.facts += data.facts
        diagnosis.marks |= data.marks
    return diagnosis


def _describe_borders(diagnosis: Diagnosis, borders: Borders) -> None:
    adjacency, shapes = borders.adjacency, borders.shapes
    sizes = np.sort(np.bincount(adjacency.component))[::-1]
    repair = (
        f" ({len(borders.gained):,} found and {len(borders.lost):,} dropped by snapping within"
        f" {borders.snap})"
    )
    neighbours = (
        f"{adjacency.degree.mean():.1f} a region on average, and at most"
        f" {adjacency.degree.max(initial=0)}"
    )
    diagnosis.facts += [
        ("Borders", f"{len(adjacency.pairs):,}{repair if borders.snap else ''}"),
        ("Neighbours", neighbours if len(sizes) else "none"),
        ("Islands", f"{len(adjacency.islands):,}"),
        (
            "Components",
            f"{len(sizes):,}" + (f", of sizes {first_few(sizes)}" if len(sizes) > 1 else ""),
        ),
    ]
    if not len(adjacency.pairs):
        diagnosis.problems.append(
            f"No two regions share a border. Close the gaps with {option('snap')}."
        )
    if not len(sizes):
        return

    def lines(id_pairs: list[tuple[str, str]]) -> Shapes:
        pairs = adjacency.ids.get_indexer(np.ravel(id_pairs)).reshape(-1, 2)
        return np.asarray(borders.with_pairs(pairs[(pairs >= 0).all(axis=1)]).lines.to_numpy())

    apart = (adjacency.component != np.bincount(adjacency.component).argmax()) & (
        adjacency.degree > 0
    )
    diagnosis.marks = {
        "Border found by repair": lines(borders.gained),
        "Border dropped by repair": lines(borders.lost),
        "Thin gap, not a border": lines(borders.gaps),
        "Invalid polygon": shapes[shapes.index.isin(borders.invalid)].to_numpy(),
        "Island": shapes[adjacency.degree == 0].to_numpy(),
        "Cut off from the largest component": shapes[apart].to_numpy(),
    }


def _describe_join(
    into: Diagnosis, tidy: Tidy, inputs: Inputs, geometry: gpd.GeoSeries | None
) -> pd.Index:
    """Say how each table joins, and give the regions that a run would use."""
    ids, has_rows = tidy.ids, tidy.chosen.copy()
    for source in tidy.sources:
        found = np.isin(np.arange(len(ids)), source.region)
        if not (source.is_line_list or (inputs.absent == "zero" and source is tidy.sources[0])):
            has_rows &= found
        if not source.is_map:
            strays = counted(len(Strays(source, []).ids), "id")
            columns = (
                f" of {first_few(filter(None, source.table.names), 12)}"
                if source.table.names
                else ""
            )
            into.facts += [
                ("Table", f"{source.name}: {counted(len(source.table), 'row')}{columns}"),
                (
                    "Join",
                    (
                        f"{int(found.sum()):,} of {len(ids):,} regions have data; {strays} in the"
                        " table only"
                    ),
                ),
            ]
    if geometry is not None:
        into.marks["No data"] = geometry[
            geometry.index.isin(ids[tidy.chosen & ~has_rows])
        ].to_numpy()
    return ids[has_rows if missing_rule(inputs.missing).drop else tidy.chosen]


def _check_join(tidy: Tidy, inputs: Inputs, diagnosis: Diagnosis) -> None:
    """With no columns of data named, only the rows can be checked."""
    for placed, source in zip(place_tables(tidy, inputs, tidy.chosen), tidy.sources, strict=True):
        with diagnosis.step():
            settle_lacking_rows(
                placed, source, inputs, placed.rows_in_cell.any(axis=(0, 1), keepdims=True)
            )
