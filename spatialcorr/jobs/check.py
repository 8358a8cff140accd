"""A diagnosis of the map and the join, before any solving."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import shapely

from spatialcorr.base.facts import Facts
from spatialcorr.base.feedback import InputError, collect_warnings
from spatialcorr.base.wording import counted, first_few, option
from spatialcorr.graphs.contiguity import Borders
from spatialcorr.graphs.islands import settle_islands
from spatialcorr.graphs.segments import pair_keys
from spatialcorr.inputs.coordinates import unwrapped
from spatialcorr.inputs.join import join, locate
from spatialcorr.inputs.regions import Shapes, merged
from spatialcorr.prepare.data import read_data, read_values
from spatialcorr.prepare.regions import borders_among, read_map
from spatialcorr.settings.inputs import Inputs


@dataclass
class Diagnosis:
    """`problems` would stop a run; `notes` would not."""

    facts: Facts = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    geometry: gpd.GeoSeries | None = None
    marks: dict[str, Shapes] = field(default_factory=dict)

    @contextmanager
    def step(self) -> Iterator[None]:
        """Carry on past an error, so that one run shows as much as it can."""
        try:
            yield
        except InputError as error:
            self.problems.append(str(error))


def diagnose(inputs: Inputs) -> Diagnosis:
    with collect_warnings() as notes:
        diagnosis, rows = Diagnosis(notes=notes), read_map(inputs)
        crs = "none stated" if rows.crs is None else rows.crs.name
        diagnosis.facts += [("Regions", f"{rows.index.nunique():,}"), ("Coordinates", crs)]
        drawable = rows.geometry[shapely.area(rows.geometry.to_numpy()) > 0]
        diagnosis.geometry = unwrapped(drawable) if len(drawable) else None
        with diagnosis.step():
            geometry = merged(rows[[rows.geometry.name]]).geometry
            _check_borders(
                diagnosis, borders_among(inputs, geometry, geometry.index), inputs.islands
            )
        with diagnosis.step():
            _check_data(diagnosis, inputs, rows)
    return diagnosis


def _check_borders(diagnosis: Diagnosis, borders: Borders, islands: str) -> None:
    adjacency, shapes = borders.adjacency, borders.shapes
    settled = settle_islands(borders, islands).adjacency
    sizes = np.sort(np.bincount(settled.component))[::-1]
    repair = f"{len(borders.gained):,} found and {len(borders.lost):,} dropped"
    diagnosis.facts += [
        (
            "Borders",
            f"{len(settled.pairs):,}"
            + (f" ({repair} by snapping within {borders.snap})" if borders.snap else ""),
        ),
        (
            "Neighbours",
            f"{settled.degree.mean():.1f} a region on average, and at most "
            f"{settled.degree.max(initial=0)}",
        ),
        ("Islands", f"{len(settled.islands):,}"),
        (
            "Components",
            f"{len(sizes):,}" + (f", of sizes {first_few(sizes)}" if len(sizes) > 1 else ""),
        ),
    ]
    if not len(settled.pairs):
        diagnosis.problems.append(
            f"No two regions share a border. Close the gaps with {option('snap')}."
        )
    gained, lost = (
        adjacency.ids.get_indexer(np.ravel(pairs)).reshape(-1, 2)
        for pairs in (borders.gained, borders.lost)
    )
    apart = (adjacency.component != np.bincount(adjacency.component).argmax()) & (
        adjacency.degree > 0
    )
    diagnosis.geometry = shapes
    diagnosis.marks = {
        "Border found by repair": borders.lines.to_numpy()[
            np.isin(pair_keys(adjacency.pairs), pair_keys(gained))
        ],
        "Border dropped by repair": borders.with_pairs(lost).lines.to_numpy(),
        "Invalid polygon": shapes[borders.invalid].to_numpy(),
        "Island": shapes[adjacency.degree == 0].to_numpy(),
        "Cut off from the largest component": shapes[apart].to_numpy(),
    }


def _check_data(diagnosis: Diagnosis, inputs: Inputs, rows: gpd.GeoDataFrame) -> None:
    ids, wanted = rows.index.unique(), bool(inputs.value or inputs.observed)
    if inputs.data is None and not wanted:
        return
    table, id = read_data(inputs, rows)
    region, strays = locate(table, id, ids)
    without = ids.delete(region[region >= 0])
    diagnosis.facts += [
        ("Table", f"{counted(len(table.cells), 'row')} of {first_few(table.cells.columns, 12)}"),
        (
            "Join",
            f"{len(ids) - len(without):,} of {len(ids):,} regions have data; "
            f"{counted(len(strays), 'id')} in the table only",
        ),
    ]
    if diagnosis.geometry is not None:
        diagnosis.marks["No data"] = diagnosis.geometry[
            diagnosis.geometry.index.isin(without)
        ].to_numpy()
    if wanted:
        inputs.check_values()
        values = read_values(inputs, table, id, ids).values
        diagnosis.facts.append(
            (
                "Values",
                f"{values.min():.3g} to {values.max():.3g}, {len(set(values)):,} of them different",
            )
        )
    elif inputs.period is None and len(region[region >= 0]) > len(ids) - len(without):
        diagnosis.notes.append(
            f"Ids are repeated in {table.source}. A run will stop unless they are periods, named "
            f"with {option('period')}."
        )
        with diagnosis.step():
            join(table.rows(~table.column(id).duplicated()), id, ids, missing=inputs.missing)
    else:
        join(table, id, ids, inputs.period, inputs.periods, inputs.missing)
