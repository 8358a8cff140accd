"""GAL, for PySAL, spdep and GeoDa."""

import re
from pathlib import Path

from spatialcorr.base.feedback import warn
from spatialcorr.base.wording import first_few
from spatialcorr.export.text import write_lines
from spatialcorr.graphs.adjacency import Adjacency


def write(adjacency: Adjacency, path: Path) -> None:
    ids = [str(id) for id in adjacency.ids]
    field = re.sub(r"\W", "_", str(adjacency.ids.name or "id"), flags=re.ASCII)
    if unfit := [id for id in ids if not id.isprintable() or not re.fullmatch(r"[^\s\"']+", id)]:
        warn(
            f"A GAL file cannot hold ids with spaces or quotes ({first_few(unfit, 3)}), so it"
            " numbers the regions from 1, as the index column of regions.csv does."
        )
        ids, field = [str(row + 1) for row in range(len(ids))], "index"
    # Four tokens: GeoDa takes a bare count to mean that the ids are row numbers.
    lines = [f"0 {len(ids)} regions {field}"]
    for id, neighbours in zip(ids, adjacency.neighbours(), strict=True):
        lines += [f"{id} {len(neighbours)}", " ".join(ids[other] for other in neighbours)]
    write_lines(path, lines)
