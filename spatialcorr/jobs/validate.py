"""The W that predicts held-out counts best."""

from __future__ import annotations

from dataclasses import replace

from spatialcorr.assess import candidates, holdout
from spatialcorr.assess.support import Resample, assess
from spatialcorr.base.feedback import collect_warnings, warn
from spatialcorr.base.wording import first_few, option
from spatialcorr.jobs.findings import Findings, Validation
from spatialcorr.jobs.start import noise_of, start, workers_for
from spatialcorr.pruning.result import Pruning
from spatialcorr.settings.jobs import WELL_SUPPORTED, ValidateSettings


def find_recommended(settings: ValidateSettings) -> Findings:
    with workers_for(settings) as workers, collect_warnings() as notes:
        job = start(settings, settings.time_limit)
        pruner, data = job.pruner, job.prepared.data
        counts, best = holdout.check_splittable(data.counts), pruner.solve(job.values)
        pruner.warn_of_limits(job.values, best)
        plan = Resample(settings.stability, WELL_SUPPORTED, settings.fdr, settings.seed)
        noise = noise_of(data, settings.dispersion)
        stability = assess(pruner, noise, Pruning(pruner.adjacency, best), plan, workers)
        table = holdout.compare(
            pruner, counts, settings.dispersion, settings.splits, settings.seed, workers
        )
        kept = candidates.learn(pruner, job.values, best.kept, stability.borders.support.to_numpy())
        table.insert(1, "removed", [int((~kept[name]).sum()) for name in table.candidate])
        choice = table.candidate[table.recommended].item()
        if choice != candidates.ALL_BORDERS and len(data.periods) > 1:
            warn(
                f"This W was learnt from {first_few(data.periods, 12)}, and was tested for"
                " modelling other periods. To model one of these, run again without it, using"
                f" {option('periods')}."
            )
        solution = pruner.problem(job.values).solution(kept[choice], best.upper_bound)
        found = job.findings(solution, notes)
    return replace(
        found, stability=stability, validation=Validation(table, choice, settings.splits)
    )
