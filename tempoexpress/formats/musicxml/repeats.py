"""The order in which the bars of a score are played. Bars count from 0, in the order written.

A repeat without a start goes back to the end of the one before. After a da capo or dal segno, repeats are
not taken again.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from xml.etree.ElementTree import Element

from tempoexpress.limits import MAX_BARS, MAX_REPEATS
from tempoexpress.messages import TempoExpressError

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
class _Loop:
    start: int
    passes: int
    turn: int = 1


@dataclass
class _Bar:
    opens: bool = False
    passes: int = 0  # above 0 where a repeat closes
    ending: frozenset[int] = frozenset()  # the passes on which the bar is played; empty for all
    ending_stops: bool = False
    signs: set[str] = field(default_factory=set)
    loop: _Loop | None = None


def playing_order(parts: Sequence[Element]) -> list[int]:
    bars = [_Bar() for _ in range(max((len(part.findall("measure")) for part in parts), default=0))]
    for index, measures in enumerate(zip_longest(*(part.findall("measure") for part in parts))):
        for measure in measures:
            if measure is not None:
                _read_barlines(measure, bars[index : index + 2])
                _read_signs(measure, bars[index])
    _extend_endings(bars)
    _find_loops(bars)
    return _play(bars)


def check_bars(bars: int) -> None:
    if bars > MAX_BARS:
        raise TempoExpressError(
            f"has more than the limit of {MAX_BARS:,} bars, repeats included. Cut it down."
        )


def _read_barlines(measure: Element, bars: list[_Bar]) -> None:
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
        if max(float(first), float(last or 0)) > MAX_REPEATS:
            raise TempoExpressError(
                f"repeats a passage more than the limit of {MAX_REPEATS} times. Lower it."
            )
        counts.update(range(int(first), int(last or first) + 1))
    return frozenset(counts - {0})


def _read_signs(measure: Element, bar: _Bar) -> None:
    for sound in measure.iter("sound"):
        bar.signs.update(sign for sign in _SIGNS if sound.get(sign, "no") != "no")
    for mark in measure.iterfind("direction/direction-type/*"):
        words = " ".join((mark.text or "").lower().split()) if mark.tag == "words" else mark.tag
        bar.signs.update(sign for sign, pattern in _SIGNS.items() if re.fullmatch(pattern, words))


def _extend_endings(bars: list[_Bar]) -> None:
    """An ending lasts to its repeat sign, however short its bracket is drawn. A last ending needs no end."""
    start = None
    for index, bar in enumerate(bars):
        if bar.ending:
            start = index
        elif bar.opens:
            start = None
        if bar.passes and start is not None:
            within = bars[start : index + 1]
            if 1 in bars[start].ending or not any(earlier.ending_stops for earlier in within[:-1]):
                for later in within:
                    later.ending = bars[start].ending
            start = None


def _find_loops(bars: list[_Bar]) -> None:
    """Join each closing sign and each set of endings to the bar that it goes back to."""
    starts: list[int] = []
    after_last = 0
    for index, bar in enumerate(bars):
        before = bars[index - 1] if index else _Bar()
        if bar.ending and before.ending and (1 not in bar.ending or not before.passes):
            bar.loop = before.loop
        if bar.opens:
            starts.append(index)
        if not bar.loop and (bar.ending or bar.passes):
            bar.loop = _Loop(starts.pop() if starts else after_last, 1)
        if bar.loop:
            needed = max(bar.ending) + bool(bar.passes) if bar.ending else 1
            bar.loop.passes = max(bar.loop.passes, bar.passes, needed)
            after_last = index + 1


def _play(bars: list[_Bar]) -> list[int]:
    order: list[int] = []
    index, jumped_from, jumps = 0, None, set()
    while index < len(bars):
        bar, loop = bars[index], bars[index].loop
        if loop and bar.ending and loop.turn not in bar.ending:
            index += 1
            continue
        order.append(index)
        check_bars(len(order))
        if loop and bar.passes and loop.turn < loop.passes:
            for inner in bars[loop.start : index]:
                if inner.loop and inner.loop is not loop:
                    inner.loop.turn = 1
            loop.turn += 1
            index = loop.start
        elif jumped_from is not None and _leaves(bars, index, jumped_from):
            codas = (later for later in range(jumped_from + 1, len(bars)) if "coda" in bars[later].signs)
            index = jumped_from + 1 if "fine" in bar.signs else next(codas, jumped_from + 1)
            jumped_from = None
        elif bar.signs & {"dacapo", "dalsegno"} and index not in jumps:
            jumps.add(jumped_from := index)
            index = _segno(bars, index) if "dalsegno" in bar.signs else 0
        else:
            index += 1
    return order


def _leaves(bars: list[_Bar], index: int, jumped_from: int) -> bool:
    """Whether the music ends or goes to the coda here. A bare coda sign before the jump means "to coda"."""
    signs = bars[index].signs
    return index <= jumped_from and bool(signs & {"fine", "tocoda", "coda"})


def _segno(bars: list[_Bar], index: int) -> int:
    for earlier in range(index, -1, -1):
        if "segno" in bars[earlier].signs:
            return earlier
    raise TempoExpressError(f"bar {index + 1} says dal segno, but there is no segno before it. Add the sign.")
