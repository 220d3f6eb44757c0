"""The five stages, with values in and values out. The fronts open and write the files.

sound ─ transcribe ─▶ notes ─ analyse ─▶ problem ─ retrieve ─▶ cases ─ adapt ─▶ plan ─ render ─▶ sound
                       score, beats ─┘
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tempoexpress import adaptation, rendering, retrieval
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis import problem as analysis
from tempoexpress.analysis.fit import Fit, fit_score
from tempoexpress.config import Config
from tempoexpress.model import Beats, Part, Performance, Plan, Samples, Sound, Track
from tempoexpress.transcription.frames import analyse_frames
from tempoexpress.transcription.notes import find_notes
from tempoexpress.transcription.score_guided import guided_notes


@dataclass(frozen=True, eq=False)
class Transcription:
    """A take's notes, and their `fit` to any score. A recording has `sound` and `track`; MIDI, a `grid`."""

    notes: Performance
    fit: Fit | None
    sound: Sound | None = None
    track: Track | None = None
    grid: Beats | None = None


def transcribe(
    take: Sound | Performance, config: Config, *, score: Sequence[Part] = (), notes: Performance | None = None
) -> Transcription:
    """Stage 1: find the notes, guided by the part of `score` that fits best. `notes` replaces them."""
    if isinstance(take, Performance):
        return Transcription(take, fit_score(score, take, config.following) if score else None)
    track = analyse_frames(take, config.description)
    played = find_notes(track, config.description) if notes is None else notes
    fit = fit_score(score, played, config.following) if score else None
    if fit and notes is None:
        played = guided_notes(track, played, fit.score, config.description)
    return Transcription(played, fit, take, track)


def analyse(take: Transcription, config: Config, **known: Any) -> analysis.Problem:
    """Stage 2: find the beats and the score, and measure the expression. `known` is what the user says."""
    chordal = bool(take.track and take.track.chordal)
    return analysis.analyse(take.notes, take.fit, config, chordal=chordal, grid=take.grid, **known)


def solve(problem: analysis.Problem, request: Request, cases: Path, config: Config) -> adaptation.Solution:
    """Stages 3 and 4: retrieve precedents from the case base `cases`, and adapt the notes by them."""
    if problem.obstacle or request.method == "uniform":
        return adaptation.adapt(problem.take, [], replace(request, method="uniform"), config)
    precedents = retrieval.retrieve(cases, problem.take, request.speed, config, like=request.like)
    return adaptation.adapt(problem.take, precedents, request, config)


def render(
    sound: Sound, track: Track, plan: Plan, config: Config, *, engine: str = "native", loop: bool = False
) -> Iterator[Samples]:
    """Stage 5: make the recording play the plan, in blocks shaped (frames, channels)."""
    return rendering.render(sound, track, plan, config.rendering, engine=engine, loop=loop)
