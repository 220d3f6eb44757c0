"""Each method's playing of a take at a new tempo, measured exactly as a real take is.

Beside the product's methods stand two baselines: "as-written" removes the player, and "tempo-blind" is cbr
with no knowledge of what the tempo changes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tempoexpress.adaptation import Solution, adapt, cbr
from tempoexpress.adaptation.changes import Changes
from tempoexpress.adaptation.draft import to_plan
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.expression import measure
from tempoexpress.config import Config
from tempoexpress.model import PLAYED, Ints, Performance, Plan, Role, Rows, Take, Use
from tempoexpress.retrieval.pool import Pool

METHODS = ("cbr", "thesis", "uniform", "as-written", "tempo-blind")
CBR, UNIFORM = METHODS.index("cbr"), METHODS.index("uniform")


class Rendition(NamedTuple):
    """A take with a method's own notes, rows and heads, and the plan that made them, if one did."""

    take: Take
    plan: Plan | None


def renditions(
    take: Take,
    pools: Callable[[str], Sequence[Pool]],
    speed: float,
    keep: float | None,
    configs: Mapping[str, Config],
) -> dict[str, Rendition]:
    """The take by each of `METHODS`, and by cbr under each further config.

    `configs` and `pools` give the settings and precedents for "cbr" and for each variant of it.
    """
    request, config = Request(speed, "cbr", keep), configs["cbr"]
    solutions = {name: adapt(take, pools(name), request, own) for name, own in configs.items()}
    plans = {name: solution.plan for name, solution in solutions.items()}
    plans["thesis"] = adapt(take, pools("cbr"), Request(speed, "thesis"), config).plan
    plans["tempo-blind"] = _tempo_blind(take, solutions["cbr"], request, config)
    return {name: Rendition(as_planned(take, plan, config), plan) for name, plan in plans.items()} | {
        "uniform": Rendition(
            replace(take, notes=take.notes.stretched(speed)), Plan.uniform(take.notes, speed)
        ),
        "as-written": Rendition(_as_written(take, speed, config), None),
    }


def as_planned(take: Take, plan: Plan, config: Config) -> Take:
    """The take as a plan plays it, with its expression measured anew."""
    played = take.played[plan.origin]
    played["use"][plan.role == Role.ADDED] = Use.ORNAMENT
    played["use"][plan.role == Role.SPLIT] = Use.FRAGMENT
    return _measured(take, plan.result, played, Changes(take, plan).heads, plan.speed, config)


def _tempo_blind(take: Take, solution: Solution, request: Request, config: Config) -> Plan:
    """The same precedents, read at the source tempo on both sides: what the tempo adds is the difference."""
    if not solution.chosen:
        return solution.plan
    chosen = [replace(hypothesis, values=hypothesis.values[[0, 0]]) for hypothesis in solution.chosen]
    return to_plan(cbr.draft(take, chosen, request, config), take.notes, request, config.adaptation)


def _as_written(take: Take, speed: float, config: Config) -> Take:
    """Every note at its full length and one loudness, on the player's own smoothed pulse."""
    score, heads = take.score, np.arange(len(take.score))
    onsets, offsets = (take.seconds_at(beats) / speed for beats in (score.onset_beats, score.offset_beats))
    played = np.zeros(len(score), PLAYED)
    played["owner"] = heads
    velocity = np.median(take.notes.velocity)
    return _measured(
        take, Performance.of(onsets, offsets, score.pitch, velocity), played, heads, speed, config
    )


def _measured(
    take: Take, notes: Performance, played: Rows, heads: Ints, speed: float, config: Config
) -> Take:
    written = take.written.copy()
    ornaments = played["owner"][played["use"] == Use.ORNAMENT]
    written["ornament_notes"] = np.bincount(ornaments, minlength=len(written))
    pulse = take.pulse_beats, take.pulse_seconds / speed
    measure(written, played, heads, take.score, notes, pulse, config.expression)
    return replace(take, notes=notes, written=written, played=played, heads=heads)
