"""Transpose a whole MIDI file, but not its drums.

Whole semitones move the keys and the key signatures. A fraction goes on the pitch wheel, which every
synthesiser obeys, or into the channel's fine tuning where the file's own bends leave the wheel no room.
"""

from collections import defaultdict
from dataclasses import replace

from tempoexpress.io.midi.channels import (
    DATA_ENTRY,
    DATA_ENTRY_FINE,
    FINE_TUNING,
    PARAMETER_HIGH,
    PARAMETER_LOW,
    RESET,
    Channel,
    Roles,
    changes_pitch,
)
from tempoexpress.io.midi.events import (
    CONTROL,
    KEY_PRESSURE,
    NOTE_OFF,
    NOTE_ON,
    WHEEL,
    Event,
    Meta,
    MidiFile,
    is_strike,
    meta_kind,
    wheel,
)


def transposed(file: MidiFile, roles: Roles, semitones: float) -> MidiFile:
    """The file higher by `semitones`. A key that would leave MIDI's range moves back by octaves."""
    whole = round(semitones)
    if whole:
        tracks = [[(tick, _shifted(m, roles, whole)) for tick, m in track] for track in file.tracks]
        file = replace(file, tracks=tracks)
    return _detuned(file, roles, semitones - whole) if semitones != whole else file


def key_in_range(key: int) -> int:
    """The nearest MIDI key of the same pitch class."""
    return key % 12 if key < 0 else 127 - (127 - key) % 12 if key > 127 else key


def _shifted(message: bytes, roles: Roles, semitones: int) -> bytes:
    if message[0] & 0xF0 in (NOTE_ON, NOTE_OFF, KEY_PRESSURE) and message[0] & 0x0F not in roles.drums:
        return bytes([message[0], key_in_range(message[1] + semitones), message[2]])
    if meta_kind(message) == Meta.KEY and message[2:] and semitones % 12:
        sharps = (int.from_bytes(message[2:3], signed=True) + 7 * semitones + 5) % 12 - 5
        return message[:2] + sharps.to_bytes(signed=True) + message[3:]
    return message


def _detuned(file: MidiFile, roles: Roles, semitones: float) -> MidiFile:
    """An MPE zone is detuned on its manager channel, which acts on all its members."""
    crowded = _without_wheel_room(file, semitones)
    channels, detuned = defaultdict[int, Channel](Channel), set[int]()
    tracks: list[list[Event]] = [[] for _ in file.tracks]
    placed = [(tick, number, message) for number, track in enumerate(file.tracks) for tick, message in track]
    for tick, track, message in sorted(placed, key=lambda event: event[0]):
        own = message[0] & 0x0F
        number = roles.managers.get(own, own)
        channel, messages = channels[number], [message]
        if changes_pitch(message) and own == number and own not in roles.drums:
            channel.apply(message)
            if number not in crowded and message[0] & 0xF0 == WHEEL:
                messages = [_bend(number, channel, semitones)]
                detuned.add(number)
            elif message[0] & 0xF0 == CONTROL and message[1] in (DATA_ENTRY, DATA_ENTRY_FINE, RESET):
                detuned.discard(number)  # the range or the tuning has changed, or the wheel was reset
        elif is_strike(message) and own not in roles.drums and number not in detuned:
            detuned.add(number)
            detuning = (
                _fine_tuning(number, channel, semitones)
                if number in crowded
                else [_bend(number, channel, semitones)]
            )
            messages = [*detuning, message]
        tracks[track] += [(tick, each) for each in messages]
    return replace(file, tracks=tracks)


def _without_wheel_room(file: MidiFile, semitones: float) -> set[int]:
    channels, crowded = defaultdict[int, Channel](Channel), set()
    for _, message in file.merged():
        if changes_pitch(message):
            (channel := channels[message[0] & 0x0F]).apply(message)
            if abs(channel.wheel * channel.bend_range + semitones) > channel.bend_range:
                crowded.add(message[0] & 0x0F)
    return crowded


def _bend(number: int, channel: Channel, semitones: float) -> bytes:
    return wheel(number, channel.wheel + semitones / channel.bend_range)


def _fine_tuning(number: int, channel: Channel, semitones: float) -> list[bytes]:
    """Set the fine tuning, whose 14 bits are laid out as the wheel's, then select the earlier parameter."""
    _, low, high = wheel(number, channel.fine_tuning + semitones)
    select = (PARAMETER_HIGH, PARAMETER_LOW)
    controllers = (*select, DATA_ENTRY, DATA_ENTRY_FINE, *select)
    values = (*FINE_TUNING, high, low, *channel.parameter)
    return [bytes([CONTROL | number, *pair]) for pair in zip(controllers, values, strict=True)]
