"""A score inferred from played notes alone."""

from dataclasses import dataclass

import numpy as np

from tempoexpress.analysis.following.annotate import complete, tempo_bpm
from tempoexpress.analysis.following.feel import swing_evidence
from tempoexpress.config.following import FollowingConfig
from tempoexpress.model import Annotation, Performance, Score


@dataclass(frozen=True, eq=False)
class Inference:
    score: Score
    annotation: Annotation
    steady: bool
    swung: bool


def infer_score(notes: Performance, config: FollowingConfig, bpm: float | None = None) -> Inference:
    """Round each note to eighths of one tempo."""
    seconds = np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    eighth = 30 / bpm if bpm else np.median(seconds)
    beats = np.maximum(np.rint(seconds / eighth), 1) / 2
    score = Score.of(np.cumsum(beats) - beats, beats, np.rint(notes.pitch))
    events = complete([], len(notes))
    annotation = Annotation(events, tempo_bpm(score, notes, events))
    return Inference(score, annotation, True, swing_evidence(score, notes, annotation, config) > 0.5)
