"""Rows with no id, period or stratum, or with an id that is not on the map: are they totals?"""

from __future__ import annotations

import itertools

import numpy as np

from spatialcorr.base.arrays import Bools, Floats, Ints
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import counted, first_few, option
from spatialcorr.inputs.layouts.source import Request, Source, groups_of
from spatialcorr.inputs.layouts.sums import exact_margin, loose_margin, measures_of, surprise
from spatialcorr.inputs.layouts.total_words import is_total_word
from spatialcorr.inputs.tables.numbers import is_data_cell
from spatialcorr.inputs.tables.table import Column

MOST_STRAYS = 100_000  # rows off the map that are tested; the answer changes only a note's wording
CONVINCING = 4.0  # minus the log of the chance that columns other than counts add up by accident
AGREEING = 0.9  # the share of such rows that must add up for those with suppressed parts to pass


def skip_total_rows(source: Source, request: Request) -> Source:
    """Skip those that are. Any other row with numbers and an empty label is an error."""
    if source.is_line_list:
        return source
    columns = [source.id, *source.keys.values()]
    blanks = np.array([column.labels.blank for column in columns])
    stray = (source.region < 0) & ~blanks[0]
    if request.ids is None:
        stray = source.id.labels.rows(is_total_word) | _largest_region(source)
    if not blanks.any() and not stray.any():
        return source
    unlabelled = blanks.any(axis=0) & ~(stray & (request.ids is not None))
    empty = _without_numbers(source, unlabelled)
    suspects = (unlabelled & ~empty) | (stray & (stray.sum() <= MOST_STRAYS))
    wild = np.vstack([blanks[0] | stray, blanks[1:]])
    total = (stray & source.id.labels.rows(is_total_word)) | _says_total(
        source, unlabelled & ~empty
    )
    measures, ordinary = measures_of(source), ~wild.any(axis=0)
    for parts in (ordinary, ordinary | (stray & ~blanks.any(axis=0))):
        for pattern in np.unique(wild[:, suspects & ~total], axis=1).T:
            alike = suspects & (wild == pattern[:, None]).all(axis=0)
            fixed = [
                column.labels.codes
                for column, free in zip(columns, pattern, strict=True)
                if not free
            ]
            tested = alike & (parts is ordinary or unlabelled)
            total |= _adding_up(
                source, tested, parts & ~total & ~tested, fixed, measures, bool(pattern[0])
            )
    _refuse_unlabelled(source, unlabelled & ~empty & ~total, columns)
    if total.any():
        names = [
            text for text in source.id.take(np.flatnonzero(total & stray)).labels.texts if text
        ]
        named = f" ({first_few(names, 4)})" if names else ""
        rows = counted(len(np.unique(source.table.row_numbers[total])), "row")
        warn(
            f"Skipped {rows} of {source.name} as totals of others:"
            f" {source.row_numbers(total)}{named}."
        )
    return source.keeping(~total & ~empty)


def _largest_region(source: Source) -> Bools:
    """With no map to say what is a region, only the largest can be the total of all."""
    codes, texts = source.id.labels
    if len(texts) < 4 or not (
        column := source.value("expected", "population") or source.value("observed")
    ):
        return np.zeros(len(codes), bool)
    sizes = np.bincount(codes, np.fmax(source.table.numbers(column), 0))
    return np.asarray(codes == (sizes.argmax() if sizes.max() > sizes.sum() / 4 else -1))


def _without_numbers(source: Source, among: Bools) -> Bools:
    """Headings and notes: rows that have nothing in the columns of data."""
    rows, empty = np.flatnonzero(among), among.copy()
    columns = list(source.values.values()) or source.table.columns
    for column in columns:
        empty[rows] &= ~column.take(rows).labels.rows(is_data_cell)
    return empty


def _says_total(source: Source, among: Bools) -> Bools:
    """Rows with a word for a total in a column where the other rows have none."""
    rows, found = np.flatnonzero(among), np.zeros(len(among), bool)
    for column in source.table.columns if len(rows) else ():
        codes, texts = column.take(rows).labels
        if words := set(filter(is_total_word, texts)):
            words -= set(column.take(np.flatnonzero(~among)).labels.texts)
            found[rows] |= np.array([text in words for text in texts])[codes]
    return found


def _adding_up(
    source: Source,
    tested: Bools,
    parts: Bools,
    fixed: list[Ints],
    measures: list[Floats],
    over_regions: bool,
) -> Bools:
    """The `tested` rows that equal a sum of `parts` with the same `fixed` labels.

    The sum is of all such parts, of those just above or below, or of those that share the row's
    value in some other column, such as a state.
    """
    found = np.zeros(len(tested), bool)
    if not tested.any() or not measures:
        return found
    group, _ = groups_of(fixed, len(tested))
    order = np.argsort(group, kind="stable")
    passed = np.empty(len(order), np.int64)
    passed[order] = np.cumsum(tested[order])
    groupings = itertools.chain(
        [[group], [group, passed - tested], [group, passed]],
        ([group, column.labels.codes] for column in source.table.columns if over_regions),
    )
    counts_first = source.value("observed", "expected", "population") is not None
    for codes in groupings:
        block, size = groups_of(codes, len(tested))
        number = np.bincount(block[parts], minlength=size)[block[tested]]
        exact, loose, unknown, nothing, evidence = [], [], [], [], np.zeros(len(number))
        for each in measures:
            own = each[tested]
            gap = np.abs(own - np.bincount(block[parts], each[parts], size)[block[tested]])
            exact.append((gap <= exact_margin(own, number)) & ((own != 0) | (not over_regions)))
            loose.append(
                (gap <= loose_margin(own, number)) & (surprise(own, loose_margin(own, number)) > 0)
            )
            unknown.append(np.isnan(gap))
            nothing.append((own == 0) & (gap == 0))
            evidence += np.where(exact[-1], surprise(own, exact_margin(own, number)), 0)
        if counts_first:
            # Over periods an exposure may be repeated or averaged, and need not add up.
            fitting = (np.array(exact) | loose | unknown | nothing)[
                : None if over_regions else 1
            ].all(axis=0)
            agrees = np.any(exact if over_regions else exact[:1], axis=0) & fitting
            agrees |= unknown[0] & exact[-1]
        else:
            agrees = evidence >= CONVINCING
        agrees &= number >= (2 if over_regions else 1)
        comparable = ~unknown[0] & (number > 0)
        if comparable.sum() > 2 and (agrees | loose[0])[comparable].mean() >= AGREEING:
            agrees |= (unknown[0] | loose[0]) & (number > 0)
        found[tested] |= agrees
        if found[tested].all():
            break
    return found


def _refuse_unlabelled(source: Source, rows: Bools, columns: list[Column]) -> None:
    for column in columns:
        if (empty := rows & column.labels.blank).any():
            hint = ""
            if column is source.id and 4 * empty.sum() > len(empty):
                hint = (
                    " If an id stands once for several rows, name what tells those rows apart,"
                    f" with {option('period')} or {option('strata')}."
                )
            raise InputError(
                f"Column {column.name} of {source.name} is empty in {source.row_numbers(empty)},"
                " with numbers that are no total of other rows. Fill it in, or delete the"
                f" row.{hint}"
            )
