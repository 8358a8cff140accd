"""The best matrices, best first."""

from __future__ import annotations

import itertools
from dataclasses import replace

from spatialcorr.base.arguments import whole_number
from spatialcorr.base.feedback import collect_warnings, listen, progress, quietly
from spatialcorr.base.wording import option
from spatialcorr.jobs.findings import Enumeration, Findings
from spatialcorr.jobs.start import start, warn_of_double_use
from spatialcorr.settings.jobs import EnumerateSettings
from spatialcorr.solve.problem import Solution


def find_runners_up(settings: EnumerateSettings) -> Findings:
    limit = whole_number(settings.limit, option("limit"), 1)
    with collect_warnings() as notes:
        job = start(settings, time_limit=None)
        pruner, values = job.searched
        solutions: list[Solution] = []
        stream = itertools.islice(pruner.ranked(values, settings.within), limit + 1)
        while True:
            progress("Listing candidates", min(len(solutions), limit), limit)
            with listen(None):
                if (solution := next(stream, None)) is None:
                    break
            solutions.append(solution)
        pruner.warn_of_limits(values, solutions[0])
        found = job.findings(solutions[0], notes)
        warn_of_double_use(job.prepared.data)
    with quietly():  # the best one's warnings stand for all
        candidates = [job.findings(each, notes).pruning for each in solutions[:limit]]
    return replace(found, enumeration=Enumeration(candidates, len(solutions) <= limit))
