"""The risk models sampled by Metropolis within Gibbs, with no code from the package.

All chains run at once. The graph must be bipartite, so that a quarter of the cells can move
together. Coefficients have flat priors.
"""

import networkx as nx
import numpy as np
from scipy import special


def in_time(model, a, periods):
    """Each chain's precision over the periods."""
    lag = np.abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
    if model == "ar1":
        return np.linalg.inv(a[:, None, None] ** lag)
    innovation = np.eye(periods) - (model == "carar") * a[:, None, None] * np.eye(periods, k=-1)
    return innovation.transpose(0, 2, 1) @ innovation


def sample(model, graph, lowest, highest, expected, covariate=None, chains=100, sweeps=900):
    """Draws of each cell's log risk, of the last coefficient, and of u's mean over the periods."""
    rng, (n, periods) = np.random.default_rng(0), expected.shape
    laplacian = nx.laplacian_matrix(graph).toarray().astype(float)
    eigenvalues, degree = np.linalg.eigvalsh(laplacian), laplacian.diagonal()
    side = np.array([nx.bipartite.color(graph)[node] for node in graph])
    quarter = 2 * side[:, None] + np.arange(periods) % 2
    terms = [np.broadcast_to(row, (n, periods)) for row in np.eye(periods)]
    terms = np.array(terms + ([] if covariate is None else [covariate]))
    ranged, usual = highest > lowest, highest.sum() / expected.sum()

    def likelihood(eta):
        mean = expected * np.exp(eta)
        found = lowest * eta - mean
        counts = lowest[ranged, None] + np.arange((highest - lowest).max() + 1)
        part = mean[:, ranged, None]
        chance = np.exp(counts * np.log(part) - part - special.gammaln(counts + 1))
        found[:, ranged] = np.log((chance * (counts <= highest[ranged, None])).sum(axis=2))
        return found

    def times_precision(u, rho, a):
        share = rho[:, None, None]
        return (share * (laplacian @ u) + (1 - share) * u) @ in_time(model, a, periods)

    def form(u, rho, a):
        return (u * times_precision(u, rho, a)).sum(axis=(1, 2))

    def prior(u, rho, a):
        spatial = np.log(np.outer(rho, eigenvalues) + 1 - rho[:, None]).sum(axis=1)
        temporal = np.linalg.slogdet(in_time(model, a, periods))[1]
        density = (periods * spatial + n * temporal - form(u, rho, a) / variance) / 2
        return density + np.log(rho * (1 - rho) * a * (1 - a))

    def accept(gain):
        return np.log(rng.random(gain.shape)) < gain

    def nudged(share):
        return special.expit(special.logit(share) + rng.normal(0, 0.8, chains))

    u, beta = rng.normal(0, 0.3, (chains, n, periods)), np.zeros((chains, len(terms)))
    variance, rho, a, draws = np.full(chains, 0.2), *np.full((2, chains), 0.5), []
    for _ in range(sweeps):
        fixed = np.tensordot(beta, terms, 1)
        own = (np.outer(rho, degree - 1) + 1)[:, :, None] / variance[:, None, None]
        own = own * in_time(model, a, periods).diagonal(axis1=1, axis2=2)[:, None]
        move = 2 * rng.normal(size=u.shape) / np.sqrt(own + usual * expected)
        fits = likelihood(fixed + u + move) - likelihood(fixed + u) - own * move**2 / 2
        for turn in range(4):
            pull = times_precision(u, rho, a) / variance[:, None, None]
            u = u + move * (accept(fits - pull * move) & (quarter == turn))
        for k, term in enumerate(terms):  # once with the log risks held, and once with u held
            pull = times_precision(np.broadcast_to(term, u.shape), rho, a) / variance[:, None, None]
            precision = (pull * term).sum(axis=(1, 2))
            shift = rng.normal((pull * u).sum(axis=(1, 2)) / precision, precision**-0.5)
            beta[:, k] += shift
            u = u - shift[:, None, None] * term
            eta = np.tensordot(beta, terms, 1) + u
            shift = rng.normal(0, 2 / np.sqrt((usual * expected * term**2).sum()), chains)
            gain = likelihood(eta + shift[:, None, None] * term) - likelihood(eta)
            beta[:, k] += shift * accept(gain.sum(axis=(1, 2)))
        fixed = np.tensordot(beta, terms, 1)
        variance = (0.01 + form(u, rho, a) / 2) / rng.gamma(1 + n * periods / 2, size=chains)
        scale = np.exp(rng.normal(0, 0.2, chains))  # of u and its deviation together
        gain = likelihood(fixed + u * scale[:, None, None]) - likelihood(fixed + u)
        gain = gain.sum(axis=(1, 2)) - 2 * np.log(scale) - 0.01 / variance * (scale**-2 - 1)
        scale = np.where(accept(gain), scale, 1)
        u, variance = u * scale[:, None, None], variance * scale**2
        other = nudged(rho)
        rho = np.where(accept(prior(u, other, a) - prior(u, rho, a)), other, rho)
        other = nudged(a)
        a = np.where(accept(prior(u, rho, other) - prior(u, rho, a)), other, a)
        draws.append((fixed + u, beta[:, -1].copy(), u.mean(axis=2)))
    return [np.concatenate(each) for each in zip(*draws[sweeps // 3 :], strict=True)]
