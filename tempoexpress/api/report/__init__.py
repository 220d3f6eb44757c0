"""The page that `transform` writes beside its output.

The page that `transform --report` writes: one result, with its sound inside.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from html import escape
from pathlib import Path

import numpy as np

from tempoexpress.adaptation import Solution
from tempoexpress.analysis.problem import Problem
from tempoexpress.api.inputs import Transcription
from tempoexpress.api.report.clips import Clip, mp3, quality_for
from tempoexpress.api.report.html import VIEW_SCRIPTS, VIEW_STYLES, data_url, embedded, page, static
from tempoexpress.api.report.view import View, versions, view
from tempoexpress.api.summary import Transformation
from tempoexpress.config import Config
from tempoexpress.model import Floats, Performance, Plan, Samples
from tempoexpress.rendering import render
from tempoexpress.rendering.buffers import blocks_of
from tempoexpress.rendering.synthesis import synthesize

_VOICE_RATE = 22050
_VOICE_NOTES = 16


def write_report(
    page: Path,
    name: str,
    heard: Transcription,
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


def _clip(heard: Transcription, plan: Plan, config: Config, engine: str) -> Clip:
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


def report_page(view: View, clips: Mapping[str, Clip], mix: Floats) -> bytes:
    """`clips` has each of the view's versions. Of a very long take only the start is heard."""
    speeds = {version: 1 if version == "original" else view["speed"] for version in clips}
    sound_seconds = sum(view["seconds"] / speed for speed in speeds.values())
    quality = quality_for(sound_seconds, len(mix))
    heard_seconds = view["seconds"] * quality.most_seconds(len(mix)) / sound_seconds
    if heard_seconds < view["seconds"]:
        remark = f"To keep this page small, it plays only the take's first {heard_seconds / 60:.0f} minutes."
        view = {**view, "remarks": [*view["remarks"], remark], "heard_seconds": heard_seconds}
    weights = mix / np.abs(mix).sum()
    sounds = {
        version: data_url(mp3(clip, quality, heard_seconds / speeds[version], weights), "audio/mpeg")
        for version, clip in clips.items()
    }
    body = static(
        "report.html",
        name=escape(view["name"]),
        view=static("view.html", tools=""),
        data=embedded("data", view),
        **sounds,
    )
    return page(view["name"], body, styles=VIEW_STYLES, scripts=[*VIEW_SCRIPTS, "report.js"])
