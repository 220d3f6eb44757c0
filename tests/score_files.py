"""Small MIDI and MusicXML files, written apart from the code that reads them."""

import re
import struct

import mido


def midi(folder, *tracks, ticks=480, name="tune.mid"):
    """A track is a list of (quarter note, message); `notes` and `meta` make them."""
    file = mido.MidiFile(ticks_per_beat=ticks, type=0 if len(tracks) == 1 else 1)
    for events in tracks:
        track, now = file.add_track(), 0
        for quarters, message in sorted(events, key=lambda event: round(event[0] * ticks)):
            track.append(message.copy(time=round(quarters * ticks) - now))
            now = round(quarters * ticks)
    file.save(folder / name)
    return folder / name


def notes(*rows, channel=0):
    """Each row is an onset, a length and a key."""
    return [
        (time, mido.Message(kind, note=key, velocity=70, channel=channel))
        for onset, length, key in rows
        for time, kind in ((onset, "note_on"), (onset + length, "note_off"))
    ]


def meta(quarters, kind, **values):
    return [(quarters, mido.MetaMessage(kind, **values))]


def raw_midi(*chunks, division=480, tracks=None):
    header = struct.pack(">4sIHHh", b"MThd", 6, 1, tracks or len(chunks), division)
    return header + b"".join(name + struct.pack(">I", len(data)) + data for name, data in chunks)


def note(name, quarters=1, inside=""):
    """A MusicXML note such as Bb4, or a rest (r), at 12 divisions a quarter note."""
    sound = "<rest/>"
    if name != "r":
        step, sign, octave = re.fullmatch(r"([A-G])([#b]?)(\d)", name).groups()
        alter = {"#": 1, "b": -1, "": 0}[sign]
        sound = f"<pitch><step>{step}</step><alter>{alter}</alter><octave>{octave}</octave></pitch>"
    return f"<note>{sound}<duration>{round(12 * quarters)}</duration>{inside}</note>"


def time(upper, lower):
    return f"<attributes><time><beats>{upper}</beats><beat-type>{lower}</beat-type></time></attributes>"


def back(quarters):
    return f"<backup><duration>{round(12 * quarters)}</duration></backup>"


def musicxml_text(*bars, **parts):
    """The bars of one part, or several parts by name."""
    parts = parts or {"Flute": bars}
    listing = "".join(f'<score-part id="{p}"><part-name>{p}</part-name></score-part>' for p in parts)
    music = ""
    for name, (first, *rest) in parts.items():
        contents = ["<attributes><divisions>12</divisions></attributes>" + first, *rest]
        measures = "".join(f'<measure number="{n}">{bar}</measure>' for n, bar in enumerate(contents, 1))
        music += f'<part id="{name}">{measures}</part>'
    return f"<score-partwise><part-list>{listing}</part-list>{music}</score-partwise>"


def musicxml(folder, *bars, **parts):
    path = folder / "tune.musicxml"
    path.write_text(musicxml_text(*bars, **parts), encoding="utf-8")
    return path


def rows(score):
    columns = score.onset_beats.round(3), score.duration_beats.round(3), score.pitch
    return list(zip(*(column.tolist() for column in columns), strict=True))
