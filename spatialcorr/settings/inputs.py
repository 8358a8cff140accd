"""What to read: the map, and the data that go with it."""

import math
import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from spatialcorr.base.feedback import InputError
from spatialcorr.base.wording import option
from spatialcorr.settings.options import Heading, Option, Repeat, Settings

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

FilePath = str | os.PathLike[str]
Missing = str | float  # "stop", "drop", or the count to use for a suppressed cell
Column = str | None

MAP, DATA = Heading.MAP, Heading.DATA
PSEUDO_COUNT = 0.5


@dataclass(frozen=True, eq=False)
class Inputs(Settings):
    boundaries: Annotated[
        "FilePath | GeoDataFrame", Option(MAP, "The map: a boundary file or a GeoDataFrame.")
    ]
    id: Annotated[
        Column,
        Option(
            MAP, "The column that identifies a region. Without it, regions are numbered.", "COL"
        ),
    ] = None
    _: KW_ONLY
    label: Annotated[Column, Option(MAP, "A column of names to show beside the ids.", "COL")] = None
    layer: Annotated[
        str | None, Option(MAP, "The layer to read, where there are several.", "NAME")
    ] = None
    contiguity: Annotated[
        Literal["rook", "queen"], Option(MAP, "Queen also counts a shared corner.")
    ] = "rook"
    snap: Annotated[
        float | None, Option(MAP, "Close gaps narrower than this, 0.01 by default.", "METRES")
    ] = None
    repair: Annotated[bool, Option(MAP, "Mend slivers, gaps and overlaps, as is the default.")] = (
        True
    )
    islands: Annotated[
        Literal["keep", "link", "drop"],
        Option(MAP, "What to do with regions that have no neighbour."),
    ] = "keep"
    weights: Annotated[
        FilePath | None, Option(MAP, "Start from this GAL file or edge list instead.", "FILE")
    ] = None

    data: Annotated[
        "FilePath | DataFrame | None",
        Option(
            DATA,
            "A CSV, TSV, xlsx or Parquet table. Without it, the map's own columns are used.",
            "TABLE",
        ),
    ] = None
    data_id: Annotated[
        Column,
        Option(DATA, "The table's column of ids, if it is not named as the map's is.", "COL"),
    ] = None
    observed: Annotated[Column, Option(DATA, "The counts of cases.", "COL")] = None
    expected: Annotated[Column, Option(DATA, "The expected counts.", "COL")] = None
    population: Annotated[
        Column, Option(DATA, "The population at risk, in place of expected counts.", "COL")
    ] = None
    covariates: Annotated[
        Sequence[str],
        Option(
            DATA,
            "Columns to adjust for. Text is categorical, and so is C(name).",
            "A,B",
            Repeat.ADDS,
        ),
    ] = ()
    pseudo_count: Annotated[float, Option(DATA, "Added to counts before taking logs.", "X")] = (
        PSEUDO_COUNT
    )
    value: Annotated[Column, Option(DATA, "Ready-made values, in place of counts.", "COL")] = None
    standard_error: Annotated[
        Column, Option(DATA, "The values' standard errors, for resampling.", "COL")
    ] = None
    period: Annotated[Column, Option(DATA, "The column of periods in a long table.", "COL")] = None
    periods: Annotated[
        Sequence[Any], Option(DATA, "Use these periods only.", "A,B|A:Z", Repeat.ADDS)
    ] = ()
    missing: Annotated[
        Missing,
        Option(
            DATA,
            "For absent and suppressed cells. A number stands in for suppressed counts.",
            "stop|drop|NUMBER",
        ),
    ] = "stop"
    sheet: Annotated[
        str | None, Option(DATA, "The sheet to read, where there are several.", "NAME")
    ] = None
    encoding: Annotated[
        str | None,
        Option(DATA, "The encoding of files that are not UTF-8, such as cp1250.", "NAME"),
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        Option(DATA, "The decimal mark, where 1,234 could be either."),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "missing", check_missing(self.missing))
        if self.data is None and (self.data_id or self.sheet):
            raise InputError(
                f"{option('data_id')} and {option('sheet')} describe a table. Name it with"
                f" {option('data')}."
            )

    def check_values(self) -> None:
        """Refuse settings that do not say what to compare, as every job but a check must."""
        if (self.value is None) == (self.observed is None):
            raise InputError(
                f"Say what to compare: either {option('value')}, or {option('observed')} with"
                f" {option('expected')} or {option('population')}."
            )
        if self.value is None:
            exposure_column(self.expected, self.population)
        elif self.expected or self.population or self.covariates:
            raise InputError(
                f"{option('expected')}, {option('population')} and {option('covariates')} go with"
                f" {option('observed')}, not with {option('value')}."
            )
        if self.standard_error and self.value is None:
            raise InputError(
                f"{option('standard_error')} goes with {option('value')}. Counts carry their own"
                " errors."
            )


def check_missing(missing: Missing) -> Missing:
    if missing in ("stop", "drop"):
        return missing
    try:
        if 0 <= float(missing) < math.inf:
            return float(missing)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{option('missing')} takes stop, drop or a count for suppressed cells, not {missing!r}."
    )


def exposure_column(expected: str | None, population: str | None) -> str:
    if (expected is None) == (population is None):
        raise InputError(
            f"{option('observed')} needs one of {option('expected')} and {option('population')},"
            " and not both."
        )
    return str(population) if expected is None else expected
