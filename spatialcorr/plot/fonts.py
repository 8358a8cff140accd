"""Fonts for users' text, which may be in a script that matplotlib's own font lacks."""

from __future__ import annotations

from functools import cache
from typing import Any

from matplotlib import font_manager, ft2font, rcParams

from spatialcorr.base.feedback import warn


def style_for(text: str) -> dict[str, Any]:
    """How to draw a user's text: never as a formula, and in fonts that have its letters."""
    return {"parse_math": False, "fontfamily": [*rcParams["font.family"], *_fallbacks(text)[0]]}


def drawable(text: str) -> str:
    """The text, or where no font has some of its letters, their code points with a warning."""
    lacking = _fallbacks(text)[1]
    if lacking:
        warn(
            f"No font on this computer has all the letters of {text!r}, so the pictures give their"
            " numbers. Install one, such as Noto Sans CJK."
        )
    return "".join(f"[U+{ord(letter):X}]" if letter in lacking else letter for letter in text)


@cache
def _fallbacks(text: str) -> tuple[list[str], set[str]]:
    """The further fonts that the text needs, and the letters that none has."""
    if text.isascii():
        return [], set()
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    lacking, families = (
        {each for each in text if each.isprintable() and not usual.get_char_index(ord(each))},
        [],
    )
    # The files themselves, as matplotlib's list of fonts is not renewed when one is installed.
    paths = font_manager.findSystemFonts() if lacking else []
    for path in sorted(paths, key=lambda path: ("Regular" not in path, "Sans" not in path, path)):
        try:
            font = ft2font.FT2Font(path)
            covered = {each for each in lacking if font.get_char_index(ord(each))}
            if covered and font.scalable and "LastResort" not in font.family_name.replace(" ", ""):
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                lacking -= covered
        except (OSError, RuntimeError):
            continue
        if not lacking:
            break
    return families, lacking
