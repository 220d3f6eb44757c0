"""A description as the XML of Gómez 5.3, with elements added for the descriptors that her example omits."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from tempoexpress.formats.description_notes import VERSION, Entry, check_version, pitch_name, rounded
from tempoexpress.formats.xml import parse_xml
from tempoexpress.messages import TempoExpressError, warn
from tempoexpress.model.description import Description
from tempoexpress.model.pitch import hertz

# A frame takes some 300 bytes, and the file must stay small enough to be read back.
_MOST_FRAMES = 60_000

# Each element's name and content, in order. None leaves the element out.
_Tree = list[tuple[str, "_Tree | str | float | None"]]


def to_xml(description: Description) -> str:
    outline, hop_seconds = description.outline, description.hop_seconds
    with_frames = len(description.frame_pitch) <= _MOST_FRAMES
    if not with_frames:
        minutes = _MOST_FRAMES * hop_seconds / 60
        warn(f"the XML of more than {minutes:g} minutes of sound has no frames. Write JSON to get them.")
    melody: _Tree = [
        ("NoteArray", [("Note", note) for note in _notes(description)]),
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


def _notes(description: Description) -> Iterator[_Tree]:
    notes = description.notes
    for i, shape in enumerate(description.shapes):
        begin, end, pitch = notes.onset_seconds[i], notes.offset_seconds[i], notes.pitch[i]
        name, octave = pitch_name(pitch)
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
            SubElement(parent, name).text = str(rounded(content) if isinstance(content, float) else content)


def xml_entries(data: bytes) -> list[Entry]:
    root = parse_xml(data)
    if root.tag != "AudioSegment":
        raise TempoExpressError("is XML, but no melodic description. Use a file that describe wrote.")
    check_version(root.get("version", VERSION))
    paths = ("Time/Begin", "Time/End", "MIDINote", "FundFreq", "Velocity", "Confidence")
    return [Entry(*map(note.findtext, paths)) for note in root.iterfind(".//NoteArray/Note")]
