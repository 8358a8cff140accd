"""Reading large tables, beside pandas.read_csv on the same file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import spatialcorr as sc
from benchmarks.measure import Section, Target, apart, timed

REGIONS = 3000
KEYS = {
    "year": range(2001, 2021),
    "age": [f"{age}-{age + 4}" for age in range(0, 90, 5)],
    "sex": ["F", "M"],
}


def _by_stratum(regions: int) -> pd.DataFrame:
    keys = {"id": [f"{code:05}" for code in range(1001, 1001 + regions)], **KEYS}
    table = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)
    rng = np.random.default_rng(0)
    table["population"] = rng.lognormal(7, 1.2, len(table)).astype(int) + 1
    return table.assign(cases=rng.poisson(table.population * 0.002))


def _write(kind: str, scale: float, folder: Path) -> tuple[list[Path], dict]:
    files, rng = [folder / "first.csv", folder / "second.csv"], np.random.default_rng(1)
    if kind == "by age and sex":
        _by_stratum(int(REGIONS * scale)).to_csv(files[0], index=False)
        return files[:1], {"observed": "cases", "strata": "age,sex"}
    people = _by_stratum(int(REGIONS * scale)).drop(columns="cases")
    cases = people.iloc[rng.integers(len(people), size=int(5e6 * scale)), :4]
    cases.assign(case=np.arange(len(cases))).to_csv(files[0], index=False)
    people[people.year == 2010].drop(columns="year").to_csv(files[1], index=False)
    return files, {"count_rows": True, "strata": "age,sex"}


def _ours(files: list[Path], options: dict) -> dict:
    seconds, _ = timed(
        lambda: sc.fit_counts(files, id="id", population="population", period="year", **options)
    )
    return {"seconds": seconds}


def _theirs(files: list[Path]) -> dict:
    seconds, table = timed(lambda: pd.read_csv(files[0]))
    return {"rows": len(table), "read_csv s": seconds}


def reading(_: Path) -> Iterator[Section]:
    rows = []
    for kind in ("by age and sex", "line list"):
        for scale in (0.1, 1):
            with tempfile.TemporaryDirectory() as scratch:
                files, options = _write(kind, scale, Path(scratch))
                rows.append(
                    {"table": kind, **apart(_theirs, files), **apart(_ours, files, options)}
                )
        small, large = rows[-2:]
        yield Target(f"Reading over read_csv, {kind}", large["seconds"] / large["read_csv s"], 4)
        yield Target(f"Reading, peak MB, {kind}", large["peak MB"], 2000)
        yield Target(
            f"Reading, time for ten times the rows, {kind}", large["seconds"] / small["seconds"], 12
        )
    yield "Large tables", pd.DataFrame(rows)
