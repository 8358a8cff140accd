"""libpysal's own Parquet."""

from pathlib import Path

from spatialcorr.base.feedback import FormatNote, warn
from spatialcorr.graphs.adjacency import Adjacency


def write(adjacency: Adjacency, path: Path) -> None:
    adjacency.to_graph().to_parquet(str(path))
    if not adjacency.ids.is_monotonic_increasing:
        warn(
            "The ids are not sorted, and libpysal 4.14's read_parquet then scrambles the matrix. "
            "Read the Parquet file as Graph(read_parquet(path).adjacency).",
            FormatNote,
        )
