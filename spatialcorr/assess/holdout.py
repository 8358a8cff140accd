"""Comparing candidate matrices by how well a CAR model predicts counts that it has not seen.

Binomial thinning splits a Poisson count into two independent Poisson counts with the same risk.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from spatialcorr.assess.candidates import ALL_BORDERS, learn
from spatialcorr.assess.noise import CountNoise
from spatialcorr.assess.parallel import Workers, generator
from spatialcorr.assess.support import support
from spatialcorr.base.arguments import whole_number
from spatialcorr.base.arrays import Floats
from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import counted, first_few, option
from spatialcorr.inputs.counts.regression import Counts
from spatialcorr.model.leroux import Leroux
from spatialcorr.pruning.pruner import Pruner

HELD_OUT = 0.3
REPLICATES_IN_A_SPLIT = 50
FEWEST_CASES = 30
CONVINCING = 2.0  # standard errors by which a candidate must beat keeping all borders


def check_splittable(counts: Counts | None) -> Counts:
    if counts is None:
        raise InputError(
            "Plain values cannot be split into a part to learn from and a part to test on."
            f" Validation needs counts: pass {option('observed')} with {option('expected')} or"
            f" {option('population')}."
        )
    if (fractional := (np.abs(counts.observed - counts.observed.round()) > 1e-6).any(axis=1)).any():
        raise InputError(
            "The counts cannot be split, as"
            f" {counted(int(fractional.sum()), 'region has', 'regions have')} a fraction of a case:"
            f" {first_few(counts.ids[fractional])}. Use whole counts, for {option('missing')} too,"
            f" or judge the borders with {option('stability')}."
        )
    if (cases := np.nansum(counts.observed, axis=0).mean()) < FEWEST_CASES:
        raise InputError(
            f"The counts cannot be split: there are {cases:.0f} cases a period in all, and it "
            f"takes {FEWEST_CASES}. Pool periods, or keep all borders."
        )
    return counts


def _split(shared: tuple[Pruner, Counts, float | None, int], number: int) -> dict[str, Floats]:
    """Each candidate's log likelihood for each region's held-out cases.

    With several periods they take turns, from the last, and W is learnt from the others. With one,
    W is learnt from the very cases that the model is then fitted to, as it would be in use.
    """
    pruner, counts, dispersion, seed = shared
    rng, periods = generator(seed, 1, number), len(counts.periods)
    period = periods - 1 - number % periods
    cases, exposure = (np.nan_to_num(grid[:, period]) for grid in (counts.observed, counts.fitted))
    held = rng.binomial(cases.round().astype(np.int64), HELD_OUT)
    seen, seen_exposure = cases - held, exposure * (1 - HELD_OUT)
    if periods == 1:
        observed, fitted = seen[:, None], seen_exposure[:, None]
    else:
        observed, fitted = (
            np.delete(grid, period, axis=1) for grid in (counts.observed, counts.fitted)
        )
    pseudo_count = counts.pseudo_count or 0.5 * bool((observed == 0).any())
    noise = CountNoise.of(
        replace(counts, observed=observed, fitted=fitted, pseudo_count=pseudo_count), dispersion
    )
    shares, _ = support(
        pruner, noise, REPLICATES_IN_A_SPLIT, int(rng.integers(1 << 31)), Workers(1)
    )
    scores, values = {}, noise.values
    for name, kept in learn(pruner, values, pruner.solve(values).kept, shares).items():
        log_risk = Leroux(pruner.adjacency.keeping(kept), seen, seen_exposure).log_risk
        mean = exposure * HELD_OUT * np.exp(log_risk)
        scores[name] = special.xlogy(held, mean) - mean - special.gammaln(held + 1)
    return scores


def compare(
    pruner: Pruner,
    counts: Counts,
    dispersion: float | None,
    splits: int,
    seed: int,
    workers: Workers,
) -> pd.DataFrame:
    """A row for each candidate, with its held-out score and whether it is the one to use.

    `gain` is the score less that of all borders, and its standard error pairs the two by region.
    """
    numbers = range(whole_number(splits, "The number of splits", 1))
    outcomes = list(workers.map(_split, (pruner, counts, dispersion, seed), numbers, "Validating"))
    by_region = pd.DataFrame(
        {name: np.mean([each[name] for each in outcomes], axis=0) for name in outcomes[0]}
    )
    gains = by_region.sub(by_region[ALL_BORDERS], axis=0)
    table = pd.DataFrame(
        {
            "score": by_region.sum(),
            "gain": gains.sum(),
            "standard_error": gains.std() * math.sqrt(len(gains)),
        }
    )
    convincing = table.gain[table.gain > CONVINCING * table.standard_error]
    table["recommended"] = table.index == (convincing.idxmax() if len(convincing) else ALL_BORDERS)
    return table.rename_axis("candidate").reset_index()
