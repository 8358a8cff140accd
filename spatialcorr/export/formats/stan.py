"""JSON data for Stan's ICAR and BYM2 models, which suits PyMC too."""

import json
from pathlib import Path

from spatialcorr.base.feedback import FormatNote, warn
from spatialcorr.export.scaling import scaling_factors
from spatialcorr.export.text import describe_components, write_lines
from spatialcorr.graphs.adjacency import Adjacency


def write(adjacency: Adjacency, path: Path) -> None:
    data = {
        "N": len(adjacency.ids),
        "N_edges": len(adjacency.pairs),
        "node1": (adjacency.pairs[:, 0] + 1).tolist(),
        "node2": (adjacency.pairs[:, 1] + 1).tolist(),
        "component": (adjacency.component + 1).tolist(),
        "scaling_factor": scaling_factors(adjacency).tolist(),
    }
    write_lines(path, [json.dumps(data)])
    if adjacency.n_components > 1:
        warn(
            f"For Stan and PyMC: {describe_components(adjacency)}. "
            "The basic ICAR and BYM2 models assume one: "
            "give each component its own sum-to-zero constraint and scaling factor.",
            FormatNote,
        )
