import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import spatialcorr as sc
from spatialcorr.assess.noise import CountNoise
from tests.samples import COUNTS, stepped


def counts_of(observed, fitted):
    return sc.Counts(
        pd.RangeIndex(len(observed)), tuple("abcde"[: observed.shape[1]]), observed, fitted
    )


def test_support_and_steps_pick_out_the_planted_borders():
    regions, table = stepped(periods=4)
    study = sc.prune(regions, data=table, period="year", stability=100, **COUNTS)
    risk, borders = regions.set_index("code").risk, study.borders
    real = risk[borders.a].to_numpy() != risk[borders.b].to_numpy()
    assert borders.real_step[real].all()
    assert real[borders.real_step].mean() > 0.85
    assert borders.support[real].mean() > 0.9 > 0.6 > borders.support[~real].mean()
    firm = borders[borders.removed & (borders.support >= 0.9)]
    assert study.stability.supported.removed == list(zip(firm.a, firm.b, strict=True))


@pytest.mark.parametrize("true", [1.0, 4.0])
def test_dispersion_is_estimated_and_carried_into_the_draws(true):
    rng, means = np.random.default_rng(0), np.full((400, 5), 80.0)
    observed = (
        rng.negative_binomial(means / (true - 1), 1 / true) if true > 1 else rng.poisson(means)
    )
    noise = CountNoise.of(counts_of(observed.astype(float), means))
    assert noise.dispersion == pytest.approx(true, rel=0.1)
    spread = np.std([noise.draw(rng) for _ in range(200)], axis=0).mean()
    assert spread == pytest.approx(np.sqrt(true / 400), rel=0.1)
    steps = noise.steps(np.arange(400).reshape(-1, 2))
    assert np.std(steps.step / steps.standard_error) == pytest.approx(1, abs=0.15)


def test_p_values_equal_scipys():
    observed, fitted = (
        np.array([[0.0], [7], [30], [12], [0]]),
        np.array([[3.0], [2], [20], [25], [1]]),
    )
    pairs = np.array([[0, 1], [1, 2], [2, 3]])
    p = CountNoise.of(counts_of(observed, fitted)).steps(pairs).p_value
    for value, cases, exposure in zip(
        p, observed[pairs, 0].astype(int), fitted[pairs, 0], strict=True
    ):
        tails = (
            stats.binomtest(cases[0], cases.sum(), exposure[0] / exposure.sum(), side).pvalue
            for side in ("less", "greater")
        )
        assert value == pytest.approx(min(1, 2 * min(tails)))


def test_pure_noise_rarely_gives_any_real_step():
    rng, pairs = (
        np.random.default_rng(0),
        np.array(nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 8)).edges),
    )
    fitted = rng.uniform(0.5, 50, (64, 1))
    noises = (
        CountNoise.of(counts_of(rng.poisson(fitted).astype(float), fitted)) for _ in range(400)
    )
    assert (
        np.mean(
            [
                (stats.false_discovery_control(noise.steps(pairs).p_value) <= 0.05).any()
                for noise in noises
            ]
        )
        <= 0.05
    )


def test_counts_are_matched_by_id():
    regions, table = stepped(side=4)
    graph = sc.contiguity(regions.set_index("code"))
    ordered, shuffled = (
        sc.stability(graph, sc.fit_counts(t, **COUNTS), 10) for t in (table, table[::-1])
    )
    pd.testing.assert_frame_equal(ordered.borders, shuffled.borders)


def test_plain_values_need_standard_errors(zones):
    with pytest.raises(sc.InputError, match="`standard_error`"):
        sc.prune(zones, value="e", stability=5)
    study = sc.prune(zones.assign(se=0.0), value="e", standard_error="se", stability=5)
    assert study.borders.support.tolist() == study.borders.removed.astype(float).tolist()


def test_a_step_has_the_sign_of_its_test_where_few_cases_are_expected():
    noise = CountNoise.of(counts_of(np.array([[2.0], [30]]), np.array([[0.05], [6]])))
    assert noise.steps(np.array([[0, 1]])).step[0] == pytest.approx(np.log(50 * 6 / 30.5))


def test_a_wave_that_all_regions_share_is_not_dispersion():
    regions, table = stepped(periods=5)
    wave = table.year.map({2001: 0.1, 2002: 1, 2003: 6, 2004: 2, 2005: 0.2})
    table["cases"] = np.random.default_rng(0).poisson(60 * wave * np.tile(regions.risk, 5))
    found = sc.prune(regions, data=table, period="year", stability=2, **COUNTS).stability
    assert found.dispersion < 1.2
    assert found.borders.real_step.sum() >= 24
