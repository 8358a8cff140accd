"""GAL, for PySAL, spdep and GeoDa."""

import re
from pathlib import Path
from typing import Any

from spatialcorr.base.feedback import FormatNote, warn
from spatialcorr.base.wording import first_few
from spatialcorr.export.text import write_lines
from spatialcorr.graphs.adjacency import Adjacency


def write(adjacency: Adjacency, path: Path) -> None:
    ids = [str(id) for id in adjacency.ids.tolist()]
    key = adjacency.ids.name
    row_numbers = [str(row + 1) for row in range(len(ids))]
    if unfit := [id for id in ids if not _is_token(id)]:
        warn(
            f"A GAL file cannot hold ids with spaces or quotes ({first_few(unfit, 3)}), so it"
            " numbers the regions from 1, as the index column of regions.csv does.",
            FormatNote,
        )
        ids, key = row_numbers, None
    lines = [_header(len(ids), key, ids == row_numbers)]
    for id, neighbours in zip(ids, adjacency.neighbours(), strict=True):
        lines += [f"{id} {len(neighbours)}", " ".join(ids[other] for other in neighbours)]
    write_lines(path, lines)


def _is_token(text: str) -> bool:
    return text.isprintable() and bool(re.fullmatch(r"[^\s\"']+", text))


def _header(size: int, key: Any, by_row: bool) -> str:
    """Four tokens name a key column, which must exist. A bare count names none."""
    if key is not None and _is_token(str(key)):
        return f"0 {size} regions {key}"
    if key is not None and not by_row:
        warn(
            f"A GAL header cannot hold the column name {key!r}, so it names no key. GeoDa needs"
            " one: rename the column, without spaces.",
            FormatNote,
        )
    return str(size)
