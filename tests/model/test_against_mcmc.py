"""Whole fits against an independent sampler, on a map with an island and two more components.

Each mean and each end of an interval must be within 0.2 and 0.4 posterior standard deviations,
each standard deviation within 15%, and each probability within 0.08.
"""

import networkx as nx
import numpy as np
import pytest

import spatialcorr as sc
from tests import mcmc
from tests.samples import COUNTS, stepped

CASES = {  # model, periods, expected cases, and what else is done to the data
    "one period": ("leroux", 1, 30, ""),
    "periods apart": ("leroux", 2, 10, ""),
    "rare": ("leroux", 1, 0.55, ""),
    "rare, over time": ("ar1", 3, 0.55, ""),
    "suppressed": ("leroux", 1, 5, "suppressed"),
    "covariate and gaps": ("carar", 3, 8, "covariate gaps suppressed"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_fit_agrees_with_mcmc(case, tmp_path):
    model, periods, mean, extras = CASES[case]
    rng, graph = np.random.default_rng(1), nx.grid_2d_graph(6, 6)
    graph.remove_edges_from(list(graph.edges((0, 0))) + [((2, c), (3, c)) for c in range(6)])
    expected, x = mean * rng.uniform(0.5, 1.5, (36, periods)), rng.normal(size=(36, periods))
    level = np.array([0.25 * c - 0.9 * (r > 2) for r, c in graph])[:, None]
    cases = rng.poisson(expected * np.exp(level + 0.2 * x)).astype(float)
    hidden = (cases >= 1) & (cases <= 9) & ("suppressed" in extras)
    gaps = (rng.random(cases.shape) < 0.1) & ("gaps" in extras)
    assert cases.mean() < 1 or "rare" not in case
    regions, table = stepped(side=6, periods=periods)
    text = np.where(gaps, "", np.where(hidden, "1-9", cases.astype(int).astype(str)))
    named = nx.relabel_nodes(graph, dict(zip(graph, regions.code, strict=True)))
    sc.write_weights(named, tmp_path / "w.gal")
    study = sc.smooth(
        regions,
        data=table.assign(cases=text.T.ravel(), e=expected.T.ravel(), x=x.T.ravel()),
        weights=tmp_path / "w.gal",
        covariates=["x"] if "covariate" in extras else [],
        missing="drop" if "gaps" in extras else "stop",
        **{"period": "year", "model": model, "borders": "all", "islands": "keep", **COUNTS},
    )
    ends = (np.where(gaps, 0, np.where(hidden, end, cases)) for end in (1, 9))
    eta, beta, u = mcmc.sample(
        model, graph, *ends, expected * ~gaps, x if "covariate" in extras else None
    )
    draws, found = np.exp(eta).reshape(len(eta), -1), study.risks
    sd, limits = draws.std(axis=0), np.quantile(draws, [0.025, 0.975], axis=0)
    assert (np.abs(found.risk - draws.mean(axis=0)) / sd).max() < 0.2
    assert np.abs(found.sd / sd - 1).max() < 0.15
    assert (np.abs(found[["lower", "upper"]].to_numpy().T - limits) / sd).max() < 0.4
    assert np.abs(found.exceedance - (draws > 1).mean(axis=0)).max() < 0.08
    a, b = (study.regions.index.get_indexer(study.borders[side]) for side in "ab")
    beyond = (np.abs(u[:, a] - u[:, b]) > np.log(1.25)).mean(axis=0)
    assert np.abs(study.borders.step_probability - beyond).max() < 0.08
    if "covariate" in extras:
        assert study.coefficients.estimate.item() == pytest.approx(
            beta.mean(), abs=0.2 * beta.std()
        )
        assert study.coefficients.sd.item() == pytest.approx(beta.std(), rel=0.15)
