"""A paragraph on the method that was run, for users to adapt."""

from __future__ import annotations

from collections.abc import Iterator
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


LEROUX = (
    "Leroux BG, Lei X, Breslow N (2000). Estimation of disease rates in small areas: a new mixed"
    " model for spatial dependence."
)


def references(summary: dict[str, Any]) -> tuple[str, ...]:
    return (*REFERENCES, LEROUX) if "model" in summary or "validation" in summary else REFERENCES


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
    if "model" in summary:
        text += [
            *_counts(options),
            *_model(summary),
            f"We used spatialcorr {summary['versions']['spatialcorr']}.",
        ]
        return " ".join(text)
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
            "Candidate matrices were compared by the predictive log likelihood of a"
            f" {'' if validation['model'] == 'leroux' else 'space-time '}Poisson Leroux CAR model"
            f" on {validation['held_out']:.0%} of the cases, held out by binomial thinning in"
            f" {counted(validation['splits'], 'split')}. They included those that maximise the"
            " score of Lee, Meeks and Pettersson (2021). The candidate chosen was"
            f" '{summary['recommended']}'."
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
            f"Any difference across each border, however small, was tested by {test}, at a"
            f" Benjamini-Hochberg false discovery rate of {100 * stability['fdr']:g}%."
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


def _model(summary: dict[str, Any]) -> Iterator[str]:
    options, model, periods = summary["options"], summary["model"], summary["periods"]
    in_time = periods[1:] and model["name"] != "leroux"
    parts = [
        f"a level for each of the periods {', '.join(periods)}" if periods[1:] else "an intercept"
    ]
    parts += [f"the covariates {', '.join(options['covariates'])}"] if options["covariates"] else []
    yield (
        "Counts were modelled as Poisson, with the log of the expected count as offset,"
        f" {', '.join(parts)}, and a random effect with the conditional autoregressive prior of"
        " Leroux, Lei and Breslow (2000)."
    )
    if in_time:
        yield (
            f"That effect followed a {'stationary ' * (model['name'] == 'ar1')}first-order"
            " autoregression in time."
        )
    yield (
        "Priors were inverse-gamma(1, 0.01) on its variance, uniform on its spatial"
        f" {'and temporal ' * bool(in_time)}dependence, and vague on the coefficients."
    )
    yield (
        "The posterior was found by a sparse normal approximation, corrected by expectation"
        " propagation and integrated over the hyperparameters."
    )
    if model["suppressed"]:
        yield (
            f"{counted(model['suppressed'], 'suppressed count')} entered the likelihood as the"
            " range that they were known to lie in."
        )
    if model["missing"]:
        yield (
            "Risk was predicted for"
            f" {counted(model['missing'], 'region and period', 'regions and periods')} with no"
            " data."
        )
    if validation := summary.get("validation"):
        yield (
            "All borders, those that maximise the score of Lee, Meeks and Pettersson (2021), and"
            f" all but the probable steps were compared on {validation['held_out']:.0%} of the"
            f" cases, held out by binomial thinning in {counted(validation['splits'], 'split')}."
        )
    used = {
        "all": "All borders were kept",
        "optimum": "The borders with the best score were used",
        "steps": "Probable steps were cut",
    }[model["borders"]]
    if model["averaged_over"] > 1:
        used += (
            f", which removed {summary['removed']:,}, and the posterior was averaged over that"
            f" matrix and {model['averaged_over'] - 1} learnt from thinned counts"
        )
    yield f"{used}."
    yield (
        "A large step is a border across which the random"
        f" effects{', averaged over the periods,' * bool(periods[1:])} imply a risk over"
        f" {options['min_step']:g} times as high, with all borders kept, at a posterior false"
        f" discovery rate of {100 * model['fdr']:g}%."
    )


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
