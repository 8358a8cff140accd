"""Boundary files, row by row, in every format that is supported."""

from __future__ import annotations

import re
import shutil
import tempfile
import warnings
from pathlib import Path, PurePosixPath

import geopandas as gpd
import numpy as np
import pyogrio

from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import first_few, option
from spatialcorr.inputs import files
from spatialcorr.inputs.names import loosely
from spatialcorr.inputs.tables import check_parquet
from spatialcorr.settings.inputs import FilePath

# GDAL picks its driver by content, and some drivers follow links to other files or to a network.
# So a file reaches it only with the right first bytes, or with the driver named.
_MAGIC = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3", ".fgb": b"fgb"}
_JSON = (".geojson", ".json", ".topojson")
_PARQUET = (".parquet", ".geoparquet")
_SUFFIXES = (*_MAGIC, *_JSON, *_PARQUET)
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")


def read_features(
    path: FilePath, layer: str | None = None, encoding: str | None = None
) -> gpd.GeoDataFrame:
    """The rows of a boundary file as they stand, indexed by their feature ids."""
    path = files.local_file(path)
    if encoding is not None:
        files.check_encoding(encoding)
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pyogrio")
        if path.suffix.lower() == ".zip":
            path, layer = _unpack(path, layer, Path(scratch))
        rows = _read(path, layer, encoding, Path(scratch))
    if not isinstance(rows, gpd.GeoDataFrame) or not len(rows):
        raise InputError(f"{path.name} holds no regions. Check that it is the right file or layer.")
    return rows


def parts_of(path: FilePath) -> list[Path]:
    """A file with, for a Shapefile, the files beside it that are read too."""
    path = files.local_file(path)
    if path.suffix.lower() != ".shp":
        return [path]
    beside = (file for file in sorted(path.parent.iterdir()) if file.stem == path.stem)
    return [path, *(file for file in beside if file.suffix.lower() in _SIDECARS)]


def _read(path: Path, layer: str | None, encoding: str | None, scratch: Path) -> gpd.GeoDataFrame:
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(
            f"{path.name} is not a kind of boundary file that can be read. Use one of"
            f" {', '.join(_SUFFIXES)} or a .zip of one; a table of counts goes with"
            f" {option('data')}."
        )
    if suffix in _PARQUET:
        check_parquet(path, files.MOST_BYTES)
        with files.reading(path, "GeoParquet"):
            return gpd.read_parquet(path)
    features = 0
    if suffix in _JSON:
        (source, features), encoding = _staged_json(path, encoding, scratch), None
    else:
        with path.open("rb") as file:
            if not file.read(16).startswith(_MAGIC[suffix]):
                raise InputError(f"{path.name} is not really a {suffix} file. Export it again.")
        encoding = _dbf_encoding(path, encoding) if suffix == ".shp" else None
        source = str(path)
        if re.search(r"[!?#;]|\.zip[/\\]", source):  # pyogrio would take it for a URL or an archive
            for part in parts_of(path):
                shutil.copyfile(part, scratch / f"staged{part.suffix.lower()}")
            source = str(scratch / f"staged{suffix}")
    with files.reading(path, "a boundary file"):
        layers = [name for name, geometry in pyogrio.list_layers(source) if geometry is not None]
        layer = _choose(layers, layer, path.name) if len(layers) > 1 or layer else None
        layer = layer or next(iter(layers), None)
        rows = pyogrio.read_dataframe(
            source,
            layer=layer,
            encoding=encoding,
            force_2d=True,
            fid_as_index=True,
            on_invalid="fix",
        )
    files.check_rows(path.name, len(rows))
    if len(rows) < features:  # GDAL passes over a malformed feature in silence
        raise InputError(
            f"{path.name} has {features:,} features, and only {len(rows):,} can be read. Check "
            "that "
            'each has "type": "Feature", or export it again.'
        )
    return rows


def _choose(layers: list[str], layer: str | None, source: str) -> str:
    chosen = [name for name in layers if layer is None or loosely(name) == loosely(layer)]
    if len(chosen) != 1:
        found = "several layers" if layer is None else f"no single layer {layer!r}"
        raise InputError(
            f"{source} has {found}. Choose one with {option('layer')}: {first_few(layers, 30)}."
        )
    return chosen[0]


