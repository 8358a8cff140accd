"""The picture that a check leaves."""

from __future__ import annotations

import itertools
from pathlib import Path

from spatialcorr.export.folder import replacing
from spatialcorr.jobs.check import Diagnosis
from spatialcorr.plot.trouble import trouble

TITLE = "spatialcorr check"


def draw_diagnosis(diagnosis: Diagnosis, place: Path, overwrite: bool) -> Path | None:
    """Save the picture as or in `place`, replacing an earlier one but no other file."""
    if diagnosis.geometry is None:
        return None
    wanted = place if place.suffix.lower() in (".png", ".svg", ".pdf") else place / "check.png"
    others = (wanted.with_stem(f"{wanted.stem}-{number}") for number in itertools.count(2))
    path = next(
        path
        for path in itertools.chain([wanted], others)
        if overwrite or not path.is_file() or TITLE.encode() in path.read_bytes()
    )
    marks = {name: shapes for name, shapes in diagnosis.marks.items() if len(shapes)}
    with replacing(path) as draft:
        trouble(diagnosis.geometry, marks).savefig(draft, dpi=200, metadata={"Title": TITLE})
    return path
