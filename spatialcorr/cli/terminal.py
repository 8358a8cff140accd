"""What the user sees: notes, progress and errors."""

from __future__ import annotations

import contextlib
import io
import logging
import re
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterator
from typing import Any

import click

from spatialcorr.base.feedback import SpatialcorrWarning, listen

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", lead: str = "", error: bool = False) -> None:
    """Print, with no control character from a user's file, and wrapped if a person is reading."""
    text = lead + _CONTROL.sub(" ", text)
    if lead and (sys.stderr if error else sys.stdout).isatty():
        width, indent = min(shutil.get_terminal_size().columns - 1, 100), " " * len(lead)
        text = textwrap.fill(
            text, width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
        )
    click.echo(text, err=error)


class _Display(logging.Handler):
    """One progress bar at a time, with notes printed above it."""

    def __init__(self) -> None:
        super().__init__()
        self.stage = ""
        self.bar: Any = None

    def progress(self, stage: str, done: int, total: int | None) -> None:
        if not sys.stderr.isatty():
            return
        from tqdm import tqdm

        if stage != self.stage:
            self.clear()
            layout = (
                "{desc}: {n}/{total} |{bar:25}| {remaining} left"
                if total
                else "{desc}... {elapsed}"
            )
            self.stage = stage
            self.bar = tqdm(desc=stage, total=total, leave=False, bar_format=layout, miniters=0)
        self.bar.update(done - self.bar.n)

    def clear(self) -> None:
        if self.bar is not None:
            self.bar.close()
        self.stage, self.bar = "", None

    def note(self, message: Any, *_: Any) -> None:
        if self.bar is not None:
            self.bar.clear()
        say(str(message), "Note: ", error=True)
        if self.bar is not None:
            self.bar.refresh()

    def emit(self, record: logging.LogRecord) -> None:
        self.note(record.getMessage())


@contextlib.contextmanager
def showing_feedback(notes: bool = True) -> Iterator[None]:
    """Show the package's warnings as plain notes, and on a terminal its progress."""
    display, logger = _Display(), logging.getLogger("spatialcorr")
    with warnings.catch_warnings(), listen(display.progress):
        warnings.simplefilter("ignore")
        if notes:
            warnings.simplefilter("default", SpatialcorrWarning)
        warnings.showwarning = display.note  # type: ignore[assignment]
        logger.addHandler(display)
        try:
            yield
        finally:
            logger.removeHandler(display)
            with contextlib.suppress(OSError):
                display.clear()


def tolerate_any_text() -> None:
    """Let a console that lacks a letter show a stand-in for it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
