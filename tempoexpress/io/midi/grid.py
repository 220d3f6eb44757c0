"""A sequencer's grid of bars and beats: which quarter note falls at which second.

A grid is read from a file's tempo map or from the beats found in a take, is carried along a time map,
and is written as tempo and time signature events.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.bars import TOLERANCE_QUARTERS, Signature, check_length
from tempoexpress.io.midi.events import Event, Meta, MidiFile, meta, meta_kind
from tempoexpress.model import Floats, Metre, Plan, Take, TimeMap

_DEFAULT_TEMPO, _SLOWEST_TEMPO = 500_000, 0xFFFFFF  # microseconds a quarter note
_SEQUENCER_BPM = (20, 960)
_OPENING_QUARTERS = 1 / 32
_EVEN_QUARTERS = 0.1  # beats that stay this near one tempo are written as that tempo
_METRE_MARK = b"TempoExpress metre: %d/%d"
_MARKED_METRE = re.compile(rb"TempoExpress metre: ([1-9]\d{0,2})/([1-9]\d{0,2})")


@dataclass(frozen=True, eq=False)
class BeatGrid:
    """Straight lines between anchors, continued outwards. `quarters` and `seconds` rise strictly."""

    quarters: Floats
    seconds: Floats
    signatures: tuple[Signature, ...] = (Signature(0.0),)

    @classmethod
    def constant(cls, bpm: float = 120.0) -> "BeatGrid":
        """One tempo in 4/4."""
        return cls(np.array([0.0, 1.0]), np.array([0.0, 60 / bpm]))

    @classmethod
    def of_take(cls, take: Take) -> "BeatGrid":
        """The beats and the metre that analysis found."""
        beat = take.score.beat_quarters
        signatures = tuple(
            Signature(m.start_beats * beat, m.numerator, m.denominator) for m in take.score.metres
        )
        beats = np.arange(np.ceil(take.pulse_beats[0]), take.pulse_beats[-1] + 1e-6)
        beats = beats[np.diff(take.seconds_at(beats), prepend=-np.inf) > 0]
        if not take.steady or len(beats) < 2:
            return cls.constant(take.annotation.tempo_bpm * beat)
        return cls(beats * beat, take.seconds_at(beats), signatures)

    def seconds_at(self, quarters: ArrayLike) -> Floats:
        """The times of positions in quarter notes, in the same shape."""
        return TimeMap(self.quarters, self.seconds).to_output(quarters)

    def quarters_at(self, seconds: ArrayLike) -> Floats:
        """The positions in quarter notes of times, in the same shape."""
        return TimeMap(self.quarters, self.seconds).to_source(seconds)

    def bars(self, start: float, end: float) -> list[Signature]:
        """Every bar that has a part from `start` up to `end`, in quarter notes."""
        bars: list[Signature] = []
        stops = [signature.start_quarters for signature in self.signatures[1:]]
        for index, (signature, stop) in enumerate(zip(self.signatures, [*stops, end], strict=True)):
            origin, length = signature.start_quarters, signature.bar_quarters
            if stop > start + TOLERANCE_QUARTERS:
                first = math.floor((start + TOLERANCE_QUARTERS - origin) / length)
                last = math.ceil((min(stop, end) - TOLERANCE_QUARTERS - origin) / length)
                check_length(len(bars) + last - first)
                counts = range(max(first, 0) if index else first, last)
                bars += [signature._replace(start_quarters=origin + count * length) for count in counts]
        return bars

    def along(self, time_map: TimeMap, start: float, end: float) -> "BeatGrid":
        """The part from `start` to `end` seconds, at the times that `time_map` gives it, from `start` on."""
        anchors = np.union1d(self.seconds - start, time_map.source_seconds[1:-1])
        anchors = anchors[(np.diff(anchors, prepend=-np.inf) > 1e-6) & (anchors > 1e-6)]
        anchors = np.r_[0, anchors[anchors < end - start - 1e-6], end - start]
        return replace(self, quarters=self.quarters_at(anchors + start), seconds=time_map.to_output(anchors))

    def evened(self) -> "BeatGrid":
        """The same span at one tempo, if every beat stays near it."""
        inner = slice(1, -1) if len(self.seconds) > 3 else slice(None)  # the ends are extrapolated
        line = np.polyfit(self.seconds[inner], self.quarters[inner], 1)
        if np.abs(np.polyval(line, self.seconds) - self.quarters)[inner].max() > _EVEN_QUARTERS:
            return self
        return replace(self, quarters=np.polyval(line, self.seconds[[0, -1]]), seconds=self.seconds[[0, -1]])

    def from_bar_line(self, onset_seconds: float) -> "BeatGrid":
        """Begin on a bar line, by changing the tempo of the silence before the first onset where it can."""
        entry = math.floor(4 * self.quarters_at(onset_seconds) + 0.25) / 4
        silence, start = float(self.seconds_at(entry)), self.quarters[0]
        if silence <= 0 or entry >= self.quarters[-1]:
            return self
        lines = [bar.start_quarters for bar in self.bars(start, entry)]
        lines = [q for q in lines if _SEQUENCER_BPM[0] <= 60 * (entry - q) / silence <= _SEQUENCER_BPM[1]]
        if not lines:
            return self
        origin, later = min(lines, key=lambda line: abs(line - start)), self.quarters > entry + 1e-6
        quarters, seconds = np.r_[origin, entry, self.quarters[later]], np.r_[0, silence, self.seconds[later]]
        return replace(self, quarters=quarters, seconds=seconds)

    def opening_at(self, quarter_seconds: float) -> "BeatGrid":
        """With a quarter note of this length at first, since many programs read only the first tempo."""
        quarters, seconds = _OPENING_QUARTERS, _OPENING_QUARTERS * quarter_seconds
        same = abs(self.seconds_at(quarters) - seconds) < 1e-9
        if same or 2 * quarters > self.quarters[1] or 2 * seconds > self.seconds[1]:
            return self
        return replace(
            self, quarters=np.insert(self.quarters, 1, quarters), seconds=np.insert(self.seconds, 1, seconds)
        )

    def snapped(self, *, end: bool) -> "BeatGrid":
        """With the start, and the `end` if asked, on a sixteenth note. The nearest beat's tempo yields."""
        ends = self.quarters[[0, -1]]
        first, last = np.rint(4 * ends) / 4
        last = max(last if end else ends[1], first + 0.25)
        low, high = np.where(np.abs([first, last] - ends) > 1e-6, [first + 1, last - 1], [first, last])
        inner = np.r_[low, self.quarters[(self.quarters > low + 1e-6) & (self.quarters < high - 1e-6)], high]
        inner = inner[(inner > first) & (inner < last) & (low < high)]
        seconds = np.r_[self.seconds[0], self.seconds_at(inner), self.seconds[-1]]
        return replace(self, quarters=np.r_[first, inner, last], seconds=seconds)


