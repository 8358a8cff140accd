"""Formats that list each region's neighbours: GAL, GWT, INLA, BUGS, Stan and Matrix Market."""

from __future__ import annotations

import io
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from spatialcorr.base.arguments import listed
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.inputs import files
from spatialcorr.inputs.neighbours.listing import Listing, weighted
from spatialcorr.inputs.tables.numbers import parse


def read_list(path: Path, text: str) -> Listing | None:
    """The listing, or None if the text is in none of these formats."""
    if text.startswith("%%MatrixMarket"):
        return _matrix_market(path, text)
    if text.startswith("{"):
        return _stan(path, text)
    if re.match(r"list\s*\(", text):
        return _bugs(path, text)
    header, *lines = [line.split() for line in text.splitlines()] or [[]]
    counted_only = len(header) == 1 and header[0].isdecimal()
    named = len(header) >= 4 and header[0] == "0" and header[1].isdecimal()
    ending = path.suffix.lower()
    if not (counted_only or named or ending in (".gal", ".gwt")):
        return None
    rows, key = [line for line in lines if line], " ".join(header[3:]).strip('"') if named else None
    size = int(header[1 if named else 0]) if counted_only or named else None
    if (
        counted_only
        and len(rows) == size
        and ending not in (".gal", ".gwt")
        and all(row[1:2] == [str(len(row) - 2)] for row in rows)
    ):
        return replace(
            _gal(path, rows, None), by_row=True
        )  # INLA's has a region's whole entry on a line
    if ending != ".gal" and rows and all(len(row) == 3 for row in rows):
        return _gwt(path, rows, size, key)
    return _gal(path, rows, key)


def _gal(path: Path, rows: list[list[str]], key: str | None) -> Listing:
    tokens = [token for row in rows for token in row]
    regions, ends, at = [], [], 0
    while at < len(tokens):
        count = "".join(tokens[at + 1 : at + 2])
        if not count.isdecimal() or at + 2 + int(count) > len(tokens):
            raise InputError(
                f"{path.name} breaks off at region {tokens[at]}: a count of neighbours there or "
                "just before does not match its list. Correct the count."
            )
        regions.append(tokens[at])
        for neighbour in tokens[at + 2 : at + 2 + int(count)]:
            ends += [tokens[at], neighbour]
        at += 2 + int(count)
    return Listing(path.name, ends, regions, len(regions), key, may_be_rows=True, both_ways=True)


def _gwt(path: Path, rows: list[list[str]], size: int | None, key: str | None) -> Listing:
    """Its third number is usually a distance, and every pair that it lists is one of neighbours."""
    numbers = {parse(row[2], ".") for row in rows if row[0] != row[1]}
    if numbers <= {0, 1}:
        rows = [row for row in rows if parse(row[2], ".")]
    else:
        warn(
            f"The distances or weights in {path.name} were ignored: each pair that it lists is a"
            " border."
        )
    ends = [end for row in rows for end in row[:2]]
    return Listing(path.name, ends, size=size, key=key, may_be_rows=True, both_ways=True)


def _matrix_market(path: Path, text: str) -> Listing:
    from scipy.io import mmread

    with files.reading(path, "Matrix Market"):
        matrix = sparse.coo_array(mmread(io.StringIO(text + "\n")))
    if len(odd := matrix.data[~np.isin(matrix.data, (0, 1))]):
        raise weighted(path.name, f"{odd[0]:g}")
    pairs = np.column_stack([matrix.row, matrix.col])[matrix.data != 0] + 1
    return Listing.of_rows(path.name, pairs, max(matrix.shape), both_ways=True)


def _stan(path: Path, text: str) -> Listing:
    with files.reading(path, "Stan's data, with N, node1 and node2"):
        data = json.loads(text)
        return Listing.of_rows(
            path.name,
            np.column_stack([data["node1"], data["node2"]]),
            int(data["N"]),
            both_ways=False,
        )


def _bugs(path: Path, text: str) -> Listing:
    with files.reading(path, "a BUGS list, with num and adj"):
        bodies = re.findall(r"(\w+)\s*=\s*c\s*\(([^)]*)\)", text)
        vectors = {
            name: [float(each.rstrip("L")) for each in listed(body)] for name, body in bodies
        }
        focal = np.repeat(np.arange(len(vectors["num"])) + 1, np.array(vectors["num"], int))
        pairs = np.column_stack([focal, vectors["adj"]])
    if odd := [weight for weight in vectors.get("weights", ()) if weight != 1]:
        raise weighted(path.name, f"{odd[0]:g}")
    return Listing.of_rows(path.name, pairs, len(vectors["num"]), both_ways=True)
