"""Writing W in the format that a model wants."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from spatialcorr.base.arguments import listed
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.export.folder import replacing
from spatialcorr.export.formats import csv
from spatialcorr.graphs.adjacency import Adjacency
from spatialcorr.pruning.result import adjacency_of
from spatialcorr.settings.inputs import FilePath

SUFFIXES = {
    "gal": ".gal",
    "inla": ".graph",
    "bugs": ".bugs.txt",
    "stan": ".stan.json",
    "mtx": ".mtx",
    "csv": ".csv",
    "parquet": ".parquet",
}


def write_weights(graph: Any, path: FilePath, format: str | None = None) -> None:
    """Write a Result, or any graph that `optimise` takes, as a file in its own order of regions.

    `format` is gal, inla, bugs, stan, mtx, csv or parquet. By default it follows the ending of
    `path`: .gal, .graph, .bugs.txt, .stan.json, .mtx, .csv or .parquet. A warning says where
    islands or several components would break the models that use the format.

    Raises
    ------
    InputError
        If the format is unknown or the file cannot be written. An earlier file then stays.
    """
    path = Path(path).expanduser()
    by_ending = (name for name, suffix in SUFFIXES.items() if path.name.lower().endswith(suffix))
    format = _known(format or next(by_ending, path.suffix))
    adjacency = adjacency_of(graph)
    with replacing(path) as draft:
        _write(adjacency, draft, format)


def _known(format: str) -> str:
    if format.lower() not in SUFFIXES:
        raise InputError(f"There is no format {format!r}. Choose from {', '.join(SUFFIXES)}.")
    return format.lower()


def _write(adjacency: Adjacency, path: Path, format: str) -> None:
    importlib.import_module(f"{__package__}.formats.{format}").write(adjacency, path)


def chosen_formats(formats: Iterable[str] | str, regions: int = 0) -> list[str]:
    """GAL, which is always written, and those asked for."""
    asked = listed(formats)
    chosen = ["gal", *(_known(name) for name in asked if name != "all")]
    if "csv" in chosen:
        csv.check_size(regions)
    if "all" in asked:
        chosen += [name for name in SUFFIXES if name != "csv" or regions <= csv.MOST_REGIONS]
        if "csv" not in chosen:
            warn(
                f"The dense CSV was left out, as there are over {csv.MOST_REGIONS:,} regions: use "
                "mtx."
            )
    return list(dict.fromkeys(chosen))


def write_each(adjacency: Adjacency, stem: Path, formats: Iterable[str]) -> None:
    stem.parent.mkdir(parents=True, exist_ok=True)
    for format in formats:
        _write(adjacency, stem.with_name(stem.name + SUFFIXES[format]), format)
