"""Which of several tables, or the map, supplies each column."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from spatialcorr.base.arguments import listed
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import first_few, option
from spatialcorr.inputs.layouts.packed import unpacked
from spatialcorr.inputs.layouts.roles import plain_names, roles_of
from spatialcorr.inputs.layouts.source import PERIOD, Role, Source, groups_of
from spatialcorr.inputs.layouts.wide import period_columns
from spatialcorr.inputs.names import no_such_column
from spatialcorr.inputs.tables.read import read_table
from spatialcorr.inputs.tables.table import Table
from spatialcorr.settings.inputs import DataOptions

DECIMAL_MARKS = {None: None, "point": ".", "comma": ","}


def read_tables(options: DataOptions, id_name: str) -> list[Table]:
    ids = [part for name in options.data_id for part in (name, *listed(name))]
    wanted, tables = [*(ids or [id_name]), *plain_names(options)], []
    for at, data in enumerate(options.tables):
        sheet = (
            options.sheet[at if len(options.sheet) == len(options.tables) else -1]
            if options.sheet
            else None
        )
        table = unpacked(read_table(data, wanted, sheet, options.encoding))
        name = (
            f"table {at + 1}"
            if isinstance(data, pd.DataFrame) and options.tables[1:]
            else table.source
        )
        tables.append(replace(table, source=name, decimal=DECIMAL_MARKS[options.decimal]))
    if len(options.sheet) > len(options.tables):
        warn(
            f"{option('sheet')} was given more than once, and its last value is used:"
            f" {options.sheet[-1]}."
        )
    return tables


def allot(options: DataOptions, tables: list[Table], the_map: Table | None) -> list[Source]:
    """The tables that supply a column, the one with the counts or values first.

    A column is sought in the tables, the last first, and then in the map.
    """
    roles = roles_of(options)
    line_list = _line_list(options, tables, roles) if options.count_rows else None
    searched = [table for table in tables[::-1] if table is not line_list]
    searched += [] if the_map is None else [the_map]
    holder = {role: _holders(role, searched, options)[0] for role in roles}
    if len(roles) > 1 and roles[0].option == "observed" and roles[0].name == roles[1].name:
        holder |= _told_apart(roles[0], roles[1], searched, options)
    used = list(dict.fromkeys([*([] if line_list is None else [line_list]), *holder.values()]))
    for role in (role for role in roles if holder[role] is the_map and tables):
        others = [name for table in tables for name in table.names]
        near = difflib.get_close_matches(role.column, others, 1, 0.8)
        if near or (role is roles[0] and line_list is None):
            but = f", though one has {near[0]}" if near else ""
            warn(f"Column {role.column} was taken from the map, as no table has it{but}.")
    if not roles:  # a check of the join alone
        used = list(dict.fromkeys([*used, *tables]))
    if idle := [table.source for table in tables if table not in used]:
        warn(
            f"No column was taken from {first_few(idle)}. Tables are joined side by side, the last"
            " first, and are never stacked."
        )
    for name in filter(None, (options.period, *options.strata)):
        if not any(table.has(name) for table in used):
            raise no_such_column(name, [(table.source, table.names) for table in used])
    sources = []
    for table in used:
        supplied = tuple(role for role in roles if holder[role] is table)
        if table is the_map:
            sources.append(
                Source(
                    _one_row_each(table, supplied, options, table is used[0]), supplied, is_map=True
                )
            )
        else:
            names = id_names(options, tables.index(table))
            sources.append(Source(table, supplied, names, is_line_list=table is line_list))
    return sources


def _holders(role: Role, searched: list[Table], options: DataOptions) -> list[Table]:
    if role.is_wide:
        periods = {table: period_columns(table, role, options).periods for table in searched}
        found = [table for table in searched if periods[table]]
        if role.column.strip() == PERIOD:  # which any column fits: those that are plain years win
            found.sort(key=lambda table: not all(label[0].isdecimal() for label in periods[table]))
    else:
        found = [table for table in searched if table.has(role.column)]
    if not found:
        raise no_such_column(role.column, [(table.source, table.names) for table in searched])
    return found


def _told_apart(
    counts: Role, exposure: Role, searched: list[Table], options: DataOptions
) -> dict[Role, Table]:
    """Cases and people under one name, as in two downloads of one shape: people are the more."""
    holders = _holders(counts, searched, options)[:2]
    if len(holders) < 2:
        if counts.is_wide:
            raise InputError(
                f"{option('observed')} and {option(exposure.option)} name the same columns. Give"
                " each its own, or its own table."
            )
        return {}

    def size(table: Table) -> float:
        wide = period_columns(table, counts, options).periods.values() if counts.is_wide else ()
        return float(
            np.nanmean([table.numbers(each) for each in wide or [table.column(counts.column)]])
        )

    cases, people = sorted(holders, key=size) if exposure.option == "population" else holders[::-1]
    warn(
        f"{counts.name} names both, so the cases were taken from {cases.source} and the"
        f" {exposure.option} from {people.source}."
    )
    return {counts: cases, exposure: people}


def _line_list(options: DataOptions, tables: list[Table], roles: list[Role]) -> Table:
    """The table that supplies no other column."""

    def supplies(table: Table, role: Role) -> bool:
        return (
            bool(period_columns(table, role, options).periods)
            if role.is_wide
            else table.has(role.column)
        )

    lacking = [table for table in tables if not any(supplies(table, role) for role in roles[:1])]
    idle = [table for table in lacking if not any(supplies(table, role) for role in roles)]
    if len(idle) > 1:
        raise InputError(
            "It is not clear which table lists the cases:"
            f" {first_few(table.source for table in idle)}. Give one line list, with every case"
            " in it."
        )
    return (idle or lacking or tables)[0]


def id_names(options: DataOptions, place: int) -> tuple[str, ...]:
    """The names to try for a table's ids: its own by position, and then the others, last first."""
    names = options.data_id
    if len(options.tables) == 1 and names[1:]:
        warn(
            f"{option('data_id')} was given more than once for one table, and its last value is"
            f" used: {names[-1]}. To join columns, write {option('data_id', ','.join(names))}."
        )
        return (names[-1],)
    own = names[place : place + 1] if len(names) == len(options.tables) else ()
    return (*own, *names[::-1])


def _one_row_each(
    the_map: Table, roles: Sequence[Role], options: DataOptions, leads: bool
) -> Table:
    """The map's ids and used columns. A region's several rows count once where they agree."""
    columns = [the_map.columns[0]]
    for role in roles:
        wide = period_columns(the_map, role, options).periods.values() if role.is_wide else ()
        columns += wide or [the_map.column(role.column)]
    repeats = len(columns[0].labels.texts) < len(the_map)
    if leads or repeats:  # otherwise a column called year is only the year of the boundaries
        keys = (
            the_map.column(name)
            for name in (options.period, *options.strata)
            if name and the_map.has(name)
        )
        columns += [column for column in keys if leads or len(column.labels.texts) > 1]
    table = replace(
        the_map, columns=tuple(dict.fromkeys(columns)), decimal=DECIMAL_MARKS[options.decimal]
    )
    if not repeats:
        return table
    group, _ = groups_of([column.labels.codes for column in table.columns], len(table))
    return table.take(np.flatnonzero(~pd.Series(group).duplicated()))
