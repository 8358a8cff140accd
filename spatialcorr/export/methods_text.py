"""A paragraph on the method that was run, for users to adapt."""

from __future__ import annotations

from typing import Any

from spatialcorr.base.wording import counted

REFERENCES = (
    (
        "Lee D, Meeks K, Pettersson W (2021). Improved inference for areal unit count data using "
        "graph-based optimisation. Statistics and Computing 31, 51."
    ),
    (
        "Enright J, Lee D, Meeks K, Pettersson W, Sylvester J. The complexity of finding and "
        "enumerating optimal subgraphs to represent spatial correlation."
    ),
)


def methods_paragraph(summary: dict[str, Any]) -> str:
    options, text = summary["options"], []
    if options["weights"]:
        start = "a supplied neighbour list"
    else:
        start = f"{options['contiguity']} contiguity"
        start += (
            f", snapping boundaries within {summary['repair']['snap']}" if summary["repair"] else ""
        )
    text.append(
        f"We began with the {summary['borders']:,} borders between {summary['regions']:,} regions, "
        f"defined by {start}."
    )
    if options["value"]:
        text.append(f"Each region's value was {options['value']}.")
    else:
        text += _counts(options)
        terms = (
            f" and the covariates {', '.join(options['covariates'])}"
            if options["covariates"]
            else ""
        )
        text.append(
            f"We fitted a Poisson regression with an intercept{terms}, and the log of the"
            f" {'expected count' if options['expected'] or options['strata'] else 'population'} as"
            " offset. Each region's value was the log ratio of its observed to its fitted count,"
            f" with {options['pseudo_count']:g} added to both."
        )
    if periods := summary["periods"]:
        how = "averaged over the periods" if len(periods) > 1 else "those of the period"
        text.append(f"Values were {how} {', '.join(periods)}.")
    if validation := summary.get("validation"):
        text.append(
            "Candidate matrices were compared by the predictive log likelihood of a Poisson Leroux "
            f"CAR model on {validation['held_out']:.0%} of the cases, held out by binomial "
            f"thinning in {counted(validation['splits'], 'split')}. They included those that "
            "maximise the score of Lee, Meeks and Pettersson (2021). The candidate chosen was "
            f"'{summary['recommended']}'."
        )
    else:
        text.append(_search(summary))
    text.append(
        f"This removed {counted(summary['removed'], 'border')} and left "
        f"{counted(summary['components_after'], 'connected component')}."
    )
    if stability := summary.get("stability"):
        text.append(
            "A border's support is the share of "
            f"{stability['replicates']:,} parametric bootstrap replicates in which it was removed."
        )
        if stability["dispersion"]:
            text.append(
                f"The counts' variance was taken as {stability['dispersion']:.3g} times their mean."
            )
        test = "an exact test of two Poisson rates" if stability["dispersion"] else "a z test"
        text.append(
            f"Each border's step was judged by {test}, at a Benjamini-Hochberg false discovery "
            f"rate of {100 * stability['fdr']:g}%."
        )
    return " ".join([*text, f"We used spatialcorr {summary['versions']['spatialcorr']}."])


def _counts(options: dict[str, Any]) -> list[str]:
    """How the counts and their expected values came from the tables."""
    text, strata = [], " and ".join(options["strata"])
    if options["count_rows"]:
        text.append("Cases were counted from a line list.")
    elif options["absent"] == "zero":
        text.append("A region with no row or with a dash was taken to have no cases.")
    if strata and options["population"]:
        own = options["reference_rates"] is None
        rates = (
            "each stratum's rate over all the regions and periods studied"
            if own
            else "external reference rates"
        )
        text.append(
            f"Expected counts were made by indirect standardisation for {strata}, from {rates}."
        )
    elif strata:
        text.append(f"Observed and expected counts were summed over {strata}.")
    return text


def _search(summary: dict[str, Any]) -> str:
    options = summary["options"]
    limit = (
        "" if options["max_removed"] is None else f", at most {options['max_removed']:,} of them,"
    )
    where = " over a fan triangulation of the regions" if "triangles" in summary else ""
    decided = (
        " Some borders were decided in advance." if options["keep"] or options["remove"] else ""
    )
    if options["method"] == "heuristic":
        outcome = "We used their local search, which need not find the maximum."
    elif summary.get("triangles", summary)["optimal"]:
        outcome = "The problem is NP-hard (Enright et al.), and the maximum was proven."
    else:
        outcome = "The search ended before the maximum was proven."
    return (
        f"Borders were removed{limit} so as to maximise the score of Lee, Meeks and Pettersson "
        f"(2021){where}, no region losing its last neighbour.{decided} {outcome}"
    )
