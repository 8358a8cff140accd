"""The command that a check prints runs unchanged, and gives the right values."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

from spatialcorr.cli.main import run
from spatialcorr.cli.suggestion import command_line
from spatialcorr.settings.inputs import Inputs
from tests import disguises

PLAIN, BY_AGE = disguises.clean_table(3, strata=False), disguises.clean_table(3)
LIST = BY_AGE.loc[BY_AGE.index.repeat(BY_AGE.cases), ["code", "year", "age", "sex"]]
LAYOUTS = {
    "long": (PLAIN, [PLAIN]),
    "unhelpful names": (
        PLAIN,
        [PLAIN.rename(columns={"code": "my area", "year": "t", "cases": "a", "pop": "b"})],
    ),
    "totals": (PLAIN, [disguises.with_totals(PLAIN, "year", "")]),
    "merged": (PLAIN, [disguises.first_row_only(PLAIN, "code")]),
    "wide": (PLAIN, [disguises.widened(PLAIN, bare=False)]),
    "strata": (BY_AGE, [disguises.with_totals(BY_AGE, "sex", "Persons")]),
    "wide strata": (BY_AGE, [disguises.widened(BY_AGE, bare=False)]),
    "line list": (BY_AGE, [LIST.assign(n=range(len(LIST))), BY_AGE.drop(columns="cases")]),
}


@pytest.mark.parametrize(("clean", "tables"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_printed_command(cli, clean, tables):
    disguises.the_map().to_file("it's a map.gpkg")
    for at, table in enumerate(tables):
        table.to_csv(f"{at}.csv", index=False)
    done = cli(
        "check",
        Path("it's a map.gpkg"),
        *(f"--data {at}.csv" for at in range(len(tables))),
        "--no-map",
    )
    assert (done.status, "Guessed" in done.out) == (0, True)
    (line,) = [line for line in done.out.splitlines() if line.startswith("  spatialcorr ")]
    assert run([*shlex.split(line)[1:], "--no-map", "--no-report"]) == 0
    assert pd.read_csv("results/regions.csv").value.tolist() == pytest.approx(
        disguises.true_values(clean).tolist()
    )


def test_windows_gets_double_quotes():
    line = command_line(
        "prune", Inputs("my maps\\z.shp", observed="cases_{period}", repair=False), windows=True
    )
    assert '"my maps\\z.shp"' in line
    assert '--observed "cases_{period}"' in line


def test_a_wrong_guess_does_not_fail_a_check_of_the_join(cli):
    disguises.the_map().to_file("z.gpkg")
    PLAIN.assign(cases=["*", *PLAIN.cases[1:]]).to_csv("t.csv", index=False)
    asked = cli("check z.gpkg --id code --data t.csv --period year --no-map")
    assert (asked.status, "With the guessed columns" in asked.out) == (0, True)
    assert cli("check z.gpkg --data t.csv --no-map").status == 2
