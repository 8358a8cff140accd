"""Findings in words, for the terminal, Jupyter and the report."""

from __future__ import annotations

from typing import Any

import pandas as pd

from spatialcorr.assess.support import stability_facts
from spatialcorr.base.facts import Facts
from spatialcorr.base.wording import command, counted, first_few, option
from spatialcorr.jobs.findings import Findings, Risks, Validation
from spatialcorr.pruning.result import pruning_facts

LIKELY = 0.95  # the exceedance from which a region is counted as raised
MODELS = {
    "leroux": "Leroux, in space",
    "ar1": "Leroux in space, and AR(1) in time",
    "carar": "Leroux in space, and in time as ST.CARar",
}


def answer(found: Findings) -> list[str]:
    """Plain sentences: what was found, which W to use, and what to do next."""
    if found.risks is not None:
        return [
            _risk_sentence(found.risks),
            choice_of_borders(found),
            (
                "Next, report the risks in risks.csv with their intervals, or take that W to R or"
                " PySAL from weights.gal."
            ),
        ]
    if found.validation is not None:
        return [
            f"Recommended: {_verdict(found.validation.table)}.",
            _where_w_is(found),
            _after_validation(found.validation),
        ]
    pruning, counts = found.pruning, found.prepared.data.counts is not None
    proven = (found.triangles.pruning if found.triangles else pruning).solution.optimal
    removal = f"Removing {pruning.n_removed:,} of the {counted(len(pruning.kept), 'border')}"
    whose = "the triangles' " if found.triangles else "the "
    return [
        f"{removal} gives {whose}best score"
        + (
            ", and that is proven."
            if proven
            else " that was found, with no proof that it is the best."
        ),
        "That W is in weights.gal, and is safest for modelling other data than it was learnt from.",
        (
            f"Next, run {command('smooth')} for a risk map, with the W that predicts these counts"
            " best."
            if counts
            else (
                f"If you have the counts behind these values, {command('smooth')} tests whether it"
                " helps."
            )
        ),
    ]


def _risk_sentence(risks: Risks) -> str:
    risk, raised = (
        risks.posterior.cells["risk"][:, -1],
        risks.posterior.cells["exceedance"][:, -1] >= LIKELY,
    )
    lead = f"In {risks.panel.periods[-1]}, relative" if risks.panel.periods[-1] else "Relative"
    beyond = ", beyond what the covariates explain" if len(risks.coefficients) else ""
    doubt = "" if risks.converged else "The model did not converge, so none of this is reliable. "
    return (
        f"{doubt}{lead} risk runs from {risk.min():.2g} to {_two_digits(risk.max())}, and is very"
        f" likely above {risks.threshold:g} in {int(raised.sum()):,} of"
        f" {counted(len(risk), 'region')}; across {counted(int(risks.large_step.sum()), 'border')}"
        f" it is over {risks.min_step:g} times as high on one side{beyond}."
    )


def _two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"


def choice_of_borders(found: Findings) -> str:
    """Which W a risk map used, and why."""
    risks, removed = found.risks, found.pruning.n_removed
    assert risks is not None
    cut = f"cuts {removed:,} of {counted(len(found.pruning.kept), 'border')}"
    what = {
        "all": "keeps all borders" + (" but those you listed" if removed else ""),
        "optimum": f"is the optimum, which {cut}",
        "steps": f"{cut} as probable steps",
    }[risks.borders]
    if found.validation is None:
        return f"W {what}, " + (
            f"as no cases could be held out: {risks.obstacle}."
            if risks.obstacle
            else "as you asked."
        )
    table = found.validation.table
    if risks.borders != "all":
        return (
            f"W {what}: it predicts held-out cases better than all borders, by"
            f" {_margin(table[table.recommended].iloc[0])} in log likelihood."
        )
    rival = table[~table.recommended].nlargest(1, "gain").iloc[0]
    outcome = "gains only" if rival.gain > 0 else "loses"
    return (
        f"W {what}, as no pruning predicts held-out cases clearly better: the best {outcome}"
        f" {abs(rival.gain):.1f} in log likelihood (standard error {rival.standard_error:.1f})."
    )


def _margin(row: Any) -> str:
    return f"{row.gain:.1f} (standard error {row.standard_error:.1f})"


def _verdict(table: pd.DataFrame) -> str:
    best = table[table.recommended].iloc[0]
    if best.gain > 0:
        return f"{best.candidate}: its held-out log likelihood is higher by {_margin(best)}"
    but = " but those you listed" if best.removed else ""
    return f"keep all borders{but}: no pruning predicts held-out cases clearly better"


def _where_w_is(found: Findings) -> str:
    assert found.validation is not None
    one_period = found.validation.model == "leroux" or len(found.prepared.data.periods) == 1
    model = (
        "a model of one period"
        if one_period
        else f"the {found.validation.model} model of all the periods"
    )
    return f"That W is in weights.gal, and was tested for {model}."


def _after_validation(validation: Validation) -> str:
    if validation.together is None:
        return f"Next, fit your own model with it, or run {command('smooth')} for a risk map."
    gain, error = validation.together
    return (
        f"Modelling the periods together, with all borders, would gain {gain:.1f} (standard error"
        f" {error:.1f}): {command('smooth')} does that, and maps the risks."
    )


def facts_of(found: Findings) -> Facts:
    facts = pruning_facts(found.pruning)
    if found.risks is not None:
        return _risk_facts(found.risks, [fact for fact in facts if fact[0] != "Score"])
    if found.triangles is not None:
        triangles = dict(pruning_facts(found.triangles.pruning))
        facts.append(("Triangles", f"{triangles['Regions']}, scoring {triangles['Score']}"))
    if found.stability is not None:
        facts += stability_facts(found.stability)
    if any(periods := found.prepared.data.periods):
        each = "" if found.by_period is None else "; each also has a W of its own"
        facts.append(("Learnt from", first_few(periods, 12) + each))
    if (listing := found.enumeration) is not None:
        more = f"there are more: raise {option('limit')}"
        state = "the list is complete" if listing.complete else more
        facts.append(("Candidates", f"{len(listing.candidates):,}; {state}"))
    if found.validation is not None:
        facts = [
            ("Recommended", _verdict(found.validation.table)),
            *(fact for fact in facts if fact[0] != "Score"),
        ]
        if found.validation.together is not None:
            facts.append(("Periods together", _after_validation(found.validation)))
    return facts


def facts_besides_answer(found: Findings) -> Facts:
    return [fact for fact in facts_of(found) if fact[0] not in ("Recommended", "Periods together")]


def _risk_facts(risks: Risks, of_w: Facts) -> Facts:
    periods, risk = risks.panel.periods, risks.posterior.cells["risk"]
    model = MODELS[risks.model if periods[1:] else "leroux"] + (
        "" if risks.converged else "; it did not converge"
    )
    steps = (
        f"{counted(int(risks.large_step.sum()), 'border')} over {risks.min_step:g} times, at a"
        f" false discovery rate of {100 * risks.fdr:g}%"
    )
    ratios = [
        (
            f"Rate ratio, {row.term}",
            f"{row.rate_ratio:.4g} (95% interval {row.lower:.4g} to {row.upper:.4g})",
        )
        for row in risks.coefficients.dropna().head(10).itertuples()
    ]
    return [
        ("Model", model),
        *([("Periods", first_few(periods, 12))] if any(periods) else []),
        ("Relative risk", f"{risk.min():.2g} to {_two_digits(risk.max())}"),
        ("Large steps", steps),
        *ratios,
        *of_w,
    ]
