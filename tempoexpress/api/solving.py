"""From a source and options to a result: the one way through the pipeline, for every front."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from tempoexpress import pipeline
from tempoexpress.adaptation import Solution
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.problem import Problem
from tempoexpress.api.options import Options
from tempoexpress.api.source import Source
from tempoexpress.api.summary import Transformation, summarise, summarise_stretch
from tempoexpress.api.tempo import source_tempo, tempo_curves
from tempoexpress.errors import about, warn
from tempoexpress.model import Floats, Performance, Plan, TimeMap, style_of


@dataclass(frozen=True, eq=False)
class Result:
    """A transformation that is decided but not yet rendered.

    There is one solution for each pass. `summary` describes the first. Sound in which no notes were found has
    no `problem`.
    """

    source: Source
    options: Options
    problem: Problem | None
    solutions: tuple[Solution, ...]
    summary: Transformation

    @property
    def plans(self) -> list[Plan]:
        """The plan of each pass."""
        return [solution.plan for solution in self.solutions]

    @cached_property
    def pass_seconds(self) -> Floats:
        """The output time at which each pass starts, and the last one ends; shaped (passes + 1,)."""
        return np.cumsum([0, *(plan.stretch.to_output(self.source.seconds) for plan in self.plans)])

    @property
    def notes(self) -> Performance:
        """The new notes of all passes."""
        passes = zip(self.plans, self.pass_seconds, strict=False)
        return Performance.joined([plan.result.shifted(start) for plan, start in passes])

    @cached_property
    def time_maps(self) -> list[TimeMap]:
        """The map that the melody follows in each pass."""
        return [plan.time_map(self.source.seconds) for plan in self.plans]

    @property
    def anchors(self) -> Floats:
        """All the time maps as rows of seconds in the whole take and in the output, shaped (anchors, 2)."""
        first, passes = self.source.start_seconds, zip(self.time_maps, self.pass_seconds, strict=False)
        return np.vstack([np.c_[first + m.source_seconds, start + m.output_seconds] for m, start in passes])

    def uniform(self) -> "Result":
        """The plain stretch along the same tempo curves, to compare with."""
        plans = (Plan.uniform(p.source, p.speed, p.curve).transposed(p.semitones) for p in self.plans)
        return replace(self, solutions=tuple(map(Solution, plans)))

    def original(self) -> "Result":
        """The source as it is, once."""
        return replace(self, solutions=(Solution(Plan.uniform(self.source.transcription.notes, 1)),))


def analyse(source: Source, options: Options) -> Problem | None:
    """Analyse the source, if it has notes. A section takes its tempo and feel from the music around it."""
    if not len(source.transcription.notes):
        return None
    bpm, style, material = options.from_bpm, options.feel, source.material
    around = analyse(source.context, options) if source.context else None
    if source.context and around and around.beats and not around.obstacle:
        style = style_of(around.take.swing)
        if not (bpm or material.beats):
            start = source.start_seconds - source.context.start_seconds
            bpm = around.beats.tempo_bpm(start, start + source.seconds)
    with about(source.name):
        problem = pipeline.analyse(
            source.transcription,
            options.settings,
            bpm=bpm,
            style=style,
            beats=material.beats,
            backing=material.backing,
        )
    return replace(problem, warning=problem.warning or around.warning) if around and bpm else problem


def solve(
    source: Source,
    problem: Problem | None,
    options: Options,
    *,
    cases: Path | None = None,
    choices: Mapping[int, str] | None = None,
    alternatives: bool = False,
) -> Result:
    """Decide the new notes of every pass.

    `cases` replaces the options' case base, and need not exist yet. `choices` and `alternatives` are those of
    `Request`.
    """
    method, config = options.chosen_method, options.settings
    if options.keep is not None and method != "cbr":
        warn(f"--keep has no effect on the {method} method.")
    if problem and (method != "uniform" or options.needs_tempo):
        for doubt in filter(None, (problem.obstacle, problem.warning)):
            warn(f"{source.name}: {doubt}")
    curves = tempo_curves(source, problem, options)
    common = Request(
        1, method, options.keep, choices or {}, alternatives, edits=options.edits, like=options.like
    )
    requests = {curve: _along(common, curve, source) for curve in curves}
    solved = {}
    for curve, request in requests.items():
        if problem:
            solution = pipeline.solve(problem, request, cases or options.case_base, config)
        else:
            solution = Solution(Plan.uniform(source.transcription.notes, request.speed, request.curve))
        solved[curve] = replace(solution, plan=solution.plan.transposed(options.transpose))
    first, fit = curves[0], source.transcription.fit
    if problem:
        summary = summarise(problem, requests[first], solved[first], config, fit.remarks if fit else ())
    else:
        summary = summarise_stretch(requests[first], source_tempo(source, None, options), options.transpose)
    if len(curves) > 1:
        summary = replace(summary, passes=tuple(requests[curve].speed for curve in curves))
    return Result(source, options, problem, tuple(solved[curve] for curve in curves), summary)


def _along(request: Request, curve: TimeMap, source: Source) -> Request:
    """A request with a curve holds the beats to it, which accompaniment needs at a constant speed too."""
    if len(curve.speeds) > 1:
        return replace(request, speed=source.seconds / float(curve.to_output(source.seconds)), curve=curve)
    speed = float(curve.speeds[0])
    return replace(request, speed=speed, curve=curve if source.is_accompanied and speed != 1 else None)
