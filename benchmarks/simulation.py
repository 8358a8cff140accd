"""Does pruning help a CAR model? A simulation study on Poisson counts.

    python -m benchmarks.simulation BOUNDARIES [--replicates 30] [--smooth 0]

Each replicate divides the map into 25 patches, whose log risks are -step, 0 or +step at random.
W is learnt from the counts that are then modelled, or from five earlier periods with those risks.
"""

import argparse
import itertools
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra
from threadpoolctl import threadpool_limits

import spatialcorr as sc
from benchmarks.measure import markdown
from spatialcorr.assess import candidates, holdout, support
from spatialcorr.assess.noise import CountNoise
from spatialcorr.assess.parallel import Workers
from spatialcorr.assess.support import Resample
from spatialcorr.base.arrays import Bools, Floats
from spatialcorr.graphs.adjacency import Adjacency
from spatialcorr.graphs.convert import as_adjacency
from spatialcorr.model.leroux import Leroux
from spatialcorr.pruning.pruner import Pruner
from spatialcorr.pruning.result import Pruning

SCENARIO = ["step", "expected", "learnt from"]
SOURCES = {"same counts": 0, "earlier periods": 5}


def smooth_field(adjacency: Adjacency, rng: np.random.Generator) -> Floats:
    field, matrix = rng.normal(size=len(adjacency.ids)), adjacency.to_sparse()
    for _ in range(10):
        field = (field + matrix @ field) / (1 + adjacency.degree)
    return (field - field.mean()) / field.std()


def replicate(adjacency: Adjacency, smooth: float, task: tuple) -> list[dict]:
    seed, (step, expected, source, _) = task
    rng, size, serial = np.random.default_rng(seed), len(adjacency.ids), Workers(1)
    centres = rng.choice(size, 25, replace=False)
    patch = dijkstra(adjacency.to_sparse(), indices=centres).argmin(axis=0)
    level = step * rng.integers(-1, 2, 25)[patch]
    truth, real = (
        level + smooth * smooth_field(adjacency, rng),
        np.ptp(level[adjacency.pairs], axis=1) > 0,
    )
    drawn = rng.poisson(expected * np.exp(truth)[:, None], (size, 1 + SOURCES[source])).astype(
        float
    )
    modelled, seen = drawn[:, -1], drawn[:, : max(SOURCES[source], 1)]
    labels = tuple(map(str, range(seen.shape[1])))
    counts = sc.Counts(adjacency.ids, labels, seen, np.full(seen.shape, seen.mean()))
    pruner, noise = Pruner.checked(adjacency), CountNoise.of(counts)

    def found(removed: Bools) -> dict:
        hits = (removed & real).sum()
        return {"removed": removed.sum(), "hits": hits, "real": real.sum()}

    with threadpool_limits(1):
        best = pruner.solve(noise.values)
        borders = support.assess(
            pruner, noise, Pruning(adjacency, best), Resample(100, 0.9, 0.05, seed), serial
        ).borders
        table = holdout.compare(pruner, counts, None, 5, seed, serial)
        rows = {}
        for name, kept in candidates.learn(
            pruner, noise.values, best.kept, borders.support.to_numpy()
        ).items():
            fit = Leroux(adjacency.keeping(kept), modelled, np.full(size, float(expected)))
            error = fit.log_risk - truth
            covered = np.abs(error) <= 1.96 * fit.standard_deviations()
            rows[name] = {"mse": np.mean(error**2), "coverage": covered.mean(), **found(~kept)}
    choice = table.candidate[table.recommended].item()
    rows["recommended"] = {**rows[choice], "pruned": float(choice != candidates.ALL_BORDERS)}
    listed = found(borders.real_step.to_numpy())
    rows["real steps at 5%"] = {
        **listed,
        "fdr": (listed["removed"] - listed["hits"]) / max(listed["removed"], 1),
    }
    scenario = dict(zip(SCENARIO, (step, expected, source), strict=True))
    return [{**scenario, "candidate": name, **row} for name, row in rows.items()]


def tables(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    means = rows.groupby([*SCENARIO, "candidate"], sort=False).mean()

    def wide(series: pd.Series) -> pd.DataFrame:
        return series.unstack().reindex(columns=rows.candidate.unique()).dropna(axis=1, how="all")

    rmse, stepped = wide(means.mse**0.5), means[means.real > 0]
    steps = rows[rows.candidate == "real steps at 5%"].groupby(SCENARIO).fdr
    return {
        "RMSE of log risk, relative to all borders": rmse.div(rmse[candidates.ALL_BORDERS], axis=0),
        "Coverage of 95% intervals": wide(means.coverage),
        "Precision": wide(stepped.hits / stepped.removed),
        "Recall": wide(stepped.hits / stepped.real).drop(columns=candidates.ALL_BORDERS),
        "False discovery rate, and how often pruning was recommended": pd.DataFrame(
            {
                "FDR": steps.mean(),
                "its standard error": steps.sem(),
                "pruned": wide(means.pruned).recommended,
            }
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boundaries")
    parser.add_argument("--replicates", type=int, default=30)
    parser.add_argument("--smooth", type=float, default=0.0, help="SD of a smooth trend to add")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    adjacency = as_adjacency(sc.contiguity(sc.read_regions(options.boundaries)))
    tasks = itertools.product([0.0, 0.25, 0.5], [20, 100], SOURCES, range(options.replicates))
    with ProcessPoolExecutor(options.jobs) as pool:
        outcomes = pool.map(partial(replicate, adjacency, options.smooth), enumerate(tasks))
        rows = pd.DataFrame(itertools.chain.from_iterable(outcomes))
    for title, table in tables(rows).items():
        print(f"\n### {title}\n\n{markdown(table.round(3).reset_index())}")


if __name__ == "__main__":
    main()
