"""Which of the player's own sound each planned note is made of. Times are seconds."""

from dataclasses import dataclass, field

import numpy as np

from tempoexpress.model.performance import Performance, velocity_to_db
from tempoexpress.model.plan import Plan, Role
from tempoexpress.model.sound import Track
from tempoexpress.rendering.timemap import Stretch

EDGE_SECONDS = 0.02  # this near its ends, a note's sound is mixed with its neighbour's
_JUNCTION_SECONDS = 0.07  # left out on both sides of the attack that a consolidation removes
_SAME_PITCH_SEMITONES = 0.5
_SWELL_DB = 10.0
_LONGEST_SWELL_SECONDS = 0.1
_WIDEST_SEMITONES = 24.0
_SHORTEST_SECONDS = 1e-4


@dataclass
class Tone:
    """A planned note, with any further attacks that are cut into it, and its material.

    `notes` are the source notes that it stands for: none if it is added. `levels` holds the onset,
    offset and gain in dB of each attack.
    """

    stretches: list[Stretch]
    notes: range
    transposition: float = 1.0
    levels: list[tuple[float, float, float]] = field(default_factory=list)

    @property
    def onset(self) -> float:
        return self.levels[0][0]

    @property
    def offset(self) -> float:
        return self.levels[-1][1]


def frames_of(track: Track, start: float, stop: float) -> slice:
    """The frames from `start` to `stop`; at least one."""
    first = min(max(round(start / track.hop_seconds), 0), len(track.pitch) - 1)
    return slice(first, max(round(stop / track.hop_seconds), first + 1))


def choose_tones(plan: Plan, track: Track, source_seconds: float, output_seconds: float) -> list[Tone]:
    """Notes that lie past the end of the recording, or of the output, have no sound and are left out."""
    source, result = plan.source, plan.result
    starts = np.clip(source.onset_seconds, 0, source_seconds).tolist()
    stops = np.clip(source.offset_seconds, 0, source_seconds).tolist()
    onsets = np.clip(result.onset_seconds, 0, output_seconds)
    offsets = np.clip(result.offset_seconds, 0, np.append(onsets[1:], output_seconds))
    gains = np.nan_to_num(velocity_to_db(result.velocity) - velocity_to_db(source.velocity[plan.origin]))
    tones: list[Tone] = []
    for i, level in enumerate(zip(onsets.tolist(), offsets.tolist(), gains.tolist(), strict=True)):
        origin, seconds = int(plan.origin[i]), level[1] - level[0]
        whole = (starts[origin], stops[origin])
        if min(seconds, whole[1] - whole[0]) < _SHORTEST_SECONDS:
            continue
        if plan.role[i] == Role.ADDED:
            tones.append(_added(track, whole, source.pitch[origin], result.pitch[i], seconds))
        elif plan.role[i] == Role.MOVED:
            tones.append(_moved(source, starts, stops, range(origin, origin + int(plan.merged[i]) + 1)))
        elif not (tones and origin in tones[-1].notes):
            tones.append(_added(track, whole, source.pitch[origin], source.pitch[origin], seconds))
        tones[-1].levels.append(level)
    return tones


def _moved(source: Performance, starts: list[float], stops: list[float], notes: range) -> Tone:
    """A consolidation runs through the notes of its pitch, without the attacks between them."""
    stretches, last = [(starts[notes[0]], stops[notes[0]])], notes[0]
    for note in notes[1:]:
        same_pitch = abs(source.pitch[note] - source.pitch[notes[0]]) < _SAME_PITCH_SEMITONES
        if same_pitch and stops[note] - starts[note] > 2 * _JUNCTION_SECONDS:
            stretches[-1] = shortened(stretches[-1], _JUNCTION_SECONDS)
            stretches.append((starts[note] + _JUNCTION_SECONDS, stops[note]))
            last = note
    return Tone(stretches, range(notes[0], last + 1))


def _added(track: Track, note: Stretch, note_pitch: float, pitch: float, seconds: float) -> Tone:
    """The steadiest full-voiced part of the note, tuned by what it really holds and not by its label."""
    edge = min(2 * EDGE_SECONDS, (note[1] - note[0]) / 4)
    start, stop = note[0] + edge, note[1] - edge
    length = min(seconds * _ratio(pitch - note_pitch), stop - start)
    frames = frames_of(track, start, stop)
    heard, level = track.pitch[frames], track.level_db[frames]
    voiced = np.isfinite(heard)
    if voiced.any():
        usual = np.sort(heard[voiced])[voiced.sum() // 2]
        flaws = np.nan_to_num(np.abs(heard - usual), nan=2) + np.abs(level - np.median(level)) / 12
        width = min(max(round(length / track.hop_seconds), 1), len(flaws))
        best = int(np.convolve(flaws, np.ones(width), "valid").argmin())
        start = min(start + best * track.hop_seconds, stop - length)
        chosen = heard[best : best + width]
        near = np.abs(chosen - usual) < 1
        note_pitch = chosen[near].mean() if near.any() else usual
    return Tone([(start, start + length)], range(0), _ratio(pitch - note_pitch))


def _ratio(semitones: float) -> float:
    return float(2 ** (np.clip(semitones, -_WIDEST_SEMITONES, _WIDEST_SEMITONES) / 12))


def shortened(stretch: Stretch, seconds: float) -> Stretch:
    """Without its last `seconds`, or its last third if that is less."""
    start, stop = stretch
    return start, stop - min(seconds, (stop - start) / 3)


def without_swell(stretch: Stretch, track: Track) -> Stretch:
    """A note that is now slurred into must not start from nothing."""
    start, stop = stretch
    level = track.level_db[frames_of(track, start, stop)]
    swell = int(np.argmax(level >= np.median(level) - _SWELL_DB)) * track.hop_seconds
    return start + min(swell, _LONGEST_SWELL_SECONDS, (stop - start) / 3), stop
