"""The melodic description of a recording as JSON or XML, and its notes read back from either.

In JSON, names carry units, and null stands for a value that the recording does not have. The XML is that of
Gómez 5.3, with elements added for the descriptors that her example omits.
"""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from tempoexpress.errors import TempoExpressError, about, warn
from tempoexpress.io.files import read_bytes, replacing
from tempoexpress.io.lines import check_count, played_line
from tempoexpress.io.text import read_text
from tempoexpress.io.xml import parse_xml
from tempoexpress.limits import MAX_XML_BYTES
from tempoexpress.model import Performance
from tempoexpress.model.description import Description
from tempoexpress.model.pitch import hertz, midi

DESCRIPTION_SUFFIXES = (".json", ".xml")
_MOST_BYTES = 64 * 2**20  # the JSON of the longest recording allowed takes about half of this
VERSION = 1
_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_FORMAT = "tempoexpress-description"
# A frame takes some 300 bytes, and the file must stay small enough to be read back.
_MOST_FRAMES = 60_000

# Each element's name and content, in order. None leaves the element out.
_Tree = list[tuple[str, "_Tree | str | float | None"]]


def write_description(path: Path, description: Description) -> None:
    """Write XML or JSON, by the extension."""
    text = _to_xml(description) if path.suffix.lower() == ".xml" else _to_json(description)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def read_description(path: Path) -> Performance:
    """The notes of either format, told apart by content. The other descriptors follow from the sound."""
    text = read_text(path, _MOST_BYTES).lstrip()
    with about(path):
        if text.startswith("<"):
            return _notes_of(_xml_entries(read_bytes(path, MAX_XML_BYTES)), whole_pitches=True)
        return _notes_of(_json_entries(text), whole_pitches=False)


class _Entry(NamedTuple):
    """One note's values as the file has them: numbers, text, or None where they are missing."""

    onset: object
    offset: object
    pitch: object
    frequency: object
    velocity: object
    confidence: object


def _pitch_name(pitch: float) -> tuple[str, int]:
    """Middle C is C4."""
    octave, degree = divmod(round(pitch), 12)
    return _NAMES[degree], octave - 1


def _rounded(value: float) -> float:
    """Times to 10 microseconds, and small energies to five digits."""
    return float(f"{value:.5g}" if abs(value) < 1 else f"{value:.5f}")


def _check_version(version: object) -> None:
    if str(version) != str(VERSION):
        raise TempoExpressError(
            f"is a description of a version that this release cannot read (it reads {VERSION}). "
            "Update TempoExpress."
        )


def _notes_of(entries: Sequence[_Entry], *, whole_pitches: bool) -> Performance:
    """Where a note's pitch and frequency disagree, the pitch was corrected and wins.

    With `whole_pitches`, a pitch that agrees with the frequency takes its fraction from it.
    """
    check_count(len(entries))
    if not entries:
        raise TempoExpressError("holds no notes. A take needs at least one.")
    rows = [_row(entry, number) for number, entry in enumerate(entries, 1)]
    onset, offset, pitch, sounding, velocity, confidence = np.transpose(rows)
    corrected = np.abs(sounding - pitch) > 0.501
    if corrected.any():
        warn(f"note {corrected.argmax() + 1} has a MIDI pitch unlike its frequency. The MIDI pitch counts.")
    if whole_pitches:
        pitch = np.where(corrected | np.isnan(sounding), pitch, sounding)
    return played_line(Performance.of(onset, offset, pitch, velocity, np.where(corrected, 1, confidence)))[0]


def _row(entry: _Entry, number: int) -> tuple[float, ...]:
    def value(name: str, least: float, most: float, default: float | None = None) -> float:
        given = getattr(entry, name)
        if given is None and default is not None:
            return default
        try:
            found = float(str(given))
        except ValueError:
            found = math.nan
        if not (least <= found <= most and math.isfinite(found)):
            span = f"from {least:g} to {most:g}" if math.isfinite(most) else f"of at least {least:g}"
            raise TempoExpressError(f"note {number} needs a number {span} for its {name}. Mend that note.")
        return found

    onset, sounding = value("onset", 0, math.inf), float(midi(value("frequency", 8, 13_000, math.nan)))
    pitch = value("pitch", 0, 127, None if math.isnan(sounding) else sounding)
    velocity, confidence = value("velocity", 1, 127, math.nan), value("confidence", 0, 1, 1)
    return onset, value("offset", onset, math.inf), pitch, sounding, velocity, confidence


def _to_json(description: Description) -> str:
    """One note a line, for correcting by hand."""
    head = {
        "format": _FORMAT,
        "version": VERSION,
        "duration_seconds": description.duration_seconds,
        "chordal": description.chordal,
        "melody": {"number_of_notes": len(description.notes), **asdict(description.outline)},
    }
    frames = {
        "hop_seconds": description.hop_seconds,
        "frequency_hertz": hertz(description.frame_pitch).round(2).tolist(),
        "energy": [float(f"{energy:.3g}") for energy in description.frame_energy],
    }
    notes = ",\n".join(f"    {_dumped(note)}" for note in _json_notes(description))
    members = [f'"{key}": {_dumped(value)}' for key, value in head.items()]
    members += [f'"notes": [\n{notes}\n  ]', f'"frames": {_dumped(frames)}']
    return "{\n  " + ",\n  ".join(members) + "\n}\n"


