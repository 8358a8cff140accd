"""Short lists of named facts, which is how results show themselves."""

from __future__ import annotations

import abc
import html

Facts = list[tuple[str, str]]


def as_lines(facts: Facts) -> str:
    width = max(len(name) for name, _ in facts)
    return "\n".join(f"{name:<{width}}  {text}" for name, text in facts)


class Described(abc.ABC):
    """Shows itself as a short list of facts, in a terminal and in Jupyter."""

    @abc.abstractmethod
    def _facts(self) -> Facts: ...

    def __repr__(self) -> str:
        return as_lines(self._facts())

    def _repr_html_(self) -> str:
        row = '<tr><th style="text-align:left">{}</th><td style="text-align:left">{}</td></tr>'
        rows = (row.format(*map(html.escape, fact)) for fact in self._facts())
        return f"<table>{''.join(rows)}</table>"
