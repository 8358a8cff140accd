"""Filling the output folder from the table of outputs."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from spatialcorr.base.arguments import listed
from spatialcorr.base.feedback import InputError, collect_warnings, progress
from spatialcorr.export.folder import SUMMARY, check_target, drafting, files_in
from spatialcorr.export.text import write_json
from spatialcorr.export.weights import chosen_formats
from spatialcorr.outputs.catalogue import MAP_FORMATS, REPORT, Plot, can_write, files_of, plots_of
from spatialcorr.outputs.summary import summarise
from spatialcorr.outputs.view import View
from spatialcorr.outputs.words import facts_of
from spatialcorr.outputs.writers import Draft
from spatialcorr.plot import charts, maps
from spatialcorr.plot.layers import offscreen
from spatialcorr.settings.saving import Saving


def chosen_map_formats(formats: Iterable[str] | str) -> list[str]:
    names = [name.lower() for name in listed(formats)]
    if unknown := set(names) - {*MAP_FORMATS, "none"}:
        raise InputError(f"There is no map format {min(unknown)!r}. Choose from png, svg and pdf.")
    return [name for name in MAP_FORMATS if name in names]


def check_saving(saving: Saving) -> None:
    """Refuse at once what could not be saved after the work."""
    check_target(Path(saving.folder).expanduser(), saving.overwrite)
    chosen_formats(saving.formats)
    chosen_map_formats(saving.map_formats)


def save(view: View, saving: Saving) -> Path:
    found, folder = view.findings, Path(saving.folder).expanduser()
    with (
        drafting(folder, saving.overwrite, found.checksums, can_write) as place,
        collect_warnings() as notes,
    ):
        draft = Draft(view, place, chosen_formats(saving.formats, len(view.regions)))
        pictures = chosen_map_formats(saving.map_formats)
        progress("Writing the results")
        for output in files_of(view):
            output.write(draft, output.part(view))
        if pictures:
            progress("Drawing the maps")
            _draw(draft, pictures, saving.more_maps)
        summary = summarise(found) | {"warnings": list(dict.fromkeys([*found.warnings, *notes]))}
        if saving.report:
            progress("Writing the report")
            _report(draft, summary)
        write_json({**summary, "files": [*files_in(place), SUMMARY]}, place / SUMMARY)
    return folder


def _draw(draft: Draft, formats: list[str], more_maps: bool) -> None:
    view, by_file = draft.view, dict[str, list[Plot]]()
    for plot in plots_of(view):
        if more_maps or not plot.on_request:
            by_file.setdefault(plot.file, []).append(plot)
    for name, panels in by_file.items():
        size = charts.SIZE if panels[0].chart else maps.size_of(view.scene, len(panels))
        stacked = size[0] == maps.size_of(view.scene)[0]
        figure = offscreen(size)
        grid = figure.subplots(*((len(panels), 1) if stacked else (1, len(panels))), squeeze=False)
        for plot, ax in zip(panels, grid.flat, strict=True):
            plot.draw(view, plot.part(view), ax)
        for format in formats:
            figure.savefig(draft.folder / f"{name}.{format}", dpi="figure")


def _report(draft: Draft, summary: dict[str, Any]) -> None:
    from spatialcorr.export.report import write_report

    view, found = draft.view, draft.view.findings
    drawn = (draft.folder / f"{plot.file}.png" for plot in plots_of(view) if plot.chart)
    write_report(
        view.scene,
        facts_of(found),
        summary,
        None if found.validation is None else found.validation.table,
        [path for path in drawn if path.exists()],
        draft.folder / REPORT,
    )
