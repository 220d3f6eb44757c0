"""The bars of one part as they are written: notes at sounding pitch, in quarter notes from the bar line."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.bars import check_signature
from tempoexpress.io.cells import STEP_SEMITONES, key_number, number
from tempoexpress.io.text import quoted

_TIMED = ("note", "backup", "forward")


class Note(NamedTuple):
    """`times` are the times through its bar on which the note is played; empty for all."""

    onset_quarters: float
    offset_quarters: float
    pitch: float
    staff: str
    voice: str
    ties: frozenset[str | None]  # start, stop, and "drawn" where they are only in the notation
    sung: bool
    times: tuple[int, ...]


class Mark(NamedTuple):
    """A `<barline>`, `<direction>` or `<sound>`, with its place and the divisions of a quarter note there."""

    quarters: float
    element: Element
    divisions: float


@dataclass
class Measure:
    """`quarters` is how far its notes and rests reach; 0 for an empty bar or a whole-bar rest."""

    signature: tuple[int, int]
    number: str
    implicit: bool
    quarters: float = 0.0
    notes: list[Note] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)


def read_measures(part: Element) -> list[Measure]:
    """The bars of a `<part>`. An error names its bar."""
    reader, measures = _Reader(), []
    for count, element in enumerate(part.iterfind("measure"), 1):
        try:
            measures.append(reader.measure(element))
        except ValueError as error:
            bar = quoted(element.get("number", str(count)), 10).strip('"')
            raise TempoExpressError(
                f"bar {bar} has {error}. Correct it, or export the score again."
            ) from None
    return measures


class _Reader:
    """Carries what holds from bar to bar."""

    def __init__(self) -> None:
        self.divisions = 1.0
        self.signature = (4, 4)
        self.semitones: dict[str | None, float] = {}  # by staff; None for all
        self.drum_staves: dict[str, bool] = {}

    def measure(self, element: Element) -> Measure:
        """Read the next `<measure>`."""
        measure = Measure(self.signature, element.get("number", "").strip(), element.get("implicit") == "yes")
        onset = now = 0.0
        for child in element:
            if child.tag == "attributes":
                self._attributes(child)
                if not measure.notes:  # a change after the notes belongs to the next bar
                    measure.signature = self.signature
            elif child.tag == "backup":
                now = max(now - self._quarters(child), 0)
            elif child.tag == "forward":
                now += self._quarters(child)
            elif child.tag in ("barline", "direction", "sound"):
                measure.marks.append(Mark(max(now + self._offset(child), 0), child, self.divisions))
            elif child.tag == "note" and child.find("grace") is None:
                quarters = self._quarters(child)
                if child.find("chord") is None:
                    onset, now = now, now + quarters
                if quarters and _sounds(child):
                    measure.notes += self._note(child, onset, onset + quarters)
            measure.quarters = max(measure.quarters, now)
        # A sign after the last note ends the bar, even if that note's voice stops short.
        if measure.quarters and (timed := [c for c in element if c.tag in _TIMED])[-1].tag == "note":
            trailing = set(list(element)[list(element).index(timed[-1]) :])
            measure.marks = [
                mark._replace(quarters=math.inf)
                if mark.element in trailing and mark.quarters == now
                else mark
                for mark in measure.marks
            ]
        # Some programs give a whole-bar rest the length of a whole note in any metre.
        if measure.quarters == 4 and len(element.findall("note")) == len(element.findall("note/rest")) == 1:
            measure.quarters = 0.0
        return measure

    def _quarters(self, element: Element) -> float:
        return _number(element, "duration", least=0) / self.divisions

    def _offset(self, mark: Element) -> float:
        """How far from its place in the file a mark takes effect. Other offsets only move the print."""
        for parent in mark.iter("sound"):
            if parent.find("offset") is not None:
                return _number(parent, "offset", 0) / self.divisions
        sounding = mark.find("offset[@sound='yes']") is not None
        return _number(mark, "offset", 0) / self.divisions if sounding else 0.0

    def _attributes(self, attributes: Element) -> None:
        self.divisions = _number(attributes, "divisions", self.divisions, least=1e-3)
        for clef in attributes.iterfind("clef"):
            self.drum_staves[clef.get("number", "1")] = clef.findtext("sign") == "percussion"
        for transpose in attributes.iterfind("transpose"):
            if transpose.get("number") is None:
                self.semitones.clear()
            shift = _number(transpose, "chromatic", 0) + 12 * _number(transpose, "octave-change", 0)
            self.semitones[transpose.get("number")] = shift
        if (time := attributes.find("time")) is not None and time.find("beats") is not None:
            self.signature = _signature(time)

    def _note(self, note: Element, onset: float, offset: float) -> list[Note]:
        staff, pitch = note.findtext("staff", "1").strip(), note.find("pitch")
        if pitch is None or self.drum_staves.get(staff):
            return []
        step = pitch.findtext("step", "").strip().upper()
        if step not in STEP_SEMITONES:
            raise ValueError(f"a note with the step {quoted(step)}")
        key = key_number(step, _number(pitch, "octave"), _number(pitch, "alter", 0))
        key += self.semitones.get(staff, self.semitones.get(None, 0))
        if not 0 <= key <= 127:
            raise ValueError("a note outside the range of MIDI")
        ties = frozenset(tie.get("type") for tie in note.findall("tie"))
        if not ties and (drawn := note.findall("notations/tied")):
            ties = frozenset({"drawn", *(tie.get("type") for tie in drawn)})
        voice = note.findtext("voice", "").strip()
        times = tuple(map(int, re.findall(r"\d{1,3}", note.get("time-only", "")[:200])))
        return [Note(onset, offset, key, staff, voice, ties, note.find("lyric") is not None, times)]


def _sounds(note: Element) -> bool:
    """Cues are another player's notes, and slashes only mark the beats of a chord chart."""
    return note.find("cue") is None and note.findtext("notehead") != "slash"


def _signature(time: Element) -> tuple[int, int]:
    """Sums such as 3+2 over 8, or 2/4 + 3/8, come out as one fraction."""
    try:
        uppers = [sum(map(int, (beats.text or "").split("+"))) for beats in time.iterfind("beats")]
        lowers = [int(unit.text or "") for unit in time.iterfind("beat-type")]
        for upper, lower in zip(uppers, lowers, strict=True):
            check_signature(upper, lower)
    except ValueError:
        raise ValueError("a time signature that is not two whole numbers") from None
    common = math.lcm(*lowers)
    return sum(upper * common // lower for upper, lower in zip(uppers, lowers, strict=True)), common


def _number(parent: Element, tag: str, default: float | None = None, least: float = -1e9) -> float:
    text = parent.findtext(tag, "").strip()
    if not text and default is not None:
        return default
    try:
        if (value := number(text)) >= least:
            return value
    except ValueError:
        pass
    raise ValueError(f"the {tag} {quoted(text)}" if text else f"a {parent.tag} without its {tag}")
