"""The repeat signs, endings and jumps that are written in each bar, in whichever part."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from tempoexpress.errors import TempoExpressError
from tempoexpress.limits import MAX_REPEATS

# The attributes of <sound>, and the words that stand for them in scores that have none.
_SIGNS = {
    "dacapo": r"(d\.? ?c\b|da capo)\.?( al .*| senza .*)?",
    "dalsegno": r"(d\.? ?s\b|dal segno)\.?( al .*| senza .*)?",
    "fine": r"fine\.?",
    "tocoda": r"(to|al) coda.*",
    "coda": r"coda",
    "segno": r"segno",
}


@dataclass
class Loop:
    start: int
    passes: int
    turn: int = 1


@dataclass
class Bar:
    opens: bool = False
    passes: int = 0  # above 0 where a repeat closes
    ending: frozenset[int] = frozenset()  # the passes on which the bar is played; empty for all
    ending_stops: bool = False
    signs: set[str] = field(default_factory=set)
    loop: Loop | None = None


def read_bars(parts: Sequence[Element]) -> list[Bar]:
    bars = [Bar() for _ in range(max((len(part.findall("measure")) for part in parts), default=0))]
    for part in parts:
        for index, measure in enumerate(part.iterfind("measure")):
            _read_barlines(measure, bars[index : index + 2])
            _read_signs(measure, bars[index])
    return bars


def check_repeats(times: float) -> None:
    if times > MAX_REPEATS:
        raise TempoExpressError(f"repeats a passage more than the limit of {MAX_REPEATS} times. Lower it.")


def _read_barlines(measure: Element, bars: list[Bar]) -> None:
    """`bars` are this one and the next, to which a start sign on the right-hand bar line belongs."""
    for barline in measure.iterfind("barline"):
        for repeat in barline.iterfind("repeat"):
            if repeat.get("direction") == "backward":
                bars[0].passes = max(_counts(repeat.get("times", "")), default=2)
            else:
                bars[-1 if barline.get("location") == "right" else 0].opens = True
        for ending in barline.iterfind("ending"):
            if ending.get("type") == "start":
                bars[0].ending = _counts(ending.get("number", "").strip() or ending.text or "")
            else:
                bars[0].ending_stops = True


def _counts(text: str) -> frozenset[int]:
    """The numbers in "1, 2" or "1.-3."."""
    counts: set[int] = set()
    for first, last in re.findall(r"(\d+)(?:\.?\s*-\s*(\d+))?", text):
        check_repeats(max(float(first), float(last or 0)))
        counts.update(range(int(first), int(last or first) + 1))
    return frozenset(counts - {0})


def _read_signs(measure: Element, bar: Bar) -> None:
    for sound in measure.iter("sound"):
        bar.signs.update(sign for sign in _SIGNS if sound.get(sign, "no") != "no")
    for mark in measure.iterfind("direction/direction-type/*"):
        words = " ".join((mark.text or "").lower().split()) if mark.tag == "words" else mark.tag
        bar.signs.update(sign for sign, pattern in _SIGNS.items() if re.fullmatch(pattern, words))