def _json_notes(description: Description) -> Iterator[dict[str, Any]]:
    notes = description.notes
    for i, shape in enumerate(description.shapes):
        yield {
            "onset_seconds": notes.onset_seconds[i],
            "offset_seconds": notes.offset_seconds[i],
            "pitch": round(notes.pitch[i], 3),
            "velocity": round(notes.velocity[i], 1),
            "confidence": round(notes.confidence[i], 3),
            "name": "".join(map(str, _pitch_name(notes.pitch[i]))),
            "frequency_hertz": round(float(hertz(notes.pitch[i])), 3),
            "duration_seconds": notes.offset_seconds[i] - notes.onset_seconds[i],
            **asdict(shape),
        }


def _dumped(value: object) -> str:
    def tidy(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: tidy(member) for key, member in item.items()}
        if isinstance(item, list):
            return list(map(tidy, item))
        if isinstance(item, float):
            return None if np.isnan(item) else _rounded(item)
        return item

    return json.dumps(tidy(value), allow_nan=False)


def _json_entries(text: str) -> list[_Entry]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise TempoExpressError(f"the JSON is malformed ({error}). Mend it, or run describe again.") from None
    notes = document.get("notes") if isinstance(document, dict) else None
    if not isinstance(notes, list) or not all(isinstance(note, dict) for note in notes):
        raise TempoExpressError('is JSON with no list of "notes". Use a file that describe wrote.')
    _check_version(document.get("version", VERSION))
    keys = ("onset_seconds", "offset_seconds", "pitch", "frequency_hertz", "velocity", "confidence")
    return [_Entry(*map(note.get, keys)) for note in notes]


def _to_xml(description: Description) -> str:
    outline, hop_seconds = description.outline, description.hop_seconds
    with_frames = len(description.frame_pitch) <= _MOST_FRAMES
    if not with_frames:
        minutes = _MOST_FRAMES * hop_seconds / 60
        warn(f"the XML of more than {minutes:g} minutes of sound has no frames. Write JSON to get them.")
    melody: _Tree = [
        ("NoteArray", [("Note", note) for note in _xml_notes(description)]),
        ("NumberOfNotes", len(description.notes)),
        ("NotesPerSecond", outline.notes_per_second),
        ("DistinctNotesPerSecond", outline.distinct_pitches_per_second),
        ("Tuning", outline.tuning_cents),
        ("LowestNote", outline.lowest_pitch),
        ("HighestNote", outline.highest_pitch),
        ("Tessitura", 100 * (outline.highest_pitch - outline.lowest_pitch)),
        ("Contour", " ".join(map(str, outline.contour))),
        (
            "IntervalDistribution",
            [("Bin", [("Interval", i), ("Count", n)]) for i, n in outline.intervals.items()],
        ),
        ("PitchHistogram", [("Bin", [("MIDINote", p), ("Share", s)]) for p, s in outline.pitches.items()]),
    ]
    segment: _Tree = [
        ("BeginTime", 0),
        ("EndTime", description.duration_seconds),
        ("FramesArray", [("Frame", frame) for frame in _frames(description)] if with_frames else None),
        ("Descriptors", [("Chordal", str(description.chordal).lower()), ("Melody", melody)]),
    ]
    root = Element("AudioSegment", version=str(VERSION))
    _fill(root, segment)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _frames(description: Description) -> Iterator[_Tree]:
    for i, (pitch, energy) in enumerate(zip(description.frame_pitch, description.frame_energy, strict=True)):
        yield [
            ("CenterTime", i * description.hop_seconds),
            ("Spectrum", [("Descriptors", [("Energy", f"{energy:.3g}")])]),
            ("Fundamental", None if np.isnan(pitch) else [("CandidatesFreq", f"{hertz(pitch):.2f}")]),
        ]


def _xml_notes(description: Description) -> Iterator[_Tree]:
    notes = description.notes
    for i, shape in enumerate(description.shapes):
        begin, end, pitch = notes.onset_seconds[i], notes.offset_seconds[i], notes.pitch[i]
        name, octave = _pitch_name(pitch)
        vibrato: _Tree | None = None
        if shape.vibrato:
            vibrato = [("Frequency", shape.vibrato.rate_hertz), ("Amplitude", shape.vibrato.depth_cents)]
        yield [
            ("Time", [("Begin", begin), ("End", end), ("Duration", end - begin)]),
            ("SymbolicDuration", shape.written_beats),
            ("PitchNote", [("Pitch", name), ("Octave", octave)]),
            ("MIDINote", round(pitch)),
            ("FundFreq", f"{hertz(pitch):.3f}"),
            ("Energy", shape.energy),
            ("Velocity", f"{notes.velocity[i]:.1f}"),
            ("Confidence", f"{notes.confidence[i]:.3f}"),
            ("Attack", [("Type", shape.attack), ("Duration", shape.attack_seconds)]),
            ("Sustain", [("Type", shape.sustain), ("Duration", shape.sustain_seconds)]),
            ("Release", [("Type", shape.release), ("Duration", shape.release_seconds)]),
            ("Vibrato", vibrato),
        ]


def _fill(parent: Element, tree: _Tree) -> None:
    for name, content in tree:
        if isinstance(content, list):
            _fill(SubElement(parent, name), content)
        elif content is not None:
            SubElement(parent, name).text = str(_rounded(content) if isinstance(content, float) else content)


def _xml_entries(data: bytes) -> list[_Entry]:
    root = parse_xml(data)
    if root.tag != "AudioSegment":
        raise TempoExpressError("is XML, but no melodic description. Use a file that describe wrote.")
    _check_version(root.get("version", VERSION))
    paths = ("Time/Begin", "Time/End", "MIDINote", "FundFreq", "Velocity", "Confidence")
    return [_Entry(*map(note.findtext, paths)) for note in root.iterfind(".//NoteArray/Note")]
