"""A Shapefile's parts, and the encoding of its dBase table.

GDAL knows other names for encodings than Python does, so it is asked for the bytes as they are,
and Python decodes them.
"""

from __future__ import annotations

import codecs
import re
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from spatialcorr.base.feedback import InputError, warn
from spatialcorr.inputs import files
from spatialcorr.inputs.archives import staged

SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
AS_BYTES = "ISO-8859-1"  # in which every byte is the letter of that number


def checked_encoding(path: Path, parts: dict[str, Path], encoding: str | None) -> str | None:
    """Check that a Shapefile is whole, and give the encoding of its names."""
    for suffix in (".shx", ".dbf"):
        if suffix not in parts:
            raise InputError(
                f"{path.stem}{suffix} is missing. A Shapefile is several files: put it beside"
                f" {path.name}."
            )
    return dbf_encoding(files.local_file(parts[".dbf"]), encoding)


def dbf_encoding(path: Path, encoding: str | None) -> str | None:
    """The user's, or else the .cpg file's, or None where the table states its own code page."""
    if encoding:
        return encoding
    data = path.read_bytes()
    text = data[int.from_bytes(data[8:10], "little") :]
    cpg = files.beside(path, (".cpg",)).get(".cpg")
    if stated := (
        cpg.read_bytes()[:100].replace(b"\0", b"").decode("ascii", "ignore").strip() if cpg else ""
    ):
        codec = codec_of(stated)
        if codec is not None and (codec != "utf-8" or files.mostly_utf8(text)):
            return codec
        if not text.isascii():
            warn(f"{path.stem}.cpg says {stated!r}, which does not fit the names, and was ignored.")
    if files.mostly_utf8(text):  # names get cut mid-letter
        return "utf-8"
    states_code_page = len(data) > 29 and data[29] not in (0, 0x57)
    return None if states_code_page else files.guess_legacy(path.name)


def codec_of(stated: str) -> str | None:
    """Python's name for an encoding as a .cpg file gives it.

    >>> [codec_of(each) for each in ("65001", "ANSI 1250", "88592", "UTF8", "OEM 866", "System")]
    ['utf-8', 'cp1250', 'iso8859-2', 'utf-8', 'cp866', None]
    """
    name = re.sub(r"(?i)^(ansi|oem|windows|cp|codepage)[ _:-]*(?=\d)", "", stated)
    if part := re.fullmatch(r"(?i)(?:iso)?[ _-]*8859[ _-]*(\d+)", name):
        name = f"iso8859-{part[1]}"
    elif name.isdecimal():
        name = f"iso8859-{int(name) - 28590}" if 28590 < int(name) <= 28606 else f"cp{name}"
    try:
        files.check_encoding(name)
    except InputError:
        return None
    return codecs.lookup(name).name


def decoded(rows: pd.DataFrame, encoding: str) -> Any:
    """A table that was read `AS_BYTES`, with its text and column names in their own encoding."""

    def decode(text: str) -> str:
        return (
            text
            if text.isascii()
            else text.encode(AS_BYTES).decode(encoding, "replace").rstrip("\ufffd")
        )

    for name, column in rows.items():
        if (
            column.dtype != "geometry"
            and pd.api.types.infer_dtype(column) == "string"
            and not "".join(column.dropna()).isascii()
        ):
            rows[name] = column.map(decode, na_action="ignore")
    return rows.rename(columns=decode)


def read_dbf(path: Path, encoding: str | None, scratch: Path) -> pd.DataFrame:
    """A dBase table by itself."""
    with path.open("rb") as file:
        files.check_rows(path.name, int.from_bytes(file.read(8)[4:], "little"))
    encoding, copy = dbf_encoding(path, encoding), staged(path, scratch / "table.dbf")
    rows = pyogrio.read_dataframe(copy, read_geometry=False, encoding=encoding and AS_BYTES)
    return decoded(rows, encoding) if encoding else rows
