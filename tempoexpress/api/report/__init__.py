"""The page that `transform --report` writes: one result, with its sound inside."""

from collections.abc import Mapping
from html import escape
from pathlib import Path

import numpy as np

from tempoexpress.api import streams
from tempoexpress.api.report.clips import mp3, quality_for
from tempoexpress.api.report.html import VIEW_SCRIPTS, VIEW_STYLES, data_url, embedded, page, static
from tempoexpress.api.report.view import View, versions, view
from tempoexpress.api.solving import Result
from tempoexpress.model import Floats
from tempoexpress.rendering.mixing import Stream


def write_report(path: Path, result: Result) -> None:
    """Write the page. Of a drill it shows the first pass."""
    result = result.first_pass()
    shown = view(Path(result.source.name).name, result)
    clips = {version: streams.solo(each) for version, each in versions(result).items()}
    track = result.source.transcription.track
    path.write_bytes(report_page(shown, clips, track.mix if track else np.ones(1)))


def report_page(view: View, clips: Mapping[str, Stream], mix: Floats) -> bytes:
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
