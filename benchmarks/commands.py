"""The whole command, from a boundary file to the report, each run in a process of its own."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks import maps
from benchmarks.measure import Section, Target

PLAIN_SCRIPT = """
import sys, geopandas
from libpysal.graph import Graph
regions = geopandas.read_file(sys.argv[1])
Graph.build_contiguity(regions)
regions.plot(sys.argv[2]).figure.savefig(sys.argv[3], dpi=300)
"""
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def _run(*arguments: object) -> tuple[float, float]:
    """Seconds, and the most megabytes that were seen in use."""
    command, environment = (
        [sys.executable, *map(str, arguments)],
        {**os.environ, "MPLBACKEND": "agg"},
    )
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment
    )
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, peak / 1e6


def _prune(boundaries: Path, out: Path, options: str) -> tuple[float, float]:
    return _run(
        "-m", "spatialcorr", "prune", boundaries, *options.split(), "--overwrite", "-o", out
    )


def _seconds_to_open(report: Path) -> float:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page, start = browser.new_page(offline=True), time.perf_counter()
        page.goto(report.as_uri(), timeout=300_000)
        page.wait_for_selector("#borders tbody tr")
        return time.perf_counter() - start


def whole_command(folder: Path) -> Iterator[Section]:
    england, rows = folder / "lsoa_stroke" / "lsoa_england.gpkg", []
    with tempfile.TemporaryDirectory() as scratch:
        out, path = Path(scratch, "out"), Path(scratch, "map.gpkg")

        def row(name: str, regions: int, seconds: float, peak: float) -> dict:
            report = out / "report.html"
            sizes = {"peak MB": round(peak), "report MB": report.stat().st_size / 1e6}
            return {
                "map": name,
                "regions": regions,
                "seconds": seconds,
                **sizes,
                "it opens in s": _seconds_to_open(report),
            }

        turns = [
            (
                _prune(england, out, "--id LSOA11CD --value admissions_3y"),
                _run("-c", PLAIN_SCRIPT, england, "admissions_3y", Path(scratch, "map.png")),
            )
            for _ in range(4)
        ]
        ours, theirs = np.mean(turns[1:], axis=0)
        rows.append(row("England", 32_839, *ours))
        yield Target(
            f"prune on England over a plain script ({theirs[0]:.1f} s)", ours[0] / theirs[0], 1
        )
        for size in (30_000, 300_000):
            cells = maps.cells(size).assign(code=[f"c{at}" for at in range(size)], expected=20.0)
            cases = np.random.default_rng(0).poisson(
                20 * np.exp(0.3 * maps.trend(maps.points(size)))
            )
            cells.assign(cases=cases).to_file(path)
            rows.append(
                row(
                    "generated",
                    size,
                    *_prune(path, out, "--id code --observed cases --expected expected"),
                )
            )
    yield "The whole of prune", pd.DataFrame(rows)
    yield Target(
        "prune, time for ten times 30,000 regions", rows[2]["seconds"] / rows[1]["seconds"], 12
    )
    yield Target("prune on 300,000 regions, peak MB", rows[2]["peak MB"], 4000)
