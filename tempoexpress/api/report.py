"""The page that `transform` writes beside its output."""

from pathlib import Path

import numpy as np

from tempoexpress.adaptation import Solution
from tempoexpress.api.inputs import Heard
from tempoexpress.config import Config
from tempoexpress.model import Plan
from tempoexpress.pages.clips import Clip
from tempoexpress.pages.report import report_page
from tempoexpress.pages.view import versions, view
from tempoexpress.pipeline import Problem
from tempoexpress.rendering import render
from tempoexpress.rendering.reel import blocks_of
from tempoexpress.rendering.synthesis import synthesize
from tempoexpress.summary import Transformation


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
    voice = synthesize(plan.result)
    return Clip(blocks_of(voice, 0, voice.frames), voice.rate, voice.channels)
