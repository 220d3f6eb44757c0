"""What channel messages mean: notes with their ends, drums, MPE zones, tuning and pitch bend.

Channels count from 0, so General MIDI's drums are on channel 9. Pitch offsets are in semitones.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tempoexpress.io.midi.events import CONTROL, NOTE_OFF, NOTE_ON, WHEEL, WHEEL_CENTRE, Event, is_strike
from tempoexpress.model import Floats, Ints, Rows

DATA_ENTRY, DATA_ENTRY_FINE, PARAMETER_LOW, PARAMETER_HIGH, RESET = 6, 38, 100, 101, 121
FINE_TUNING, NO_PARAMETER = (0, 1), (127, 127)

# One row for each note. `strike` and `release` index the track's events; -1 where there is no release.
NOTE = np.dtype(
    [
        (name, np.int64)
        for name in ("onset", "offset", "key", "velocity", "channel", "track", "strike", "release")
    ]
)

_BEND_RANGE, _COARSE_TUNING, _MPE_CONFIGURATION = (0, 0), (0, 2), (0, 6)
_BANK, _UNREGISTERED_PARAMETER = 0, (98, 99)
_USUAL_BEND_RANGE, _MPE_BEND_RANGE = 2, 48
_DRUMS, _LOWER_MANAGER, _UPPER_MANAGER = 9, 0, 15
_GM2_DRUM_BANK, _GM2_MELODY_BANK, _XG_DRUM_BANK = 120, 121, 127
_XG_ON = re.compile(rb"\xf0\x43[\x10-\x1f]\x4c\0\0\x7e")
_GS_RHYTHM_PART = re.compile(rb"\xf0\x41.\x42\x12\x40([\x10-\x1f])\x15([\0-\2])", re.DOTALL)
_GS_CHANNELS = (9, *range(9), *range(10, 16))
_BEND_SAMPLES = np.linspace(0.1, 0.9, 9)


@dataclass(frozen=True)
class Roles:
    """The channels that play drums, and the manager channel of each member of an MPE zone."""

    drums: frozenset[int]
    managers: dict[int, int]


class Channel:
    """The state of one channel's pitch wheel (-1 to 1) and registered parameters."""

    def __init__(self, bend_range: int = _USUAL_BEND_RANGE) -> None:
        self.values = {_BEND_RANGE: [bend_range, 0], FINE_TUNING: [64, 0], _COARSE_TUNING: [64, 0]}
        self.parameter = NO_PARAMETER
        self.wheel = 0.0

    def apply(self, message: bytes) -> None:
        """Take in a pitch bend or a control change."""
        _, first, second = message
        if message[0] & 0xF0 == WHEEL:
            self.wheel = (second << 7 | first) / WHEEL_CENTRE - 1
        elif first == RESET:
            self.wheel = 0.0
        elif first == PARAMETER_HIGH:
            self.parameter = second, self.parameter[1]
        elif first == PARAMETER_LOW:
            self.parameter = self.parameter[0], second
        elif first in _UNREGISTERED_PARAMETER:
            self.parameter = NO_PARAMETER
        elif first in (DATA_ENTRY, DATA_ENTRY_FINE):
            self.values.setdefault(self.parameter, [0, 0])[first == DATA_ENTRY_FINE] = second

    @property
    def bend_range(self) -> float:
        """The bend of a full turn of the wheel."""
        semitones, cents = self.values[_BEND_RANGE]
        return semitones + cents / 100

    @property
    def fine_tuning(self) -> float:
        """The channel's fine tuning, from -1 to 1."""
        high, low = self.values[FINE_TUNING]
        return (high + low / 128 - 64) / 64

    @property
    def tuning(self) -> float:
        """Coarse and fine tuning together."""
        return self.values[_COARSE_TUNING][0] - 64 + self.fine_tuning


def changes_pitch(message: bytes) -> bool:
    """Whether a message is one for `Channel.apply`."""
    return message[0] & 0xF0 in (CONTROL, WHEEL)


def channel_roles(events: Sequence[Event]) -> Roles:
    """Find the drums (General MIDI, GS and XG) and the MPE zones among all of a file's events."""
    channels, drums, drum_banks = defaultdict[int, Channel](Channel), {_DRUMS}, {_GM2_DRUM_BANK}
    managers: dict[int, int] = {}
    rhythm_parts: set[int] = set()
    drumming = Counter[int]()  # a channel may change its part, so most of its notes decide
    for _, message in events:
        if message[0] & 0xF0 == CONTROL:
            number, (_, controller, value) = message[0] & 0x0F, message
            channels[number].apply(message)
            if controller == _BANK and value in drum_banks:
                drums.add(number)
            elif controller == _BANK and (number != _DRUMS or value == _GM2_MELODY_BANK):
                drums -= {number} - rhythm_parts
            elif controller == DATA_ENTRY and channels[number].parameter == _MPE_CONFIGURATION:
                managers |= _zone(number, value)
                managers.pop(number, None)
        elif is_strike(message):
            drumming[message[0] & 0x0F] += 1 if message[0] & 0x0F in drums else -1
        elif _XG_ON.match(message):
            drum_banks.add(_XG_DRUM_BANK)
        elif part := _GS_RHYTHM_PART.match(message):
            for chosen in (drums, rhythm_parts):
                (chosen.add if part[2] != b"\0" else chosen.discard)(_GS_CHANNELS[part[1][0] & 0x0F])
    managers = managers or _undeclared_zone(events)
    return Roles(frozenset((+drumming).keys() - managers.keys()), managers)


