"""A result as the report and the app show it: plain values for their scripts, and the sound that they play.

Times are seconds in the source, except those under `after` and the `times` of a pass, which are the output's.
"""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from tempoexpress.api import streams
from tempoexpress.api.solving import Result
from tempoexpress.api.source import Source
from tempoexpress.config import Config
from tempoexpress.melody.structures import parse
from tempoexpress.model import Bools, Floats, Kind, Performance, Role, Samples, Take
from tempoexpress.rendering import mixing
from tempoexpress.rendering.buffers import blocks_of
from tempoexpress.rendering.mixing import Stream
from tempoexpress.rhythm.smoothing import whole_beats

View = dict[str, Any]

_DECIMALS = 4
_PEAK_SECONDS = 0.005
_MOST_PEAKS = 200_000  # a longer sound gets longer steps
_EDGE_SECONDS = 0.05  # a beat this far outside the source is still drawn
_SYNTHETIC_VOICE = "This take came as notes, so a synthetic voice plays all three versions."


class Waveform:
    """The peak level of a recording in short steps, gathered as its blocks pass. Notes have none."""

    def __init__(self, source: Source) -> None:
        self._recorded, self._rate = source.transcription.sound is not None, source.rate
        self._step, self._peaks = 1, np.zeros(0, np.float32)

    @classmethod
    def of(cls, source: Source) -> "Waveform":
        """The waveform of the source itself."""
        waveform = cls(source)
        if sound := source.transcription.sound:
            for _ in waveform.gather(blocks_of(sound, 0, sound.frames), sound.frames):
                pass
        return waveform

    def gather(self, blocks: Iterator[Samples], frames: int) -> Iterator[Samples]:
        """Yield `blocks`, which add up to `frames`, and record their peaks."""
        self._step = step = max(round(_PEAK_SECONDS * self._rate), frames // _MOST_PEAKS + 1)
        self._peaks, start = np.zeros(frames // step + 1, np.float32), 0
        for block in blocks:
            if len(block):
                cuts = np.arange(-(start % step), len(block), step).clip(0) * block.shape[1]
                peaks = self._peaks[start // step :][: len(cuts)]
                np.maximum(peaks, np.maximum.reduceat(np.abs(block).ravel(), cuts)[: len(peaks)], out=peaks)
            start += len(block)
            yield block

    def as_json(self) -> View | None:
        """The length of a step, and a byte for each peak in base64, with 255 for the highest."""
        if not (self._recorded and self._peaks.any()):
            return None
        levels = np.rint(255 * self._peaks / self._peaks.max()).astype(np.uint8)
        return {"step_seconds": self._step / self._rate, "peaks": b64encode(levels.tobytes()).decode()}


def versions(result: Result) -> dict[str, Result]:
    """The three versions that a page plays."""
    return {"original": result.original(), "uniform": result.uniform(), "result": result}


def page_sound(result: Result, waveform: Waveform | None = None) -> Stream:
    """The sound of `streams.main`. As it is read, `waveform` gathers the peaks of the solo alone."""
    solo = streams.solo(result)
    if waveform:
        solo = replace(solo, blocks=waveform.gather(solo.blocks, solo.frames))
    if not result.options.mix:
        return solo
    return mixing.mixed([solo, *(streams.backing(result, each) for each in result.source.material.backing)])


def view(name: str, result: Result, waveforms: tuple[Waveform, Waveform], remarks: Sequence[str]) -> View:
    """The first pass of a result, under the take's `name`. `waveforms` are those before and after."""
    source, plan, config = result.source, result.plans[0], result.options.settings
    take, recorded = result.problem and result.problem.take, source.transcription.sound is not None
    unsure = plan.source.confidence < config.adaptation.least_confidence
    beats, bars = _beats(result)
    return {
        **asdict(result.summary),
        "lines": result.summary.lines(),
        "name": name,
        "seconds": _seconds(result),
        "section": source.section,
        "semitones": plan.semitones,
        "recorded": recorded,
        "mixed": result.options.mix,
        "remarks": list(dict.fromkeys([*remarks, *[_SYNTHETIC_VOICE] * (not recorded)])),
        "before": {
            "notes": _notes(plan.source),
            "marks": _marked("unsure", unsure) | (_events(take) if take else {}),
            "missing": list(_left_out(take)) if take else [],
            "waveform": waveforms[0].as_json(),
        },
        "after": {
            "notes": _notes(plan.result),
            "marks": _marked("added", plan.role == Role.ADDED)
            | _marked("fragmentation", plan.role == Role.SPLIT)
            | _marked("consolidation", plan.merged > 0),
            "missing": [
                (onset, offset, pitch + plan.semitones)
                for onset, offset, pitch in _notes(plan.source[plan.dropped].warped(plan.stretch))
            ],
            "waveform": waveforms[1].as_json(),
        },
        "beats": beats,
        "bars": bars,
        "beats_given": source.material.beats is not None,
        "time_maps": time_maps(result),
        "structures": list(_structures(take, config)) if take else [],
    }


def time_maps(result: Result, offset_seconds: float = 0) -> dict[str, list[View]]:
    """For each version, the speed and time map of each pass: `places` in the source, and their `times`.

    `offset_seconds` is added to the places.
    """
    seconds = _seconds(result)
    ends = np.array([0, seconds])
    maps = {"original": [_pass(1, offset_seconds + ends, ends)], "uniform": [], "result": []}
    for plan, start in zip(result.plans, result.pass_seconds, strict=False):
        places, melody = (
            np.unique([*ends, *plan.stretch.source_seconds.clip(max=seconds)]),
            plan.time_map(seconds),
        )
        maps["uniform"].append(
            _pass(plan.speed, offset_seconds + places, start + plan.stretch.to_output(places))
        )
        maps["result"].append(
            _pass(plan.speed, offset_seconds + melody.source_seconds, start + melody.output_seconds)
        )
    return maps


def _rounded(*columns: Floats) -> list[list[float]]:
    return np.round(np.array(columns, float), _DECIMALS).tolist()


def _notes(notes: Performance) -> list[tuple[float, ...]]:
    return list(zip(*_rounded(notes.onset_seconds, notes.offset_seconds, notes.pitch), strict=True))


def _marked(mark: str, which: Bools) -> dict[int, str]:
    return dict.fromkeys(np.flatnonzero(which).tolist(), mark)


def _events(take: Take) -> dict[int, str]:
    events = (event for event in take.annotation.events if event.kind != Kind.TRANSFORMATION)
    return {int(note): event.kind.value for event in events for note in event.performance}


def _left_out(take: Take) -> Iterator[tuple[float, float, float]]:
    for event in take.annotation.events:
        for note in event.score if event.kind == Kind.DELETION else ():
            onset_beats = take.score.onset_beats[note]
            start, end = take.seconds_at(onset_beats + np.array([0, take.score.duration_beats[note]]))
            yield float(start), float(end), float(take.score.pitch[note])


def _pass(speed: float, source_seconds: Floats, output_seconds: Floats) -> View:
    places, times = _rounded(source_seconds, output_seconds)
    return {"speed": speed, "places": places, "times": times}


def _seconds(result: Result) -> float:
    """The source's length, with any note that the user has drawn out past its end."""
    return float(np.max(result.source.transcription.notes.offset_seconds, initial=result.source.seconds))


def _beats(result: Result) -> tuple[list[float], list[float]]:
    """The times of the beats that were given, or else found, and of the bar lines."""

    def inside(times: Floats) -> list[float]:
        return _rounded(times[(times > -_EDGE_SECONDS) & (times < _seconds(result) + _EDGE_SECONDS)].clip(0))[
            0
        ]

    problem, given = result.problem, result.source.material.beats
    if not (problem and problem.beats):
        return inside(given.seconds) if given else [], []
    places = whole_beats(score := problem.take.score)
    bars = problem.take.seconds_at(places[score.beats_into_bar(places) < 1e-3])
    return inside((given or problem.beats).seconds), inside(bars)


def _structures(take: Take, config: Config) -> Iterator[tuple[float, float, str]]:
    """The I-R structures of each phrase, from the attack of their first note to that of their last."""
    onsets = np.where(
        take.heads >= 0, take.notes.onset_seconds[take.heads], take.seconds_at(take.score.onset_beats)
    ).round(_DECIMALS)
    for phrase in take.phrases:
        notes = slice(phrase.first_note, phrase.first_note + len(phrase.written))
        for structure in parse(take.score[notes], config.melody):
            first, last = onsets[notes][[structure.notes[0], structure.notes[-1]]].tolist()
            yield first, last, structure.label
