"""The settings of each job, made of the groups of options that jobs share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from spatialcorr.settings.inputs import FilePath, Inputs
from spatialcorr.settings.options import Heading, Option, Repeat, Settings

Pairs = Iterable[Any] | FilePath

PRUNING, TRUST = Heading.PRUNING, Heading.TRUST
WELL_SUPPORTED = 0.9
FDR = 0.05
REPLICATES = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraints(Inputs):
    """What every job that removes borders takes."""

    max_removed: Annotated[
        int | None, Option(PRUNING, "Remove at most this many borders.", "K")
    ] = None
    keep: Annotated[
        Pairs, Option(PRUNING, "Pairs of ids whose borders must stay.", "CSV", Repeat.REFUSED)
    ] = ()
    remove: Annotated[
        Pairs, Option(PRUNING, "Pairs of ids whose borders must go.", "CSV", Repeat.REFUSED)
    ] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Methods(Settings):
    method: Annotated[
        Literal["auto", "treewidth", "colour-coding", "heuristic"],
        Option(PRUNING, "Auto suits every map; the others are the papers' own."),
    ] = "auto"
    graph: Annotated[
        Literal["planar", "dual"],
        Option(PRUNING, "Prune the regions' graph, or that of their triangles."),
    ] = "planar"
    triangle_values: Annotated[
        Literal["corners", "region"], Option(PRUNING, "Where a triangle's value comes from.")
    ] = "corners"


@dataclass(frozen=True, eq=False, kw_only=True)
class Resampling(Settings):
    """What every job that solves many times takes."""

    time_limit: Annotated[
        float | None, Option(PRUNING, "Stop each search by then, with its best so far.", "SECONDS")
    ] = None
    dispersion: Annotated[
        float | None,
        Option(
            TRUST,
            "The counts' variance over their mean. By default it is estimated from the periods, and"
            " is 1 for a single period.",
            "X",
            recorded=False,
        ),
    ] = None
    fdr: Annotated[
        float, Option(TRUST, "The false discovery rate of real steps.", "Q", recorded=False)
    ] = FDR
    seed: Annotated[int, Option(TRUST, "For the random numbers.", "S")] = 0
    jobs: Annotated[
        int | None, Option(TRUST, "Threads to use, by default one a core.", "N", recorded=False)
    ] = None
    scheduler: Annotated[
        str | None, Option(TRUST, "Run on this Dask cluster instead.", "ADDRESS", recorded=False)
    ] = None
    executor: Annotated[
        Any,
        Option(
            TRUST,
            "A concurrent.futures executor or Dask client to use instead.",
            python_only=True,
            recorded=False,
        ),
    ] = None


@dataclass(frozen=True, eq=False, kw_only=True)
class PruneSettings(Resampling, Methods, Constraints):
    per_period: Annotated[
        bool, Option(PRUNING, "Also give each period a W of its own.", recorded=False)
    ] = False
    budget_curve: Annotated[
        bool,
        Option(PRUNING, "Also chart the best score against the limit on removals.", recorded=False),
    ] = False
    stability: Annotated[
        int,
        Option(
            TRUST,
            "Resample N times, such as 200, to give each border its support.",
            "N",
            recorded=False,
        ),
    ] = 0
    min_support: Annotated[
        float, Option(TRUST, "What counts as well supported.", "X", recorded=False)
    ] = WELL_SUPPORTED


@dataclass(frozen=True, eq=False, kw_only=True)
class ValidateSettings(Resampling, Constraints):
    splits: Annotated[int, Option(TRUST, "How often to hold out cases.", "N", recorded=False)] = 5
    stability: Annotated[
        int, Option(TRUST, "Replicates for each border's support.", "N", recorded=False)
    ] = REPLICATES


@dataclass(frozen=True, eq=False, kw_only=True)
class EnumerateSettings(Methods, Constraints):
    within: Annotated[
        float, Option(PRUNING, "List every W that scores this close to the best.", "W")
    ] = 0.0
    limit: Annotated[int, Option(PRUNING, "Write at most this many.", "N")] = 100
