"""report.html: one file that needs no network."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import to_hex

from spatialcorr.base.arrays import Shapes
from spatialcorr.base.facts import Facts
from spatialcorr.base.wording import option
from spatialcorr.export.methods_text import REFERENCES, methods_paragraph
from spatialcorr.export.text import json_ready, write_lines
from spatialcorr.plot.scene import Scene

GRID = 1 << 19  # coordinates become whole numbers up to this
SHADES = 64
COLUMNS = {
    "difference": "Difference",
    "step": "Step",
    "step_se": "Standard error",
    "support": "Support",
    "q_value": "q-value",
    "share_removed": "Share of candidates",
}


def write_report(
    scene: Scene,
    facts: Facts,
    summary: dict[str, Any],
    validation: pd.DataFrame | None,
    charts: Sequence[Path],
    path: Path,
) -> None:
    """Write the page. `charts` are PNG files to show inside it."""
    page = resources.files(__package__) / "page"
    script, style, template = (
        (page / name).read_text(encoding="utf-8")
        for name in ("report.js", "report.css", "report.html")
    )
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    columns = {name: title for name, title in COLUMNS.items() if name in scene.borders}
    if "step" in columns:  # it says nearly the same, and comes with its error
        del columns["difference"]
    html = environment.from_string(template).render(
        option=option,
        facts=facts,
        summary=summary,
        validation=validation,
        columns=columns,
        data=_data(scene, list(columns)),
        scene=scene,
        methods=methods_paragraph(summary),
        references=REFERENCES,
        charts={chart.stem: base64.b64encode(chart.read_bytes()).decode() for chart in charts},
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=style,
    )
    write_lines(path, [html])


def _data(scene: Scene, columns: list[str]) -> dict[str, Any]:
    regions, borders = scene.regions, scene.borders[scene.borders.removed]
    west, south, east, north = regions.total_bounds
    scale = np.array([1, -scene.aspect]) * GRID / max(east - west, (north - south) * scene.aspect)

    def on_grid(points: Any) -> Any:
        return np.rint((points - [west, north]) * scale).astype(np.int64)

    def paths(lines: Shapes, owner: Any, count: int) -> list[list[list[int]]]:
        """For each owner, its lines as a first point and then steps."""
        points, line = shapely.get_coordinates(lines, return_index=True)
        starts, whole = np.flatnonzero(np.diff(line, prepend=-1)), on_grid(points)
        steps = np.diff(whole, axis=0, prepend=0)
        steps[starts] = whole[starts]
        flat = steps.ravel().tolist()
        result: list[list[list[int]]] = [[] for _ in range(count)]
        for at, start, end in zip(
            owner, 2 * starts, 2 * np.append(starts[1:], len(points)), strict=False
        ):
            result[at].append(flat[start:end])
        return result

    detail = np.minimum(scene.sizes / 100, (east - west) / 3000)
    parts, region = shapely.get_parts(
        shapely.simplify(regions.geometry.to_numpy(), detail), return_index=True
    )
    rings, part = shapely.get_rings(parts, return_index=True)
    ends = scene.pairs[scene.borders.removed.to_numpy()]
    lines = shapely.simplify(borders.geometry.to_numpy(), detail[ends].min(axis=1))
    stretches, border = shapely.get_parts(lines, return_index=True)
    colours, norm = scene.colours
    shade = np.clip(np.asarray(norm(regions.value.to_numpy())) * SHADES, 0, SHADES - 1).astype(int)
    return {
        "ids": regions.index.astype(str).tolist(),
        "labels": regions.label.tolist() if "label" in regions else None,
        "values": _rounded(regions.value),
        "before": regions.neighbours_before.tolist(),
        "after": regions.neighbours_after.tolist(),
        "component": regions.component.tolist(),
        "shade": shade.tolist(),
        "palette": [to_hex(colours((step + 0.5) / SHADES)) for step in range(SHADES)],
        "range": _rounded(norm.inverse(np.array([0, 0.5, 1]))),
        "rings": paths(rings, region[part], len(regions)),
        "home": on_grid(np.reshape(scene.frames[0], (2, 2))).ravel().tolist(),
        "ends": ends.tolist(),
        "lines": paths(stretches, border, len(borders)),
        "columns": {name: _rounded(borders[name]) for name in columns},
    }


def _rounded(numbers: Any) -> Any:
    return json_ready([float(f"{number:.5g}") for number in numbers])
