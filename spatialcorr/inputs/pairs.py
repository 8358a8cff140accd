"""Pairs of regions from files: edge lists and GAL neighbour files."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from spatialcorr.base.arrays import Ints
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import counted, first_few
from spatialcorr.inputs import files
from spatialcorr.inputs.names import as_text, loosely, match_ids
from spatialcorr.inputs.numbers import parse
from spatialcorr.inputs.tables import read_cells
from spatialcorr.settings.inputs import FilePath


def read_pairs(path: FilePath, ids: pd.Index, starting_graph: bool = False) -> Ints:
    """The pairs in a GAL file, or in the first two columns of a table, as positions in `ids`.

    In a starting graph, a `removed` column and a `weight` column of zeros and ones are heeded.
    """
    path = files.local_file(path, files.MOST_TEXT_BYTES)
    if path.suffix.lower() == ".gal":
        return _read_gal(path, ids)
    header, rows = _table(path, {loosely(as_text(id)) for id in ids})
    if short := [row for row in rows if len(row) < 2 or not all(row[:2])]:
        raise InputError(f"Each row of {path.name} needs two ids, and one has only {short[0]}.")
    if starting_graph:
        rows = _unweighted(rows, header, path.name)
    ends = [cell for row in rows for cell in row[:2]]
    return _positions(ends, ids, path.name).reshape(-1, 2)


def _table(path: Path, known: set[str]) -> tuple[list[str], list[list[str]]]:
    """The column names, which may be absent, and the rows under them."""
    rows = [[as_text(cell) for cell in row] for row in read_cells(path, set())[0]]
    rows = [row for row in rows if any(row)]
    if all(len(row) == 1 for row in rows):
        rows = [row[0].split() for row in rows]
    used = sorted({at for row in rows for at, cell in enumerate(row) if cell})
    rows = [[row[at] for at in used if at < len(row)] for row in rows]

    def is_pair(row: list[str]) -> bool:
        named = row[:3] == ["a", "b", "removed"]
        return not named and any(loosely(cell) in known or cell.isdecimal() for cell in row[:2])

    top = next((at for at, row in enumerate(rows) if is_pair(row)), min(len(rows), 1))
    if top > 1:
        warn(f"The first {top} rows of {path.name} name no region, and were taken as headings.")
    if top == len(rows):
        warn(f"{path.name} lists no pairs.")
    header = (
        [loosely(cell) for cell in rows[top - 1]] if top else ["a", "b", "weight"][: len(rows[0])]
    )
    first = int(len(header) > 2 and not header[0])  # R's row names
    return header[first:], [row[first:] for row in rows[top:]]


def _unweighted(rows: list[list[str]], header: list[str], source: str) -> list[list[str]]:
    def cell(row: list[str], name: str) -> str:
        return "".join(row[header.index(name) :][:1]).lower()

    if "removed" in header:
        warn(f"The borders that {source} marks as removed were left out of the starting graph.")
        rows = [row for row in rows if cell(row, "removed") not in ("true", "1", "yes")]
    if "weight" in header:
        if odd := [row for row in rows if parse(cell(row, "weight"), ".") not in (0, 1)]:
            raise InputError(
                f"{source} is weighted ({', '.join(odd[0])}), and borders are only kept or "
                "removed. Delete the weights, or make them 0 and 1."
            )
        rows = [row for row in rows if parse(cell(row, "weight"), ".")]
    return rows


def _positions(given: list[str], ids: pd.Index, source: str) -> Ints:
    positions = match_ids(ids.tolist(), given, source)
    if unknown := dict.fromkeys(each for each, at in zip(given, positions, strict=True) if at < 0):
        raise InputError(
            f"{source} names {counted(len(unknown), 'region')} not on the map:"
            f" {first_few(unknown)}. Use the map's ids, such as {ids[0]}."
        )
    return positions


def _read_gal(path: Path, ids: pd.Index) -> Ints:
    header, *lines = [*files.read_text(path).strip().splitlines(), ""]
    tokens, heading = " ".join(lines).split(), header.split()
    focal, counts, neighbours, at = [], [], [], 0
    while at < len(tokens):
        count = "".join(tokens[at + 1 : at + 2])
        if not count.isdecimal() or at + 2 + int(count) > len(tokens):
            raise InputError(
                f"{path.name} breaks off at region {tokens[at]}: a count of neighbours there or "
                "just before does not match its list. Correct the count."
            )
        focal.append(tokens[at])
        counts.append(int(count))
        neighbours += tokens[at + 2 : at + 2 + int(count)]
        at += 2 + int(count)
    if len(focal) != len(ids) or len(set(focal)) != len(ids):
        raise InputError(
            f"{path.name} lists {len(set(focal)):,} regions in {len(focal):,} entries, and the map "
            f"has {len(ids):,}. Use the file that belongs to this map, and check its counts."
        )
    spelt = [loosely(as_text(id)) for id in ids]
    numberings = ([str(row + start) for row in range(len(ids))] for start in (1, 0))
    numbering = next((each for each in numberings if set(each) == set(focal)), None)
    by_row = heading[3:] == ["row_number"] or set(spelt) != set(focal)
    if numbering and not by_row and len(heading) == 1 and spelt != focal:
        raise InputError(
            f"The numbers in {path.name} could be ids or row numbers. Change its first line to "
            f"'0 {len(ids)} map id' or to '0 {len(ids)} map row_number'."
        )
    if numbering and by_row:
        warn(f"The numbers in {path.name} were read as rows of the boundary file.")
    names = pd.Index(numbering) if numbering and by_row else ids
    found = _positions(focal + neighbours, names, path.name)
    pairs = np.column_stack([np.repeat(found[: len(ids)], counts), found[len(ids) :]])
    listed = set(map(tuple, pairs.tolist()))
    if one_way := [f"{ids[a]} lists {ids[b]}" for a, b in sorted(listed) if (b, a) not in listed]:
        raise InputError(
            f"{path.name} is not symmetric: {first_few(one_way, 4)}, but not the other way round. "
            "List each border from both sides."
        )
    return pairs
