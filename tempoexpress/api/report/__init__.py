"""The page that `transform --report` writes: one result, with its sound inside.

The sound is MP3, which current browsers all play, at a constant bit rate, so that they seek exactly.
"""

from dataclasses import replace
from html import escape
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tempoexpress.api.report.html import VIEW_SCRIPTS, VIEW_STYLES, data_url, embedded, page, static
from tempoexpress.api.report.view import Waveform, page_sound, versions, view
from tempoexpress.api.solving import Result
from tempoexpress.model import Floats
from tempoexpress.rendering.mixing import Stream

_BUDGET_BYTES = 24 * 2**20  # for all the sound of a page
_QUICK = "7"  # LAME's effort, from 0 (slowest) to 9
_NO_NOTES = "No notes were found, so the sound is stretched evenly."


class Quality(NamedTuple):
    """Settings of the MP3 encoder. `bits_per_second` is for one channel."""

    rate: int
    bits_per_second: int
    most_channels: int

    def most_seconds(self, channels: int) -> float:
        """How much sound fits in a page."""
        return 8 * _BUDGET_BYTES / self.bits_per_second / min(channels, self.most_channels)


_QUALITIES = (Quality(44100, 96_000, 2), Quality(44100, 64_000, 1), Quality(22050, 32_000, 1))


def write_report(path: Path, result: Result) -> None:
    """Write the page. It plays every pass of a drill and draws the first; any backing is mixed in."""
    source, problem = result.source, result.problem
    if source.material.backing:
        result = replace(result, options=replace(result.options, mix=True))
    before, after = Waveform(source), Waveform(source)
    waveforms = {"original": before, "result": after}
    clips = {version: page_sound(each, waveforms.get(version)) for version, each in versions(result).items()}

    seconds = {version: clip.frames / clip.rate for version, clip in clips.items()}
    channels, track = clips["result"].channels, source.transcription.track
    quality = quality_for(sum(seconds.values()), channels)
    share = quality.most_seconds(channels) / sum(seconds.values())
    mix = track.mix if track and len(track.mix) == channels else np.ones(channels)
    sounds = {
        version: data_url(
            _mp3(clip, quality, share * seconds[version], mix / np.abs(mix).sum()), "audio/mpeg"
        )
        for version, clip in clips.items()
    }

    remarks = list(filter(None, (problem.obstacle, problem.warning))) if problem else [_NO_NOTES]
    if share < 1:
        remarks.append(f"To keep this page small, it plays only the first {share:.0%} of each version.")
    shown = view(Path(source.name).name, result, (before, after), remarks)
    if share < 1 and len(result.plans) == 1:
        shown["playable_seconds"] = share * shown["seconds"]
    markup = {"name": escape(shown["name"]), "view": static("view.html", controls=""), **sounds}
    body = static("report.html", data=embedded("data", shown), **markup)
    path.write_bytes(page(shown["name"], body, styles=VIEW_STYLES, scripts=[*VIEW_SCRIPTS, "report.js"]))


def quality_for(seconds: float, channels: int) -> Quality:
    """The best quality at which `seconds` of sound fit in a page, or else the lowest."""
    return next((each for each in _QUALITIES if seconds <= each.most_seconds(channels)), _QUALITIES[-1])


def _mp3(clip: Stream, quality: Quality, most_seconds: float, mix: Floats) -> bytes:
    """Encode the start of a clip. `mix` weighs its channels where they must become one."""
    import av

    stereo = clip.channels == quality.most_channels == 2
    layout, file, written = "stereo" if stereo else "mono", BytesIO(), 0
    most_frames = round(most_seconds * clip.rate)
    with av.open(file, "w", format="mp3") as output:
        options = {"compression_level": _QUICK}
        stream: Any = output.add_stream("libmp3lame", quality.rate, options, layout=layout)
        stream.bit_rate = quality.bits_per_second * (1 + stereo)
        for block in clip.blocks:
            block = block[: most_frames - written]
            samples = np.ascontiguousarray(block if stereo else block @ mix, np.float32)
            frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), format="flt", layout=layout)
            frame.sample_rate, frame.pts = clip.rate, written
            output.mux(stream.encode(frame))
            if (written := written + len(block)) >= most_frames:
                break
        output.mux(stream.encode(None))
    return file.getvalue()
