"""Periods and strata that are totals of the others, known by their arithmetic or their label."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator

import numpy as np

from spatialcorr.base.arrays import Bools, Floats
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.threads import one_thread
from spatialcorr.base.wording import counted, first_few, option
from spatialcorr.inputs.layouts.source import PERIOD, Request, Source, groups_of, key_of
from spatialcorr.inputs.layouts.sums import exact_margin, loose_margin, measures_of, surprise
from spatialcorr.inputs.layouts.total_words import is_total_word, span_of
from spatialcorr.inputs.names import as_text

# Each of these can change which rows are taken as totals.
AGREEING = 0.9  # the share of regions in which the parts must add up
CONVINCING = 9.0  # minus the log of the chance of that, less that of the ways of choosing parts
SAMPLE = 50_000  # rows that the arithmetic is done on
FEWEST_REGIONS = 30  # that those rows come from, where there are as many
MOST_FOR_REGRESSION = 120  # labels among which any set of parts is sought


def skip_total_labels(source: Source, request: Request) -> Source:
    if source.is_line_list or not source.keys:
        return source
    regions = sorted(source.position)
    stride = min(1 + int((source.region >= 0).sum()) // SAMPLE, 1 + len(regions) // FEWEST_REGIONS)
    sample = source.keeping(source.id.labels.rows(set(regions[::stride]).__contains__))
    measures, is_total, reasons = measures_of(sample), {}, []
    for key, column in source.keys.items():
        chosen = map(as_text, request.options.periods) if key == PERIOD else ()
        protected = request.known.get(key, set()) | set(map(key_of, chosen))
        labels = [text for text in column.labels.texts if text]
        with one_thread():
            totals = _by_label(labels) | _by_arithmetic(sample, key, measures)
        totals = {label for label in totals if key_of(label) not in protected}
        if totals and len(totals) < len(labels):
            is_total[key] = column.labels.rows(totals.__contains__)
            named = first_few(each for each in labels if each in totals)
            reasons.append(f"whose {column.name} is {named}")
    if not is_total:
        return source
    skipped = np.any(list(is_total.values()), axis=0)
    warn(
        f"Skipped {counted(int(skipped.sum()), 'row')} of {source.name} as totals of others: those"
        f" {', or '.join(reasons)}."
    )
    _check_parts_exist(source, is_total, skipped, request)
    return source.keeping(~skipped)


def _by_label(labels: list[str]) -> set[str]:
    """Words for a total, and ranges of years or ages that hold several of the other labels."""
    totals = set(filter(is_total_word, labels))
    spans = {label: span for label in labels if (span := span_of(label))}
    for label, (low, high) in spans.items():
        inside = sorted(
            {each for each in spans.values() if low <= each[0] and each[1] <= high} - {(low, high)}
        )
        if inside[1:] and inside[0][0] == low and max(end for _, end in inside) == high:
            totals.add(label)
    return totals


def _by_arithmetic(sample: Source, key: str, measures: list[Floats]) -> set[str]:
    codes, texts = sample.keys[key].labels
    if len(texts) < 3 or not measures:
        return set()
    others = [
        sample.region,
        *(column.labels.codes for name, column in sample.keys.items() if name != key),
    ]
    group = np.unique(groups_of(others, len(codes))[0], return_inverse=True)[1]
    if (group.max() + 1) * len(texts) > 200 * SAMPLE:
        return set()
    cell, shape = group * len(texts) + codes, (group.max() + 1, len(texts))
    grids = [np.bincount(cell, each, math.prod(shape)).reshape(shape) for each in measures]
    counts_first = sample.value("observed") is not None
    sizes = np.nansum(grids[-1 if key != PERIOD and counts_first else 0], axis=0)
    parts: list[int] = []
    totals = set()
    for at in np.argsort(sizes, kind="stable").tolist():
        if not texts[at]:
            continue
        ways = [way for way in _ways_to_add(at, parts, grids, sizes) if _could_hold(texts, at, way)]
        if any(_adds_up(grids, at, way, counts_first, len(parts)) for way in ways):
            totals.add(texts[at])
        else:
            parts.append(at)
    return totals | _averages(grids[0], texts, parts, sample.value("value") is not None)


def _ways_to_add(
    at: int, parts: list[int], grids: list[Floats], sizes: Floats
) -> Iterator[list[int]]:
    """Sets of the smaller labels that might add up to this one."""
    if len(parts) < 2:
        return
    yield parts
    for run in (
        sorted(each for each in parts if each < at)[::-1],
        sorted(each for each in parts if each > at),
    ):
        if run[1:]:  # a subtotal stands just after its parts, or just before
            yield run[: max(2, int(np.abs(np.cumsum(sizes[run]) - sizes[at]).argmin()) + 1)]
    if len(parts) <= MOST_FOR_REGRESSION:
        for grid in grids[:2]:
            known = grid[~np.isnan(grid[:, [*parts, at]]).any(axis=1)][: 10 * MOST_FOR_REGRESSION]
            if len(known) > len(parts) and np.isfinite(known[:, [*parts, at]]).all():
                weights = np.linalg.lstsq(known[:, parts], known[:, at], rcond=None)[0]
                if (weights > 0.5).sum() > 1:
                    yield list(itertools.compress(parts, weights > 0.5))


def _could_hold(texts: list[str], at: int, parts: list[int]) -> bool:
    """2021 is no total of 2019 and 2020, nor 65+ of 0-39 and 40-64, whatever the numbers say."""
    whole = span_of(texts[at])
    spans = filter(None, (span_of(texts[part]) for part in parts))
    return whole is None or all(whole[0] <= low and high <= whole[1] for low, high in spans)


def _adds_up(
    grids: list[Floats], at: int, parts: list[int], counts_first: bool, choices: int
) -> bool:
    """Whether the columns agree beyond chance. Counts that disagree overrule the rest."""
    evidence = 0.0
    for number, grid in enumerate(grids):
        total, added = grid[:, at], grid[:, parts].sum(axis=1)
        known = np.isfinite(total) & np.isfinite(added) & ((total != 0) | (added != 0))
        total, excess = total[known], (total - added)[known]
        if not len(total):
            continue
        found = None
        for margin in (exact_margin(total, len(parts)), loose_margin(total, len(parts))):
            if (close := np.abs(excess) <= margin).mean() >= AGREEING:
                found = float(surprise(total, margin)[close].sum())
                break
        by_chance = found is None or (
            found < CONVINCING
            and (excess < 0).mean() > 1 - AGREEING
            and np.gcd.reduce(total.astype(np.int64)) == 1
        )
        if by_chance and counts_first and number == 0:
            return False
        evidence += found or 0.0
    return evidence >= CONVINCING + (
        0 if len(parts) == choices else math.log(math.comb(choices, len(parts)))
    )


def _averages(grid: Floats, texts: list[str], parts: list[int], plain_values: bool) -> set[str]:
    """Among numbered periods, the one that is a word, if its values lie among the others'."""
    words = [at for at in parts if not re.search(r"\d", texts[at])]
    others = grid[:, [at for at in parts if at not in words]]
    if not plain_values or len(words) != 1 or others.shape[1] < 2:
        return set()
    own, known = grid[:, words[0]], ~np.isnan(grid).any(axis=1)
    between = (others.min(axis=1) <= own) & (own <= others.max(axis=1))
    chance = (others.shape[1] - 1) / (others.shape[1] + 1)
    convincing = between[known].all() and -known.sum() * math.log(chance) >= CONVINCING / 2
    return {texts[words[0]]} if convincing else set()


def _check_parts_exist(
    source: Source, is_total: dict[str, Bools], skipped: Bools, request: Request
) -> None:
    """A region that has a total and none of its parts must not pass for one with no cases."""
    column = source.value("observed")
    if column is None or request.options.absent != "zero":
        return
    for key, rows in is_total.items():
        others = [each.labels.codes for name, each in source.keys.items() if name != key]
        group, size = groups_of([source.id.labels.codes, *others], len(rows))
        only_here = ~np.any(
            [each for name, each in is_total.items() if name != key] or [rows & False], axis=0
        )
        has_parts = np.bincount(group[~skipped], minlength=size) > 0
        alone = rows & only_here & ~has_parts[group] & (source.region >= 0)
        if (alone := alone & (source.table.numbers(column) > 0)).any():
            raise InputError(
                f"In {source.row_numbers(alone)} of {source.name} there is a total over"
                f" {source.keys[key].name} with none of its parts. Add them, or use only the totals"
                f" with {option('where')}."
            )