def joined(grids: Sequence[BeatGrid]) -> BeatGrid:
    """Grids one after another, from quarter note 0. A bar that a cut or a join alters gets its own metre."""
    quarters, seconds, bars = [np.zeros(1)], [np.zeros(1)], list[Signature]()
    for grid in (grid.snapped(end=count < len(grids)) for count, grid in enumerate(grids, 1)):
        start, end = grid.quarters[[0, -1]]
        shift = quarters[-1][-1] - start
        for bar in grid.bars(start, end):
            if not bars or bar.start_quarters > start - TOLERANCE_QUARTERS:
                bars.append(bar._replace(start_quarters=max(bar.start_quarters + shift, 0.0)))
        quarters.append(grid.quarters[1:] + shift)
        seconds.append(grid.seconds[1:] + seconds[-1][-1])
    signatures: list[Signature] = []
    for bar, following in zip(bars, [*bars[1:], None], strict=True):
        length = following.start_quarters - bar.start_quarters if following else bar.bar_quarters
        if abs(length - bar.bar_quarters) > TOLERANCE_QUARTERS:
            bar = Signature(bar.start_quarters, *_binary_metre(length, bar.denominator))
        if not signatures or not bar.continues(signatures[-1]):
            signatures.append(bar)
    return BeatGrid(np.concatenate(quarters), np.concatenate(seconds), tuple(signatures))


