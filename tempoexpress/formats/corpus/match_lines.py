"""The lines of a match file, with times as the file gives them: score units and MIDI ticks."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from tempoexpress.formats.bars import check_signature
from tempoexpress.formats.cells import ACCIDENTAL_SEMITONES, key_number, number
from tempoexpress.formats.lines import check_count
from tempoexpress.formats.text import lines_of
from tempoexpress.messages import TempoExpressError

MELODY = "melody"  # the voice of the notes that the file itself marks as such

_MELODY_MARKS = {"s", "melody"}
_Played = tuple[float, float, float, float]  # onset, offset, pitch and velocity


class _Written(NamedTuple):
    onset: float
    offset: float
    pitch: float
    name: str
    played: _Played | None


@dataclass
class MatchFile:
    info: dict[str, str] = field(default_factory=dict)
    signatures: dict[float, tuple[int, int]] = field(default_factory=dict)  # by the file's own time
    voices: dict[str, list[_Written]] = field(default_factory=lambda: defaultdict(list))
    ornaments: dict[str, list[_Played]] = field(default_factory=lambda: defaultdict(list))


def parse_match(text: str) -> MatchFile:
    check_count(max(text.count("snote("), text.count("-note(")))
    file = MatchFile()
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


def _read_line(file: MatchFile, kind: str, rest: str) -> None:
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
        file.voices[MELODY if marks & _MELODY_MARKS else voice].append(note)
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
