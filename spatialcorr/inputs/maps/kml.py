"""KML, as Google Earth saves it."""

from __future__ import annotations

import re
from pathlib import Path
from xml.parsers import expat

import geopandas as gpd

from spatialcorr.base.feedback import InputError
from spatialcorr.inputs import files

_STYLING = (
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
)


def check(path: Path) -> None:
    """Refuse a file that points to other sources."""

    def refuse(what: str) -> None:
        raise InputError(
            f"{path.name} points to another source ({what}), and nothing is fetched. Save the"
            " places themselves as KML, or export a GeoPackage."
        )

    def element(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == "NetworkLink":
            refuse("a network link")
        if re.match(r"[^#]*[:/\\.][^#]*#|\w+://", attributes.get("schemaUrl", "")):
            refuse("a schema in another file")

    files.check_size(path.name, path.stat().st_size, files.MOST_TEXT_BYTES)
    parser = expat.ParserCreate()
    parser.StartElementHandler = element
    parser.EntityDeclHandler = lambda *_: refuse("an XML entity")
    with files.reading(path, "KML"), path.open("rb") as file:
        parser.ParseFile(file)


def without_styling(rows: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Without the columns that GDAL adds to every KML layer."""
    return rows.drop(columns=list(_STYLING), errors="ignore")
