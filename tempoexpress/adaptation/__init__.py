"""Adaptation (thesis 5.3 and 5.4): decide the notes at the new tempo.

A method proposes hypotheses for each segment, a best-first search picks one of each, and the method drafts
the notes from them. The `cbr` method then does what all players do, whatever the cases: it lays back, keeps
the pace of ornaments, stays playable and breathes. A take with no steady beat gets those steps alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from tempoexpress.adaptation import cbr, thesis
from tempoexpress.adaptation.articulation import in_free_time, time_breaths
from tempoexpress.adaptation.draft import to_plan
from tempoexpress.adaptation.hypothesis import Hypothesis, Request
from tempoexpress.adaptation.lay_back import lay_back
from tempoexpress.adaptation.ornaments import time_graces, time_trills
from tempoexpress.adaptation.playability import make_playable
from tempoexpress.adaptation.search import choose
from tempoexpress.config import Config
from tempoexpress.model import Plan, Rows, Take, style_of
from tempoexpress.retrieval.pool import Pool


@dataclass(frozen=True, eq=False)
class Solution:
    """For each segment, the hypothesis chosen and all that were offered. Empty where no case is asked.

    `drafted` is the plan of the hypotheses alone, where further steps led from it to `plan`.
    """

    plan: Plan
    chosen: Sequence[Hypothesis] = ()
    options: Sequence[Sequence[Hypothesis]] = ()
    drafted: Plan | None = None


def adapt(take: Take, pools: Sequence[Pool], request: Request, config: Config) -> Solution:
    """Plan the take at the requested tempo, from the retrieved cases."""
    by_cbr = request.method == "cbr"
    if request.method == "uniform" or _changes_nothing(request) or not (take.steady or by_cbr):
        return Solution(Plan.uniform(take.notes, request.speed, request.curve))
    if not take.steady:
        return Solution(finish(in_free_time(take.notes, request.stretch, config), take, request, config))
    method = cbr if by_cbr else thesis
    options = method.propose(take, pools, request, config)
    chosen = choose(options, request, config.adaptation)
    draft = method.draft(take, chosen, request, config)
    drafted = to_plan(draft, take.notes, request, config.adaptation)
    if by_cbr:
        return Solution(finish(draft, take, request, config), chosen, options, drafted)
    return Solution(drafted, chosen, options)


def finish(draft: Rows, take: Take, request: Request, config: Config) -> Plan:
    """The plan of a draft, after the steps that hold for every player. They leave `fixed` rows alone."""
    if take.beats_known and style_of(take.swing) == "swing":
        draft = lay_back(draft, take, request.stretch, config.performer)
    draft = time_graces(draft, take, config)
    if request.edits == "auto":
        draft = time_trills(draft, take, config)
    draft = make_playable(draft, take, request, config)
    draft = time_breaths(draft, take.notes, request.stretch, config)
    return to_plan(draft, take.notes, request, config.adaptation)


def _changes_nothing(request: Request) -> bool:
    return request.speed == 1 and request.curve is None and request.keep in (None, 1)
