"""Each method's playing of a take at a new tempo, measured exactly as a real take is."""

from collections.abc import Sequence
from dataclasses import replace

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
UNIFORM = METHODS.index("uniform")


def renditions(
    take: Take, pools: Sequence[Pool], speed: float, keep: float | None, config: Config
) -> list[Take]:
    """In the order of `METHODS`. Only the notes, rows and heads of each are its own."""
    request = Request(speed, "cbr", keep)
    solution = adapt(take, pools, request, config)
    made = {
        "cbr": _planned(take, solution.plan, config),
        "thesis": _planned(take, adapt(take, pools, Request(speed, "thesis"), config).plan, config),
        "uniform": replace(take, notes=take.notes.stretched(speed)),
        "as-written": _as_written(take, speed, config),
        "tempo-blind": _planned(take, _blind(take, solution, request, config), config),
    }
    return [made[name] for name in METHODS]


def _blind(take: Take, solution: Solution, request: Request, config: Config) -> Plan:
    """The same precedents, read at the source tempo on both sides: what the tempo adds is the difference."""
    if not solution.chosen:
        return solution.plan
    chosen = [replace(hypothesis, values=hypothesis.values[[0, 0]]) for hypothesis in solution.chosen]
    return to_plan(cbr.draft(take, chosen, request, config), take.notes, request.speed, config.adaptation)


def _planned(take: Take, plan: Plan, config: Config) -> Take:
    played = take.played[plan.origin]
    played["use"][plan.role == Role.ADDED] = Use.ORNAMENT
    played["use"][plan.role == Role.SPLIT] = Use.FRAGMENT
    return _measured(take, plan.result, played, Changes(take, plan).heads, plan.speed, config)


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
