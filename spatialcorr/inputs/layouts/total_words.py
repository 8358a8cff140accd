"""Labels that say that they are totals. Arithmetic finds those that do not."""

from __future__ import annotations

import math
import re

from spatialcorr.inputs.ids import folded

_WORDS = (
    r"(sub ?|grand |sous"
    r" ?)?tota(l|ls|le|li|les|is|al|lt|ux)|sum|summe|somme|suma|soma|summa|overall"
    r"|(ins)?gesamt\w*|zusammen|ensemble|razem|ogolem|celkem|spolu|skupaj|ukupno|osszesen|yhteensa"
    r"|kokku|kopa|is viso|i alt|toplam|jumlah|tong|итого|всего|всього|общо|συνολο"
)
_UNSPACED = re.compile("合計|合计|総数|総計|總計|总计|小計|小计|합계|총계|المجموع|الإجمالي")
_EVERYONE = re.compile(
    r"(all|both|tous|toutes|todos|todas|ambos|alle|beide|tutti|tutte)"
    r"( (ages?|sexes|genders|persons|people|years|periods|races|groups|age"
    r" groups|sexos|geschlechter))?"
    r"|persons|people|personen"
)


def is_total_word(label: str) -> bool:
    """
    >>> [is_total_word(x) for x in ("Total", "2019 total", "All ages", "Insgesamt", "Totnes")]
    [True, True, True, True, False]
    """
    if label.isdecimal():
        return False
    words = folded(label)
    return bool(
        re.fullmatch(rf"({_WORDS})( .*)?|.* ({_WORDS})", words)
        or _EVERYONE.fullmatch(words)
        or _UNSPACED.search(label)
    )


def span_of(label: str) -> tuple[float, float] | None:
    """The years or ages that a label covers, where it gives a range or is a year.

    >>> span_of("2019-2021"), span_of("65+"), span_of("2020"), span_of("2019-11"), span_of("3")
    ((2019.0, 2021.0), (65.0, inf), (2020.0, 2020.0), None, None)
    """
    if found := re.fullmatch(r"\D*?(\d+) ?(?:[-_/:\u2013]|to|a|bis) ?(\d+)\D*", label):
        low, high = float(found[1]), float(found[2])
        return (low, high) if low < high and not found[1].startswith("0" * 3) else None
    if found := re.fullmatch(r"\D*?(\d+) ?\+\D*", label):
        return float(found[1]), math.inf
    return (float(label), float(label)) if re.fullmatch(r"(1[89]|2[01])\d\d", label) else None


def has_year(label: str) -> bool:
    return bool(re.search(r"(?<!\d)(19|20)\d\d(?!\d)", label))
