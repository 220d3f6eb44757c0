"""What a transformation found and did, as plain values for programs, the terminal and the pages."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tempoexpress.adaptation import Solution
from tempoexpress.adaptation.cbr.playing import kept_share
from tempoexpress.adaptation.changes import Changes
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.problem import Problem
from tempoexpress.config import Config
from tempoexpress.model import Kind, Precedent, Style, style_of


@dataclass(frozen=True)
class Segment:
    """A motif of the take. Times are the source's. `basis` names what it was adapted by."""

    first_note: int
    notes: int
    start_seconds: float
    end_seconds: float
    basis: str
    precedents: tuple[Precedent, ...]
    changes: tuple[str, ...]


@dataclass(frozen=True)
class Transformation:
    """`fallback_share` is the share of score notes whose change no precedent shows. Only cbr has a `keep`."""

    method: str
    speed: float
    source_bpm: float | None
    target_bpm: float | None
    style: Style
    keep: float | None
    notes: int
    events_found: Mapping[str, int]
    events_changed: Mapping[str, int]
    fallback_share: float
    segments: tuple[Segment, ...]
    remarks: tuple[str, ...]
    passes: tuple[float, ...] = ()


def summarise(
    problem: Problem, request: Request, solution: Solution, config: Config, remarks: Sequence[str] = ()
) -> Transformation:
    take, changes = problem.take, Changes(problem.take, solution.plan)
    segments = []
    for number, notes in enumerate(take.segments):
        played, chosen = take.played_in(notes), solution.chosen[number] if solution.chosen else None
        if played:
            start, end = take.notes.onset_seconds[played[0]], take.notes.offset_seconds[played[-1]]
        else:
            start, end = take.seconds_at(take.score.onset_beats[[notes[0], notes[-1]]])
        basis = chosen.label if chosen else "Uniform stretch"
        precedents = tuple(citation.precedent for citation in chosen.citations) if chosen else ()
        words = changes.in_words(notes) if chosen else ()
        segments.append(Segment(notes.start, len(notes), float(start), float(end), basis, precedents, words))

    method = "uniform" if problem.obstacle else request.method
    found = Counter(event.kind for event in take.annotation.events)
    fallbacks = sum(hypothesis.fallbacks for hypothesis in solution.chosen) / len(take.score)
    return Transformation(
        method=method,
        speed=request.speed,
        source_bpm=problem.tempo_bpm,
        target_bpm=problem.tempo_bpm * request.speed,
        style=style_of(take.swing),
        keep=kept_share(request, config.adaptation) if method == "cbr" else None,
        notes=len(take.notes),
        events_found={kind.value: found[kind] for kind in Kind if found[kind]},
        events_changed=dict(Counter(edit for _, edit in changes.edits)),
        fallback_share=fallbacks if method == request.method else 1.0,
        segments=tuple(segments),
        remarks=tuple(remarks),
    )


def summarise_stretch(request: Request, source_bpm: float | None) -> Transformation:
    """The summary of a plain stretch of sound that has no notes. Its tempo is known only if it was given."""
    return Transformation(
        method="uniform",
        speed=request.speed,
        source_bpm=source_bpm,
        target_bpm=source_bpm and source_bpm * request.speed,
        style="straight",
        keep=None,
        notes=0,
        events_found={},
        events_changed={},
        fallback_share=1.0,
        segments=(),
        remarks=(),
    )
