import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from spatialcorr.graphs.convert import as_adjacency


def sample_posterior(matrix, counts, exposure, rng, chains=200, sweeps=900):
    """Metropolis within Gibbs for the same model and priors, with all chains at once."""
    n, degree = len(counts), matrix.sum(axis=1)
    laplacian = np.diag(degree) - matrix
    eigenvalues = np.linalg.eigvalsh(laplacian)
    eta = np.tile(np.log((counts + 0.5) / exposure), (chains, 1))
    b, variance, rho, draws = eta.mean(axis=1), np.full(chains, 0.1), np.full(chains, 0.5), []

    def form(rho, u):
        return rho * np.einsum("ci,ij,cj->c", u, laplacian, u, optimize=True) + (1 - rho) * (
            u * u
        ).sum(axis=1)

    def accept(gain):
        return np.log(rng.random(chains)) < gain

    for _ in range(sweeps):
        for i in range(n):
            weight = rho * degree[i] + 1 - rho
            centre = b + rho * ((eta - b[:, None]) @ matrix[i]) / weight
            both = np.array([eta[:, i], eta[:, i] + rng.normal(0, 0.3, chains)])
            density = (
                counts[i] * both
                - exposure[i] * np.exp(both)
                - weight * (both - centre) ** 2 / (2 * variance)
            )
            eta[:, i] = np.where(accept(density[1] - density[0]), both[1], both[0])
        b = rng.normal(eta.mean(axis=1), np.sqrt(variance / (n * (1 - rho))))
        u = eta - b[:, None]
        variance = (0.01 + form(rho, u) / 2) / rng.gamma(1 + n / 2, size=chains)
        both = np.array([rho, rng.random(chains)])
        density = [
            np.log(r[:, None] * eigenvalues + 1 - r[:, None]).sum(axis=1) / 2
            - form(r, u) / (2 * variance)
            for r in both
        ]
        rho = np.where(accept(density[1] - density[0]), both[1], both[0])
        draws.append(eta.copy())
    return np.concatenate(draws[sweeps // 3 :])


def test_the_laplace_fit_agrees_with_mcmc():
    """To within 0.25 posterior standard deviations in each mean, and 10% in each deviation."""
    rng, graph = np.random.default_rng(0), nx.grid_2d_graph(6, 6)
    graph.remove_edges_from(list(graph.edges((0, 0))) + [((2, c), (3, c)) for c in range(6)])
    exposure = rng.uniform(15, 60, 36)
    counts = rng.poisson(exposure * np.exp([0.15 * c - 0.4 * (r > 2) for r, c in graph])).astype(
        float
    )
    fit = Leroux(as_adjacency(graph), counts, exposure)
    draws = sample_posterior(nx.to_numpy_array(graph), counts, exposure, rng)
    assert np.abs((fit.log_risk - draws.mean(axis=0)) / draws.std(axis=0)).max() < 0.25
    assert fit.standard_deviations() == pytest.approx(draws.std(axis=0), rel=0.10)


@pytest.mark.parametrize("seed", range(10))
def test_the_sparse_factor_equals_dense_algebra(seed):
    matrix = nx.laplacian_matrix(nx.gnm_random_graph(60, 20 * seed, seed)).toarray() + 0.1 * np.eye(
        60
    )
    factor = Factor(sparse.csc_array(matrix))
    assert factor.inverse_diagonal() == pytest.approx(np.linalg.inv(matrix).diagonal())
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])
