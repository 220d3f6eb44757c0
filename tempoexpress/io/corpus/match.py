"""Match files, up to version 1.0: a piano performance aligned with its score.

The melody is the likeliest voice, with its grace notes and trills. Inserted notes belong to no voice and
are left out. The file counts score time in the unit of the time signature, from the first full bar, and
played time in MIDI ticks.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.bars import TOLERANCE_QUARTERS, Signature, check_signature, make_score, snap
from tempoexpress.io.cells import ACCIDENTAL_SEMITONES, key_number, number
from tempoexpress.io.corpus.take import CorpusTake
from tempoexpress.io.lines import Voice, check_count, check_parts, choose_voices, played_line, top_line
from tempoexpress.io.text import lines_of
from tempoexpress.model import Floats, Performance

_MELODY = "melody"  # the voice of the notes that the file itself marks as such
_ROUNDING_QUARTERS = 6e-3  # old files give beats to two decimals
_MELODY_MARKS = {"s", "melody"}
_Played = tuple[float, float, float, float]  # onset, offset, pitch and velocity


class _Written(NamedTuple):
    onset: float
    offset: float
    pitch: float
    name: str
    played: _Played | None


@dataclass
class _MatchFile:
    info: dict[str, str] = field(default_factory=dict)
    signatures: dict[float, tuple[int, int]] = field(default_factory=dict)  # by the file's own time
    voices: dict[str, list[_Written]] = field(default_factory=lambda: defaultdict(list))
    ornaments: dict[str, list[_Played]] = field(default_factory=lambda: defaultdict(list))


def is_match(head: str) -> bool:
    """Whether a file that starts with `head` is a match file."""
    return bool(re.search(r"^(info\(matchFileVersion|snote\()", head, re.MULTILINE))


def read_match(text: str, name: str) -> CorpusTake:
    """The melody of a match file, as a take called `name`."""
    file = _parse(text)
    check_parts(len(file.voices))
    labels = [_MELODY] if _MELODY in file.voices else file.voices
    _, voice = choose_voices([_voice(file, label) for label in labels], None)[0]
    written, onset, offset = file.voices[voice.name], voice.onset_quarters, voice.offset_quarters
    main = np.flatnonzero(offset > onset)
    main = main[top_line(onset[main], offset[main], voice.pitch[main], chord=0, legato=TOLERANCE_QUARTERS)]
    played = [note for place in main if (note := written[place].played)]
    played += [note for place in main for note in file.ornaments.pop(written[place].name, ())]
    played += [note.played for note in written if note.played and note.offset == note.onset]
    if not played or not len(main):
        raise TempoExpressError("holds no played melody notes. Choose a match file with a performance.")
    ticks_on, ticks_off, pitch, velocity = np.array(played).T
    tick = _tick_seconds(file)
    notes, _ = played_line(Performance.of(ticks_on * tick, ticks_off * tick, pitch, velocity.clip(1, 127)))
    score = make_score(onset[main], offset[main], voice.pitch[main], _signatures(file, onset[main[0]]))
    return CorpusTake(
        file.info.get("piece") or name, name, notes, score, None, file.info.get("performer", "")
    )


def _parse(text: str) -> _MatchFile:
    check_count(max(text.count("snote("), text.count("-note(")))
    file = _MatchFile()
    for line_number, line in enumerate(lines_of(text), 1):
        kind, _, rest = line.strip().partition("(")
        try:
            _read_line(file, kind, rest)
        except (ValueError, LookupError):
            raise TempoExpressError(
                f"line {line_number} is cut off or damaged. Copy the file again."
            ) from None
    if file.info.get("matchFileVersion", "1")[:1] not in "01345":  # 0.3 to 0.5 were first called 3.0 to 5.0
        raise TempoExpressError("is a match file of a version after 1. Save it as version 1.0.0.")
    file.signatures = dict(sorted(file.signatures.items())) or {0.0: (4, 4)}
    return file


def _read_line(file: _MatchFile, kind: str, rest: str) -> None:
    if kind not in ("info", "meta", "scoreprop", "snote", "ornament", "trill"):
        return
    left, _, outcome = rest.partition(")-")
    fields = [part.strip(" '[]") for part in left.removesuffix(").").split(",", 40)]
    played = _played(outcome) if outcome.startswith("note(") else None
    if not rest.endswith(".") or (kind == "snote" and not outcome):
        raise ValueError("no end")
    if kind == "snote" and fields[1].lower() != "r":
        marks = set(fields[9:])
        voice = " ".join(sorted(mark for mark in marks if re.fullmatch(r"(v|staff)?\d+", mark)))
        note = _Written(number(fields[7]), number(fields[8]), _pitch(*fields[1:4]), fields[0], played)
        file.voices[_MELODY if marks & _MELODY_MARKS else voice].append(note)
    elif kind in ("ornament", "trill") and played:
        file.ornaments[fields[0]].append(played)
    elif fields[0] == "timeSignature":
        upper, lower = map(int, fields[1].split("/"))
        check_signature(upper, lower)
        file.signatures[0.0 if kind == "info" else number(fields[-1])] = upper, lower
    elif kind == "info":
        file.info[fields[0]] = rest.removesuffix(").").partition(",")[2].strip(" '")


def _played(outcome: str) -> _Played:
    """Before version 1 the pitch is spelled, and the end of the pedalled sound may follow the offset."""
    fields = [part.strip(" []") for part in outcome.removesuffix(").").split(",", 10)]
    if "[" in outcome:
        return number(fields[4]), number(fields[5]), _pitch(*fields[1:4]), number(fields[-1])
    return number(fields[2]), number(fields[3]), _checked(number(fields[1])), number(fields[4])


def _pitch(step: str, accidentals: str, octave: str) -> float:
    return _checked(key_number(step, int(octave), sum(ACCIDENTAL_SEMITONES[sign] for sign in accidentals)))


def _checked(pitch: float) -> float:
    if not 0 <= pitch <= 127:
        raise ValueError("no such key")
    return pitch


def _voice(file: _MatchFile, label: str) -> Voice:
    onset, offset, pitch = np.array([note[:3] for note in file.voices[label]], float).T
    return Voice(label, _quarters(file, onset), _quarters(file, offset), pitch)


def _tick_seconds(file: _MatchFile) -> float:
    try:
        rate, units = number(file.info["midiClockRate"]), number(file.info["midiClockUnits"])
    except (KeyError, ValueError):
        rate = units = 0
    if min(rate, units) <= 0:
        raise TempoExpressError(
            "lacks its midiClockUnits or midiClockRate, so its times are unknown. Add them."
        )
    return rate / units / 1e6


def _quarters(file: _MatchFile, times: Floats) -> Floats:
    starts = np.array(list(file.signatures))
    units = np.array([4 / lower for _, lower in file.signatures.values()])
    at_starts = starts[0] * units[0] + np.append(0, np.cumsum(np.diff(starts) * units[:-1]))
    index = np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
    quarters = at_starts[index] + (times - starts[index]) * units[index]
    return snap(quarters, _ROUNDING_QUARTERS, (8, 12))[0]


def _signatures(file: _MatchFile, first_quarters: float) -> list[Signature]:
    starts = _quarters(file, np.array(list(file.signatures))).tolist()
    first, *rest = (Signature(at, *sign) for at, sign in zip(starts, file.signatures.values(), strict=True))
    bars_before = float(np.floor(min(first_quarters, 0) / first.bar_quarters))
    return [first._replace(start_quarters=bars_before * first.bar_quarters), *rest]
