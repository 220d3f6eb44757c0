"""The repeat signs, endings and jumps of a score, from whichever part, as MusicXML 4.0 defines them.

Playback attributes of `<sound>` and `<barline>` come first. Where a bar has none, its words and symbols
stand in. A bar with a sign in its middle is cut there, so that every sign lies between two stretches.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from xml.etree.ElementTree import Element

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.musicxml.measures import Mark, Measure
from tempoexpress.limits import MAX_REPEATS

BACK_JUMPS = ("dacapo", "dalsegno")

_END = math.inf  # of a bar
_STARTING = ("segno", "coda", "forward", "ending")  # these belong to the music after them
_SOUND_SIGNS = (*BACK_JUMPS, "tocoda", "fine", "segno", "coda")
# SMuFL's names and code points, and Unicode's musical symbols.
_GLYPHS = {
    "segno": "segno segnoSerpent1 segnoSerpent2 \ue047 \ue04a \ue04b \U0001d10b",
    "coda": "coda codaSquare \ue048 \ue049 \U0001d10c \u2295 \u2316",
    "d.s.": "dalSegno \ue045 \U0001d109",
    "d.c.": "daCapo \ue046 \U0001d10a",
}
_GLYPH_WORDS = {glyph: word for word, glyphs in _GLYPHS.items() for glyph in glyphs.split()}
_SPELLED_OUT = str.maketrans({glyph: f" {word} " for glyph, word in _GLYPH_WORDS.items() if len(glyph) == 1})
_MUSIC_FONT = re.compile(r"maestro|opus|petrucci|engraver|sonata|inkpen|reprise|jazz|broadway", re.IGNORECASE)
_MUSIC_FONT_WORDS = {"%": "segno", "\u00de": "coda", "\ufb01": "coda"}
_QUALIFIED = r"(?: (?:al|alla|senza|con|with|without|no|e|poi)\b.*)?"
_WORDS = {
    "dacapo": rf"(?:\w+ )?(?:d ?c|da capo){_QUALIFIED}",
    "dalsegno": rf"(?:\w+ )?(?:d ?s(?: ?s)?|dal segno)(?: segno)*(?: (?:\d|i+))?{_QUALIFIED}",
    "fine": r"fine",
    "tocoda": r"(?:to|al|alla|go to|da)(?: the)?(?: double| doppia)? coda\b.*",
    "coda": r"(?:double )?coda(?: coda)?(?: (?:\d|i+))?",
    "segno": r"segno(?: segno)?(?: (?:\d|i+))?",
}
_DOUBLED = {"segno": r"d ?s ?s|segno segno", "coda": r"double|doppia"}
_WITH_REPEATS = re.compile(r"\b(?:con|with) r(?:ep|ip)")


@dataclass(frozen=True)
class Sign:
    """`kind` is an attribute of `<sound>`, or one of forward, backward, ending and stop.

    `name` pairs a jump with its target. `times` are the passes on which a jump is taken or an ending is
    played, or how often a repeat is. `until` is the "fine" or "coda" that a jump's words name, and `repeats`
    says that repeats are taken after a jump. `final_quarters` is the length that a fine gives its last note.
    `closes_bar` marks a coda sign over a bar's first note: if it means "to coda", that bar is still played.
    """

    kind: str
    name: str = ""
    times: frozenset[int] = frozenset()
    until: str = ""
    repeats: bool = False
    final_quarters: float = 0.0
    closes_bar: bool = False


@dataclass
class Stretch:
    """A bar, counted from 0, or a part of it: in quarter notes from the bar line, infinite for its end."""

    bar: int
    start_quarters: float
    end_quarters: float
    signs: dict[str, Sign] = field(default_factory=dict)
    opens_movement: bool = False


def read_stretches(bars: Sequence[Sequence[Measure]]) -> list[Stretch]:
    """The score in written order, with each sign on the stretch that it begins or ends.

    `bars` holds, for each bar, its measure in every part.
    """
    placed = [_bar_signs(bar) for bar in bars]
    stretches, places = list[Stretch](), {}
    for number, signs in enumerate(placed):
        for start, end in pairwise(sorted({0.0, _END, *(quarters for quarters, _ in signs)})):
            places[number, start], places[number, end] = len(stretches), len(stretches) + 1
            stretches.append(Stretch(number, start, end))
        stretches[places[number, 0.0]].opens_movement = number > 0 and _opens_movement(
            bars[number - 1][0], bars[number][0]
        )
    for number, signs in enumerate(placed):
        for quarters, sign in signs:
            index = places[number, quarters] - (sign.kind not in _STARTING)
            if 0 <= index < len(stretches):
                stretches[index].signs.setdefault(sign.kind, sign)
    for stretch in stretches:
        stretch.opens_movement &= "coda" not in stretch.signs and "ending" not in stretch.signs
    return stretches


def check_repeats(times: float) -> None:
    """Refuse more passes or jumps than the limit."""
    if times > MAX_REPEATS:
        raise TempoExpressError(f"repeats a passage more than the limit of {MAX_REPEATS} times. Lower it.")


def _opens_movement(before: Measure, measure: Measure) -> bool:
    """Several movements in one file show by bar numbers that start again, or by a final bar line."""
    restarts = measure.number in ("0", "1") and before.number not in ("0", "1") and not measure.implicit
    return restarts or (_closed(before) and _jumps_back(before))


def _closed(measure: Measure) -> bool:
    return any(mark.element.findtext("bar-style") == "light-heavy" for mark in measure.marks)


def _jumps_back(measure: Measure) -> bool:
    signs = (sign for mark in measure.marks for sign in (*_sound_signs(mark), _drawn_sign(mark.element)))
    return any(sign and sign.kind in BACK_JUMPS for sign in signs)


def _bar_signs(bar: Sequence[Measure]) -> list[tuple[float, Sign]]:
    """The signs of one bar, each with its place in quarter notes."""
    length = max(measure.quarters for measure in bar)
    played: dict[object, tuple[float, Sign]] = {}
    drawn: dict[str, tuple[float, Sign]] = {}
    for mark in (mark for measure in bar for mark in measure.marks):
        element = mark.element
        sounds = list(_sound_signs(mark))
        if element.tag == "barline":
            at = {"left": 0.0, "right": _END}.get(element.get("location", ""), _within(mark.quarters, length))
            for sign in _barline_signs(element):
                # Without a location, a closing sign is on the right wherever it is written.
                place = (
                    _END if not at and "location" not in element.attrib and sign.kind not in _STARTING else at
                )
                played.setdefault((sign.kind, place), (place, sign))
        for sign in sounds:
            sign = replace(sign, closes_bar=not mark.quarters)
            played.setdefault((sign.kind, sign.name), (_place(sign, mark.quarters, length), sign))
        if sign_drawn := _drawn_sign(element):
            if (
                sounds
                and all(sign.kind != sign_drawn.kind for sign in sounds)
                and sign_drawn.kind in _STARTING
            ):
                continue  # the symbol only illustrates a jump
            sign_drawn = replace(sign_drawn, closes_bar=not mark.quarters)
            # Words begin anywhere above their bar. Only a fine before an upbeat is meant where it stands.
            exact = sign_drawn.kind in _STARTING or (sign_drawn.kind == "fine" and mark.quarters > length / 2)
            drawn.setdefault(
                sign_drawn.kind, (_place(sign_drawn, mark.quarters, length) if exact else _END, sign_drawn)
            )
    signs = []
    for place, sign in played.values():
        if sign.kind in BACK_JUMPS and sign.kind in drawn:
            sign = replace(sign, until=drawn[sign.kind][1].until, repeats=drawn[sign.kind][1].repeats)
        signs.append((place, sign))
    kinds = {sign.kind for _, sign in signs}
    return signs + [pair for kind, pair in drawn.items() if kind not in kinds]


def _within(quarters: float, length: float) -> float:
    return 0.0 if quarters < 1e-6 else _END if quarters > length - 1e-6 else round(quarters, 6)


def _place(sign: Sign, quarters: float, length: float) -> float:
    """Programs often write a jump or a fine before the first note of the bar that it ends."""
    place = _within(quarters, length)
    return place if place or sign.kind in _STARTING else _END


def _sound_signs(mark: Mark) -> Iterator[Sign]:
    for sound in mark.element.iter("sound"):
        times = _counts(sound.get("time-only", ""))
        if sound.get("forward-repeat") == "yes":
            yield Sign("forward")
        for kind in _SOUND_SIGNS:
            if (name := sound.get(kind, "no").strip()) != "no":
                final = (
                    float(name) / mark.divisions
                    if kind == "fine" and re.fullmatch(r"\d{1,9}(\.\d+)?", name)
                    else 0.0
                )
                yield Sign(kind, name, times, final_quarters=final)


def _barline_signs(barline: Element) -> Iterator[Sign]:
    for kind in ("segno", "coda"):
        if kind in barline.attrib or barline.find(kind) is not None:
            yield Sign(kind, barline.get(kind, "").strip())
    for repeat in barline.iterfind("repeat"):
        if repeat.get("direction") == "backward":
            times = repeat.get("times", "").strip()
            yield Sign(
                "backward",
                times=_counts("1" if times == "0" else times),
                repeats=repeat.get("after-jump") == "yes",
            )
        else:
            yield Sign("forward")
    for ending in barline.iterfind("ending"):
        numbers = _counts(ending.get("number", "").strip() or ending.text or "")
        yield Sign("ending", times=numbers) if ending.get("type") == "start" else Sign("stop")


def _counts(text: str) -> frozenset[int]:
    """The numbers in "1, 2" or "1.-3."."""
    counts: set[int] = set()
    for first, last in re.findall(r"(\d+)(?:\.?\s*-\s*(\d+))?", text):
        check_repeats(max(float(first), float(last or 0)))
        counts.update(range(int(first), int(last or first) + 1))
    return frozenset(counts - {0})


def _drawn_sign(direction: Element) -> Sign | None:
    """The sign that a direction's words and symbols spell, together or else one by one."""
    pieces = [words for mark in direction.iterfind("direction-type/*") if (words := _words(mark))]
    for words in (" ".join(pieces), *pieces):
        for kind, pattern in _WORDS.items():
            if re.fullmatch(pattern, words):
                until = "fine" if "fine" in words and "coda" not in words else "coda" * ("coda" in words)
                return Sign(
                    kind, _drawn_name(kind, words), until=until, repeats=bool(_WITH_REPEATS.search(words))
                )
    return None


def _words(mark: Element) -> str:
    text = (mark.text or "").strip()[:200]
    if mark.tag in ("segno", "coda"):
        return mark.tag
    if mark.tag == "symbol":
        text = _GLYPH_WORDS.get(text, "")
    elif mark.tag not in ("words", "rehearsal"):
        return ""
    elif _MUSIC_FONT.search(mark.get("font-family", "")):
        text = _MUSIC_FONT_WORDS.get(text, text)
    return " ".join(re.findall(r"[^\W_]+", text.translate(_SPELLED_OUT).lower()))


def _drawn_name(kind: str, words: str) -> str:
    """A second segno or coda is numbered or doubled; the first has no name."""
    target = "coda" if "coda" in kind else "segno"
    own = words if target == "coda" else re.split(r" al+a? ", words)[0]
    if numeral := re.search(r"\b([2-9]|ii+)\b", own):
        return numeral[1] if numeral[1].isdigit() else str(len(numeral[1]))
    return "2" if re.search(_DOUBLED[target], own) else ""
