"""Findings in words, for the terminal, Jupyter and the report."""

from __future__ import annotations

import pandas as pd

from spatialcorr.assess.support import stability_facts
from spatialcorr.base.facts import Facts
from spatialcorr.base.wording import first_few, option
from spatialcorr.jobs.findings import Findings
from spatialcorr.pruning.result import pruning_facts


def facts_of(found: Findings) -> Facts:
    facts = pruning_facts(found.pruning)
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
        others = (fact for fact in facts if fact[0] != "Score")
        facts = [("Recommended", _verdict(found.validation.table)), *others]
    return facts


def _verdict(table: pd.DataFrame) -> str:
    best = table[table.recommended].iloc[0]
    if best.gain > 0:
        margin = f"{best.gain:.1f} (standard error {best.standard_error:.1f})"
        return f"{best.candidate}: its held-out log likelihood is higher by {margin}"
    but = " but those you listed" if best.removed else ""
    return f"keep all borders{but}: no pruning predicts held-out cases clearly better"
