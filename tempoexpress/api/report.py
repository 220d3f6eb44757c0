"""The page that `transform` writes beside its output."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from tempoexpress.adaptation import Solution
from tempoexpress.api.inputs import Heard
from tempoexpress.config import Config
from tempoexpress.model import Performance, Plan, Samples
from tempoexpress.pages.clips import Clip
from tempoexpress.pages.report import report_page
from tempoexpress.pages.view import versions, view
from tempoexpress.pipeline import Problem
from tempoexpress.rendering import render
from tempoexpress.rendering.reel import blocks_of
from tempoexpress.rendering.synthesis import synthesize
from tempoexpress.summary import Transformation

_VOICE_RATE = 22050
_VOICE_NOTES = 16


def write_report(
    page: Path,
    name: str,
    heard: Heard,
    problem: Problem,
    solution: Solution,
    result: Transformation,
    config: Config,
    engine: str,
) -> None:
    seconds = heard.sound.frames / heard.sound.rate if heard.sound else None
    clips = {version: _clip(heard, plan, config, engine) for version, plan in versions(solution.plan).items()}
    mix = heard.track.mix if heard.track else np.ones(1)
    page.write_bytes(report_page(view(name, seconds, problem, solution, result, config), clips, mix))


def _clip(heard: Heard, plan: Plan, config: Config, engine: str) -> Clip:
    if heard.sound and heard.track:
        blocks = render(heard.sound, heard.track, plan, config.rendering, engine=engine)
        return Clip(blocks, heard.sound.rate, heard.sound.channels)
    return Clip(_voice(plan.result), _VOICE_RATE, 1)


def _voice(notes: Performance) -> Iterator[Samples]:
    """Synthesised a few notes at a time, as a page may need only the start of a long take."""
    start = 0
    for first in range(0, len(notes), _VOICE_NOTES):
        some, rest = notes[first : first + _VOICE_NOTES], notes.onset_seconds[first + _VOICE_NOTES :]
        onsets, offsets = (times - start / _VOICE_RATE for times in (some.onset_seconds, some.offset_seconds))
        voice = synthesize(replace(some, onset_seconds=onsets, offset_seconds=offsets), _VOICE_RATE)
        frames = round(rest[0] * _VOICE_RATE) - start if len(rest) else voice.frames
        yield from blocks_of(voice, 0, frames)
        start += frames
