"""A command line that gives some settings, to be pasted into the user's shell."""

from __future__ import annotations

import itertools
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

from spatialcorr.base.wording import flag_of
from spatialcorr.settings.inputs import Inputs
from spatialcorr.settings.options import Repeat, options_of


def command_line(job: str, inputs: Inputs, windows: bool = os.name == "nt") -> str:
    words = [_program(), job, _plain_path(str(inputs.boundaries))]
    for each in options_of(inputs):
        value = getattr(inputs, each.name)
        if each.name == "boundaries" or value == each.default:
            continue
        if isinstance(value, bool):
            words.append(each.flag if value else flag_of(f"no_{each.name}"))
            continue
        if each.about.repeat is Repeat.ADDS:
            value = ",".join(map(str, value))
        for item in map(str, value if each.about.repeat is Repeat.EACH else [value]):
            words += [f"{each.flag}={item}"] if item.startswith("-") else [each.flag, item]
    folders = ("results" + (f"-{number}" if number > 1 else "") for number in itertools.count(1))
    words += ["-o", next(name for name in folders if not Path(name).exists())]
    return " ".join(map(_for_windows if windows else shlex.quote, words))


def _program() -> str:
    """As the user typed it, where the bare name would not be found."""
    typed = Path(sys.argv[0])
    by_path = (
        typed.stem == "spatialcorr" and not typed.is_absolute() and not shutil.which("spatialcorr")
    )
    return sys.argv[0] if by_path else "spatialcorr"


def _plain_path(path: str) -> str:
    return f"./{path}" if path.startswith("-") else path


def _for_windows(word: str) -> str:
    """Quoted for the Command Prompt, and for PowerShell unless it holds a $ or a backtick."""
    if re.fullmatch(r"[\w./:\\-]+", word):
        return word
    quoted = re.sub(r'(\\*)("|$)', lambda found: 2 * found[1] + 2 * found[2], word)
    return '"' + quoted.replace("%", '"^%"') + '"' if word.count("%") > 1 else f'"{quoted}"'
