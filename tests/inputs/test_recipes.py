"""The recipes in docs/inputs.md, on small files laid out as each agency's are."""

import gzip
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spatialcorr.cli.main import run
from tests.samples import ROOT, stepped

TEXT = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8").replace("\\\n", "")
RECIPES = {
    words[1]: words for words in map(shlex.split, re.findall(r"^spatialcorr (.*)", TEXT, re.M))
}
SHAPES = stepped(side=4)[0][["geometry"]]
STRATA = {"age": ["Y_LT65", "Y_GE65"], "sex": ["F", "M"]}


def clean(ids):
    keys = {"id": ids, "year": [2020, 2021], **STRATA}
    table = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
    table["people"] = np.random.default_rng(0).integers(900, 5000, len(table))
    table["cases"] = np.random.default_rng(1).poisson(table.people / 200)
    return table


def zipped(name, **columns):
    SHAPES.assign(**columns).to_file("map.shp.zip")
    Path("map.shp.zip").rename(name)


def wonder():
    ids = [f"37{2 * at + 1:03}" for at in range(16)]
    zipped("counties.zip", GEOID=ids, STATEFP=["37"] * 12 + ["45"] * 4)
    table = clean(ids[:12]).groupby(["id", "year"], as_index=False)[["cases", "people"]].sum()
    table["cases"] = table.cases.mask(table.index == 3)
    lines = ['"Notes"\t"County"\t"County Code"\t"Year"\t"Year Code"\tDeaths\tPopulation']
    for id, rows in table.groupby("id"):
        for row in rows.itertuples():
            deaths = "Suppressed" if np.isnan(row.cases) else int(row.cases)
            lines.append(
                f'\t"A County, NC"\t"{id}"\t"{row.year}"\t"{row.year}"\t{deaths}\t{row.people}'
            )
        total = int(rows.cases.fillna(4).sum())
        lines.append(f'"Total"\t"A County, NC"\t"{id}"\t\t\t{total}\t{rows.people.sum()}')
    Path("wonder.txt").write_text("\n".join([*lines, '"---"', '"Dataset: made up"']))
    return table


def tabnet():
    ids = [f"29{at:03}0{at % 10}" for at in range(16)]
    zipped("municipios.zip", CD_MUN=ids)
    table = clean(ids).groupby(["id", "year"], as_index=False)[["cases", "people"]].sum()
    table.loc[[0, 1, 4], "cases"] = 0
    for name, column in (("casos.csv", "cases"), ("populacao.csv", "people")):
        wide = table.pivot(index="id", columns="year", values=column)
        wide = wide[wide.sum(axis=1) > 0].rename(index=lambda id: f"{id[:6]} SÃO {id[-3:]}")
        wide.loc["Total"] = wide.sum()
        wide = wide.assign(Total=wide.sum(axis=1)).replace(0, "-").rename_axis("Município")
        text = f"Casos por Município e Ano\nPeríodo:2020-2021\n{wide.to_csv(sep=';')}Fonte: none\n"
        Path(name).write_text(text, encoding="cp1252")
    return table


def eurostat():
    ids = [f"DE{a}{b}" for a in "1234" for b in "1234"]
    SHAPES.assign(NUTS_ID=ids, LEVL_CODE=2).to_file("nuts.gpkg")
    table = clean(ids)
    whole = pd.concat([table, table.assign(sex="T")])
    whole = pd.concat([whole, whole.assign(age="TOTAL")])
    whole = pd.concat([whole, whole.assign(id="DE")])
    for name, column, causes in (("deaths", "cases", ["C,", "I,"]), ("people", "people", [""])):
        wide = whole.pivot_table(column, ["sex", "age", "id"], "year", "sum")
        lines = [f"freq,sex,age,{'icd10,' * len(causes[1:])}geo\\TIME_PERIOD\t2020 \t2021 "]
        for times, cause in enumerate(causes, 1):
            for (sex, age, id), (first, second) in (wide * times).iterrows():
                lines.append(f"A,{sex},{age},{cause}{id}\t{first} \t{second} p")
        Path(f"{name}.tsv.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    return table


def line_list():
    SHAPES.assign(code=(ids := list("abcdefghijklmnop"))).to_file("districts.gpkg")
    table = clean(ids)
    rows = table.rename(columns={"id": "code"})
    rows.drop(columns="cases").to_csv("people.csv", index=False)
    rows.loc[rows.index.repeat(rows.cases), ["code", "year", *STRATA]].to_excel(
        "cases.xlsx", index=False
    )
    return table


FILES = {
    "counties.zip": wonder,
    "municipios.zip": tabnet,
    "nuts.gpkg": eurostat,
    "districts.gpkg": line_list,
}


@pytest.mark.parametrize("name", RECIPES)
def test_each_recipe_reads_the_true_counts(cli, name):
    true = FILES[name]().groupby(["id", "year"])[["cases", "people"]].sum(min_count=1)
    assert run([*RECIPES[name], "--no-map", "--no-report", "--splits", "1"]) == 0
    read = pd.read_csv("out/risks.csv")
    assert np.array_equal(read.observed, true.cases, equal_nan=True)
    if "--strata" in RECIPES[name]:
        assert np.array_equal(pd.read_csv("out/expected.csv").population, true.people)
    else:
        assert np.allclose(read.expected / read.expected.sum(), true.people / true.people.sum())
