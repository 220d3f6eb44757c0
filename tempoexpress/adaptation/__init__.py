"""Adaptation (thesis 5.3 and 5.4): decide the notes at the new tempo.

A method proposes hypotheses for each segment, a best-first search picks one of each, and the method drafts
the notes from them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from tempoexpress.adaptation import cbr, thesis
from tempoexpress.adaptation.draft import to_plan
from tempoexpress.adaptation.hypothesis import Hypothesis, Request
from tempoexpress.adaptation.search import choose
from tempoexpress.config import Config
from tempoexpress.model import Plan, Take
from tempoexpress.retrieval.pool import Pool


@dataclass(frozen=True, eq=False)
class Solution:
    """For each segment, the hypothesis chosen and all that were offered. A plain stretch has neither."""

    plan: Plan
    chosen: Sequence[Hypothesis] = ()
    options: Sequence[Sequence[Hypothesis]] = ()


def adapt(take: Take, pools: Sequence[Pool], request: Request, config: Config) -> Solution:
    """Plan the take at the requested tempo, from the retrieved cases."""
    if request.method == "uniform" or _changes_nothing(request):
        return Solution(Plan.uniform(take.notes, request.speed, request.curve))
    if not take.steady:
        return Solution(Plan.uniform(take.notes, request.speed, request.curve))
    method = cbr if request.method == "cbr" else thesis
    options = method.propose(take, [pool for pool in pools if pool.usable.any()], request, config)
    chosen = choose(options, request, config.adaptation)
    draft = method.draft(take, chosen, request, config)
    return Solution(to_plan(draft, take.notes, request, config.adaptation), chosen, options)


def _changes_nothing(request: Request) -> bool:
    return request.speed == 1 and request.curve is None and request.keep in (None, 1)
