"""report.html: one file that needs no network."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from spatialcorr.base.wording import command, option
from spatialcorr.export.text import write_lines
from spatialcorr.outputs.methods_text import methods_paragraph, references
from spatialcorr.outputs.page_data import page_data
from spatialcorr.outputs.pictures import Shown
from spatialcorr.outputs.words import answer, facts_besides_answer

SCRIPTS = ("data.js", "map.js", "gestures.js", "region.js", "table.js", "start.js")


def write_report(shown: Shown, summary: dict[str, Any], charts: Sequence[Path], path: Path) -> None:
    """Write the page. `charts` are PNG files to show inside it."""
    found, page = shown.view.findings, resources.files(__package__) / "page"
    style, template, *scripts = (
        (page / name).read_text(encoding="utf-8")
        for name in ("report.css", "report.html", *SCRIPTS)
    )
    script, data = "".join(scripts), page_data(shown)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    html = environment.from_string(template).render(
        option=option,
        command=command,
        answer=answer(found),
        facts=[
            fact for fact in facts_besides_answer(found) if not fact[0].startswith("Rate ratio")
        ],
        summary=summary,
        risks=found.risks,
        validation=None if found.validation is None else found.validation.table,
        data=data,
        has_other_parts=shown.scene is not shown.view.scene or len(shown.scene.frames) > 1,
        methods=methods_paragraph(summary),
        references=references(summary),
        charts={chart.stem: base64.b64encode(chart.read_bytes()).decode() for chart in charts},
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=style,
    )
    write_lines(path, [html])
