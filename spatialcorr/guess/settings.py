"""The guesses put together."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialcorr.base.facts import Facts
from spatialcorr.base.feedback import quietly
from spatialcorr.base.wording import first_few
from spatialcorr.guess.ids import best_join, candidate_ids
from spatialcorr.guess.layout import Keys, find_keys, is_about_people, wide_names
from spatialcorr.guess.measures import Measure, choose_measures, hinted, measures_in
from spatialcorr.inputs.layouts.region_ids import find_ids, positions_on_map
from spatialcorr.inputs.layouts.roles import plain_names
from spatialcorr.inputs.layouts.source import PERIOD, Request, Source
from spatialcorr.inputs.layouts.sources import id_names, read_tables
from spatialcorr.inputs.layouts.where import chosen_rows
from spatialcorr.inputs.names import has_column, loosely
from spatialcorr.inputs.tables.table import Column, Table
from spatialcorr.prepare.regions import read_rows, with_ids
from spatialcorr.settings.inputs import Inputs


class Guess(NamedTuple):
    """Each dictionary has only the options that the user did not give."""

    joining: dict[str, Any]  # how rows belong to regions, periods and strata
    measuring: dict[str, Any]  # which columns to compare
    reasons: Facts


def guess_settings(inputs: Inputs) -> Guess:
    with quietly():  # a check of the guessed settings says it all again
        rows = read_rows(inputs, ["id"])
        tables = read_tables(inputs, inputs.id or "id")
        return _guess(inputs, rows, tables)


def _guess(inputs: Inputs, rows: gpd.GeoDataFrame, tables: list[Table]) -> Guess:
    found, reasons = _ids(inputs, rows, tables)
    the_map = with_ids(rows, replace(inputs, **found))
    ids, measures, keys = the_map.whole.index.unique(), list[Measure](), []
    request = Request(replace(inputs, **found), ids, the_map.id_name)
    for at, table in enumerate(tables):
        id_column = find_ids(Source(table, (), id_names(request.options, at)), request).id
        chosen = np.flatnonzero(chosen_rows(table, inputs.where))
        table, id_column = table.take(chosen), id_column.take(chosen)
        region = positions_on_map(id_column, ids)
        if (region < 0).all():
            return Guess(found, {}, reasons)
        keys.append(key := find_keys(table, region, id_column))
        taken = [
            id_column.name,
            *(each.name for each in (key.period, *key.others) if each),
            *plain_names(inputs),
        ]
        data_rows = np.flatnonzero(
            (region >= 0) | id_column.labels.blank & (id_column.labels.blank.mean() > 0.4)
        )
        measures[:0] = (
            [] if key.line_list else measures_in(table, wide_names(table), data_rows, taken)
        )
    line_list = any(key.line_list for key in keys)
    of_map = measures_in(
        the_map.table,
        {} if tables else wide_names(the_map.table),
        np.arange(len(rows)),
        [the_map.table.names[0], *_id_like(rows)],
    )
    measuring: dict[str, Any] = dict(choose_measures(measures, line_list))
    if (len(measuring) < 2 - line_list and "value" not in measuring) or not tables:
        beside = [
            each for each in of_map if not tables or hinted(each.name) in ("population", "expected")
        ]
        measuring = choose_measures([*measures, *beside], line_list)
    if line_list:
        measuring = {"count_rows": True, **measuring}
        keys = [key for key in keys if not key.line_list]
        reasons.append(("Layout", "a row a case, as no few columns tell a region's rows apart"))
    found |= _keys(
        inputs,
        keys,
        [each for each in measures if each.name == measuring.get("population")],
        reasons,
    )
    if inputs.expected or inputs.population:
        measuring = {
            name: column for name, column in measuring.items() if name in ("observed", "count_rows")
        }
    titles = {
        "observed": "Cases",
        "expected": "Expected",
        "population": "Population",
        "value": "Values",
    }
    for name, column in measuring.items():
        if name in titles:
            reasons.append(
                (
                    titles[name],
                    f"{column}{', a column for each period' if PERIOD in column else ''}",
                )
            )
    return Guess(found, measuring, reasons)


def _id_like(rows: gpd.GeoDataFrame) -> list[str]:
    return [
        name
        for name, ids in candidate_ids(rows).items()
        if len(ids) == len(rows) and not hinted(name)
    ]


def _ids(
    inputs: Inputs, rows: gpd.GeoDataFrame, tables: list[Table]
) -> tuple[dict[str, Any], Facts]:
    if inputs.id is not None:
        return {}, []
    if not tables:
        unique = _id_like(rows)
        return ({"id": unique[0]}, [("Ids", unique[0])]) if unique else ({}, [])
    candidates = candidate_ids(rows)
    if inputs.data_id and tables[0].has(inputs.data_id[0]):
        tables = [replace(tables[0], columns=(tables[0].column(inputs.data_id[0]),)), *tables[1:]]
    if (first := best_join(candidates, tables[0])) is None:
        return {}, []
    id = first[0]
    columns = [
        first[1],
        *((best_join({id: candidates[id]}, table) or first)[1] for table in tables[1:]),
    ]
    places = (
        f"{column.name or 'the unnamed column'} in {table.source}"
        for column, table in zip(columns, tables, strict=True)
    )
    names = [column.name for column in columns]
    needed = (
        not inputs.data_id and all(names) and any(loosely(name) != loosely(id) for name in names)
    )
    return {"id": id, **({"data_id": names} if needed else {})}, [
        ("Ids", f"{id} in the map, and {first_few(places)}")
    ]


def _keys(
    inputs: Inputs, keys: list[Keys], populations: list[Measure], reasons: Facts
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    given = [*inputs.strata, *filter(None, [inputs.period])]
    period = next(
        (key.period for key in keys if key.period and not has_column(given, key.period.name)), None
    )
    if period is not None and inputs.period is None:
        found["period"] = period.name
        reasons.append(("Periods", _described(period)))
    others = {
        each.name: each for key in keys for each in key.others if not has_column(given, each.name)
    }
    for name, column in others.items():
        if is_about_people(column) or any(_splits_people(each, name) for each in populations):
            found["strata"] = [*found.get("strata", inputs.strata), name]
            reasons.append(("Strata", _described(column)))
        else:
            first = next(filter(None, column.labels.texts))
            found["where"] = [*found.get("where", inputs.where), f"{name}={first}"]
            reasons.append(
                ("Rows", f"only the first of {_described(column)}; choose the one that you want")
            )
    return found


def _splits_people(population: Measure, name: str) -> bool:
    """Whether a column's rows have populations of their own, as ages do and causes do not."""
    if not population.table.has(name) or not population.table.has(population.name):
        return False
    people = pd.Series(population.table.numbers(population.table.column(population.name)))
    return bool(people.groupby(population.table.column(name).labels.codes).mean().nunique() > 1)


def _described(column: Column) -> str:
    return f"{column.name} ({first_few(filter(None, column.labels.texts), 4)})"
