"""Stage 4: decide the new notes. A method proposes hypotheses, the search picks, the method drafts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from tempoexpress.adaptation import cbr, thesis
from tempoexpress.adaptation.draft import to_plan
from tempoexpress.adaptation.hypothesis import Hypothesis, Request
from tempoexpress.adaptation.search import best_first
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
    if request.method == "uniform" or (request.speed == 1 and request.keep in (None, 1)):
        return Solution(Plan.uniform(take.notes, request.speed))
    method = cbr if request.method == "cbr" else thesis
    options = method.propose(take, [pool for pool in pools if pool.usable.any()], request, config)
    allowed = [
        [each for each in offered if each.label == request.choices.get(segment)][:1]
        or [each for each in offered if each.quality is not None]
        for segment, offered in enumerate(options)
    ]
    chosen = best_first(allowed, _worth, partial(_join_cost, config.adaptation.join_weight))
    draft = method.draft(take, chosen, request, config)
    return Solution(to_plan(draft, take.notes, request.speed, config.adaptation), chosen, options)


def _worth(hypothesis: Hypothesis) -> float:
    return (hypothesis.quality or 0) * len(hypothesis.notes)


def _join_cost(weight: float, first: Hypothesis, second: Hypothesis) -> float:
    return weight * sum(abs(a - b) for a, b in zip(first.manner, second.manner, strict=False))
