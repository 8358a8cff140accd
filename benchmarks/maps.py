"""The maps that the benchmarks run on: a folder of real ones, and generated ones."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay, KDTree

import spatialcorr as sc
from spatialcorr.base.arrays import Floats, Ints
from spatialcorr.graphs.adjacency import Adjacency
from spatialcorr.graphs.convert import as_adjacency
from spatialcorr.solve.problem import Problem

SQUARE = [(0, 1), (1, 0)]
HEXAGONAL = [*SQUARE, (1, 1)]
QUEEN = [*HEXAGONAL, (1, -1)]


def problem_of(pairs: Ints, values: Floats) -> Problem:
    return Problem.free(Adjacency.from_pairs(pd.RangeIndex(len(values)), pairs).pairs, values)


def real(folder: Path) -> Problem:
    """A folder's edges.csv (two columns of row numbers from 0) and values.csv (one column)."""
    values = pd.read_csv(folder / "values.csv").iloc[:, -1].to_numpy(float)
    return problem_of(pd.read_csv(folder / "edges.csv").to_numpy(), values)


def smoothed(problem: Problem) -> Problem:
    """Each value replaced three times by the mean of itself and its neighbours."""
    values, (a, b), n = problem.values, problem.edges.T, len(problem.values)
    for _ in range(3):
        around = np.bincount(a, values[b], n) + np.bincount(b, values[a], n)
        values = (values + around) / (1 + problem.degree)
    return replace(problem, values=values)


def within_distance(size: int, mean_degree: float) -> Ints:
    """A distance band among random points."""
    radius = (mean_degree / (np.pi * size)) ** 0.5
    return KDTree(points(size)).query_pairs(radius, output_type="ndarray")


def boundary_file(folder: Path) -> Path | None:
    return next((path for suffix in ("gpkg", "shp") for path in folder.glob(f"*.{suffix}")), None)


def points(size: int) -> Floats:
    """In random order, so that neighbours are far apart in memory."""
    return np.random.default_rng(size).random((size, 2))


def trend(places: Floats) -> Floats:
    return np.sin(3 * places[:, 0]) + places[:, 0] * np.cos(2 * places[:, 1])


def noise(size: int) -> Floats:
    return np.random.default_rng(0).normal(size=size)


def irregular(size: int) -> Ints:
    """The borders of random Voronoi cells, less those far outside the unit square."""
    places = points(size)
    pairs = Delaunay(places).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    return pairs[np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T) < 5 / size**0.5]


def usual(size: int) -> Problem:
    return problem_of(irregular(size), trend(points(size)) + noise(size))


def cells(size: int, shaken: bool = False) -> gpd.GeoDataFrame:
    """Voronoi cells a kilometre wide. Shaken by 2 mm, no two share a side any more."""
    frame = shapely.box(0, 0, side := 1000 * size**0.5, side)
    diagram = shapely.voronoi_polygons(shapely.multipoints(points(size) * side), ordered=True)
    shapes = shapely.intersection(shapely.get_parts(diagram), frame)
    if shaken:
        shift = np.repeat(points(size) * 0.002, shapely.get_num_coordinates(shapes), axis=0)
        shapes = shapely.transform(shapes, lambda coordinates: coordinates + shift)
    return gpd.GeoDataFrame(geometry=shapes, crs=3857)


def grid(rows: int, columns: int, steps: list[tuple[int, int]]) -> Ints:
    row, column = np.divmod(np.arange(rows * columns), columns)
    pairs = []
    for down, across in steps:
        inside = np.flatnonzero(
            (row + down < rows) & (column + across >= 0) & (column + across < columns)
        )
        pairs.append(np.column_stack([inside, inside + down * columns + across]))
    return np.concatenate(pairs)


def dual(triangles: int) -> Problem:
    """The fans of as many regions as give about this many triangles."""
    mesh = sc.triangulate(cells(size := round(triangles / 5.8)), noise(size))
    return problem_of(as_adjacency(mesh.graph).pairs, mesh.values.to_numpy())


def _rare(size: int) -> Floats:
    rng = np.random.default_rng(0)
    expected = rng.gamma(2, 0.1, size)
    return np.log((rng.poisson(expected) + 0.5) / (expected + 0.5))


def _lattice(side: int) -> Floats:
    return np.column_stack(np.divmod(np.arange(side * side), side)) / side


def _wheel(spokes: int) -> Ints:
    rim = np.arange(1, spokes + 1)
    return np.concatenate(
        [np.column_stack([0 * rim, rim]), np.column_stack([rim, np.roll(rim, 1)])]
    )


def _levels(size: int) -> Floats:
    return np.random.default_rng(0).integers(0, 4, size).astype(float)


FAMILIES = {
    "usual": lambda: usual(10_000),
    "square grid": lambda: problem_of(grid(100, 100, SQUARE), noise(10_000)),
    "hexagonal grid": lambda: problem_of(grid(100, 100, HEXAGONAL), noise(10_000)),
    "queen contiguity": lambda: problem_of(grid(100, 100, QUEEN), noise(10_000)),
    "dual, 10,000 triangles": lambda: dual(10_000),
    "dual of 10,000 regions": lambda: dual(58_000),
    "rare disease, 83% zeros": lambda: problem_of(irregular(10_000), _rare(10_000)),
    "rounded to one decimal": lambda: problem_of(irregular(10_000), (0.3 * noise(10_000)).round(1)),
    "wheel of 200 spokes": lambda: problem_of(_wheel(200), noise(201)),
    "the wheel, values 0 to 3": lambda: problem_of(_wheel(200), _levels(201)),
    "60 x 60 grid, values 0 to 3": lambda: problem_of(grid(60, 60, SQUARE), _levels(3600)),
    "smooth trend, square grid": lambda: problem_of(grid(100, 100, SQUARE), trend(_lattice(100))),
    "smooth trend, irregular map": lambda: problem_of(irregular(10_000), trend(points(10_000))),
}
