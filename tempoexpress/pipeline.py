"""The way through, from played notes to new ones.

    sound ─ description ─▶ notes ─ analysis ─▶ problem ─ retrieval, adaptation ─▶ plan ─ rendering ─▶ sound

`api.inputs` runs the first stage and `api.outputs` the last, as they read and write files.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from tempoexpress.adaptation import Solution, adapt
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.fit import Fit
from tempoexpress.analysis.inference import infer_score
from tempoexpress.analysis.problem import analyse_take
from tempoexpress.config import Config
from tempoexpress.model import Annotation, Case, Example, Origin, Performance, Score, Style, Take, style_of
from tempoexpress.retrieval.pool import Pool
from tempoexpress.rhythm.feel import swing_evidence

_CHORDAL = "The recording seems to hold chords or an accompaniment, so it is stretched evenly."
_UNSTEADY = "No steady beat was found, so the player's timing keeps its proportions. A score would help."


@dataclass(frozen=True, eq=False)
class Problem:
    """`tempo_bpm` is as the user counts it. `obstacle` is why the take can only be stretched evenly."""

    take: Take
    tempo_bpm: float
    obstacle: str | None = None


def understand(
    notes: Performance,
    fit: Fit | None,
    config: Config,
    *,
    bpm: float | None = None,
    style: Style | None = None,
    chordal: bool = False,
) -> Problem:
    """Relate the notes to their score, or to one inferred from them with the beat at `bpm`."""
    if fit:
        score, steady = fit.score, True
        annotation, swing = _followed(notes, score, config, style)
    else:
        inferred = infer_score(notes, config.following, bpm)
        score, annotation, steady = inferred.score, inferred.annotation, inferred.steady
        swing = float(style == "swing" if style else inferred.swung)
    take = analyse_take(score, notes, annotation, swing, config)
    obstacle = _CHORDAL if chordal else None if steady else _UNSTEADY
    return Problem(take, bpm or annotation.tempo_bpm, obstacle)


def retrieve(own: Iterable[Example], starter: Iterable[Example], take: Take, config: Config) -> list[Pool]:
    style = style_of(take.swing)
    return [Pool.of(own, style, config), Pool.of(starter, style, config, starter=True)]


def solve(problem: Problem, pools: Sequence[Pool], request: Request, config: Config) -> Solution:
    if problem.obstacle:
        request = replace(request, method="uniform")
    return adapt(problem.take, pools, request, config)


def retain(
    tune: str, name: str, origin: Origin, notes: Performance, fit: Fit, config: Config, style: Style | None
) -> Case:
    annotation, swing = _followed(notes, fit.score, config, style)
    return Case(tune, name, origin, fit.part.score, fit.score, fit.index, notes, annotation, swing)


def _followed(
    notes: Performance, score: Score, config: Config, style: Style | None
) -> tuple[Annotation, float]:
    annotation = annotate(score, notes, config.following)
    if style:
        return annotation, float(style == "swing")
    return annotation, swing_evidence(score, notes, annotation, config.following)