def _zone(manager: int, size: int) -> dict[int, int]:
    members = {_LOWER_MANAGER: range(1, 16), _UPPER_MANAGER: range(14, -1, -1)}.get(manager, range(0))
    return dict.fromkeys(members[:size], manager)


def _undeclared_zone(events: Sequence[Event]) -> dict[int, int]:
    """Recordings often lack the configuration message, but show notes dealt out to the channels in turn."""
    struck = [(tick, message[0] & 0x0F) for tick, message in events if is_strike(message)]
    in_turn = sum(b == a + 1 and later > tick for (tick, a), (later, b) in pairwise(struck))
    used = {channel for _, channel in struck}
    dealt = used >= set(range(1, _DRUMS + 1)) and _LOWER_MANAGER not in used and in_turn > 0.7 * len(struck)
    return _zone(_LOWER_MANAGER, max(used)) if dealt else {}


class Detuning:
    """What tuning and pitch bend add to the keys of each channel, through the whole file."""

    def __init__(self, events: Sequence[Event], roles: Roles) -> None:
        self._managers = roles.managers
        channels = [Channel(_MPE_BEND_RANGE) if n in roles.managers else Channel() for n in range(16)]
        ranges: dict[int, list[int]] = {}
        for member, manager in roles.managers.items():  # a range set on one member holds for its zone
            values = channels[member].values
            values[_BEND_RANGE] = ranges.setdefault(manager, values[_BEND_RANGE])
        changes = [[(-1, 0.0, 0.0)] for _ in channels]
        for tick, message in events:
            if changes_pitch(message):
                channel, rows = channels[message[0] & 0x0F], changes[message[0] & 0x0F]
                channel.apply(message)
                if (state := (channel.tuning, channel.wheel * channel.bend_range)) != rows[-1][1:]:
                    rows.append((tick, *state))
        self._changes = [np.array(rows) for rows in changes]

    def over(self, channels: Ints, onset_ticks: Floats, offset_ticks: Floats) -> Floats:
        """The tuning and the bend of each note, as medians over the note, shaped (2, notes)."""
        found = np.zeros((len(channels), 2))
        for channel in set(channels.tolist()):
            own = channels == channel
            moments = onset_ticks[own, None] + (offset_ticks - onset_ticks)[own, None] * _BEND_SAMPLES
            for source in {channel, self._managers.get(channel, channel)}:
                if len(rows := self._changes[source]) > 1:
                    in_force = np.searchsorted(rows[:, 0], moments, side="right") - 1
                    found[own] += np.median(rows[in_force, 1:], axis=1)
        return found.T


def pair_notes(tracks: Sequence[Sequence[Event]]) -> Rows:
    """All notes as `NOTE` rows, in order of onset. A note that is never released has no length.

    Where one key is struck again before its release, the releases are taken in the order of the strikes.
    """
    rows = []
    for number, track in enumerate(tracks):
        strikes: dict[tuple[int, int], list[int]] = defaultdict(list)  # by channel and key
        releases: dict[tuple[int, int], list[int]] = defaultdict(list)
        for index, (_, message) in enumerate(track):
            if message[0] & 0xF0 in (NOTE_ON, NOTE_OFF):
                (strikes if is_strike(message) else releases)[message[0] & 0x0F, message[1]].append(index)
        for (channel, key), struck in strikes.items():
            for strike, release in zip(struck, _releases(track, struck, releases[channel, key]), strict=True):
                onset, message = track[strike]
                offset = onset if release < 0 else track[release][0]
                rows.append((onset, offset, key, message[2], channel, number, strike, release))
    return np.array(sorted(rows), NOTE)


def _releases(track: Sequence[Event], strikes: list[int], releases: list[int]) -> list[int]:
    """Where releases are missing or spare, each note takes the first that comes before the next strike."""
    onsets, offsets = ([track[index][0] for index in indices] for indices in (strikes, releases))
    if len(onsets) == len(offsets) and all(on <= off for on, off in zip(onsets, offsets, strict=True)):
        return releases
    following = np.searchsorted(offsets, onsets, side="right")
    in_time = np.append(offsets, np.inf)[following] <= np.append(onsets[1:], np.inf)
    return np.where(in_time, np.array([*releases, -1])[following], -1).tolist()
