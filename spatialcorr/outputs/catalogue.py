"""The one table of outputs: which files and plots a study has.

Each entry has a `part`, which picks what it shows out of the findings. A study whose part is None
lacks that output.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from spatialcorr.export.folder import SUMMARY
from spatialcorr.export.weights import SUFFIXES
from spatialcorr.outputs import writers
from spatialcorr.outputs.tables import expected_table
from spatialcorr.outputs.view import View
from spatialcorr.outputs.writers import Draft
from spatialcorr.plot import charts, maps
from spatialcorr.plot.scene import Scene

Part = Callable[[View], Any]

REPORT = "report.html"
MAP_FORMATS = ("png", "svg", "pdf")


class Files(NamedTuple):
    names: str  # apart by spaces; {w} is the ending of a format of W, {n} a number and * a label
    part: Part
    write: Callable[[Draft, Any], None]


class Plot(NamedTuple):
    kind: str  # as `Study.plot` knows it
    file: str  # without its ending; plots of one file are its panels
    part: Part
    draw: Callable[[View, Any, Axes | None], Axes]
    chart: bool = False  # not a map: it has a fixed size, and is shown in the report
    on_request: bool = False  # saved only with `more_maps`


def _table(name: str, part: Part) -> Files:
    return Files(name, part, lambda draft, table: draft.table(table, name))


def _map(
    kind: str, file: str, draw: Callable[[Scene, Axes | None], Axes], on_request: bool = False
) -> Plot:
    return Plot(kind, file, lambda v: v, lambda v, _, ax: draw(v.scene, ax), on_request=on_request)


def _chart(name: str, part: Part, draw: Callable[[Any, Axes | None], Axes]) -> Plot:
    return Plot(name, name, part, lambda _, table, ax: draw(table, ax), chart=True)


def _validation(view: View) -> pd.DataFrame | None:
    return None if view.findings.validation is None else view.findings.validation.table


OUTPUTS: tuple[Files | Plot, ...] = (
    Files("weights{w}", lambda v: v.findings.pruning, writers.weights),
    Files("regions.csv", lambda v: v.regions, writers.regions),
    Files("borders.csv removed.geojson borders.gpkg", lambda v: v.borders, writers.borders),
    _table("validation.csv", _validation),
    _table("expected.csv", lambda v: expected_table(v.findings.prepared)),
    _table("budget.csv", lambda v: v.findings.budget_curve),
    Files("supported/weights{w}", lambda v: v.findings.stability, writers.supported),
    Files(
        "triangles/weights{w} triangles/triangles.csv triangles/edges.csv triangles/triangles.gpkg",
        lambda v: v.findings.triangles,
        writers.triangles,
    ),
    Files(
        "periods.csv periods/{n}_*/weights{w} periods/{n}_*/regions.csv periods/{n}_*/borders.csv",
        lambda v: v.findings.by_period,
        writers.periods,
    ),
    Files(
        "candidates.csv candidates/weights_{n}{w}",
        lambda v: v.findings.enumeration,
        writers.runners_up,
    ),
    _map("removed", "map", maps.removed_borders),
    _map("before", "graph", partial(maps.graph, pruned=False), on_request=True),
    _map("after", "graph", maps.graph, on_request=True),
    _map("components", "components", maps.components, on_request=True),
    Plot(
        "support",
        "support",
        lambda v: v.findings.stability,
        lambda v, stability, ax: maps.removed_borders(v.scene, ax, stability.min_support),
    ),
    Plot(
        "mesh",
        "mesh",
        lambda v: v.findings.triangles,
        lambda v, found, ax: maps.mesh(v.regions.geometry, found.dual, found.pruning.kept, ax),
    ),
    _chart("validation", _validation, charts.validation),
    _chart("budget", lambda v: v.findings.budget_curve, charts.budget_curve),
)


def files_of(view: View) -> list[Files]:
    return [each for each in OUTPUTS if isinstance(each, Files) and each.part(view) is not None]


def plots_of(view: View) -> list[Plot]:
    return [each for each in OUTPUTS if isinstance(each, Plot) and each.part(view) is not None]


def can_write(name: str) -> bool:
    """Whether a result can have this name. Only such a file is ever deleted as an earlier one."""
    return isinstance(name, str) and bool(_names().fullmatch(name))


@cache
def _names() -> re.Pattern[str]:
    patterns = [SUMMARY, REPORT]
    for each in OUTPUTS:
        patterns += (
            each.names.split()
            if isinstance(each, Files)
            else [f"{each.file}.{ending}" for ending in MAP_FORMATS]
        )
    either = "|".join(map(re.escape, patterns))
    endings = "|".join(map(re.escape, SUFFIXES.values()))
    for blank, meaning in (("{w}", f"({endings})"), ("{n}", "[0-9]+"), ("*", "[A-Za-z0-9_-]*")):
        either = either.replace(re.escape(blank), meaning)
    return re.compile(either)
