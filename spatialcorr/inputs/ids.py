"""Matching one list of ids to another where they differ only in dress. Likeness is never enough."""

from __future__ import annotations

import difflib
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from spatialcorr.base.arrays import Ints
from spatialcorr.base.feedback import InputError, warn
from spatialcorr.base.wording import counted, first_few
from spatialcorr.inputs.names import as_text, loosely

Undress = Callable[[list[str]], list[str]]

SHORTEST_CHECKED_CODE = 5  # digits, with the check digit
NEAR = 0.8  # how alike two ids must be to be listed as a near miss; it never makes a match
_LETTERS = str.maketrans(
    {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"}
)
_CODE = r"[^\W_]*\d(?:[\w.-]*[^\W_])?"


def folded(text: str) -> str:
    """What is left of a name once case, accents and punctuation are ignored.

    >>> folded("São João d'Aliança"), folded("St. Mary's")
    ('sao joao d alianca', 'st mary s')
    """
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    bare = "".join(each for each in letters if not "\u0300" <= each <= "\u036f")
    words = "".join(" " if unicodedata.category(each)[0] in "PZ" else each for each in bare)
    return loosely(" ".join(words.split()))


def _by_pattern(pattern: str) -> Undress:
    def undress(texts: list[str]) -> list[str]:
        found = (re.fullmatch(pattern, text) for text in texts)
        return [each[1] if each else text for each, text in zip(found, texts, strict=True)]

    return undress


def _without_common_words(texts: list[str]) -> list[str]:
    """Drop the first and last words that most names share, such as County."""
    names = [folded(text).split() for text in texts]
    for end in (-1, 0):
        while common := Counter(name[end] for name in names if name[1:]).most_common(1):
            word, times = common[0]
            if times < 2 or 2 * times <= len(names):
                break
            for name in names:
                if name[1:] and name[end] == word:
                    del name[end]
    return [" ".join(name) for name in names]


def _without_check_digit(texts: list[str]) -> list[str]:
    """Only where no two codes then agree. Otherwise the shorter codes are of larger regions."""
    bare = _by_pattern(rf"(\d{{{SHORTEST_CHECKED_CODE - 1},}})-?\d")(texts)
    return bare if len(set(bare)) == len(set(texts)) else texts


def _then(first: Undress, second: Undress) -> Undress:
    return lambda texts: second(first(texts))


_CODE_FIRST = _by_pattern(rf"[(\[]?({_CODE})[)\]]?[\s:|,_-]+[^\W\d].*")
_CODE_LAST = _by_pattern(rf".*[^\W\d].*?[\s:|,(\[_-]+?({_CODE})[)\]]?")
_NAME_LAST = _by_pattern(rf"[(\[]?{_CODE}[)\]]?[\s:|,_-]+([^\W\d].*)")
_NAME_FIRST = _by_pattern(rf"(.*?[^\W\d].*?)[\s:|,(\[_-]+{_CODE}[)\]]?")

# What each way of undressing ids ignores, for the note. A tie goes to the earlier.
DRESSES: tuple[tuple[str, Undress], ...] = (
    ("", list),
    ("the Census prefix", _by_pattern(r"\w{5,7}US(\d+)")),
    ("the name beside the code", _CODE_FIRST),
    ("the name beside the code", _by_pattern(r"(\d+)-[^\W\d]{2}.*")),
    ("the name beside the code", _CODE_LAST),
    ("the code beside the name", _NAME_LAST),
    ("the code beside the name", _NAME_FIRST),
    ("the words that all names share", _without_common_words),
    ("the check digit", _without_check_digit),
    ("the name and the check digit", _then(_CODE_FIRST, _without_check_digit)),
    ("the code and the words that all names share", _then(_NAME_LAST, _without_common_words)),
)


def match_ids(ids: Sequence[Any], given: Iterable[Any], source: str) -> Ints:
    """For each of `given`, its position in `ids` or -1.

    One that is spelt otherwise, such as 1001 for 01001, is matched where only one reading exists.
    """
    position = {id: at for at, id in enumerate(ids)}
    given = list(given)
    strays = dict.fromkeys(each for each in given if each not in position)
    readings: dict[str, list[Any]] = {}
    for id in ids if strays else ():
        readings.setdefault(loosely(as_text(id)), []).append(id)
    respelt = []
    for stray in strays:
        options = readings.get(loosely(as_text(stray)), [])
        options = [id for id in options if as_text(id) == as_text(stray)] or options
        if len(options) > 1:
            raise InputError(
                f"The id {stray!r} in {source} could mean {' or '.join(map(repr, options))}. "
                "Spell it as the map does, keeping the column as text."
            )
        if options:
            position[stray] = position[options[0]]
            respelt.append(f"{stray!r} as {options[0]!r}")
    if respelt:
        warn(
            f"{counted(len(respelt), 'id')} in {source} differed from the map's in spelling only. "
            f"Read {first_few(respelt, 3)}."
        )
    return np.array([position.get(each, -1) for each in given], dtype=np.int64)


def match_dressed_ids(ids: list[str], given: list[str], source: str) -> Ints:
    """`match_ids` for distinct texts, which then also tries them undressed, one to one."""
    found = match_ids(ids, given, source)
    free = np.setdiff1d(np.arange(len(ids)), found)
    strays = np.array([at for at in np.flatnonzero(found < 0) if given[at]], int)
    if not len(free) or not len(strays):
        return found
    # Where most ids match as they are, the rest are not in another dress: they are other regions.
    dresses = DRESSES if 2 * (found >= 0).sum() < min(len(ids), len(given)) else DRESSES[:1]
    mine, theirs = _undressed(ids, dresses), _undressed(given, dresses)
    best, ignored = dict[int, int](), ""
    for (one, on_map), (other, in_table) in itertools.product(mine, theirs):
        pairs = {in_table[key]: on_map[key] for key in in_table.keys() & on_map.keys()}
        convincing = not (one or other) or 2 * len(pairs) >= min(len(ids), len(given))
        if convincing and len(pairs) > len(best):
            best, ignored = pairs, " and ".join(dict.fromkeys(filter(None, (other, one))))
    unclaimed = set(free.tolist())
    new = sorted(at for at in best if found[at] < 0 and best[at] in unclaimed)
    if new:
        found[new] = [best[at] for at in new]
        examples = (f"{given[at]!r} as {ids[found[at]]!r}" for at in new)
        warn(
            f"{counted(len(new), 'id')} in {source} matched the map's one to one, ignoring "
            f"{ignored or 'case, accents and punctuation'}. Read {first_few(examples, 3)}."
        )
    return found


def _undressed(
    texts: list[str], dresses: Sequence[tuple[str, Undress]]
) -> list[tuple[str, dict[str, int]]]:
    """For each dress that changes anything, the position of each text that stays unique."""
    found, seen = [], []
    for name, undress in dresses:
        if (bare := undress(texts)) not in seen:
            seen.append(bare)
            keys = list(map(folded, bare))
            times = Counter(keys)
            found.append(
                (name, {key: at for at, key in enumerate(keys) if key and times[key] == 1})
            )
    return found


def near_misses(
    strays: Sequence[str], unmatched: Sequence[str], most: int = 5
) -> list[tuple[str, str]]:
    """Some of a table's stray names, each with the unmatched region that it most resembles."""
    candidates = {folded(each): each for each in unmatched[:2000]}
    found = []
    for stray in strays[:200]:
        key = folded(stray)
        near = difflib.get_close_matches(key, candidates, 1, NEAR)
        near = near or [
            each for each in candidates if f" {each} " in f" {key} " or f" {key} " in f" {each} "
        ]
        if near:
            found.append((stray, candidates[near[0]]))
        if len(found) == most:
            break
    return found