def _unpack(path: Path, layer: str | None, scratch: Path) -> tuple[Path, str | None]:
    """Unpack one boundary file under its bare name. Give it, and the layer still to be chosen."""
    with files.open_zip(path, files.MOST_BYTES) as archive:
        members = {PurePosixPath(name.replace("\\", "/")): name for name in archive.namelist()}
        maps = [m for m in members if m.suffix.lower() in _SUFFIXES and not m.name.startswith(".")]
        maps = [m for m in maps if m.suffix.lower() != ".json"] or maps
        if not maps:
            raise InputError(
                f"{path.name} holds no boundary file (a zip inside a zip is not opened). "
                "Unpack it and name the file itself."
            )
        stems = [member.stem for member in maps]
        names = stems if len(set(stems)) == len(stems) else [str(member) for member in maps]
        chosen = maps[0]
        if len(maps) > 1:
            chosen, layer = maps[names.index(_choose(names, layer, path.name))], None
        stem = re.sub(r"[^\w .-]", "_", chosen.stem)
        for member, name in members.items():
            beside = member.parent == chosen.parent and member.stem == chosen.stem
            if member == chosen or (beside and member.suffix.lower() in _SIDECARS):
                target = scratch / (stem + member.suffix.lower())
                with archive.open(name) as packed, target.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
    return scratch / (stem + chosen.suffix.lower()), layer


def _staged_json(path: Path, encoding: str | None, scratch: Path) -> tuple[str, int]:
    """A checked UTF-8 copy, named for GDAL with its driver, and how many features it has."""
    data = files.read_text(path, encoding).strip().encode()
    if not data.startswith(b"{"):
        raise InputError(f"{path.name} is not GeoJSON or TopoJSON. Export it again.")
    brackets = re.sub(rb'"(?:[^"\\]++|\\.)*+"', b"", data).translate(
        bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff"), bytes(set(range(256)) - set(b"[{]}"))
    )
    depth = int(np.frombuffer(brackets, np.int8).cumsum(dtype=np.int32).max())
    if depth > files.DEEPEST_JSON:
        raise InputError(
            f"{path.name} is nested {depth:,} levels deep, and the limit is {files.DEEPEST_JSON}. "
            "Export it again as plain polygons."
        )
    # GDAL would fetch a coordinate system that is given as a link, in any spelling of JSON.
    plain = re.sub(rb"\\u00([4-7][0-9a-fA-F])", lambda m: bytes.fromhex(m[1].decode()), data)
    if re.search(rb'(?i)"crs"\s*:\s*\{', plain) and re.search(
        rb'(?i)"type"\s*:\s*"(link|url)', plain
    ):
        raise InputError(
            f"{path.name} gives its coordinate system as a link, and nothing is fetched. "
            'Delete its "crs" member, or export it as a GeoPackage.'
        )
    staged = scratch / "staged" / "regions.json"
    staged.parent.mkdir()
    staged.write_bytes(data)
    topology = re.search(rb'"type"\s*:\s*"Topology"', data)
    members = (rb'"geometry"\s*:\s*[{n]', rb'"properties"\s*:\s*[{n]', rb'"coordinates"\s*:')
    features = 0 if topology else min(len(re.findall(member, data)) for member in members)
    return f"{'TopoJSON' if topology else 'GeoJSON'}:{staged}", features


def _dbf_encoding(path: Path, encoding: str | None) -> str | None:
    """Check that a Shapefile is whole. Give its names' encoding, or None if it states its own."""
    parts = {part.suffix.lower(): part for part in parts_of(path)}
    for suffix in (".shx", ".dbf"):
        if suffix not in parts:
            raise InputError(
                f"{path.stem}{suffix} is missing. A Shapefile is several files: put it beside "
                f"{path.name}."
            )
    if encoding or ".cpg" in parts:
        return encoding
    data = files.local_file(parts[".dbf"]).read_bytes()
    if files.mostly_utf8(data[int.from_bytes(data[8:10], "little") :]):  # names get cut mid-letter
        return "UTF-8"
    states_code_page = len(data) > 29 and data[29] not in (0, 0x57)
    return None if states_code_page else files.guess_legacy(parts[".dbf"].name)
