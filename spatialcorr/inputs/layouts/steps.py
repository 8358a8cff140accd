"""The steps that make a table tidier, in order. A new layout is one more file and one more line."""

from __future__ import annotations

from collections.abc import Callable

from spatialcorr.inputs.layouts.columns import find_columns
from spatialcorr.inputs.layouts.line_list import count_cases
from spatialcorr.inputs.layouts.merged_cells import fill_merged_cells
from spatialcorr.inputs.layouts.region_ids import find_ids, match_regions
from spatialcorr.inputs.layouts.source import Request, Source
from spatialcorr.inputs.layouts.total_labels import skip_total_labels
from spatialcorr.inputs.layouts.total_rows import skip_total_rows
from spatialcorr.inputs.layouts.where import choose_rows
from spatialcorr.inputs.layouts.wide import melt_periods

Step = Callable[[Source, Request], Source]

STEPS: tuple[Step, ...] = (
    find_columns,
    find_ids,
    melt_periods,
    fill_merged_cells,
    choose_rows,
    count_cases,
    match_regions,
    skip_total_labels,
    skip_total_rows,
)


def tidied(source: Source, request: Request) -> Source:
    """The table with a row for each region, period and stratum that it has, and nothing else."""
    for step in STEPS:
        source = step(source, request)
    return source
