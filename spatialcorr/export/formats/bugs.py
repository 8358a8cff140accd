"""An R list for the `car.normal` of WinBUGS and the `dcar_normal` of NIMBLE."""

from collections.abc import Sequence
from pathlib import Path

from spatialcorr.base.feedback import FormatNote, warn
from spatialcorr.export.text import describe_components, write_lines
from spatialcorr.graphs.adjacency import Adjacency


def _vector(name: str, numbers: Sequence[int]) -> str:
    lines = (", ".join(map(str, numbers[at : at + 15])) for at in range(0, len(numbers), 15))
    return f"{name} = c(\n" + ",\n".join(lines) + "\n),"


def write(adjacency: Adjacency, path: Path) -> None:
    adj = (adjacency.to_sparse().indices + 1).tolist()
    vectors = {"num": adjacency.degree.tolist(), "adj": adj, "weights": [1] * len(adj)}
    body = [_vector(name, numbers) for name, numbers in vectors.items()]
    write_lines(path, ["list(", *body, f"sumNumNeigh = {len(adj)}", ")"])
    if adjacency.n_components > 1:
        warn(
            f"For BUGS and NIMBLE: {describe_components(adjacency)}. "
            "Their intrinsic CAR centres the whole "
            "map only, which leaves each further component's level without a prior.",
            FormatNote,
        )