def _binary_metre(quarters: float, denominator: int) -> tuple[int, int]:
    """The nearest metre that MIDI can hold, over `denominator` if that fits."""
    for finest in (64, 16, 4, 1):
        whole_notes = Fraction(max(round(quarters * finest / 4), 1), finest)
        lower = max(whole_notes.denominator, min(1 << denominator.bit_length() - 1, finest))
        if whole_notes * lower < 256:
            break
    return min(int(whole_notes * lower), 255), lower


def ticks_per_quarter(file: MidiFile) -> float:
    """Time code counts frames a second and ticks a frame whatever the tempo; it is read as 120 BPM."""
    if file.division > 0:
        return file.division
    frames = -(file.division >> 8)
    return (29.97 if frames == 29 else frames) * (file.division & 0xFF) * _DEFAULT_TEMPO / 1e6


def read_grid(file: MidiFile) -> BeatGrid:
    """A file's tempo map and time signatures, on whichever tracks they stand."""
    quarter = ticks_per_quarter(file)
    tempos, signatures = {0: _DEFAULT_TEMPO}, {0: Signature(0.0)}
    for tick, message in file.merged():
        kind, data = meta_kind(message), message[2:]
        if kind == Meta.TEMPO and any(data[:3]) and file.division > 0:
            tempos[tick] = int.from_bytes(data[:3])
        elif kind == Meta.SIGNATURE and len(data) > 1 and data[0]:
            signatures[tick] = Signature(tick / quarter, data[0], 2 ** data[1])
        elif kind == Meta.TEXT and (marked := _MARKED_METRE.fullmatch(data)):
            signatures[tick] = Signature(tick / quarter, int(marked[1]), int(marked[2]))
    quarters = np.array([*tempos, max(tempos) + quarter]) / quarter
    seconds = np.append(0, np.cumsum(np.diff(quarters) * list(tempos.values()))) / 1e6
    return BeatGrid(quarters, seconds, tuple(signatures.values()))


def tempo_events(grid: BeatGrid, division: int) -> list[Event]:
    """The tempo changes of a grid that begins at quarter note 0, at `division` ticks a quarter note."""
    ticks = np.unique(np.r_[0, np.rint(grid.quarters[1:] * division).clip(1)])
    tempos = np.rint(1e6 * division * np.diff(grid.seconds_at(ticks / division)) / np.diff(ticks)).clip(1)
    if tempos.max() > _SLOWEST_TEMPO:
        raise TempoExpressError("MIDI cannot hold a tempo below 3.6 BPM. Choose a higher speed.")
    changes = np.diff(tempos, prepend=0) != 0
    pairs = zip(ticks[:-1][changes].tolist(), tempos[changes].tolist(), strict=True)
    return [(int(tick), meta(Meta.TEMPO, int(tempo).to_bytes(3))) for tick, tempo in pairs]


def signature_events(signatures: Sequence[Signature], division: int) -> list[Event]:
    """A metre that MIDI cannot hold, such as 4/6, is written as the nearest, with a text that states it."""
    events = []
    for signature in signatures:
        tick, metre = round(signature.start_quarters * division), signature[1:]
        exact = signature.denominator.bit_count() == 1 and signature.numerator < 256
        upper, lower = metre if exact else _binary_metre(signature.bar_quarters, signature.denominator)
        clocks = max(round(24 * Metre(upper, lower).beat_quarters), 1)
        events.append((tick, meta(Meta.SIGNATURE, bytes([upper, lower.bit_length() - 1, clocks, 8]))))
        if not exact:
            events.append((tick, meta(Meta.TEXT, _METRE_MARK % metre)))
    return events


def found_grid(take: Take, plans: Sequence[Plan] = (), seconds: float | None = None) -> BeatGrid:
    """The grid to write for a take's own notes, or for their results under `plans`, one after another.

    With several plans, `seconds` is the length of the source that each of them plays.
    """
    plans = plans or [Plan.uniform(take.notes, 1.0)]
    grid, seconds = BeatGrid.of_take(take), seconds or float(take.notes.offset_seconds[-1])
    first, *later = (grid.along(plan.stretch, 0, seconds).evened() for plan in plans)
    onset = float(plans[0].result.onset_seconds[0])
    first_bar_seconds = float(first.seconds_at(first.quarters_at(onset) + 4)) - onset
    return joined([first.from_bar_line(onset), *later]).opening_at(first_bar_seconds / 4)
